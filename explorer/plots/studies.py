"""A study's figure as layers, for the Applications tab and the page of figures alike."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from explorer.plots.drawing import Axes, Layer, Span, padded
from explorer.studies.study import Figure


def axes_of(figure: Figure) -> Axes:
    return Axes(figure.x_label, figure.y_label, figure.log_x, figure.log_y)


def layers_of(figure: Figure) -> Iterator[tuple[Layer, tuple[Any, ...]]]:
    """Each layer is named by its series' label, and comes with its columns."""
    for series in figure.series:
        if series.spread is not None:
            yield Layer(f"{series.label}, spread", "region", series.role, 0.16), tuple(series.spread)
    for series in figure.series:
        if series.bars:
            yield Layer(series.label, "bars", series.role, 0.5), (series.x[:-1], series.x[1:], series.y)
        else:
            yield (
                Layer(series.label, "line", series.role, size=1.5 if series.role == "truth" else 2.5),
                (series.x, series.y),
            )


def spans_of(figure: Figure) -> tuple[Span, Span]:
    """The curves set the frame. A wild spread may run out of it."""
    x, y = (np.concatenate([getattr(series, name) for series in figure.series]) for name in "xy")
    low, high = padded(y, figure.log_y, 0.07)
    from_zero = not figure.log_y and y.min() >= 0 and (y.min() == 0 or low < 0 or figure.series[0].bars)
    return padded(x, figure.log_x, 0.02), (0.0 if from_zero else low, high)
