"""A plot is composed in HoloViews and rendered once. After that only its data sources change, which is far quicker."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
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
from holoviews.plotting.bokeh import BokehRenderer

from explorer.plots.elements import element
from explorer.plots.painting import paint_frame, paint_glyph
from explorer.plots.picture import COLUMNS, Axes, Columns, Layer, Picture
from explorer.plots.style import ROLES

_LOG_ZERO = 1e-80  # stands for zero on a logarithmic axis
_MOST_IN_A_LIST = 100  # each array travels as two websocket frames of its own, which a short one is not worth
_MOST_NAMES, _MOST_LEVEL_NAMES, _LONGEST_NAME = 30, 6, 12
_X_COLUMNS = ("x", "x0", "x1", "left", "right")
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


def _stand_in(layer: Layer) -> Columns:
    """One point, since HoloViews draws nothing for an empty element."""
    return {key: [{"text": "", "right": 2.0}.get(key, 1.0)] for key in COLUMNS[layer.kind]}


def name_ticks(axis: Any, names: Sequence[str]) -> None:
    """Mark the places 1, 2, … by names, which stay plain text, or without any by whole numbers."""
    if not names:
        ticker = AdaptiveTicker(min_interval=1, num_minor_ticks=0)
        axis.update(ticker=ticker, major_label_overrides={}, major_label_orientation="horizontal")
        return
    places = range(1, len(names) + 1, (len(names) - 1) // _MOST_NAMES + 1)
    axis.update(
        ticker=FixedTicker(ticks=list(places)),
        major_label_overrides={place: PlainText(text=names[place - 1][:_LONGEST_NAME]) for place in places},
        major_label_orientation="vertical" if len(names) > _MOST_LEVEL_NAMES else "horizontal",
        major_label_policy=NoOverlap(min_distance=0),
    )


def right_axis(figure: Any, axes: Axes) -> None:
    """For masses or counts, which do not share the left axis's unit."""
    figure.extra_y_ranges = {"mass": Range1d(0, 1)}
    figure.extra_y_scales = {"mass": LinearScale()}
    right = LinearAxis(y_range_name="mass", axis_label=axes.right_name)
    if axes.right_label:
        right.ticker = AdaptiveTicker(min_interval=1, num_minor_ticks=0)
    figure.add_layout(right, "right")


def drawable(layer: Layer, axes: Axes, columns: Columns) -> Columns:
    """On a logarithmic axis, zero moves to just above it."""
    data, log_y = dict(columns), axes.log_y and not layer.on_right
    for column in data.keys() - {"text"}:
        if axes.log_x if column in _X_COLUMNS else log_y:
            data[column] = np.maximum(data[column], _LOG_ZERO)
    return data


class Plot:
    def __init__(self, layers: Sequence[Layer], axes: Axes, theme: str, x_range: Range1d | None = None) -> None:
        self.layers, self.axes = {layer.name: layer for layer in layers}, axes
        self.data: dict[str, Columns] = {}
        self._ticks: dict[str, Sequence[str]] = {}
        floor = _LOG_ZERO if axes.log_y else 0.0
        overlay = hv.Overlay([element(layer, _stand_in(layer), axes) for layer in layers]).opts(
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
        )
        self.figure = figure = _RENDERER.get_plot(overlay).state
        figure.update(title=None, tools=[], min_border_left=64, min_border_right=axes.right_margin, min_border_top=6)
        figure.toolbar.update(active_drag=None, active_scroll=None)
        figure.update(min_width=None, min_height=None, x_range=x_range or figure.x_range)
        plain_ticks = CustomJSTickFormatter(code=_PLAIN_TICKS)
        for axis, grid, log in ((figure.xaxis, figure.xgrid, axes.log_x), (figure.yaxis, figure.ygrid, axes.log_y)):
            axis[0].update(formatter=plain_ticks, major_label_policy=NoOverlap(min_distance=6))
            if log:
                axis[0].ticker = grid[0].ticker = CustomJSTicker(major_code=_LOG_TICKS, minor_code="return []")
            else:
                axis.ticker.num_minor_ticks = 0
        if any(layer.on_right for layer in layers):
            right_axis(figure, axes)
        self.renderers = {
            layer.name: self._finish(layer, main, floor) for layer, main in zip(layers, list(figure.renderers))
        }
        self.paint(theme)

    def _finish(self, layer: Layer, main: Any, floor: float) -> list[Any]:
        """Give the layer's source our own columns, and add the glyphs that share it."""
        source, parts = main.data_source, [main]
        source.data = {column: [] for column in COLUMNS[layer.kind]}
        if layer.kind == "bars":
            main.glyph.update(left="left", right="right", top="top", bottom=floor)
        if layer.kind == "labels":
            main.glyph.y_offset = -2
        elif layer.kind == "area":
            parts.append(self.figure.varea(x="x", y1=floor, y2="y", source=source, fill_alpha=0.1))
            self.figure.renderers.insert(0, self.figure.renderers.pop())
        elif layer.kind == "stems":
            parts.append(self.figure.segment(x0="x", x1="x", y0=0, y1="y", source=source, line_width=1.5))
        for part in parts:
            part.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None, hover_glyph=None)
            if layer.on_right:
                part.y_range_name = "mass"
        source.name = layer.name
        return parts

    def paint(self, theme: str) -> None:
        paint_frame(self.figure, theme)
        for name, parts in self.renderers.items():
            for part in parts:
                paint_glyph(part.glyph, ROLES[self.layers[name].role], theme)

    def send(self, name: str, columns: Columns) -> None:
        self.data[name], data = columns, drawable(self.layers[name], self.axes, columns)
        for column, values in data.items():
            if len(values) <= _MOST_IN_A_LIST:
                data[column] = np.asarray(values).tolist()
        self.renderers[name][0].data_source.data = data

    def show(self, picture: Picture) -> None:
        """Of a picture with these layers and axes, only what has changed is sent."""
        for name, columns in picture.data.items():
            before = self.data.get(name) or {key: [] for key in columns}
            if not all(np.array_equal(columns[key], before[key], equal_nan=key != "text") for key in columns):
                self.send(name, columns)
        for side, names in picture.ticks.items():
            if self._ticks.get(side) != names:
                name_ticks((self.figure.xaxis if side == "x" else self.figure.yaxis)[0], names)
        self._ticks = picture.ticks

    def frame(self, picture: Picture) -> None:
        if picture.x_span:
            self.figure.x_range.update(start=picture.x_span[0], end=picture.x_span[1])
        if picture.y_span:
            self.figure.y_range.update(start=picture.y_span[0], end=picture.y_span[1])
        if picture.right_end:
            self.figure.extra_y_ranges["mass"].end = picture.right_end
