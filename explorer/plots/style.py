"""One look for every plot. Each idea has one colour, from Okabe and Ito's set, and a shape of its own."""

from dataclasses import dataclass
from typing import Any

from bokeh.models import Quad

THEMES = {
    "light": {"card": "#ffffff", "ink": "#1b2530", "muted": "#566472", "grid": "#e9edf1"},
    "dark": {"card": "#19222b", "ink": "#e6ebf0", "muted": "#9dabb8", "grid": "#26323d"},
}


@dataclass(frozen=True)
class Role:
    light: str
    dark: str
    marker: str = "circle"
    dash: tuple[int, ...] = ()
    fill: float = 1.0

    def colour(self, theme: str) -> str:
        return self.dark if theme == "dark" else self.light


ROLES = {
    "truth": Role("#1b2530", "#e6ebf0", "diamond", fill=0.1),
    "exact": Role("#0072b2", "#56b4e9", "square"),
    "paper": Role("#d55e00", "#ff8a45", "triangle", (7, 4)),  # method A
    "method_b": Role("#e69f00", "#e6b34a", "hex", (10, 3, 2, 3)),
    "data": Role("#7b8894", "#93a1ae"),
    "best": Role("#009e73", "#2fd0a2"),
    "classical": Role("#b8549a", "#e49ac6", "inverted_triangle", (2, 3)),
    "rival": Role("#3d9fd6", "#b5ddf5", "square", (10, 3, 2, 3)),
    "guide": Role("#566472", "#9dabb8", dash=(3, 3)),
    "pin0": Role("#566472", "#b9c4ce", dash=(8, 4)),
    "pin1": Role("#566472", "#b9c4ce", dash=(2, 3)),
    "pin2": Role("#566472", "#b9c4ce", dash=(10, 3, 2, 3)),
}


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
