"""A fit as a page to hand on, and as HTML in a notebook."""

from pathlib import PurePath
from typing import Any

import numpy as np

from explorer import __version__
from explorer.analysis.result import Analysis
from explorer.notes import in_command, in_python
from explorer.report import nodes, sections
from explorer.report.nodes import Node, as_html, tag
from explorer.words import in_one_format, listed

MOST_VARIABLES = 200  # in the table of noise levels and loadings
_NOTEBOOK_STYLE = (
    ".freedeconv .answer{font-weight:600;font-size:1.15em}.freedeconv h2{font-size:1.05em;margin:.9em 0 .3em}"
    ".freedeconv .muted{opacity:.75}.freedeconv .warning{border-left:3px solid #e69f00;padding-left:8px}"
    ".freedeconv table{margin:.3em 0}.freedeconv p,.freedeconv ul{margin-top:.3em;margin-bottom:.3em}"
)
# Jupyter would typeset the text between two dollar signs, as in the labels "price $" and "cost $".
_NO_MATHS = "tex2jax_ignore mathjax_ignore"


def notebook_html(result: Any) -> str:
    voice = sections.MessageFormatter(in_python)
    detail = tag("details", tag("summary", "Tables, and how the data were read"), *sections.detail(result, voice))
    content = tag("div", *sections.answer(result, voice), detail, cls=f"freedeconv {_NO_MATHS}")
    return f"<style>{_NOTEBOOK_STYLE}</style>{as_html(content)}"


def _variables(result: Any) -> Node | None:
    columns = result.columns.get("variables") if isinstance(result, Analysis) else None
    if columns is None or len(columns["variable"]) > MOST_VARIABLES:
        return None
    names, *values = list(columns.values())[:8]
    header = [name.replace("_", " ").capitalize() for name in columns][:8]
    write = "{:.3g}".format if np.iscomplexobj(values) else in_one_format(np.abs(values).max(axis=1), 4)
    rows = ([name, *map(write, row)] for name, *row in zip(names, *values))
    return nodes.section("Noise and loadings of each variable", nodes.table(header, rows))


def report_html(result: Any) -> str:
    from explorer.app.saved.document import figure, page_html  # a notebook's HTML needs no plotting library
    from explorer.report.plots.catalogue import pictures_of

    request = result.request
    voice = sections.MessageFormatter(in_command if request.files else in_python)
    no_answer = isinstance(result, Analysis) and result.corrected.needs_samples
    pictures = [] if no_answer else list(pictures_of(result).values())
    reproduction = nodes.section(
        "To get this again",
        tag("code", request.reproduction(result.options)),
        tag("p", f"Made by Free Deconvolution Explorer {__version__}.", cls="muted"),
    )
    body = [
        *sections.answer(result, voice),
        tag("div", *map(figure, pictures), cls="grid"),
        tag("div", *sections.detail(result, voice), reproduction, cls="grid"),
        _variables(result),
    ]
    subject = listed([PurePath(name).name for name in request.files], 2) or request.title
    return page_html(f"Fit of {subject}", body, pictures)
