"""The sum of t independent copies of a law, to set beside its free power."""

import numpy as np

from explorer.theory.measures import make_atoms
from explorer.theory.operands import AtomList, Operand, Pair, mean_and_std

MAX_ATOMS = 400  # more are drawn as a density
# Numerical.
_NEGLIGIBLE = 1e-7  # of an atom's weight
_POINTS, _QUANTILES, _REACH, _SMOOTHING = 512, 200, 7, 1.5  # the last two in standard deviations and in steps


def atoms_of_sum(law: Operand, t: int) -> Pair | None:
    """Return the atoms of the sum, by repeated squaring, or None if it has a density or too many of them."""
    if not isinstance(law, AtomList):
        return None
    total: Pair = np.zeros(1), np.ones(1)
    width = np.ptp(law.hull) or 1.0
    for digit in f"{t:b}":
        for locations, weights in [total, law.point_masses][: 1 + int(digit)]:
            places, masses = np.add.outer(total[0], locations).ravel(), np.outer(total[1], weights).ravel()
            _, first, group = np.unique(np.round(places / width, 9), return_index=True, return_inverse=True)
            masses = np.bincount(group, masses)
            total = places[first][masses > _NEGLIGIBLE], masses[masses > _NEGLIGIBLE]
            if len(total[0]) > MAX_ATOMS:
                return None
    return total


def density_of_sum(law: Operand, t: int) -> Pair:
    """Return x and the slightly smoothed density of the sum, from the t-th power of the characteristic function."""
    mean, std = mean_and_std(law)
    nodes = law if isinstance(law, AtomList) else make_atoms(law.eigenvalues(_QUANTILES), signed=True)
    step = 2 * max(_REACH * std * np.sqrt(t), np.ptp(law.hull)) / _POINTS
    frequencies = 2 * np.pi * np.fft.rfftfreq(_POINTS, step)
    centred = nodes.locations - nodes.moments(1)[0]
    transform = (np.exp(-1j * np.outer(frequencies, centred)) @ nodes.weights) ** t
    density = np.fft.fftshift(np.fft.irfft(transform * np.exp(-((_SMOOTHING * step * frequencies) ** 2) / 2))) / step
    return t * mean + step * (np.arange(_POINTS) - _POINTS // 2), np.maximum(density, 0)
