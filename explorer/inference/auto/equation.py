"""The deconvolution equation at points of the upper half plane, whitened by Bai and Silverstein's CLT.

Under the true population, the residual `target − columns(t) @ w` is a vector of independent standard normals.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from explorer.inference.channels import Channel
from explorer.inference.sample import Sample
from explorer.theory.newton import invert

IN_VIEW = 36.0  # eigenvalues that a point must see for its error to be Gaussian
MOST_POINTS = 28
_LEAST_SHARE = 0.2  # of all eigenvalues in view: finer detail costs time, and a large n has no need of it
_STEP = 0.8
WEAKEST_DIRECTION = 1e-3  # of the largest variance: in weaker ones second-order terms give χ² a heavy tail
_CIRCLE = np.exp(2j * np.pi * np.arange(8) / 8)


def choose_points(sample: Sample, covered: np.ndarray) -> np.ndarray:
    """Points along the eigenvalues `covered`, each as low as Gaussian errors allow and about its height apart."""
    spots = covered[np.unique(np.linspace(0, len(covered) - 1, 160).round().astype(int))]
    spots = np.union1d(spots, covered[-12:])
    stride = len(sample.values) // 400 + 1
    seen, zeros = sample.values[stride // 2 :: stride], max(sample.effective_samples - len(sample.values), 0)
    distances = (seen - spots[:, None]) ** 2
    wanted = min(max(IN_VIEW, _LEAST_SHARE * len(covered)), sample.effective_samples / 3)
    low, high = np.log(spots) - 14, np.full(len(spots), np.log(3 * sample.values[-1]))
    for _ in range(12):
        squared = np.exp(low + high)
        in_view = squared * (stride * (1 / (distances + squared[:, None])).sum(axis=1) + zeros / (spots**2 + squared))
        enough = in_view > wanted
        low, high = np.where(enough, low, (low + high) / 2), np.where(enough, (low + high) / 2, high)
    heights = np.exp(high)
    while True:
        chosen = [0]
        for i in range(1, len(spots)):
            if spots[i] - spots[chosen[-1]] > _STEP * min(heights[i], heights[chosen[-1]]):
                chosen.append(i)
        if spots[-1] - spots[chosen[-1]] > 0.3 * _STEP * heights[-1]:
            chosen.append(len(spots) - 1)
        if len(chosen) <= MOST_POINTS or (heights > 4 * spots).all():
            return spots[chosen] + 1j * heights[chosen]
        heights = heights * 1.3


@dataclass(frozen=True, eq=False)
class Equation:
    v: np.ndarray
    whiten: np.ndarray
    target: np.ndarray

    def __len__(self) -> int:
        return len(self.target)

    @cached_property
    def _real_whiten(self) -> np.ndarray:
        """Only the product's real part is wanted. In real arithmetic it takes half the work, and wakes no threads."""
        return np.ascontiguousarray(self.whiten.conj()).view(float)

    def columns(self, locations: np.ndarray) -> np.ndarray:
        return self._real_whiten @ np.reciprocal(locations[:, None] - self.v).view(float).T

    def columns_and_slopes(self, locations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        inverse = np.reciprocal(locations[:, None] - self.v)
        return self._real_whiten @ inverse.view(float).T, -self._real_whiten @ (inverse * inverse).view(float).T


@dataclass(frozen=True, eq=False)
class Problem:
    """A sample, the points where it is read, and the atoms that are already known and so not fitted."""

    sample: Sample
    channel: Channel
    z: np.ndarray
    known_locations: np.ndarray
    known_weights: np.ndarray
    most_directions: int

    def _equation(self, v: np.ndarray, g: np.ndarray, whiten: np.ndarray) -> Equation:
        known = (1 / (self.known_locations - v[:, None])) @ self.known_weights
        return Equation(v, whiten, (whiten @ (g - known)).real)

    def rough_equation(self) -> Equation:
        """Weighted by the size of each error only, to get a first law from."""
        weights = np.diag(self.sample.n * self.z.imag)
        return self._equation(
            *self.channel.population(self.z, self.sample.stieltjes(self.z)), np.vstack([weights, -1j * weights])
        )

    def equation(self, locations: np.ndarray, weights: np.ndarray, *, linear: bool = False) -> Equation:
        """Whitened under a fitted law. Taking the covariance from the sample itself would reject most true models.

        The `linear` form holds only near that law. It takes v from the law too, so that the columns share no noise
        with the target, which would bias a small sample's fit.
        """
        locations, weights = np.append(locations, self.known_locations), np.append(weights, self.known_weights)
        z, n, measured = self.z, self.sample.n, self.sample.stieltjes(self.z)

        def transform(v: np.ndarray) -> np.ndarray:
            return (1 / (locations - v[..., None])) @ weights

        def forward(v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            step = 1e-5 * v.imag
            pair = np.stack([v, v + step])
            here, there = self.channel.observed(pair, transform(pair))[0]
            return here, (there - here) / step

        start = self.channel.population(z, measured)[0]
        v = invert(forward, z, start.real + 1.5j * np.abs(start.imag))
        radius = 0.08 * v.imag
        circle = v[:, None] + radius[:, None] * _CIRCLE
        taylor = np.fft.fft(self.channel.observed(circle, transform(circle))[0])[:, 1:4] / 8
        first, second, third = (taylor / radius[:, None] ** [1, 2, 3]).T

        with np.errstate(divide="ignore", invalid="ignore"):
            same, mirrored = (
                1 / (np.outer(first, flip(first)) * np.subtract.outer(v, flip(v)) ** 2)
                - 1 / np.subtract.outer(z, flip(z)) ** 2
                for flip in (np.positive, np.conj)
            )
        np.fill_diagonal(same, ((second / first) ** 2 - third / first) / first**2)
        size = np.sqrt(np.abs(np.diag(mirrored)))
        plus, minus = ((mirrored + sign * same) / np.outer(size, size) for sign in (1, -1))
        variances, directions = np.linalg.eigh(np.block([[plus.real, -minus.imag], [plus.imag, minus.real]]))
        kept = np.flatnonzero(variances > WEAKEST_DIRECTION * variances[-1])[-self.most_directions :]
        rows = (directions[:, kept] * np.sqrt(self.sample.beta / variances[kept])).T

        m = self.channel.observed(v, transform(v))[1]
        step = 1e-3 / (n * z.imag)
        moved_v, moved_g = self.channel.population(z, m + step)
        back_v, back_g = self.channel.population(z, m - step)
        sensitivity = (moved_g - transform(moved_v) - back_g + transform(back_v)) / (2 * step)
        whiten = (rows[:, : len(z)] - 1j * rows[:, len(z) :]) * n / (sensitivity * size)
        bias = 0 if self.sample.complex_data else -second / first**2 / n
        if linear:
            return self._equation(v, transform(v) + sensitivity * (measured - bias - m), whiten)
        return self._equation(*self.channel.population(z, measured - bias), whiten)
