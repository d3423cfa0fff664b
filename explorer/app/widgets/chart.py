"""A plot on the page, with its legend and its export buttons."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn
import param
from bokeh.events import Tap
from bokeh.models import PointDrawTool
from panel.custom import Child

from explorer.app.server.visitor import Visitor
from explorer.app.widgets.components import Component, Message, one_frame, script
from explorer.export import to_csv
from explorer.pages.legend import entry_swatch
from explorer.plots.drawing import Plot
from explorer.plots.picture import CSV_HEADER, Columns, Picture


class Chart(Component):
    plot = Child()
    heading = param.String()
    _esm = script("chart")

    def __init__(
        self, visitor: Visitor, file: str, classes: str = "", on_toggle: Callable[[str], None] | None = None
    ) -> None:
        super().__init__(f"chart {classes}", self._clicked)
        self._visitor, self._file, self._on_toggle = visitor, file, on_toggle
        self.picture: Picture | None = None
        self._made: tuple[Any, ...] = ()
        self.on_tap: Callable[[float, float], None] | None = None
        self.on_drag: tuple[str, Callable[[int, float], None]] | None = None
        self._describe()
        visitor.on_theme.append(self._repaint)

    def show(self, picture: Picture | None, x_range: Any = None) -> None:
        """None hides the chart. The plot is built anew only where its layers or axes have changed."""
        self.display(picture is not None)
        if picture is None:
            return
        is_new = self._made != (made := (tuple(picture.layers), picture.axes, x_range))
        self._made, self.picture = made, picture
        if is_new:
            self._build(picture, x_range)
        self.drawing.show(picture)
        self._describe()
        if is_new:
            self.plot = pn.pane.Bokeh(self.drawing.figure, margin=0, theme=None)

    def _build(self, picture: Picture, x_range: Any) -> None:
        self.drawing = Plot(picture.layers, picture.axes, self._visitor.theme, x_range)
        self.drawing.figure.name = self._file
        # On the overlay canvas, new data repaint without the axes and the grid. chart.js clips them to the frame.
        for renderer in self.drawing.figure.renderers:
            renderer.level = "overlay"
        if self.on_tap:  # Bokeh misses a listener that is added once the figure is on the page
            self.drawing.figure.on_event(Tap, self._tapped)
        if self.on_drag:
            self._let_drag(*self.on_drag)

    def _tapped(self, event: Tap) -> None:
        if self.on_tap and event.x is not None and event.y is not None and np.isfinite([event.x, event.y]).all():
            with one_frame():
                self.on_tap(event.x, event.y)

    def _let_drag(self, name: str, on_drag: Callable[[int, float], None]) -> None:
        """Report the row and the new x of a point that was dragged. The point stays put unless `on_drag` moves it."""
        points = self.drawing.renderers[name][0]
        tool = PointDrawTool(renderers=[points], add=False)
        self.drawing.figure.add_tools(tool)
        self.drawing.figure.toolbar.active_multi = tool

        def changed(_attribute: str, _old: Columns, new: Columns) -> None:
            # Only the browser's changes are drags. Ours carry the very arrays that were sent.
            if new["y"] is self.drawing.sent.get(name, {}).get("y"):
                return
            x, before = np.array(new["x"], float), self.drawing.data[name]["x"]
            with one_frame():
                self.drawing.send(name, self.drawing.data[name])
                if len(x) == len(before) and len(moved := np.flatnonzero(np.abs(x - before) > 1e-9 * np.abs(x).max())):
                    on_drag(int(moved[0]), float(x[moved[0]]))

        points.data_source.on_change("data", changed)

    def _describe(self) -> None:
        heading: dict[str, Any] = {"title": "", "text": "", "file": self._file, "legend": []}
        if picture := self.picture:
            legend = [
                {
                    "swatch": entry_swatch(picture, entry, self._visitor.theme),
                    "label": entry.label,
                    "key": entry.key,
                    "on": entry.on,
                }
                for entry in picture.legend
            ]
            heading |= {"title": picture.title, "text": picture.text, "legend": legend}
        self.publish("heading", json.dumps(heading, ensure_ascii=False))

    def _repaint(self) -> None:
        if self._made:
            self.drawing.paint(self._visitor.theme)
            self._describe()

    def _clicked(self, message: Message) -> None:
        if message.get("action") == "csv" and self.picture:
            self._visitor.download(f"{self._file}.csv", to_csv(CSV_HEADER, self.picture.rows()))
        elif self._on_toggle:
            self._on_toggle(str(message.get("value")))
