"""The Tracy–Widom laws, and the edge of a white Wishart matrix that follows them."""

from functools import cache

import numpy as np
import scipy

from explorer.inference.window import Window

# Of the Tracy–Widom law for each β.
_MEAN = {1: -1.2065335746, 2: -1.7710868074}
_VARIANCE = {1: 1.6077810346, 2: 0.8131947928}
# Numerical.
_NODES, _KERNEL_REACH = 28, 16  # of the quadrature, and how far above zero the kernel is taken
_QUANTILE_BRACKET = -6, 12
_PULL_BRACKET, _PULL_STEP = (-12, 3), 1e-4  # in log X, about its value for equal weights


def cdf(s: float, beta: int) -> float:
    """F₁ = det(I − K) and F₂ = det(I − K²) with K(x, y) = Ai((x + y)/2)/2 on (s, ∞), by Gauss quadrature.

    The method is that of Bornemann (2010).
    """
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    half = (max(s, 0) + _KERNEL_REACH - s) / 2
    x, root = s + half * (nodes + 1), np.sqrt(half * weights)
    spectrum = np.linalg.eigvalsh(np.outer(root, root) * scipy.special.airy(np.add.outer(x, x) / 2)[0] / 2)
    return float(np.prod(1 - spectrum**beta))


@cache
def quantile(tail: float, beta: int) -> float:
    return float(scipy.optimize.brentq(lambda s: 1 - cdf(s, beta) - tail, *_QUANTILE_BRACKET, xtol=1e-6))


def edge_threshold(n: float, samples: float, beta: int, false_alarm: float, noise_known: bool) -> float:
    """The multiple of the noise variance that pure noise's largest eigenvalue exceeds with the given chance.

    Its centre is (a + b)²/L and its scale (a + b)(1/a + 1/b)^⅓/L, with a ≈ √n and b ≈ √L (Johnstone 2001).
    """
    a, b = np.sqrt(max(n - 1 + beta / 2, 0.5)), np.sqrt(max(samples - 1 + beta / 2, 0.5))
    centre, scale = (a + b) ** 2 / samples, (a + b) * (1 / a + 1 / b) ** (1 / 3) / samples
    return _threshold(centre, scale, n * samples, beta, false_alarm, noise_known)


def window_edge(n: float, window: Window, removed: float = 0) -> tuple[float, float, float]:
    """The edge of n variables of unit noise under `removed` strong sources, its scale, and the noise's pull there.

    The noise's pull X = n/(v − 1) puts a point at z(X) = (1 + n/X) f(X − removed), and the edge is the least such z.
    The Tracy–Widom scale follows from the square root with which the density ends: it is z (½ d²log z/dX²)^⅓.
    With none removed these are the centre and scale of El Karoui (2007), Theorem 1.
    """

    def log_slope(pull: float) -> float:
        return float(window.stretch(pull - removed)[1]) - n / (pull * (pull + n))

    guess = np.log(n * window.effective_samples) / 2  # exact for equal weights
    pull = float(
        np.exp(scipy.optimize.brentq(lambda log: log_slope(np.exp(log)), *np.add(guess, _PULL_BRACKET), xtol=1e-8))
    )
    edge = (1 + n / pull) * float(window.stretch(pull - removed)[0])
    step = _PULL_STEP * pull
    curvature = (log_slope(pull + step) - log_slope(pull - step)) / (2 * step)
    return edge, edge * (curvature / 2) ** (1 / 3), pull


def window_threshold(n: int, window: Window, removed: int, beta: int, false_alarm: float, noise_known: bool) -> float:
    """`edge_threshold` for n variables of noise that were averaged through a window, under `removed` sources."""
    half = 1 - beta / 2  # real data lose half a variable and half an observation, as in `edge_threshold`
    centre, scale, _ = window_edge(max(n - half, 0.5), window, min(removed + half, window.counts.sum() - 0.5))
    spare = 1 / float(window.stretch(-removed)[1])
    return _threshold(centre, scale, n * spare, beta, false_alarm, noise_known)


def _threshold(centre: float, scale: float, entries: float, beta: int, false_alarm: float, noise_known: bool) -> float:
    """The Tracy–Widom quantile. `entries` is the number of values that an estimated noise level rests on."""
    excess = quantile(false_alarm, beta) - _MEAN[beta]
    if not noise_known:
        # The eigenvalue over the mean is independent of the mean, so it has that much less variance.
        from_mean = 2 / (beta * entries) * (centre / scale + _MEAN[beta]) ** 2
        excess *= np.sqrt(max(1 - from_mean / _VARIANCE[beta], 0.5))
    return float(centre + scale * (_MEAN[beta] + excess))
