"""The one stage that decides the noise levels and the number of sources. Every later stage is given its result."""

from dataclasses import dataclass, replace

import numpy as np

from explorer.errors import InputError
from explorer.inference import findings
from explorer.inference.corrections.gaps import MIN_VARIANCE_SHARE
from explorer.inference.corrections.sensors import NoiseLevels, unequal_noise
from explorer.inference.covariance import Covariance
from explorer.inference.diagnostics import odd_noise
from explorer.inference.findings import EstimatedSamples, Finding, Remark, SamplesBasis
from explorer.inference.sample import Sample, make_sample
from explorer.inference.sample_covariance import SampleCovariance
from explorer.inference.sources import SourceCount, check_noise, count_above_noise, estimate_samples
from explorer.inference.spectrum import floor_findings
from explorer.inference.window import Window, equal_window
from explorer.words import decibels

STEP = 2.0  # 3 dB between neighbouring eigenvalues: those above it do not trail off into those below
CLIFF = 10.0  # the same in a spectrum that never levels off, where steps of 3 dB are common
AS_STRONG_AS_NOISE = 2.0  # the eigenvalue, over the noise, of a source with an SNR of 0 dB
CROWDED = 0.125  # of the eigenvalues: with so many weak sources, more lie in the floor and widen it
MAX_LOADINGS = 50


@dataclass(frozen=True, eq=False)
class Sources:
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
    unequal_noise: bool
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


@dataclass(frozen=True, eq=False)
class Count:
    """`detected` is None where there is no noise floor to count against, and `sources` also where there is no noise.

    `sample` holds the eigenvalues with their window, and `in_equal_noise` is their count if the noise is taken as
    equal. `estimated` is L where it was not known. If it `needs_samples`, that estimate is too poor for any count.
    """

    detected: int | None
    sources: Sources | None
    sample: Sample
    in_equal_noise: SourceCount
    findings: list[Finding]
    estimated: EstimatedSamples | None = None
    needs_samples: bool = False


def _count_dominant(ratios: np.ndarray, detected: int, step: float, covariance: Covariance | None, c: float) -> int:
    """Return those above the last clear step, or the more that pass parallel analysis and are stronger than the noise.

    Parallel analysis (Horn 1965) counts the correlation matrix's eigenvalues above those of independent variables,
    which end at (1 + √c)². Alone, it misses a source beside a far stronger one, and overcounts where L is huge.
    """
    steps = np.flatnonzero(ratios[:detected] >= step * ratios[1 : detected + 1])
    above_step = int(steps[-1]) + 1 if len(steps) else 0
    strong = int(np.count_nonzero(ratios[:detected] > AS_STRONG_AS_NOISE))
    if above_step >= strong:
        return above_step
    if covariance is not None:
        correlation = covariance.scaled_by(covariance.variances)
        strong = min(strong, int(np.count_nonzero(correlation.eigenvalues > (1 + np.sqrt(c)) ** 2)))
    return max(above_step, strong)


def _loadings(covariance: Covariance, noise: np.ndarray, snr: np.ndarray) -> np.ndarray:
    """Return A = Ψ^½ U √snr, for the leading eigenvectors U of Ψ^−½ S Ψ^−½."""
    whitened = covariance.scaled_by(noise)
    values, vectors = whitened.leading(min(len(snr), MAX_LOADINGS))
    # Su/θ is u itself, and where there are known factors it puts back the part of the source along them.
    vectors = whitened.times(vectors) / values
    # An eigenvector's sign or phase is arbitrary, so its largest entry is made positive.
    largest = vectors[np.abs(vectors).argmax(axis=0), np.arange(vectors.shape[1])]
    return np.sqrt(noise)[:, None] * vectors * (np.abs(largest) / largest) * np.sqrt(snr[: vectors.shape[1]])


def _sources(sample: Sample, count: SourceCount, covariance: Covariance | None, levels: NoiseLevels | None) -> Sources:
    """Return the sources' strengths and loadings. With `levels`, `sample` and `count` are of the whitened matrix."""
    at_least = bool(levels and not levels.complete)
    detected = levels.factors if levels and at_least else count.count
    floor = float(sample.eigenvalues[: sample.n - detected].mean()) if at_least else count.noise
    ratios = sample.eigenvalues[::-1] / floor
    snr = sample.window.spike_strengths(ratios[:detected], sample.n - detected) - 1
    noise = floor * sample.unit * (levels.variances if levels else np.ones(covariance.n if covariance else sample.n))
    dominant = _count_dominant(np.append(ratios, 0), detected, CLIFF if at_least else STEP, covariance, sample.c)
    loadings = _loadings(covariance, noise, snr) if covariance else None
    return Sources(detected, at_least, dominant, ratios, snr, noise, levels is not None, loadings)


def _in_own_variables(sources: Sources, data: SampleCovariance) -> Sources:
    """Return the sources with the derived variables back in their places, and without the noise of filled gaps."""
    null, loadings, snr = data.null_directions, sources.loadings, sources.snr
    loadings = None if loadings is None else null.expand(loadings[null.independent[null.measured]])
    noise = null.expand_noise(sources.noise)
    if data.filling is not None:
        added = data.filling if sources.unequal_noise else data.filling.mean()
        # Under a strong source the filling's noise is most of a variable's, and what is left is little more than error.
        own = np.maximum(noise - added, MIN_VARIANCE_SHARE * noise)
        noise, snr = own, snr * np.mean(noise[own > 0] / own[own > 0])
    return replace(sources, noise=noise, snr=snr, loadings=loadings)


