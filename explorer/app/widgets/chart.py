"""A plot on the page, with its legend, its zoom and its export buttons."""

import json
import math
from collections.abc import Callable
from typing import Any

import panel as pn
import param
from panel.custom import Child

from explorer.app.server.visitor import Visitor
from explorer.app.widgets.components import Component, Message, script
from explorer.export import to_csv
from explorer.pages.legend import entry_swatch, for_hands, zoom_buttons
from explorer.pages.nodes import Node, button, tag
from explorer.plots.closeup import Zoom, log_choices, with_axes_flipped, zoomed
from explorer.plots.drawing import Plot
from explorer.plots.picture import CSV_HEADER, Picture

_FARTHEST = 1e70  # from zero, for the end of a zoomed axis


def _numbers(value: Any) -> tuple[float, ...]:
    """Those in a message, or none if it holds anything else."""
    values = value if isinstance(value, list) else []
    usable = all(isinstance(each, int | float) and abs(each) < _FARTHEST and math.isfinite(each) for each in values)
    return tuple(map(float, values)) if usable else ()


def is_zoom(ends: Zoom) -> bool:
    return len(ends) in (2, 4) and all(low < high for low, high in zip(ends[::2], ends[1::2]))


class Chart(Component):
    """It keeps its reader's zoom and log axes itself, unless a tab takes those over with `on_zoom` and `on_log`."""

    plot = Child()
    heading = param.String()
    _esm = script("hands", "chart")

    def __init__(self, visitor: Visitor, file: str, classes: str = "") -> None:
        super().__init__(f"chart {classes}", self._heard)
        self._visitor, self._file = visitor, file
        self.picture: Picture | None = None
        self.zoom: Zoom = ()
        self._flipped = ""
        self._made: tuple[Any, ...] = ()
        self._described: tuple[Any, ...] = ()
        self.on_toggle: Callable[[str], None] | None = None
        self.on_tap: Callable[[float, float], None] | None = None
        self.on_drag: tuple[str, Callable[[int, float], None]] | None = None  # a layer, and who hears of its points
        self.on_zoom: Callable[[Zoom], None] | None = None
        self.on_log: Callable[[str], None] | None = None
        visitor.on_theme.append(self._repaint)

    def forget_view(self) -> None:
        self.zoom, self._flipped = (), ""

    def show(self, picture: Picture | None, *, hold: bool = False, x_range: Any = None) -> None:
        """None hides the chart. With `hold` the axes stay still. Only new layers or axes build a new plot."""
        self.display(picture is not None)
        if picture is None:
            return
        self.picture, self._x_range = picture, x_range
        shown = with_axes_flipped(picture, self._flipped) if self._flipped else picture
        if self.zoom and (self.zoom[0] > 0 or not shown.axes.log_x):
            shown = zoomed(shown, self.zoom)
        is_new = self._made != (made := (tuple(shown.layers), shown.axes, x_range))
        self._made, self._shown = made, shown
        if is_new:
            self.drawing = Plot(shown.layers, shown.axes, self._visitor.theme, x_range)
            self.drawing.figure.name = self._file
            # On the overlay canvas, new data repaint without the axes and the grid.
            for renderer in self.drawing.figure.renderers:
                renderer.level = "overlay"
        self.drawing.show(shown)
        if is_new or not hold:
            self.drawing.frame(shown)
        self._describe(hold)
        if is_new:
            self.plot = pn.pane.Bokeh(self.drawing.figure, margin=0, theme=None)

    def _tools(self, picture: Picture) -> list[Node]:
        sides = picture.axes.may_be_log if self.on_log else log_choices(picture)
        logs = (
            button(f"log {side}", "log", side, cls="quiet", aria_pressed=getattr(picture.axes, f"log_{side}"))
            for side in sides
        )
        exports = (
            button(kind, kind.lower(), cls="quiet", aria_label=f"Save {self._file} as {kind}")
            for kind in ("PNG", "SVG", "CSV")
        )
        saving = tag("details", tag("summary", "Save", aria_label=f"Save {self._file}"), tag("div", *exports))
        return [*zoom_buttons(self._file), *logs, saving]

    def _describe(self, hold: bool = False) -> None:
        """During a drag only a change of the legend is worth a message."""
        picture, theme = self._shown, self._visitor.theme
        if self._described == (described := (list(picture.legend), picture.axes, theme)) and hold:
            return
        self._described = described
        legend = [
            {"swatch": entry_swatch(picture, entry, theme), "label": entry.label, "key": entry.key, "on": entry.on}
            for entry in picture.legend
        ]
        heading = {"title": picture.title, "text": picture.text, "file": self._file, "legend": legend}
        hands = for_hands(picture) | {"grip": self.on_drag and self.on_drag[0]}
        self.publish(
            "heading", json.dumps(heading | {"tools": self._tools(picture), "hands": hands}, ensure_ascii=False)
        )

    def _repaint(self) -> None:
        if self._made:
            self.drawing.paint(self._visitor.theme)
            self._describe()

    def _heard(self, message: Message) -> None:
        action, value, numbers = message.get("action"), str(message.get("value")), _numbers(message.get("value"))
        if self.picture is None:
            return
        if action == "csv":
            self._visitor.download(f"{self._file}.csv", to_csv(CSV_HEADER, self._shown.rows()))
        elif action == "toggle" and self.on_toggle:
            self.on_toggle(value)
        elif action == "tap" and self.on_tap and len(numbers) == 2:
            self.on_tap(*numbers)
        elif action == "drag" and self.on_drag and len(numbers) == 2:
            self.on_drag[1](int(numbers[0]), numbers[1])
        elif action == "zoom":
            (self.on_zoom or self._set_zoom)(numbers if is_zoom(numbers) else ())
        elif action == "log" and value in ("x", "y"):
            (self.on_log or self._flip)(value)

    def _set_zoom(self, zoom: Zoom) -> None:
        self.zoom = zoom
        self.show(self.picture, x_range=self._x_range)

    def _flip(self, side: str) -> None:
        self._flipped = "".join(set(self._flipped) ^ {side})
        self._set_zoom(())
