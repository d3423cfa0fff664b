"""The edges of the support as functions of a real v, each of which is mapped to an edge at exactly one ratio c(v)."""

from dataclasses import dataclass

import numpy as np

from explorer.theory.curves import covariance_x, information_x
from explorer.theory.sampling import Sampling

# Numerical. Each round of the search for a peak keeps two of its parts, which leaves (2/40)⁶ ≈ 2e-8 of the gap.
_PARTS, _ROUNDS = 40, 6
_NEAREST, _FARTHEST = 1e-13, 1e8  # a critical point's distance from its atom, over that atom and over the largest
_BISECTIONS = 36


@dataclass(frozen=True, eq=False)
class Edges:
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

    def position(self, v: np.ndarray, c: np.ndarray | float) -> np.ndarray:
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
            best = len(steps) - 1 - ratios[:, ::-1].argmax(axis=1)  # under heavy tails, only the upper end has gaps
            low, width = v[rows, best] - width / _PARTS, width / (_PARTS / 2)
        return v[rows, best], ratios[rows, best]


@dataclass(frozen=True, eq=False)
class WeightedEdges(Edges):
    """The edges in the covariance model for weighted rows, where x(v) = v·f(cψ) with ψ = Σ wt/(v − t)."""

    sampling: Sampling

    def ratio(self, v: np.ndarray) -> np.ndarray:
        """Return the c that solves x′(v) = 0. With φ = Σ wt²/(v − t)², that equation is d log f/d log ξ = ψ/φ."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            terms = self.locations / (v[..., None] - self.locations)
            phi = (terms * terms) @ self.weights
            return self.sampling.edge_factor(terms @ self.weights / phi) / phi

    def position(self, v: np.ndarray, c: np.ndarray | float) -> np.ndarray:
        return v * self.sampling.factor(c * ((self.locations / (v[:, None] - self.locations)) @ self.weights))

    def critical_points(self, c: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the roots of c(v) = c at the lower and the upper edge of each band, by bisection."""
        t, (peaks, heights) = self.locations, self.maxima()
        gaps = np.flatnonzero(heights > c)
        atoms = np.concatenate([t[:1], t[gaps + 1], t[gaps], t[-1:]])
        ends = np.concatenate([[-_FARTHEST], peaks[gaps], peaks[gaps], [_FARTHEST]])
        away, near, far = np.sign(ends - atoms), _NEAREST * atoms, np.abs(ends - atoms)
        for _ in range(_BISECTIONS):
            middle = np.sqrt(near * far)
            beyond = self.ratio(atoms + away * middle) > c
            near, far = np.where(beyond, near, middle), np.where(beyond, middle, far)
        lower, upper = np.split(atoms + away * far, 2)
        return lower, upper