@dataclass(frozen=True, eq=False)
class _Counter:
    """The Tracy–Widom count at one false-alarm rate, for any spectrum of these data."""

    window: Window
    complex_data: bool
    false_alarm_rate: float

    def sample(self, eigenvalues: np.ndarray) -> Sample:
        return make_sample(eigenvalues, self.window.samples, self.complex_data, self.window)

    def count(self, eigenvalues: np.ndarray) -> SourceCount:
        return count_above_noise(self.sample(eigenvalues), self.false_alarm_rate)

    def noise_levels(self, covariance: Covariance, equal: SourceCount) -> NoiseLevels | None:
        beta = 2 if self.complex_data else 1
        return unequal_noise(covariance, self.window.effective_samples, beta, self.count, equal)


def _estimate_samples(
    data: SampleCovariance, eigenvalues: np.ndarray, covariance: Covariance | None, false_alarm_rate: float
) -> EstimatedSamples:
    """Return L as the bulk shows it. Unequal noise would pass for a smaller L, so a `covariance` is equalised first."""
    estimate = estimate_samples(eigenvalues, data.complex_data, false_alarm_rate)
    if covariance is None or estimate.basis == SamplesBasis.RANK:
        return estimate
    try:
        trial = estimate_samples(
            covariance.scaled_by(covariance.variances).eigenvalues, data.complex_data, false_alarm_rate
        )
        counter = _Counter(equal_window(max(trial.samples, estimate.samples)), data.complex_data, false_alarm_rate)
        if not (levels := counter.noise_levels(covariance, counter.count(eigenvalues))):
            return estimate
        equalised = estimate_samples(levels.ratios, data.complex_data, false_alarm_rate)
    except InputError:  # a diagonal matrix shows no sampling at all
        return estimate
    return equalised if equalised.samples > estimate.samples else estimate


def _needs_samples(basis: SamplesBasis, sources: Sources | None, n: int) -> bool:
    """Return whether an estimate of L is worthless, as it is without a floor of plain noise."""
    if basis != SamplesBasis.BULK:
        return basis == SamplesBasis.LOWER_BOUND
    return sources is None or sources.at_least or (sources.trail_off and sources.detected > CROWDED * n)


def _unequal_noise_findings(
    sources: Sources, equal: SourceCount, data: SampleCovariance, sample: Sample
) -> list[Finding]:
    measured = data.null_directions.measured
    differs = equal.flat_floor and not data.mixed_units and equal.count != sources.detected
    span = float(np.ptp(decibels(sources.noise[measured])))
    log_error = np.sqrt(2 / (sample.beta * sample.effective_samples))
    return [
        findings.UnequalNoise(span, data.mixed_units, equal.count if differs else None),
        *odd_noise(sources.noise, sources.loadings, measured, log_error),
    ]


def count_sources_in(
    data: SampleCovariance,
    *,
    false_alarm_rate: float,
    noise_variance: float | None,
    noise_may_differ: bool,
    equalise: bool,
) -> Count:
    """Return the noise levels and the sources of a sample covariance.

    `noise_variance` is σ² as it stands in the eigenvalues, where it is known. If the noise may differ between the
    variables that is tested, and with `equalise` the sources are then counted against each one's own.
    """
    # 1. Take out the null directions.
    covariance = data.covariance and data.null_directions.reduce(data.covariance, data.mean)
    eigenvalues = covariance.eigenvalues if covariance and data.null_directions.dependencies else data.eigenvalues
    if covariance and not covariance.variances.all():  # only one variable varies
        covariance = None
    testable = covariance if noise_may_differ and not data.drift else None

    # 2. Estimate L, if it is not known.
    window, estimated = data.window, None
    if window is None:
        estimated = _estimate_samples(data, eigenvalues, testable if equalise else None, false_alarm_rate)
        window = equal_window(estimated.samples)
        testable = None if estimated.basis == SamplesBasis.LOWER_BOUND else testable
    counter = _Counter(window, data.complex_data, false_alarm_rate)

    # 3. Count in equal noise, and then against each variable's own noise if a likelihood ratio demands that.
    sample = counter.sample(eigenvalues)
    equal = count_above_noise(sample, false_alarm_rate, check_noise(noise_variance, sample))
    levels = testable and counter.noise_levels(testable, equal)
    sources: Sources | None
    detected: int | None
    if levels and equalise:
        sources = _in_own_variables(_sources(counter.sample(levels.ratios), levels.count, covariance, levels), data)
        detected, noted = sources.detected, _unequal_noise_findings(sources, equal, data, sample)
    else:
        has_floor = equal.flat_floor and equal.noise
        sources = _in_own_variables(_sources(sample, equal, covariance, None), data) if has_floor else None
        detected, noted = equal.count if equal.flat_floor else None, floor_findings(sample, equal)
        noted += [findings.Uncorrected(findings.UnequalNoise.correction)] if levels else []
    if sources and 0 < sources.detected == np.count_nonzero(sources.ratios) - 1:
        noted.append(Remark.UNCHECKED_COUNT)

    # 4. Withhold a count that means nothing.
    needs_samples = bool(estimated and _needs_samples(estimated.basis, sources, data.n))
    if needs_samples or data.drift:
        detected, sources, noted = None, None, []
    whole = counter.sample(data.eigenvalues)
    equal = replace(equal, noise=equal.noise * sample.unit / whole.unit)
    return Count(detected, sources, whole, equal, [*filter(None, [estimated]), *noted], estimated, needs_samples)
