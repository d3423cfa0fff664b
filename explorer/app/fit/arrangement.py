"""Where a fit's pictures stand on the page."""

from collections.abc import Callable

import numpy as np

from explorer.app.server.session import Session
from explorer.app.widgets.chart import Chart
from explorer.app.widgets.components import Box
from explorer.report.plots.picture import Picture

_VIEWS = {"spectrum": ("spectrum", "population", "quantiles"), "sources": ("strengths", "noise", "loadings")}
_FEW_ROWS = 3


class Arrangement:
    """`on_slice` gets the number of a slice that was clicked."""

    def __init__(self, session: Session, on_slice: Callable[[int], None]) -> None:
        charts = self._charts = {name: Chart(session, name) for names in _VIEWS.values() for name in names}
        self._on_slice, self.slices = on_slice, Chart(session, "slices", "hidden")
        self.slices.on_tap = self._tapped
        self._pair = Box("pair", charts["population"], charts["quantiles"])
        self.views = {
            "sources": Box("slot hidden", Box("pair", charts["strengths"], charts["noise"]), charts["loadings"]),
            "spectrum": Box("slot hidden", charts["spectrum"], self._pair),
        }

    def show(self, pictures: dict[str, Picture], view: str) -> None:
        """Only the charts of the view are drawn."""
        if slices := pictures.get("slices"):
            slices.title = f"Click a {slices.axes.x_label.partition(',')[0]} to fit it"
        self.slices.show(slices)
        if loadings := pictures.get("loadings"):  # a small one gives up height, so that its axis stays in view
            names, sources = loadings.ticks["x"], loadings.ticks["y"]
            self._charts["loadings"].toggle_class("low", len(sources) <= _FEW_ROWS and not names)
        for name in _VIEWS.get(view, ()):
            self._charts[name].show(pictures.get(name))
        self._pair.display("population" in pictures)
        for name, box in self.views.items():
            box.display(name == view)

    def forget_views(self) -> None:
        for chart in (*self._charts.values(), self.slices):
            chart.forget_view()

    def _tapped(self, x: float, _y: float) -> None:
        if self.slices.picture:
            self._on_slice(int(np.abs(self.slices.picture.data["largest"]["x"] - x).argmin()) + 1)
