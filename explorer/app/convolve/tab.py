"""Convolve: free against classical probability."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from explorer.app.convolve import captions
from explorer.app.convolve.state import SIDES, ConvolveState
from explorer.app.convolve.view import convolution_picture, put_draws
from explorer.app.live import Live
from explorer.app.server.visitor import Visitor
from explorer.app.tab import Tab
from explorer.app.widgets.chart import Chart
from explorer.app.widgets.components import Box, View
from explorer.app.widgets.form import Fold, Form
from explorer.errors import InputError
from explorer.pages import nodes
from explorer.pages.nodes import button, tag
from explorer.plots import histogram


class ConvolveTab(Tab):
    state: ConvolveState

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self.state, self._live = ConvolveState(), Live(visitor, self.shown, self._show_draws)

    def load(self, query: Mapping[str, str]) -> list[str]:
        complaints = self.state.load(query)
        try:
            self.state.convolution()
        except InputError as error:
            self.state.operation = "add"
            complaints.append(f"The link's operation was left out. {error}")
        return complaints

    def build(self) -> Box:
        laws = [name for side in SIDES for name in (side, *self.state.settings_of(side, all_kinds=True))]
        layout: list[str | Fold] = ["operation", *laws, Fold("More settings", ["size", "convolve_seed"])]
        self._form = Form(self.state, layout, lambda _, final: self._update(final))
        self._chart = Chart(self.visitor, "convolution")
        self._sentence, self._tables = View(), View("stack columns")
        self._buttons, self._partitions = (
            View(pause=self._live.toggle, redraw=self._redraw),
            View(order=self._set_order),
        )
        self._set_order(str(self.state.order))
        self._update(True)
        picture = Box("card picture", self._chart, self._sentence, self._buttons, self._partitions)
        return Box("tab roomy", Box("card", self._form), picture, Box("card detail", self._tables))

    def _set_order(self, order: str) -> None:
        self.state.load({"order": order})
        self._partitions.put(captions.partitions(self.state.order))
        self.visitor.on_settled()

    def _redraw(self, _value: str) -> None:
        self._live.paused = False
        self._form.submit("convolve_seed", (self.state.convolve_seed + 1) % 2**32)

    def _update(self, final: bool) -> None:
        state = self.state
        self._result = result = state.convolution()
        unused = [set(state.settings_of(side, all_kinds=True)) - set(state.settings_of(side)) for side in SIDES]
        self._form.refresh(hidden=set().union(*unused))
        self._picture = convolution_picture(result)
        self._sentence.put(captions.sentence(result))
        if final:
            self.visitor.on_settled()
        else:
            self._picture.frame(None, None)
        self._live.restart(
            partial(result.draw, state.size, state.convolve_seed), histogram.has_converged, speed_up=True
        )
        self._show_draws()

    def _show_draws(self) -> None:
        live, result = self._live, self._result
        values = np.concatenate(live.results) if live.results else None
        put_draws(self._picture, result, values)
        self._chart.show(self._picture)
        self._tables.put(*captions.tables(result, values))
        status = tag("span", live.status, cls="muted")
        self._buttons.put(nodes.buttons(live.pause_button(), button("Redraw", "redraw"), status))
