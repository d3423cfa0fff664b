"""A fit's one large plot, and the buttons that choose it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from explorer.app.server.session import Session
from explorer.app.widgets.chart import Chart
from explorer.app.widgets.components import Box, View
from explorer.report import nodes
from explorer.report.nodes import Node, button, tag
from explorer.report.plots.picture import Picture

_BUTTONS = {"slices": "By frequency", "strengths": "Scree plot", "spectrum": "Spectrum"}
_MENU = {"loadings": "Loadings", "noise": "Noise levels", "population": "By rank", "quantiles": "Q–Q plot"}


class Plots:
    """`submit` sets a control. A click on the slices sets the slice, and one on the scree plot the count."""

    def __init__(self, session: Session, submit: Callable[[str, object], None]) -> None:
        self._charts = {name: Chart(session, name, "hidden") for name in _BUTTONS | _MENU}
        self._charts["slices"].on_tap = self._choose_slice
        self._charts["strengths"].on_tap = self._choose_count
        self._submit = submit
        self._pictures: dict[str, Picture] = {}
        self._first, self._chosen, self._asides = "", "", list[Node]()
        controls = {name: partial(submit, name) for name in ("corrections", "sources", "slice")}
        self._choices = View("stack", view=self.choose, **controls)
        self.box = Box("slot", self._choices, *self._charts.values())

    def show(self, pictures: dict[str, Picture], first: str, asides: list[Node]) -> None:
        """Show the picture that the user chose, or else `first`. `asides` are further buttons."""
        self._pictures, self._first, self._asides = pictures, first, asides
        self.choose(self._chosen)

    def choose(self, name: str) -> None:
        self._chosen, pictures = name, self._pictures
        shown = name if name in pictures else self._first
        labels = dict(_BUTTONS)
        if slices := pictures.get("slices"):
            along = slices.axes.x_label.partition(",")[0]
            labels["slices"], slices.title = f"By {along}", f"Click a {along} to open it"
        if scree := pictures.get("strengths"):
            scree.title = "Click the last source to set the count"
        buttons = [button(labels[key], "view", key, aria_pressed=key == shown) for key in labels if key in pictures]
        options = [tag("option", label, value=key) for key, label in _MENU.items() if key in pictures]
        menu = nodes.menu("More plots", "view", *options)
        self._choices.put(nodes.buttons(*buttons, menu if options else None, *self._asides))
        self._choices.display(len(pictures) > 1)
        for key, chart in self._charts.items():
            chart.show(pictures.get(key) if key == shown else None)

    def forget_views(self) -> None:
        self._chosen = ""
        for chart in self._charts.values():
            chart.forget_view()

    def _choose_slice(self, x: float, _y: float) -> None:
        if slices := self._pictures.get("slices"):
            self._submit("slice", int(np.abs(slices.data["largest"]["x"] - x).argmin()) + 1)

    def _choose_count(self, x: float, _y: float) -> None:
        if scree := self._pictures.get("strengths"):
            self._chosen = "strengths"
            self._submit("sources", int(np.clip(round(x), 0, len(scree.data["curve"]["x"]) - 1)))
