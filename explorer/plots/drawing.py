"""A plot is composed in HoloViews and rendered once. After that only its data sources change, which is far quicker."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import (
    AdaptiveTicker,
    CustomJSTickFormatter,
    FixedTicker,
    LinearAxis,
    LinearScale,
    NoOverlap,
    PlainText,
    Range1d,
)
from holoviews.plotting.bokeh import BokehRenderer

from explorer.plots.style import ROLES, paint_frame, paint_glyph

Columns = dict[str, Any]
Span = tuple[float, float]
COLUMNS = {
    "line": ("x", "y"),
    "area": ("x", "y"),
    "region": ("x", "y"),
    "points": ("x", "y"),
    "stems": ("x", "y"),
    "labels": ("x", "y", "text"),
    "bars": ("left", "right", "top"),
    "segments": ("x0", "y0", "x1", "y1"),
}
_LOG_ZERO = 1e-80  # stands for zero on a logarithmic axis
_MOST_IN_A_LIST = 100  # each array travels as two websocket frames of its own, which a short one is not worth
_MOST_NAMES, _LONGEST_NAME = 30, 12
_PLAIN_TICKS = "const v = Number(tick.toPrecision(3)); return v >= 1e-3 && v < 1e5 ? String(v) : v.toExponential()"
hv.Store.set_current_backend("bokeh")
_RENDERER = BokehRenderer.instance(webgl=False)  # without a GPU, WebGL paints several times slower


@dataclass(frozen=True)
class Layer:
    """Stems are masses, and have the right-hand axis, as has any layer that is `on_mass_axis`."""

    name: str
    kind: str
    role: str
    opacity: float = 1.0
    on_mass_axis: bool = False
    size: float | None = None


@dataclass(frozen=True)
class Axes:
    x_label: str
    y_label: str
    log_x: bool = False
    log_y: bool = False
    right_margin: int = 14
    right_label: str | None = None  # of a count, where the right-hand axis is not one of masses


def _element(layer: Layer) -> Any:
    role, one = ROLES[layer.role], [1.0]
    plain = {"datatype": ["dictionary"]}  # or HoloViews would load pandas
    line = {"line_width": layer.size or 2, "alpha": layer.opacity}
    match layer.kind:
        case "line" | "area":
            return hv.Curve((one, one), **plain).opts(**line)
        case "region":
            return hv.Area((one, one), **plain).opts(fill_alpha=layer.opacity, line_alpha=0)
        case "points" | "stems":
            return hv.Scatter((one, one), **plain).opts(
                marker=role.marker,
                size=layer.size or 11,
                fill_alpha=layer.opacity * role.fill,
                line_alpha=layer.opacity,
                line_width=1.5,
            )
        case "labels":
            return hv.Labels((one, one, [""]), vdims="text", **plain).opts(
                text_font_size="12px", text_baseline="bottom"
            )
        case "bars":
            return hv.Histogram(([1.0, 2.0], one)).opts(
                fill_alpha=layer.opacity, line_alpha=0 if layer.on_mass_axis else 0.7, line_width=0.5
            )
    return hv.Segments((one, one, one, one), **plain).opts(**line | {"line_width": layer.size or 1})


class Plot:
    def __init__(self, layers: Sequence[Layer], axes: Axes, theme: str, x_range: Range1d | None = None) -> None:
        self.layers, self.axes = {layer.name: layer for layer in layers}, axes
        self.sent: dict[str, Columns] = {}
        floor = _LOG_ZERO if axes.log_y else 0.0
        overlay = hv.Overlay([_element(layer) for layer in layers]).opts(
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
        for axis, log in ((figure.xaxis, axes.log_x), (figure.yaxis, axes.log_y)):
            axis.ticker.num_minor_ticks = 0
            if log:
                axis.formatter = CustomJSTickFormatter(code=_PLAIN_TICKS)
        if axes.log_x:
            figure.xaxis.major_label_policy = NoOverlap(min_distance=10)
        if axes.right_label or any(layer.kind == "stems" for layer in layers):
            figure.extra_y_ranges = {"mass": Range1d(0, 1)}
            right = LinearAxis(y_range_name="mass", axis_label=axes.right_label or "mass of an atom")
            if axes.right_label:
                right.ticker = AdaptiveTicker(min_interval=1, num_minor_ticks=0)
            figure.add_layout(right, "right")
            if axes.log_y:
                figure.extra_y_scales = {"mass": LinearScale()}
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
        if layer.kind in ("line", "area", "segments"):
            main.glyph.line_dash = list(ROLES[layer.role].dash)
        if layer.kind == "labels":
            main.glyph.y_offset = -2
        elif layer.kind == "area":
            parts.append(self.figure.varea(x="x", y1=floor, y2="y", source=source, fill_alpha=0.1))
            self.figure.renderers.insert(0, self.figure.renderers.pop())
        elif layer.kind == "stems":
            parts.append(self.figure.segment(x0="x", x1="x", y0=0, y1="y", source=source, line_width=1.5))
        for part in parts:
            part.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None, hover_glyph=None)
            if layer.kind == "stems" or layer.on_mass_axis:
                part.y_range_name = "mass"
        source.name = layer.name
        return parts

    def paint(self, theme: str) -> None:
        paint_frame(self.figure, theme)
        for name, parts in self.renderers.items():
            for part in parts:
                paint_glyph(part.glyph, ROLES[self.layers[name].role], theme)

    def send(self, name: str, columns: Columns) -> None:
        layer, data = self.layers[name], dict(columns)
        log_y = self.axes.log_y and layer.kind != "stems" and not layer.on_mass_axis
        for column in data.keys() - {"text"}:
            if self.axes.log_x if column[0] in "xlr" else log_y:
                data[column] = np.maximum(data[column], _LOG_ZERO)
            if len(data[column]) <= _MOST_IN_A_LIST:
                data[column] = np.asarray(data[column]).tolist()
        self.renderers[name][0].data_source.data = self.sent[name] = data

    def name_ticks(self, side: str, names: Sequence[str] | None, count: int) -> None:
        """Mark the places 1 to `count` on the axis "x" or "y", by whole numbers or by names, which stay plain text."""
        axis = (self.figure.xaxis if side == "x" else self.figure.yaxis)[0]
        if not names:
            ticker = AdaptiveTicker(min_interval=1, num_minor_ticks=0)
            axis.update(ticker=ticker, major_label_overrides={}, major_label_orientation="horizontal")
            return
        places = range(1, count + 1, (count - 1) // _MOST_NAMES + 1)
        axis.update(
            ticker=FixedTicker(ticks=list(places)),
            major_label_overrides={place: PlainText(text=names[place - 1][:_LONGEST_NAME]) for place in places},
            major_label_orientation="vertical" if side == "x" and count > 6 else "horizontal",
            major_label_policy=NoOverlap(min_distance=0),
        )

    def frame(self, x: Span | None = None, y: Span | None = None, mass: float | None = None) -> None:
        if x:
            self.figure.x_range.update(start=x[0], end=x[1])
        if y:
            self.figure.y_range.update(start=y[0], end=y[1])
        if mass:
            self.figure.extra_y_ranges["mass"].end = mass


def padded(values: Any, log: bool, margin: float = 0.04) -> Span:
    """A range round the finite values."""
    known = np.ravel(values).astype(float)
    known = known[np.isfinite(known) & ((known > 0) | (not log))]
    ends = np.array([known.min(), known.max()]) if len(known) else np.ones(2)
    ends = np.log(ends) if log else ends
    ends += np.array([-1, 1]) * (margin * np.ptp(ends) or (1 if log else abs(ends[0]) / 2 or 1))
    low, high = np.exp(ends) if log else ends
    return float(low), float(high)


def layer_rows(name: str, columns: Columns) -> Iterator[list[Any]]:
    """Rows under `CSV_HEADER`. A bar or a segment runs from x to x_end."""
    picked: list[Any] = [next((columns[key] for key in keys if key in columns), None) for keys in _CSV_SOURCES]
    for row in zip(*([None] * len(picked[0]) if column is None else column for column in picked)):
        if np.isfinite(row[0]):
            yield [name, *row]


CSV_HEADER = ["layer", "x", "y", "x_end", "y_end"]
_CSV_SOURCES = [("x", "x0", "left"), ("y", "y0", "top"), ("x1", "right"), ("y1",)]
