"""Inverting a conformal map of the upper half plane."""

from collections.abc import Callable

import numpy as np

Map = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

# Numerical. Convergence is quadratic, so a step of this share of Im v leaves an error near rounding.
_CONVERGED = 1e-7
LAST_DIGIT, LAST_DIGITS = 4e-16, 1e-15  # relative changes that a double can hardly hold
_MAX_PATH_LENGTH = 240  # the sum of all steps, each over its Im v


def half_circle_start(
    x: np.ndarray, low: np.ndarray, high: np.ndarray, left: np.ndarray, right: np.ndarray
) -> np.ndarray:
    """Return a start for each x in its band (low, high), on the half circle through the critical points (left, right).

    It lies on or above the contour on which x(v) is real, and is that contour for a single atom.
    """
    along, remaining = (x - low) / (high - low), (high - x) / (high - low)
    return left + (right - left) * (along + 1j * np.sqrt(along * remaining))


def invert(forward: Map, target: np.ndarray, start: np.ndarray, *, reach: float = 0.6) -> np.ndarray:
    """Solve forward(v) = target for each target, where `forward` returns its values and its derivative.

    Newton's flow carries forward(v) to the target along a straight line, so from a start on the right branch it
    cannot leave that branch. Holding each step to `reach` times Im v makes the iteration follow that flow.
    """
    solution = np.array(start, complex)
    active = np.arange(len(solution))
    v = solution.copy()
    for _ in range(int(_MAX_PATH_LENGTH / reach)):
        value, slope = forward(v)
        residual = target - value
        step = residual / np.where(slope == 0, 1, slope)
        size = np.abs(step)
        beyond_rounding = (np.abs(residual) > LAST_DIGITS * np.abs(target)) & (size > LAST_DIGIT * np.abs(v))
        moving = (size > _CONVERGED * v.imag) & beyond_rounding
        limit = reach * v.imag
        v = v + step * (limit / np.maximum(size, limit))
        if not moving.all():
            solution[active] = v
            active, v, target = active[moving], v[moving], target[moving]
            if not len(active):
                break
    solution[active] = v
    return solution
