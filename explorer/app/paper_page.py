"""`freedeconv figures`: every figure of the paper as one page that needs no server and no network."""

from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401  (its BLAS must be loaded for the limit on threads to reach it)
from bokeh.embed import components
from bokeh.resources import Resources
from threadpoolctl import threadpool_limits

from explorer.app.assets import asset
from explorer.app.widgets.legend import swatch
from explorer.app.widgets.nodes import as_html
from explorer.data.options import Progress
from explorer.export import to_csv
from explorer.plots.drawing import COLUMNS, CSV_HEADER, Plot, layer_rows
from explorer.plots.studies import axes_of, layers_of, spans_of
from explorer.plots.style import ROLES
from explorer.studies.catalogue import paper_sections
from explorer.studies.study import SPREAD, Figure

_INTRODUCTION = (
    "Recomputed from Ryan and Debbah, “Free deconvolution for signal processing applications”. All data are simulated, "
    "with seed {seed} and {runs} runs for each study. Bands hold the {0}th to the {1}th percentile of the runs."
)


def _draw(figure: Figure, csv_path: Path) -> tuple[Any, str]:
    """The Bokeh figure, and its heading. The numbers go to `csv_path`."""
    layers = dict(layers_of(figure))
    plot, rows = Plot(list(layers), axes_of(figure), "light"), list[list[Any]]()
    for layer, values in layers.items():
        columns = {key: np.asarray(column, float) for key, column in zip(COLUMNS[layer.kind], values)}
        plot.send(layer.name, columns)
        rows += layer_rows(layer.name, columns)
    plot.frame(*spans_of(figure))
    plot.figure.update(sizing_mode="stretch_width", height=300)
    csv_path.write_text(to_csv(CSV_HEADER, rows), encoding="utf-8")
    keys = (
        f"<span>{as_html(swatch(layer.kind, ROLES[layer.role], 'light'))} {escape(layer.name)}</span>"
        for layer in layers
        if layer.kind != "region"
    )
    link = f'<a href="{csv_path.name}">CSV</a>'
    return plot.figure, f'<h3>{escape(figure.title)}</h3><p class="keys">{" ".join(keys)} {link}</p>'


def write_figures(folder: Path, seed: int, runs: int, progress: Progress) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    with threadpool_limits(1):  # the matrices are small, and more threads only get in each other's way
        sections = list(paper_sections(seed, runs, progress))
    drawn = [
        [_draw(figure, folder / f"{section.key}-{i}.csv") for i, figure in enumerate(section.figures, start=1)]
        for section in sections
    ]
    script, places = components([plot for group in drawn for plot, _ in group])
    remaining: Iterator[str] = iter(places)
    body = "".join(
        f'<h2 id="{section.key}">{escape(section.title)}</h2><p>{escape(section.text)}</p><div class="figures">'
        + "".join(f"<div>{heading}{next(remaining)}</div>" for _, heading in group)
        + "</div>"
        for section, group in zip(sections, drawn)
    )
    # Not `render_js`, which would also link the scripts of Panel's models.
    library = "".join(f"<script>{code}</script>" for code in Resources("inline", components=["bokeh"]).js_raw)
    page = folder / "index.html"
    page.write_text(
        '<!doctype html><html lang="en"><head><meta charset="utf-8"><title>The paper’s figures</title>'
        f'<link rel="icon" href="data:,"><style>{asset("page.css")}</style>'
        f'{library}</head><body><main class="document">'
        f"<h1>The paper’s figures</h1><p>{_INTRODUCTION.format(*SPREAD, seed=seed, runs=runs)}</p>"
        f"{body}</main>{script}</body></html>",
        encoding="utf-8",
    )
    return page
