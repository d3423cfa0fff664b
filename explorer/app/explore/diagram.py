"""The lower plot, on the density's eigenvalue axis: the support against c, or the curve x(v)."""

from typing import Any

import numpy as np

from explorer.app.explore.density import RIGHT_MARGIN
from explorer.app.explore.state import ExploreState, Setting
from explorer.report.plots.picture import Axes, Entry, Layer, Picture, Span
from explorer.theory.splitting import gap_curve, support_outline
from explorer.words import joined

_SUPPORT = (
    Layer("support", "region", "exact", 0.3),
    Layer("critical", "segments", "guide"),
    Layer("current", "segments", "truth", size=1.5),
    Layer("ratios", "labels", "guide", backed=True),
)
_CURVE = (Layer("falling", "line", "guide", size=1.5), Layer("rising", "line", "exact", size=3))
_MAX_LABELS = 6
_LABEL_ROOM = 4.0  # the factor in c that a label takes up


class Diagram:
    def __init__(self, state: ExploreState) -> None:
        self._state = state
        self._c_span: Span = (1e-3, 10.0)
        self._drawn: tuple[Any, ...] = ()
        self._curve = Picture("splitting", _CURVE, Axes("", "v"))
        self._curve.legend = [Entry("rising", "x(v) rises: a gap"), Entry("falling", "x(v) elsewhere")]
        self._curve.text = "The curve x(v). Each stretch on which it rises lies under a gap in the density."
        self._support = Picture("splitting", _SUPPORT, Axes("", "c"))
        self._support.legend = [
            Entry("support", "Support at each c"),
            Entry("critical", "Critical ratios"),
            Entry("current", "Current c"),
        ]

    def picture(self, setting: Setting, x_span: Span, final: bool) -> Picture | None:
        state = self._state
        if state.lower == "curve":
            self._curve.axes = Axes("", "v", state.logx, right_margin=RIGHT_MARGIN, may_be_log="")
            self._show_curve(setting, x_span, final)
            return self._curve
        if state.lower == "support":
            self._support.axes = Axes("", "c", state.logx, True, RIGHT_MARGIN, may_be_log="")
            self._show_support(setting, x_span, final)
            return self._support
        return None

    def _show_curve(self, setting: Setting, x_span: Span, final: bool) -> None:
        v, x, rising = gap_curve(setting.law, x_span[1])
        x = np.clip(x, -20 * x_span[1], 20 * x_span[1])
        self._curve.put("falling", x, v)
        self._curve.put("rising", np.where(rising, x, np.nan), v)
        if final:
            self._curve.y_span = v[0], v[-1]

    def _show_support(self, setting: Setting, x_span: Span, final: bool) -> None:
        chart, c = self._support, setting.c
        ratios = setting.critical_ratios[np.isfinite(setting.critical_ratios)]
        if final:
            lowest, highest = min(c, *ratios, 1), max(c, *(_LABEL_ROOM * ratios), 1)
            self._c_span = 1e-4 if lowest < 1.5e-3 else 1e-3, 10.0 if highest <= 10 else 100 * _LABEL_ROOM
            chart.y_span = self._c_span
        chart.put("current", x_span[:1], [c], x_span[1:], [c])
        # None of the rest depends on c, so dragging c costs one line.
        if self._drawn == (drawn := (setting.population, x_span, self._c_span)):
            return
        self._drawn = drawn
        polygons = support_outline(setting.signal, setting.sigma2, setting.model, self._c_span)
        chart.put(
            "support",
            *np.hstack([np.empty((2, 0)), *(np.pad(p, ((0, 0), (0, 1)), constant_values=np.nan) for p in polygons)]),
        )
        chart.put("critical", np.full(len(ratios), x_span[0]), ratios, np.full(len(ratios), x_span[1]), ratios)
        named: list[float] = []
        for ratio in np.sort(ratios)[::-1]:
            if (
                ratio * _LABEL_ROOM <= self._c_span[1]
                and len(named) < _MAX_LABELS
                and (not named or named[-1] > _LABEL_ROOM * ratio)
            ):
                named.append(ratio)
        right = np.exp(np.log(x_span) @ [0.05, 0.95]) if self._state.logx else np.dot(x_span, [0.05, 0.95])
        chart.put("ratios", np.full(len(named), right), named, [f"{ratio:.3g}" for ratio in named])
        splits = f"It splits at c = {joined([f'{ratio:.3g}' for ratio in named])}." if named else "It never splits."
        chart.text = f"The support at each c, on the same eigenvalue axis. {splits}"
