"""A plot is composed in HoloViews and rendered once, empty. The browser then fills in the data of each picture."""

import json
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

import holoviews as hv
from bokeh.embed import json_item
from bokeh.models import (
    AdaptiveTicker,
    CustomJSTicker,
    CustomJSTickFormatter,
    FixedTicker,
    LinearAxis,
    LinearScale,
    NoOverlap,
    PlainText,
    Range1d,
)
from bokeh.resources import Resources
from holoviews.plotting.bokeh import BokehRenderer

from explorer.app.drawing.elements import element, paint_frame, paint_glyph
from explorer.report.plots.picture import COLUMNS, LOG_ZERO, Axes, Columns, Layer, PlotSpec
from explorer.report.plots.style import FONT, ROLES, THEMES

_MAX_NAMES, _MAX_HORIZONTAL_NAMES, _MAX_NAME_LENGTH = 30, 6, 12
_PLAIN_TICKS = """const v = Number(tick.toPrecision(10)), size = Math.abs(v)
return (!v || size >= 1e-3 && size < 1e6 ? String(v) : v.toExponential().replace("+", "")).replaceAll("-", "−")"""
# Bokeh marks only the powers of ten, which leaves a short logarithmic axis almost bare.
_LOG_TICKS = """const low = Math.log10(cb_data.start), high = Math.log10(cb_data.end), decades = high - low, ticks = []
if (!(decades > 0 && decades < 700)) return ticks
if (decades < 0.7) {
  const step = 10 ** Math.floor(Math.log10((cb_data.end - cb_data.start) / 1.5))
  const first = Math.ceil(cb_data.start / step)
  const every = (cb_data.end - cb_data.start) / step > 7 ? 2 : 1
  for (let k = 0; k < 16; k++) if ((first + k) % every === 0) ticks.push((first + k) * step)
} else {
  const every = Math.ceil(decades / 7)
  for (let power = Math.floor(low); power <= high; power++) {
    if (power % every === 0) for (const digit of decades < 3.3 ? [1, 2, 5] : [1]) ticks.push(digit * 10 ** power)
  }
}
return ticks.filter((tick) => tick >= cb_data.start && tick <= cb_data.end)"""
hv.Store.set_current_backend("bokeh")
_RENDERER = BokehRenderer.instance(webgl=False)  # without a GPU, WebGL paints several times slower


def _placeholder(layer: Layer) -> Columns:
    """Return placeholder data of one point, since HoloViews draws nothing for an empty element."""
    return {key: [{"text": "", "right": 2.0}.get(key, 1.0)] for key in COLUMNS[layer.kind]}


def name_ticks(axis: Any, names: Sequence[str]) -> None:
    """Mark the places 1, 2, … by names, which stay plain text, or without any by whole numbers."""
    if not names:
        ticker = AdaptiveTicker(min_interval=1, num_minor_ticks=0)
        axis.update(ticker=ticker, major_label_overrides={}, major_label_orientation="horizontal")
        return
    places = range(1, len(names) + 1, (len(names) - 1) // _MAX_NAMES + 1)
    axis.update(
        ticker=FixedTicker(ticks=list(places)),
        major_label_overrides={place: PlainText(text=names[place - 1][:_MAX_NAME_LENGTH]) for place in places},
        major_label_orientation="vertical" if len(names) > _MAX_HORIZONTAL_NAMES else "horizontal",
        major_label_policy=NoOverlap(min_distance=0),
    )


def right_axis(figure: Any, axes: Axes) -> None:
    """Add a right-hand axis for masses or counts, which do not share the left axis's unit."""
    figure.extra_y_ranges = {"mass": Range1d(0, 1)}
    figure.extra_y_scales = {"mass": LinearScale()}
    right = LinearAxis(y_range_name="mass", axis_label=axes.right_name)
    if axes.right_label:
        right.ticker = AdaptiveTicker(min_interval=1, num_minor_ticks=0)
    figure.add_layout(right, "right")


def _figure(layers: Sequence[Layer], axes: Axes) -> Any:
    overlay = hv.Overlay([element(layer, _placeholder(layer), axes) for layer in layers]).opts(
        logx=axes.log_x,
        logy=axes.log_y,
        xlabel=axes.x_label,
        ylabel=axes.y_label,
        xlim=(1, 2),
        ylim=(1, 2),
        responsive=True,
        show_legend=False,
        shared_axes=False,
        toolbar=None,
        backend="bokeh",
    )
    figure = _RENDERER.get_plot(overlay).state
    figure.update(title=None, tools=[], min_border_left=64, min_border_right=axes.right_margin, min_border_top=6)
    figure.toolbar.update(active_drag=None, active_scroll=None)
    figure.update(min_width=None, min_height=None)
    plain_ticks = CustomJSTickFormatter(code=_PLAIN_TICKS)
    for axis, grid, log in ((figure.xaxis, figure.xgrid, axes.log_x), (figure.yaxis, figure.ygrid, axes.log_y)):
        axis[0].update(formatter=plain_ticks, major_label_policy=NoOverlap(min_distance=6))
        if log:
            axis[0].ticker = grid[0].ticker = CustomJSTicker(major_code=_LOG_TICKS, minor_code="return []")
        else:
            axis.ticker.num_minor_ticks = 0
    if any(layer.on_right for layer in layers):
        right_axis(figure, axes)
    return figure


def _finish(figure: Any, layer: Layer, main: Any, floor: float, theme: str) -> None:
    """Give the layer's source our own columns, and add the glyphs that share it."""
    source, parts = main.data_source, [main]
    source.update(name=layer.name, data={column: [] for column in COLUMNS[layer.kind]})
    if layer.kind == "bars":
        main.glyph.update(left="left", right="right", top="top", bottom=floor)
    elif layer.kind == "labels":
        main.glyph.update(y_offset=-2, text_font={"value": FONT})
        if layer.backed:
            main.glyph.update(background_fill_color=THEMES[theme]["card"], padding=(3, 2), border_radius=3)
    elif layer.kind == "area":
        parts.append(figure.varea(x="x", y1=floor, y2="y", source=source, fill_alpha=0.1))
        figure.renderers.insert(0, figure.renderers.pop())
    elif layer.kind == "stems":
        parts.append(figure.segment(x0="x", x1="x", y0=0, y1="y", source=source, line_width=1.5))
    for part in parts:
        part.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None, hover_glyph=None)
        part.y_range_name = "mass" if layer.on_right else "default"
        paint_glyph(part.glyph, ROLES[layer.role], theme)


@lru_cache(maxsize=100)
def empty_plot(spec: PlotSpec, theme: str) -> str:
    """Return the plot without data, as JSON for Bokeh's `embed_item`.

    It takes a tenth of a second to make, and then serves every session.
    """
    figure = _figure(spec.layers, spec.axes)
    for layer, main in zip(spec.layers, list(figure.renderers)):
        _finish(figure, layer, main, LOG_ZERO if spec.axes.log_y else 0.0, theme)
    for side, names in spec.ticks:
        name_ticks((figure.xaxis if side == "x" else figure.yaxis)[0], names)
    paint_frame(figure, theme)
    figure.name = spec.name
    return json.dumps(json_item(figure), separators=(",", ":"))


@cache
def bokeh_scripts() -> str:
    """Return BokehJS as inline scripts for a saved page. `render_js` would also link those of Panel's models."""
    return "".join(f"<script>{code}</script>" for code in Resources("inline", components=["bokeh"]).js_raw)
