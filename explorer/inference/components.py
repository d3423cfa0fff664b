"""The sources as their owner asks for them: how many, how strong, and made of which variables."""

from dataclasses import dataclass

import numpy as np

from explorer.inference.corrections.sensors import NoiseLevels
from explorer.inference.covariance import Covariance
from explorer.inference.sample import Sample
from explorer.inference.sources import SourceCount, source_strengths

STEP = 2.0  # 3 dB between neighbouring eigenvalues: those above it do not trail off into those below
CLIFF = 10.0  # the same in a spectrum that never levels off, where steps of 3 dB are common
AS_STRONG_AS_NOISE = 2.0  # the eigenvalue, over the noise, of a source with an SNR of 0 dB
MOST_LOADINGS = 50


@dataclass(frozen=True, eq=False)
class Components:
    """`detected` stand above the noise, and with `at_least` more do than could be told from it.

    `ratios` are the descending sample eigenvalues over the noise, and `snr` the detected sources' (t − σ²)/σ².
    `noise` has each variable's variance. `loadings` is A in C = AAᴴ + Ψ, a column for each of the strongest sources.
    """

    detected: int
    at_least: bool
    dominant: int
    ratios: np.ndarray
    snr: np.ndarray
    noise: np.ndarray
    loadings: np.ndarray | None

    @property
    def correlations(self) -> np.ndarray:
        """The loadings over each variable's standard deviation, which frees them of its unit."""
        loadings = np.empty((len(self.noise), 0)) if self.loadings is None else self.loadings
        variances = self.noise + np.sum(np.abs(loadings) ** 2, axis=1)
        return loadings / np.sqrt(np.where(variances > 0, variances, 1))[:, None]

    @property
    def trail_off(self) -> bool:
        """Whether weak sources lead from the dominant ones down into the noise."""
        return self.at_least or 0 < self.dominant < self.detected - 1


def _dominant(ratios: np.ndarray, detected: int, step: float, correlation: Covariance | None, c: float) -> int:
    """Those above the last clear step, or the more that pass parallel analysis and are stronger than the noise.

    Parallel analysis (Horn 1965) counts the correlation matrix's eigenvalues above those of independent variables,
    which end at (1 + √c)². Alone, it misses a source beside a far stronger one, and overcounts where L is huge.
    """
    steps = np.flatnonzero(ratios[:detected] >= step * ratios[1 : detected + 1])
    above_step = int(steps[-1]) + 1 if len(steps) else 0
    strong = int(np.count_nonzero(ratios[:detected] > AS_STRONG_AS_NOISE))
    if above_step >= strong:
        return above_step
    if correlation is not None:
        strong = min(strong, int(np.count_nonzero(correlation.eigenvalues > (1 + np.sqrt(c)) ** 2)))
    return max(above_step, strong)


def _with_largest_positive(vectors: np.ndarray) -> np.ndarray:
    """An eigenvector's sign or phase is arbitrary, so it is fixed by its largest entry."""
    largest = vectors[np.abs(vectors).argmax(axis=0), np.arange(vectors.shape[1])]
    return vectors * np.exp(-1j * np.angle(largest)) if np.iscomplexobj(vectors) else vectors * np.sign(largest)


def find_components(
    sample: Sample, count: SourceCount, covariance: Covariance | None, levels: NoiseLevels | None = None
) -> Components:
    """With `levels`, `sample` and `count` are those of the eigenvalues over them. The noise must be above zero."""
    at_least = bool(levels and not levels.complete)
    detected = levels.factors if levels and at_least else count.count
    floor = float(sample.eigenvalues[: sample.n - detected].mean()) if at_least else count.noise
    ratios = sample.eigenvalues[::-1] / floor
    snr = source_strengths(ratios[:detected], 1.0, sample.n - detected, sample.samples, sample.window) - 1
    noise = floor * sample.unit * (levels.variances if levels else np.ones(covariance.n if covariance else sample.n))
    loadings = correlation = None
    if covariance is not None:
        correlation, whitened = covariance.over(covariance.variances), covariance.over(noise)
        values, vectors = whitened.leading(min(detected, MOST_LOADINGS))
        # Su/θ is u itself, and where there are known factors it puts back the part of the source along them.
        vectors = whitened.times(vectors) / values
        loadings = np.sqrt(noise)[:, None] * _with_largest_positive(vectors) * np.sqrt(snr[: vectors.shape[1]])
    dominant = _dominant(np.append(ratios, 0), detected, CLIFF if at_least else STEP, correlation, sample.c)
    return Components(detected, at_least, dominant, ratios, snr, noise, loadings)
