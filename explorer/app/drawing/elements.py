"""Each kind of layer as a HoloViews element, and the colours of a theme on the Bokeh figure."""

from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
from bokeh.models import Quad

from explorer.report.plots.picture import Axes, Columns, Layer
from explorer.report.plots.style import FONT, ROLES, THEMES, Role


def element(layer: Layer, columns: Columns, axes: Axes, label: str = "", theme: str = "light") -> Any:
    """Return the layer as a HoloViews element. For stems it holds only their markers."""
    role, data = ROLES[layer.role], tuple(columns.values())
    x = hv.Dimension("x", label=axes.x_label or "x")
    y = hv.Dimension("y", label=axes.right_name if layer.on_right else axes.y_label)
    named: dict[str, Any] = {"label": label, "datatype": ["dictionary"]}  # or HoloViews would load pandas
    colour = role.colour(theme)
    line = {"color": colour, "line_dash": " ".join(map(str, role.dash)) or "solid", "alpha": layer.opacity}
    match layer.kind:
        case "line" | "area":
            drawn, style = hv.Curve(data, x, y, **named), line | {"line_width": layer.size or 2}
        case "region":
            drawn, style = hv.Area(data, x, y, **named), {"color": colour, "fill_alpha": layer.opacity, "line_alpha": 0}
        case "points" | "stems":
            drawn = hv.Scatter(data, x, y, **named)
            style = {"color": colour, "marker": role.marker, "size": layer.size or 11, "line_width": 1.5}
            style |= {"fill_alpha": layer.opacity * role.fill, "line_alpha": layer.opacity}
        case "labels":
            drawn = hv.Labels(data, [x, y], "text", **named)
            style = {"text_color": colour, "text_font_size": "12px", "text_baseline": "bottom"}
        case "bars":
            drawn = hv.Histogram(
                (np.append(columns["left"], columns["right"][-1]), columns["top"]), kdims=x, vdims=y, label=label
            )
            style = {"color": colour, "fill_alpha": layer.opacity, "line_color": "white", "line_width": 0.5}
            style["line_alpha"] = 0 if layer.on_right else 0.7
        case _:
            labels = x.label, y.label, f"{x.label}, end", f"{y.label}, end"
            ends = [hv.Dimension(name, label=label) for name, label in zip(columns, labels)]
            drawn, style = hv.Segments(data, ends, **named), line | {"line_width": layer.size or 1}
    return drawn.opts(backend="bokeh", **style)


def paint_frame(figure: Any, theme: str) -> None:
    colours = THEMES[theme]
    figure.update(background_fill_color=colours["card"], border_fill_color=colours["card"], outline_line_color=None)
    for grid in figure.grid:
        grid.update(grid_line_color=colours["grid"], visible=True)
    for axis in figure.axis:
        axis.update(
            axis_line_color=colours["muted"],
            major_tick_line_color=colours["muted"],
            minor_tick_line_color=None,
            major_tick_in=0,
            major_tick_out=4,
            major_label_text_color=colours["muted"],
            major_label_text_font=FONT,
            axis_label_text_font=FONT,
            major_label_text_font_size="12px",
            axis_label_text_color=colours["muted"],
            axis_label_text_font_size="12px",
            axis_label_text_font_style="normal",
            axis_label_standoff=3,
        )


def paint_glyph(glyph: Any, role: Role, theme: str) -> None:
    colour = role.colour(theme)
    for name in glyph.properties() & {"line_color", "fill_color", "text_color"}:
        setattr(glyph, name, colour)
    if isinstance(glyph, Quad):
        glyph.line_color = THEMES[theme]["card"]
