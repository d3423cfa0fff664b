"""The Tracy–Widom laws, and the edge of a white Wishart matrix that follows them."""

from functools import cache

import numpy as np
import scipy

_MEAN = {1: -1.2065335746, 2: -1.7710868074}
_VARIANCE = {1: 1.6077810346, 2: 0.8131947928}


def cdf(s: float, beta: int) -> float:
    """F₁ = det(I − K) and F₂ = det(I − K²) with K(x, y) = Ai((x + y)/2)/2 on (s, ∞), by Gauss quadrature."""
    nodes, weights = np.polynomial.legendre.leggauss(28)
    half = (max(s, 0) + 16 - s) / 2
    x, root = s + half * (nodes + 1), np.sqrt(half * weights)
    spectrum = np.linalg.eigvalsh(np.outer(root, root) * scipy.special.airy(np.add.outer(x, x) / 2)[0] / 2)
    return float(np.prod(1 - spectrum**beta))


@cache
def quantile(tail: float, beta: int) -> float:
    return float(scipy.optimize.brentq(lambda s: 1 - cdf(s, beta) - tail, -6, 12, xtol=1e-6))


def edge_threshold(n: float, samples: float, beta: int, false_alarm: float, noise_known: bool) -> float:
    """The multiple of the noise variance that pure noise's largest eigenvalue exceeds with the given chance."""
    a, b = np.sqrt(max(n - 1 + beta / 2, 0.5)), np.sqrt(max(samples - 1 + beta / 2, 0.5))
    centre, scale = (a + b) ** 2 / samples, (a + b) * (1 / a + 1 / b) ** (1 / 3) / samples
    excess = quantile(false_alarm, beta) - _MEAN[beta]
    if not noise_known:
        # The eigenvalue over the mean is independent of the mean, so it has that much less variance.
        from_mean = 2 / (beta * n * samples) * (centre / scale + _MEAN[beta]) ** 2
        excess *= np.sqrt(max(1 - from_mean / _VARIANCE[beta], 0.5))
    return float(centre + scale * (_MEAN[beta] + excess))
