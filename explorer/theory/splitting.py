"""When the support splits: the critical ratios, and the support as a region of the (x, c) plane.

Each real v is mapped to an edge at exactly one ratio, c(v), which has a closed form in both models. So the region's
outline is a parametric curve, and a critical ratio is the highest point of c(v) between two atoms.
"""

from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from explorer.errors import check_choice, check_number
from explorer.theory.curves import covariance_x, information_x
from explorer.theory.law import COVARIANCE, INFORMATION, MODELS, LimitLaw, largest_ratio
from explorer.theory.measures import Atoms, make_atoms

# Numerical. Each round of the search for a peak keeps two of its parts, which leaves (2/12)¹¹ ≈ 3e-9 of the gap.
_PARTS, _ROUNDS = 12, 11
# The points on one branch of the outline. With more than a few atoms, the gaps share a budget.
_OUTER_POINTS, _POINTS_IF_FEW, _FEW_ATOMS = 120, 70, 6
_SHARED_POINTS, _MIN_POINTS = 400, 12


@dataclass(frozen=True, eq=False)
class _Edges:
    """The support's edges as functions of v. `noise` is None in the covariance model, whose `locations` include it."""

    locations: np.ndarray
    weights: np.ndarray
    noise: float | None

    def ratio(self, v: np.ndarray) -> np.ndarray:
        """Return the c that solves x′(v) = 0, or infinity. There the gap criterion of `curves` is 1.

        In the covariance model c = 1/Σ wt²/(t − v)². In the other, with a = σ² Σ w/(t − v)² and b = σ² Σ wt/(t − v)²,
        it is the least positive root of (1 − cb)² = c²a²v² + σ²c(1 − c)a.
        """
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            squares = 1 / (self.locations - v[..., None]) ** 2
            if self.noise is None:
                return 1 / (squares @ (self.weights * self.locations**2))
            a, b = self.noise * squares @ self.weights, self.noise * squares @ (self.weights * self.locations)
            root = np.sqrt((self.noise * a) ** 2 + 4 * (a * v) ** 2 - 4 * self.noise * a * (1 - b))
            return np.nan_to_num(2 / (2 * b + self.noise * a + root), nan=np.inf, posinf=np.inf)

    def position(self, v: np.ndarray, c: np.ndarray) -> np.ndarray:
        """Return x(v), where each v has a c of its own."""
        inverse = (1 / (self.locations - v[:, None])) @ self.weights
        if self.noise is None:
            return covariance_x(v, 1 - c * self.weights.sum(), c * v * inverse)
        return information_x(v, 1 - self.noise * c * inverse, self.noise * (1 - c))

    def maxima(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the v and the c at which each gap closes. c(v) has one peak there, which a grid search finds."""
        low, width = self.locations[:-1], np.diff(self.locations)
        rows, steps = np.arange(len(low)), np.arange(1, _PARTS) / _PARTS
        for _ in range(_ROUNDS):
            v = low[:, None] + width[:, None] * steps
            ratios = self.ratio(v)
            best = ratios.argmax(axis=1)
            low, width = v[rows, best] - width / _PARTS, width / (_PARTS / 2)
        return v[rows, best], ratios[rows, best]


def _edges(signal: Atoms, noise: float, model: str) -> tuple[_Edges | None, float]:
    """Return the edges, and the unit that they are written in. A law with no density has none."""
    unit = float(signal.locations[-1] + noise)
    if unit == 0 or (model == INFORMATION and noise == 0):
        return None, unit
    if model == INFORMATION:
        return _Edges(signal.locations / unit, signal.weights, noise / unit), unit
    locations = (signal.locations + noise) / unit
    return _Edges(locations[locations > 0], signal.weights[locations > 0], None), unit


def critical_ratios(
    locations: ArrayLike, weights: ArrayLike, noise_variance: float = 0.0, model: str = COVARIANCE
) -> np.ndarray:
    """Return the ratios c = n/L below which the sample spectrum has a gap between two neighbouring atoms.

    Parameters
    ----------
    locations, weights : array_like
        The signal's spectrum μ = Σ wₖ δ(tₖ). The weights are normalised.
    noise_variance : float, default 0
        The variance σ² of the white noise that is added.
    model : {"covariance", "information-plus-noise"}
        Whether the signal is drawn afresh for each observation, or is one fixed matrix.

    Returns
    -------
    ndarray
        One for each pair of neighbours, from the lowest up. It is infinite where the gap is open at every allowed c.

    Notes
    -----
    In the covariance model it is the largest 1/Σ wt²/(t − v)² for v between the two atoms, where t includes the noise
    (Silverstein and Choi 1995). In the other model the gap above the noise can open again beyond c = 1; this is where
    it first closes.

    Examples
    --------
    >>> explorer.critical_ratios([1, 3, 4], [1, 1, 1]).round(4).tolist()
    [0.2957, 0.0308]
    """
    signal = make_atoms(locations, weights)
    noise = check_number(noise_variance, "The noise variance", zero_ok=True)
    edges, _ = _edges(signal, noise, check_choice(model, "The model", MODELS))
    if edges is None:
        return np.full(len(signal) - 1, np.inf)
    ratios = np.where(np.diff(edges.locations) > 0, edges.maxima()[1], 0)
    if len(edges.locations) < len(signal):
        ratios = np.append(1 / edges.weights.sum(), ratios)  # the lowest edge touches the atom at zero at cp = 1
    return np.where(ratios > largest_ratio(signal, model), np.inf, ratios)


def _branch(edges: _Edges, v: np.ndarray, top: float) -> np.ndarray:
    """Return rows of x and c along `v`, which leads away from an atom, for as long as c rises and stays under `top`."""
    c = np.minimum(edges.ratio(v), 1e30)
    usable = np.append(True, np.diff(c) >= 0) & (c <= top)
    count = len(v) if usable.all() else int(np.argmin(usable))
    if 0 < count < len(v) and c[count] > top:
        between = np.linspace(v[count - 1], v[count], 200)
        v = np.append(v[:count], between[edges.ratio(between) <= top][-1:])
        c, count = np.append(c[:count], top), count + 1
    return np.array([edges.position(v[:count], edges.ratio(v[:count])), c[:count]])


def _sliced(signal: Atoms, noise: float, top: float) -> list[np.ndarray]:
    """Return the support's polygons for c > 1, from the law at each of several c.

    There a fixed signal crowds out the noise and a gap can open again, so c(v) is no longer one curve.
    """
    ratios = np.geomspace(1, top, 30)
    supports = [LimitLaw(signal, c, noise, INFORMATION).support for c in np.minimum(ratios, top * (1 - 1e-9))]
    polygons, start = [], 0
    for _, run in groupby(supports, len):
        bands = np.array(list(run))
        c = ratios[start : start + len(bands) + 1]
        bands, start = bands[np.minimum(np.arange(len(c)), len(bands) - 1)], start + len(bands)
        polygons += [
            np.array([np.append(low, high[::-1]), np.append(c, c[::-1])]) for low, high in bands.transpose(1, 2, 0)
        ]
    return polygons


def _outer_branches(edges: _Edges, nearest: np.ndarray, noise: float, top: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the lowest edge of the support, and the highest.

    The lowest turns sharply where v passes zero, near c = 1.
    """
    t, reach = edges.locations, 4 * (1 + np.sqrt(top))
    around_zero = max(t[0], noise) * np.geomspace(0.01, 0.5, 12)
    leftwards = np.concatenate([t[0] - np.geomspace(nearest[0], reach, _OUTER_POINTS), around_zero, -around_zero])
    left = _branch(edges, np.unique(leftwards[leftwards <= t[0] - nearest[0]])[::-1], top)
    right = _branch(edges, t[-1] + np.geomspace(nearest[-1], reach, _OUTER_POINTS), top)
    return left, right


def _gap_branches(edges: _Edges, nearest: np.ndarray, top: float) -> list[np.ndarray]:
    """Return the two sides of each gap, from right to left: up from one atom to the peak, and down to the next."""
    t, pieces = edges.locations, []
    points = max(_SHARED_POINTS // len(t), _MIN_POINTS) if len(t) > _FEW_ATOMS else _POINTS_IF_FEW
    for i, peak in reversed(list(enumerate(edges.maxima()[0]))):
        for atom, order in ((i + 1, 1), (i, -1)):
            if (distance := abs(peak - t[atom])) > nearest[atom]:
                # Geometric near the atom, where c is tiny, and even near the peak.
                ramp = np.union1d(
                    np.geomspace(nearest[atom] / distance, 1, points // 2), np.linspace(0, 1, points // 2)[1:]
                )
                pieces.append(_branch(edges, t[atom] + (peak - t[atom]) * ramp, top)[:, ::order])
    return pieces


def support_outline(signal: Atoms, noise: float, model: str, c_range: tuple[float, float]) -> list[np.ndarray]:
    """Return polygons, as rows of x and c, that cover the support for every c in `c_range` that the model allows."""
    edges, unit = _edges(signal, noise, model)
    if edges is None:
        return []
    t, top = edges.locations, min(c_range[1], largest_ratio(signal, model))
    upper = []
    if model == INFORMATION and top > 1:
        upper, top = _sliced(signal, noise, top), 1.0
    # At a small c the critical points are about scale·√(cw) from their atom. Start at half that, for the least c.
    scale = t if edges.noise is None else np.sqrt(edges.noise * np.maximum(t, edges.noise))
    nearest = 0.5 * scale * np.sqrt(c_range[0] * edges.weights)
    left, right = _outer_branches(edges, nearest, noise / unit, top)
    outline = np.hstack([right[:, ::-1], *_gap_branches(edges, nearest, top), left, [[left[0, -1]], [top]]])
    return [np.array([unit * np.maximum(outline[0], 0), outline[1]]), *upper]


def gap_curve(law: LimitLaw, reach: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return v up to `reach`, x(v) with NaN at its poles, and a mask of the stretches whose values are gaps."""
    poles = law.signal.locations + (law.noise_variance if law.model == COVARIANCE else 0)
    critical = np.ravel(law.thresholds)
    nearby = np.add.outer(poles[:20], reach * np.array([-3e-3, -1e-3, -1e-4, 1e-4, 1e-3, 3e-3])).ravel()
    v = np.unique(
        np.concatenate([np.linspace(min(critical.min(initial=0), 0) - reach / 20, reach, 500), critical, nearby, poles])
    )
    at_pole = np.isin(v, poles)
    x = np.full(len(v), np.nan)
    x[~at_pole] = law.outlier(v[~at_pole])
    return v, x, (np.searchsorted(critical, v) % 2 == 0) | np.isin(v, critical)
