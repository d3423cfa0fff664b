"""A plot on the page, with its legend and its export buttons."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import panel as pn
import param
from bokeh.events import Tap
from bokeh.models import PointDrawTool
from panel.custom import Child

from explorer.app.server.visitor import Visitor
from explorer.app.widgets.components import Component, Message, one_frame, script
from explorer.app.widgets.legend import swatch
from explorer.export import to_csv
from explorer.plots.drawing import COLUMNS, CSV_HEADER, Axes, Columns, Layer, Plot, layer_rows
from explorer.plots.style import ROLES


@dataclass(frozen=True)
class Entry:
    """A legend entry, drawn like `layer`. With a `key` it is a switch."""

    layer: str
    label: str
    key: str | None = None
    on: bool = True


class Chart(Component):
    plot = Child()
    heading = param.String()
    _esm = script("chart")

    def __init__(
        self, visitor: Visitor, file: str, classes: str = "", on_toggle: Callable[[str], None] | None = None
    ) -> None:
        super().__init__(f"chart {classes}", self._clicked)
        self._visitor, self._file, self._on_toggle = visitor, file, on_toggle
        self._data: dict[str, Columns] = {}
        self._legend: tuple[str, Sequence[Entry]] = "", ()
        self._made: tuple[Any, ...] = ()
        self.on_tap: Callable[[float, float], None] | None = None
        self.describe()
        visitor.on_theme.append(self._repaint)

    def compose(self, layers: Sequence[Layer], axes: Axes, x_range: Any = None) -> bool:
        """Build the plot, unless it stands already with these layers and axes. Returns whether it is new and empty."""
        if self._made == (made := (tuple(layers), axes, x_range)):
            return False
        self._made, self._data = made, {}
        self.drawing = Plot(layers, axes, self._visitor.theme, x_range)
        self.drawing.figure.name = self._file
        # On the overlay canvas, new data repaint without the axes and the grid. chart.js clips them to the frame.
        for renderer in self.drawing.figure.renderers:
            renderer.level = "overlay"
        if self.on_tap:  # Bokeh misses a listener that is added once the figure is on the page
            self.drawing.figure.on_event(Tap, self._tapped)
        self._legend = "", ()
        self.describe()
        self.plot = pn.pane.Bokeh(self.drawing.figure, margin=0, theme=None)
        return True

    def _tapped(self, event: Tap) -> None:
        if self.on_tap and event.x is not None and event.y is not None and np.isfinite([event.x, event.y]).all():
            with one_frame():
                self.on_tap(event.x, event.y)

    def put(self, name: str, *values: Any) -> None:
        """A layer's data, in the order of its kind's columns. With none, the layer is emptied."""
        keys = COLUMNS[self.drawing.layers[name].kind]
        given: Sequence[Any] = values or [[]] * len(keys)
        columns = {key: list(column) if key == "text" else np.array(column, float) for key, column in zip(keys, given)}
        before = self._data.get(name) or {key: [] for key in keys}
        if not all(np.array_equal(columns[key], before[key], equal_nan=key != "text") for key in keys):
            self._data[name] = columns
            self.drawing.send(name, columns)

    def clear(self) -> None:
        for name in list(self._data):
            self.put(name)

    def let_drag(self, name: str, on_drag: Callable[[int, float], None]) -> None:
        """Report the row and the new x of a point that was dragged. The point stays put unless `on_drag` moves it."""
        points = self.drawing.renderers[name][0]
        tool = PointDrawTool(renderers=[points], add=False)
        self.drawing.figure.add_tools(tool)
        self.drawing.figure.toolbar.active_multi = tool

        def changed(_attribute: str, _old: Columns, new: Columns) -> None:
            # Only the browser's changes are drags. Ours carry the very arrays that were sent.
            if new["y"] is self.drawing.sent.get(name, {}).get("y"):
                return
            x, before = np.array(new["x"], float), self._data[name]["x"]
            with one_frame():
                self.drawing.send(name, self._data[name])
                if len(x) == len(before) and len(moved := np.flatnonzero(np.abs(x - before) > 1e-9 * np.abs(x).max())):
                    on_drag(int(moved[0]), float(x[moved[0]]))

        points.data_source.on_change("data", changed)

    def describe(self, title: str = "", legend: Sequence[Entry] = ()) -> None:
        self._legend, entries = (title, legend), []
        for entry in legend:
            layer = self.drawing.layers[entry.layer]
            key = swatch(layer.kind, ROLES[layer.role], self._visitor.theme)
            entries.append({"swatch": key, "label": entry.label, "key": entry.key, "on": entry.on})
        self.publish("heading", json.dumps({"title": title, "file": self._file, "legend": entries}, ensure_ascii=False))

    def _repaint(self) -> None:
        if self._made:
            self.drawing.paint(self._visitor.theme)
            self.describe(*self._legend)

    def _clicked(self, message: Message) -> None:
        if message.get("action") == "csv":
            drawn = (row for name, data in self._data.items() if "text" not in data for row in layer_rows(name, data))
            self._visitor.download(f"{self._file}.csv", to_csv(CSV_HEADER, drawn))
        elif self._on_toggle:
            self._on_toggle(str(message.get("value")))
