"""The pictures of the sources: their strengths, the variables that they are made of, and each variable's noise."""

import numpy as np

from explorer.inference.count import Sources
from explorer.report.plots.picture import Axes, Entry, Layer, Picture, padded
from explorer.words import counted, decibels, number

MAX_SOURCES = 6
MAX_RANKS = 200
MAX_VARIABLES = 2000
_ROW_HEIGHT = 0.45  # of a loading of 1, where the sources are 1 apart


def _name(labels: list[str], index: int | np.integer) -> str:
    return labels[index] if labels else f"Variable {index + 1}"


def _strengths(sources: Sources) -> Picture:
    levels = decibels(sources.ratios[sources.ratios > 0][: max(MAX_RANKS, 2 * sources.detected)])
    ranks = np.arange(len(levels)) + 1
    strong = sources.dominant if sources.trail_off else sources.detected
    parts = {
        "Dominant" if sources.trail_off else "Sources": ("best", slice(strong)),
        "Weak": ("rival", slice(strong, sources.detected)),
        "Noise": ("data", slice(sources.detected, None)),
    }
    layers = [Layer(name, "points", role, size=4 if name == "Noise" else 7) for name, (role, _) in parts.items()]
    picture = Picture("strengths", layers, Axes("rank", "dB over noise", may_be_log=""), "Eigenvalues", ticks={"x": []})
    for name, (_, part) in parts.items():
        picture.put(name, ranks[part], levels[part])
    picture.legend = [Entry(name, name) for name in parts if picture.has(name)]
    picture.text = (
        f"The eigenvalues by rank, with {counted(sources.detected, 'source')}. The largest is {levels[0]:.1f} dB over "
        "the noise."
    )
    return picture.frame(padded([0.5, len(ranks) + 0.5], False, 0.02), padded(levels, False, 0.1))


def _noise(sources: Sources, labels: list[str]) -> Picture:
    live = np.flatnonzero(sources.noise > 0)
    live = live[:: len(live) // MAX_VARIABLES + 1]
    levels = decibels(sources.noise[live] / np.median(sources.noise[live]))
    layers = [Layer("stalks", "segments", "data"), Layer("noise", "points", "exact", size=6 if len(live) < 100 else 2)]
    picture = Picture("noise", layers, Axes("variable", "dB over median", may_be_log=""), "Noise", ticks={"x": labels})
    picture.put("stalks", live + 1, np.zeros(len(live)), live + 1, levels)
    picture.put("noise", live + 1, levels)
    picture.readouts["noise"] = [
        f"{_name(labels, i)}: variance {number(sources.noise[i])}, {level:+.1f} dB" for i, level in zip(live, levels)
    ]
    picture.legend = [Entry("noise", "Each variable's own" if levels.any() else "Equal on all variables")]
    picture.text = f"Each variable's noise level. They span {np.ptp(levels):.1f} dB."
    return picture.frame((0.3, len(sources.noise) + 0.7), padded([*levels, -1, 1], False, 0.1))


def _loadings(sources: Sources, labels: list[str]) -> Picture:
    n = len(sources.noise)
    shown = min(sources.dominant if sources.trail_off and sources.dominant else sources.detected, MAX_SOURCES)
    variables = np.arange(0, n, n // MAX_VARIABLES + 1)
    loadings = sources.correlations[variables, :shown]
    complex_data = np.iscomplexobj(loadings)
    heights = np.abs(loadings) * 1.7 if complex_data else loadings
    heights = heights / np.abs(loadings).max(axis=0) * _ROW_HEIGHT
    bases = shown - np.arange(shown)
    layers = [
        Layer("bases", "segments", "data"),
        Layer("loadings", "segments", "best", size=float(np.clip(300 / n, 1, 14))),
    ]
    picture = Picture("loadings", layers, Axes("variable", "source"), "What makes up each source")
    picture.put("bases", np.zeros(shown), bases, np.full(shown, n + 1), bases)
    x, y = np.repeat(variables + 1, shown), np.tile(bases, len(variables))
    picture.put("loadings", x, y, x, y + heights.ravel())
    values = np.abs(loadings) if complex_data else loadings
    picture.readouts["loadings"] = [
        f"{_name(labels, i)}, source {k + 1}: {value:.2f}"
        for i, row in zip(variables, values)
        for k, value in enumerate(row)
    ]
    what = "Size of the correlation" if complex_data else "Correlation"
    picture.legend = [Entry("loadings", f"{what} with the source, over its largest")]
    picture.ticks = {"x": labels, "y": [str(k) for k in bases]}
    picture.text = (
        "A row for each source, with a bar for each variable's correlation with it. The table of sources names the "
        "largest."
    )
    return picture.frame((0.3, n + 0.7), (0.85, shown + 0.85) if complex_data else (0.5, shown + 0.5))


def pictures(sources: Sources, labels: list[str] | None) -> list[Picture]:
    made = [_strengths(sources), _noise(sources, labels or [])]
    if sources.loadings is not None and sources.detected:
        made.append(_loadings(sources, labels or []))
    return made


def user_powers(powers: np.ndarray) -> Picture:
    picture = Picture("powers", [Layer("powers", "points", "best", size=6)], Axes("user, from the strongest", "power"))
    picture.put("powers", np.arange(len(powers)) + 1, powers[::-1])
    return picture.frame((0, len(powers) + 1), (0, 1.1 * powers.max(initial=0) or 1))
