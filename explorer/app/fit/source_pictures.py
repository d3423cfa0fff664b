"""The pictures of the sources: their strengths, the variables that they are made of, and each variable's noise."""

import numpy as np

from explorer.app.server.visitor import Visitor
from explorer.app.widgets.chart import Chart, Entry
from explorer.app.widgets.components import Box
from explorer.inference.components import Components
from explorer.plots.drawing import Axes, Layer, padded
from explorer.words import decibels

MOST_SOURCES = 6
MOST_RANKS = 200
MOST_VARIABLES = 2000
_ROW_HEIGHT = 0.45  # of a loading of 1, where the sources are 1 apart


class SourcePictures:
    def __init__(self, visitor: Visitor) -> None:
        self._strengths, self._noise = Chart(visitor, "strengths"), Chart(visitor, "noise")
        self._loadings = Chart(visitor, "loadings")
        self._pair = Box("pair", self._strengths, self._noise)
        self.view = Box("slot hidden", self._pair, self._loadings)

    def show(self, found: Components, labels: list[str] | None) -> None:
        self._show_strengths(found)
        self._show_noise(found, labels)
        self._loadings.display(bool(found.loadings is not None and found.detected))
        if found.loadings is not None and found.detected:
            self._show_loadings(found, labels)

    def _show_strengths(self, found: Components) -> None:
        chart = self._strengths
        levels = decibels(found.ratios[found.ratios > 0][: max(MOST_RANKS, 2 * found.detected)])
        ranks = np.arange(len(levels)) + 1
        strong = found.dominant if found.trail_off else found.detected
        parts = {
            "Dominant" if found.trail_off else "Sources": ("best", slice(strong)),
            "Weak": ("rival", slice(strong, found.detected)),
            "Noise": ("data", slice(found.detected, None)),
        }
        layers = [Layer(name, "points", role, size=4 if name == "Noise" else 7) for name, (role, _) in parts.items()]
        chart.compose(layers, Axes("rank", "dB over the noise"))
        for name, (_, part) in parts.items():
            chart.put(name, ranks[part], levels[part])
        chart.describe("Eigenvalues", [Entry(name, name) for name, (_, part) in parts.items() if len(ranks[part])])
        chart.drawing.name_ticks("x", None, len(ranks))
        chart.drawing.frame(padded([0.5, len(ranks) + 0.5], False, 0.02), padded(levels, False, 0.1))

    def _show_noise(self, found: Components, labels: list[str] | None) -> None:
        chart, live = self._noise, np.flatnonzero(found.noise > 0)
        live = live[:: len(live) // MOST_VARIABLES + 1]
        levels = decibels(found.noise[live] / np.median(found.noise[live]))
        layers = [
            Layer("stalks", "segments", "data"),
            Layer("noise", "points", "exact", size=6 if len(live) < 100 else 2),
        ]
        chart.compose(layers, Axes("variable", "dB over the median"))
        chart.put("stalks", live + 1, np.zeros(len(live)), live + 1, levels)
        chart.put("noise", live + 1, levels)
        chart.describe("Noise", [Entry("noise", "Each variable's own" if levels.any() else "Equal on all variables")])
        chart.drawing.name_ticks("x", labels, len(found.noise))
        chart.drawing.frame((0.3, len(found.noise) + 0.7), padded([*levels, -1, 1], False, 0.1))

    def _show_loadings(self, found: Components, labels: list[str] | None) -> None:
        chart, n = self._loadings, len(found.noise)
        shown = min(found.dominant if found.trail_off and found.dominant else found.detected, MOST_SOURCES)
        variables = np.arange(0, n, n // MOST_VARIABLES + 1)
        loadings = found.correlations[variables, :shown]
        complex_data = np.iscomplexobj(loadings)
        heights = np.abs(loadings) * 1.7 if complex_data else loadings
        heights = heights / np.abs(loadings).max(axis=0) * _ROW_HEIGHT
        bases = shown - np.arange(shown)
        layers = [
            Layer("bases", "segments", "data"),
            Layer("loadings", "segments", "best", size=np.clip(300 / n, 1, 14)),
        ]
        chart.compose(layers, Axes("variable", "source"))
        chart.put("bases", np.zeros(shown), bases, np.full(shown, n + 1), bases)
        x, y = np.repeat(variables + 1, shown), np.tile(bases, len(variables))
        chart.put("loadings", x, y, x, y + heights.ravel())
        what = "Size of the correlation" if complex_data else "Correlation"
        chart.describe("What makes up each source", [Entry("loadings", f"{what} with the source, over its largest")])
        chart.drawing.name_ticks("x", labels, n)
        chart.drawing.name_ticks("y", [str(k) for k in bases], shown)
        chart.drawing.frame((0.3, n + 0.7), (0.85, shown + 0.85) if complex_data else (0.5, shown + 0.5))
