"""Convolve: free against classical probability."""

from functools import partial

import numpy as np

from explorer.app.background import LiveSimulation
from explorer.app.convolve import captions
from explorer.app.convolve.state import SIDES, ConvolveState
from explorer.app.convolve.view import convolution_picture, put_draws
from explorer.app.server.session import Session
from explorer.app.tab import Tab
from explorer.app.widgets.chart import Chart
from explorer.app.widgets.components import Box, View
from explorer.app.widgets.fields import Fold
from explorer.app.widgets.form import Form
from explorer.report import nodes
from explorer.report.nodes import button, tag
from explorer.report.plots import histogram
from explorer.report.plots.zoom import Zoom


class ConvolveTab(Tab):
    state: ConvolveState

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.state, self._live = ConvolveState(), LiveSimulation(session, self.shown, self._show_draws)

    def build(self) -> Box:
        laws = [name for side in SIDES for name in (side, *self.state.settings_of(side, all_kinds=True))]
        layout: list[str | Fold] = ["operation", *laws, Fold("More settings", ["size", "convolve_seed"])]
        self._form = Form(self.state, layout, lambda _, final: self._update(final))
        self._chart = Chart(self.session, "convolution", "main")
        self._chart.on_zoom = self._on_zoom
        self._sentence, self._tables = View(), View("stack columns")
        self._buttons, self._partitions = (
            View(pause=self._live.toggle, redraw=self._redraw),
            View(order=self._set_order),
        )
        self.refresh()
        picture = Box("card picture", self._chart, self._sentence, self._buttons, self._partitions)
        return Box("tab roomy live", Box("card", self._form), picture, Box("card detail", self._tables))

    def refresh(self) -> None:
        self._form.forget_errors()
        self._chart.forget_view()
        self._set_order(str(self.state.order))
        self._update(True)

    def _on_zoom(self, zoom: Zoom) -> None:
        self.state.convolve_zoom = self._chart.zoom = zoom[:2]
        self._chart.show(self._picture)
        self.session.on_state_change()

    def _set_order(self, order: str) -> None:
        self.state.load({"order": order})
        self._partitions.put(captions.partitions(self.state.order))
        self.session.on_state_change()

    def _redraw(self, _value: str) -> None:
        self._live.paused = False
        self._form.submit("convolve_seed", (self.state.convolve_seed + 1) % 2**32)

    def _update(self, final: bool) -> None:
        state = self.state
        self._result = result = state.convolution()
        unused = [set(state.settings_of(side, all_kinds=True)) - set(state.settings_of(side)) for side in SIDES]
        self._form.refresh(hidden=set().union(*unused))
        self._picture = convolution_picture(result)
        self._sentence.put(captions.sentence(result, state.size))
        if final:
            self.session.on_state_change()
        self._dragging, self._chart.zoom = not final, state.convolve_zoom
        self._live.restart(
            partial(result.draw, state.size, state.convolve_seed), histogram.has_converged, speed_up=True
        )
        self._show_draws()

    def _show_draws(self) -> None:
        live, result = self._live, self._result
        values = np.concatenate(live.results) if live.results else None
        put_draws(self._picture, result, values)
        self._chart.show(self._picture, hold=self._dragging)
        self._tables.put(*captions.tables(result, values))
        status = tag("span", live.status, cls="muted")
        self._buttons.put(nodes.buttons(live.pause_button(), button("Redraw", "redraw"), status))
