"""The Convolve tab's picture."""

from functools import partial

import numpy as np

from explorer.app.convolve.captions import SIGNS
from explorer.report.plots import histogram
from explorer.report.plots.picture import Axes, Entry, Layer, Picture, Span, padded
from explorer.report.plots.zoom import density_within
from explorer.theory.convolution import FreeConvolution

_LAYERS = (
    Layer("histogram", "bars", "method_b", 0.5),
    Layer("classical density", "line", "classical", size=2.5),
    Layer("free density", "area", "exact", size=2.5),
    Layer("classical atoms", "stems", "classical", size=12),
    Layer("free atoms", "stems", "exact"),
)
_BINS = 80


def _classical_within(result: FreeConvolution, span: Span) -> tuple[np.ndarray, np.ndarray]:
    x = np.linspace(*span, 500)
    return x, result.classical_pdf(x)


def convolution_picture(result: FreeConvolution) -> Picture:
    picture = Picture("convolution", _LAYERS, Axes("eigenvalue", "density", right_margin=52))
    x = result.grid()
    free, classical = result.pdf(x), result.classical_pdf(x)
    picture.put("free density", x, free)
    if classical.any():
        picture.put("classical density", x, classical)
    picture.curves = {
        "free density": partial(density_within, result, False),
        "classical density": partial(_classical_within, result),
    }
    picture.put("free atoms", *result.atoms)
    picture.put("classical atoms", *result.classical_atoms)
    entries = {
        Entry("free density", f"Free: μ {SIGNS[result.operation][0]} ν"): free.any(),
        Entry("free atoms", "Free atoms"): picture.has("free atoms"),
        Entry("histogram", "Rotated matrices"): free.any(),
        Entry("classical density", "Classical"): classical.any(),
        Entry("classical atoms", "Classical atoms"): picture.has("classical atoms"),
    }
    picture.legend = [entry for entry, present in entries.items() if present]
    picture.title = "Rotated matrices do not combine as random numbers do."
    picture.text = "The free and the classical convolution, with a histogram from randomly rotated matrices."
    top = max(
        histogram.density_axis_limit(x, curve, False) for curve in (free, classical) if curve.any() or curve is free
    )
    return picture.frame(padded(result.hull, False, 0.05), (0, 1.15 * top), 1.05)


def put_draws(picture: Picture, result: FreeConvolution, values: np.ndarray | None) -> None:
    """Fill in the histogram, without the eigenvalues that sit on an atom."""
    density = picture.data["free density"]
    inside = density["x"][density["y"] > 0]
    if values is None or not len(inside):
        picture.put("histogram")
        return
    on_atom = (np.abs(values[:, None] - result.atoms[0]) < 1e-9 * np.ptp(result.hull)).any(axis=1)
    low, high = np.clip(padded(inside, False, 0.05), *result.hull)
    edges = np.linspace(low, high, _BINS + 1)
    picture.put("histogram", *histogram.bars(values[~on_atom], len(values), edges, False))
