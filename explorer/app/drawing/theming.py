"""Giving a Bokeh figure the colours of a theme."""

from typing import Any

from bokeh.models import Quad

from explorer.report.plots.style import FONT, THEMES, Role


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
