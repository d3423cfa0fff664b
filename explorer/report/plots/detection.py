"""The chance of detecting a source, against its SNR or against the number of snapshots."""

from collections.abc import Sequence

import numpy as np

from explorer.report.plots.picture import Axes, Layer, Picture, padded

CHANCES = (0.5, 0.9, 0.99)
_LAYERS = (
    Layer("drops", "segments", "guide"),
    Layer("chance", "line", "exact", size=2.5),
    Layer("marks", "points", "paper", size=9),
    Layer("names", "labels", "paper"),
)


def detection_picture(x: np.ndarray, chances: Sequence[float], marks: dict[float, float], by_snr: bool) -> Picture:
    """Return the picture of the detection probability. `marks` has the x at which each of `CHANCES` is reached."""
    label = "SNR at one sensor, dB" if by_snr else "snapshots L"
    picture = Picture(
        "detection", _LAYERS, Axes(label, "chance, %", log_x=not by_snr, may_be_log="" if by_snr else "x")
    )
    places, levels = list(marks.values()), 100 * np.array(list(marks))
    picture.put("chance", x, 100 * np.array(chances))
    picture.put("drops", places, np.zeros(len(places)), places, levels)
    picture.put("marks", places, levels)
    picture.put("names", places, levels + 2, [f"{level:.0f}%" + "\xa0" * 6 for level in levels])
    picture.title = "Chance of detection"
    picture.text = f"The chance of detection against {label}. The table has the three marked points."
    return picture.frame(padded(x, not by_snr, 0.01), (0, 115))
