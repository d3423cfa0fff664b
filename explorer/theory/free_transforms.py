"""The R- and S-transforms along the real axis, each from a law's own Cauchy transform G (Mingo and Speicher 2017)."""

from collections.abc import Callable

import numpy as np

from explorer.theory.operands import Operand, Pair

Cauchy = Callable[[np.ndarray], np.ndarray]
_DISTANCES = np.geomspace(1e-3, 100, 60)  # from the law, over its size
_HEIGHT = 1e-9  # above the real axis, over the distance


def cauchy_of(law: Operand) -> Cauchy:
    return lambda z: 1 / (z - law.self_energy(z)[0])


def _outside(cauchy: Cauchy, low: float, high: float, size: float) -> Pair:
    """Return real points x below `low` and above `high`, in the order in which G(x) rises, and G there."""
    distances = size * np.concatenate([-_DISTANCES, _DISTANCES[::-1]])
    x = np.where(distances < 0, low, high) + distances
    return x, cauchy(x + 1j * _HEIGHT * np.abs(distances)).real


def r_transform(cauchy: Cauchy, hull: tuple[float, float]) -> Pair:
    """Return ascending g and R(g). At g = G(x), R(g) = x − 1/g."""
    x, g = _outside(cauchy, *hull, hull[1] - hull[0] or abs(hull[1]) or 1)
    return g, x - 1 / g


def s_transform(cauchy: Cauchy, hull: tuple[float, float]) -> Pair:
    """Return ascending ψ and S(ψ), for a law on the positive axis. At ψ = xG(x) − 1, S(ψ) = (1 + ψ)/ψx."""
    x, g = _outside(cauchy, 0, hull[1], hull[1])
    psi = x * g - 1
    return psi, (1 + psi) / (psi * x)
