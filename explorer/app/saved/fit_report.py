"""A fit as a page to hand on."""

from pathlib import PurePath
from typing import Any

import numpy as np

from explorer import __version__
from explorer.app.saved.document import figure, page_html
from explorer.notes import in_command, in_python
from explorer.report import nodes, sections, tables
from explorer.report.export import reproduction
from explorer.report.nodes import Node, tag
from explorer.report.plots.catalogue import pictures_of
from explorer.result import FitResult
from explorer.words import in_one_format, listed

MAX_VARIABLES = 200  # in the table of noise levels and loadings


def _variables(result: Any) -> Node | None:
    columns = tables.all_columns(result).get("variables") if isinstance(result, FitResult) else None
    if columns is None or len(columns["variable"]) > MAX_VARIABLES:
        return None
    names, *values = list(columns.values())[:8]
    header = [name.replace("_", " ").capitalize() for name in columns][:8]
    write = "{:.3g}".format if np.iscomplexobj(values) else in_one_format(np.abs(values).max(axis=1), 4)
    rows = ([name, *map(write, row)] for name, *row in zip(names, *values))
    return nodes.section("Noise and loadings of each variable", nodes.table(header, rows))


def report_html(result: Any) -> str:
    metadata = result.metadata
    formatter = sections.MessageFormatter(in_command if metadata.files else in_python)
    no_answer = isinstance(result, FitResult) and result.count.needs_samples
    pictures = [] if no_answer else list(pictures_of(result).values())
    again = nodes.section(
        "To get this again",
        tag("code", reproduction(result)),
        tag("p", f"Made by Free Deconvolution Explorer {__version__}.", cls="muted"),
    )
    body = [
        *sections.answer(result, formatter),
        tag("div", *map(figure, pictures), cls="grid"),
        tag("div", *sections.detail(result, formatter), again, cls="grid"),
        _variables(result),
    ]
    subject = listed([PurePath(name).name for name in metadata.files], 2) or metadata.title
    return page_html(f"Fit of {subject}", body, pictures)
