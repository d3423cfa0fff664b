"""The lower plot, on the density's eigenvalue axis: the support against a slider, or the curve x(v)."""

from typing import Any

import numpy as np

from explorer.app.explore.changes import Axis, axis_of, changes_along, outline_along
from explorer.app.explore.state import SYMBOLS, ExploreState, Setting
from explorer.errors import InputError
from explorer.report.plots.picture import RIGHT_MARGIN, Axes, Entry, Layer, Picture, Span
from explorer.report.plots.splitting import SplittingDiagram
from explorer.theory.splitting import gap_curve, support_outline

_CURVE = (Layer("falling", "line", "guide", size=1.5), Layer("rising", "line", "exact", size=3))
_SLICES, _SLICES_IN_A_DRAG = 32, 7
_BEYOND_THE_PLOT = 20  # times the end of the x axis


class Diagram:
    def __init__(self, state: ExploreState) -> None:
        self._state = state
        self._axes: tuple[Axis, bool] | None = None
        self._drawn: tuple[Any, ...] = ()
        self._is_rough = False
        self._curve = Picture("splitting", _CURVE, Axes("", "v"))
        self._curve.legend = [Entry("rising", "x(v) rises: a gap"), Entry("falling", "x(v) elsewhere")]
        self._curve.text = "The curve x(v). Each stretch on which it rises lies under a gap in the density."

    def picture(self, setting: Setting, x_span: Span, final: bool) -> Picture | None:
        state = self._state
        if state.lower == "curve":
            self._curve.axes = Axes("", "v", state.logx, right_margin=RIGHT_MARGIN, may_be_log="")
            self._show_curve(setting, x_span, final)
            return self._curve
        if state.lower != "support":
            return None
        try:
            return self._support(setting, x_span, final)
        except InputError:  # the sentence says why this setting cannot be varied so
            self._drawn = ()
            return None

    def _show_curve(self, setting: Setting, x_span: Span, final: bool) -> None:
        v, x, rising = gap_curve(setting.law, x_span[1])
        x = np.clip(x, -_BEYOND_THE_PLOT * x_span[1], _BEYOND_THE_PLOT * x_span[1])
        self._curve.put("falling", x, v)
        self._curve.put("rising", np.where(rising, x, np.nan), v)
        if final:
            self._curve.y_span = v[0], v[-1]

    def _support(self, setting: Setting, x_span: Span, final: bool) -> Picture:
        state = self._state
        if self._axes is None or final:
            axes = axis_of(state, setting), state.logx
            if axes != self._axes:
                self._axes, axis = axes, axes[0]
                span = axis.low, axis.high
                self._diagram = SplittingDiagram(SYMBOLS[axis.name], span, state.logx, axis.is_log)
        axis, diagram = self._axes[0], self._diagram
        diagram.put_current(getattr(setting, axis.name), x_span)
        # None of the rest depends on the diagram's own slider, so dragging that costs one line.
        drawn = axis.without_value(setting), x_span, self._axes
        if drawn == self._drawn and not (final and self._is_rough):
            return diagram.picture
        self._drawn, self._is_rough = drawn, axis.name != "c" and not final
        changes = [] if self._is_rough else changes_along(setting, axis)
        if axis.name == "c":
            law = setting.law
            outline = support_outline(
                setting.signal, setting.sigma2, setting.model, (axis.low, axis.high), law.sampling
            )
        else:
            slices = _SLICES_IN_A_DRAG if self._is_rough else _SLICES
            outline = outline_along(setting, axis, slices, changes, _BEYOND_THE_PLOT * x_span[1])
        diagram.put_support(outline)
        diagram.put_critical([change.value for change in changes], x_span)
        return diagram.picture
