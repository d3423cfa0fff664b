"""The eigenvalues and the source count against frequency or slice. A click chooses the one to fit."""

from collections.abc import Callable

import numpy as np

from explorer.analysis.by_slice import SHOWN_EIGENVALUES, BySlice
from explorer.analysis.correct import Corrected
from explorer.app.server.visitor import Visitor
from explorer.app.widgets.chart import Chart, Entry
from explorer.plots.drawing import Axes, Layer, padded
from explorer.words import decibels, number

_COUNT_HEIGHT = 3  # the count's axis is this many times the largest count, which keeps it under the eigenvalues
_DEPTH = 100  # dB: further below the top, an eigenvalue is only rounding


class SlicePicture:
    def __init__(self, visitor: Visitor, on_choice: Callable[[int], None]) -> None:
        self.view = Chart(visitor, "slices", "hidden")
        self._positions = np.empty(0)
        self.view.on_tap = lambda x, _y: on_choice(int(np.abs(self._positions - x).argmin()) + 1)

    def _compose(self, found: BySlice) -> None:
        layers = [
            Layer("count", "bars", "best", 0.45, on_mass_axis=True),
            Layer("others", "line", "data", size=1),
            Layer("largest", "line", "exact"),
            Layer("chosen", "segments", "paper", size=2),
        ]
        label = f"frequency, {found.unit}" if found.unit else "slice"
        self.view.compose(layers, Axes(label, "eigenvalue, dB", right_margin=44, right_label="sources"))

    def show(self, corrected: Corrected | None) -> None:
        found, chosen = (corrected.by_slice, corrected.chosen_slice) if corrected else (None, None)
        self.view.display(found is not None)
        if found is None or chosen is None:
            return
        self._compose(found)
        chart, x = self.view, found.positions
        self._positions, values = x, found.eigenvalues[:, : 2 * SHOWN_EIGENVALUES]
        levels = decibels(np.where(values > values.max() * 10 ** (-_DEPTH / 10), values, np.nan))
        others = np.vstack([levels[:, 1:], np.full(levels.shape[1] - 1, np.nan)])
        chart.put("largest", x, levels[:, 0])
        chart.put("others", np.tile(np.append(x, np.nan), others.shape[1]), others.T.ravel())
        half_steps = np.abs(np.gradient(x)) / 2
        counts = np.array([count or 0 for count in found.sources])
        chart.put("count", x - half_steps, x + half_steps, counts)
        low, high = padded(levels, False, 0.06)
        low -= (high - low) / (_COUNT_HEIGHT - 1) if counts.any() else 0
        chart.put("chosen", [x[chosen]], [low], [x[chosen]], [high])
        place = f"{number(x[chosen], 5)} {found.unit}" if found.unit else f"slice {chosen + 1}"
        legend = [Entry("largest", "Largest"), Entry("others", "Next ones"), Entry("chosen", f"Fitted below: {place}")]
        counted = "Sources" if any(count is not None for count in found.sources) else "Sources (none counted)"
        chart.describe(
            f"Click a {'frequency' if found.unit else 'slice'} to fit it", [*legend, Entry("count", counted)]
        )
        chart.drawing.frame(
            padded([x - half_steps, x + half_steps], False, 0.005), (low, high), _COUNT_HEIGHT * max(counts.max(), 1)
        )
