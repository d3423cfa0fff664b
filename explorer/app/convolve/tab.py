"""Convolve: free against classical probability."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from explorer.app.convolve import captions
from explorer.app.convolve.state import SIDES, ConvolveState
from explorer.app.live import Live
from explorer.app.server.visitor import Visitor
from explorer.app.tab import Tab
from explorer.app.widgets import nodes
from explorer.app.widgets.chart import Chart, Entry
from explorer.app.widgets.components import Box, View
from explorer.app.widgets.form import Fold, Form
from explorer.app.widgets.nodes import button, tag
from explorer.errors import InputError
from explorer.plots import histogram
from explorer.plots.drawing import Axes, Layer, padded

_LAYERS = (
    Layer("histogram", "bars", "method_b", 0.5),
    Layer("classical density", "line", "classical", size=2.5),
    Layer("free density", "area", "exact", size=2.5),
    Layer("classical atoms", "stems", "classical", size=12),
    Layer("free atoms", "stems", "exact"),
)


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
        self._chart.compose(_LAYERS, Axes("eigenvalue", "density", right_margin=52))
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
        state, chart = self.state, self._chart
        self._result = result = state.convolution()
        unused = [set(state.settings_of(side, all_kinds=True)) - set(state.settings_of(side)) for side in SIDES]
        self._form.refresh(hidden=set().union(*unused))
        x = result.grid()
        free, classical = result.pdf(x), result.classical_pdf(x)
        chart.put("free density", x, free)
        chart.put("classical density", *([x, classical] if classical.any() else []))
        chart.put("free atoms", *result.atoms)
        chart.put("classical atoms", *result.classical_atoms)
        sign = captions.SIGNS[state.operation][0]
        entries = {
            Entry("free density", f"Free: μ {sign} ν"): free.any(),
            Entry("free atoms", "Free atoms"): len(result.atoms[0]),
            Entry("histogram", "Rotated matrices"): free.any(),
            Entry("classical density", "Classical"): classical.any(),
            Entry("classical atoms", "Classical atoms"): len(result.classical_atoms[0]),
        }
        chart.describe(legend=[entry for entry, present in entries.items() if present])
        self._sentence.put(captions.sentence(result))
        inside = x[free > 0]
        self._edges = np.linspace(*padded(inside, False, 0.05), 81) if len(inside) else None
        if final:
            top = max(histogram.ceiling(x, curve, False) for curve in (free, classical) if curve.any() or curve is free)
            chart.drawing.frame(padded(result.hull, False, 0.05), (0, 1.15 * top), 1.05)
            self.visitor.on_settled()
        self._live.restart(
            partial(result.draw, state.size, state.convolve_seed), histogram.has_converged, speed_up=True
        )
        self._show_draws()

    def _show_draws(self) -> None:
        live, result = self._live, self._result
        bars: tuple[np.ndarray, ...] = ()
        values = np.concatenate(live.results) if live.results else None
        if values is not None and self._edges is not None:
            on_atom = (np.abs(values[:, None] - result.atoms[0]) < 1e-9 * np.ptp(result.hull)).any(axis=1)
            bars = histogram.bars(values[~on_atom], len(values), self._edges, False)
        self._chart.put("histogram", *bars)
        self._tables.put(*captions.tables(result, values))
        status = tag("span", live.status, cls="muted")
        self._buttons.put(nodes.buttons(live.pause_button(), button("Redraw", "redraw"), status))
