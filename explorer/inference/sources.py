"""Counting sources above a flat noise floor, and reading the number of observations off that floor."""

from dataclasses import dataclass

import numpy as np
import scipy

from explorer.errors import InputError
from explorer.inference.sample import Sample
from explorer.inference.tracy_widom import edge_threshold

FALSE_ALARM = 0.01
PAPER_THRESHOLD = 1.5
# The last few eigenvalues of any smooth spread look flat, so a floor must hold this share of them. A small array is
# excused, because it is often run with nearly as many sources as sensors.
LEAST_FLOOR_SHARE = 0.2
SMALL_ARRAY = 8
FROM_RANK = "the rank"
FROM_BULK = "the Marchenko–Pastur ratio that fits the bulk, if the bulk is white noise"
LEAST_POSSIBLE = "the least that the rank allows, because the bulk is too wide for white noise: trust the fit little"


@dataclass(frozen=True)
class SourceCount:
    """`noise` is in the sample's unit. Without a `flat_floor` neither it nor the count means much."""

    count: int
    noise: float
    flat_floor: bool


def source_strengths(top: np.ndarray, noise: float, n: int, samples: float) -> np.ndarray:
    """The population eigenvalues t behind sample eigenvalues l = t(1 + cσ²/(t − σ²)), held at the edge below it."""
    ratio = n / samples
    middle = np.maximum(top + noise * (1 - ratio), 2 * noise * (1 + np.sqrt(ratio)))
    return (middle + np.sqrt(np.maximum(middle**2 - 4 * np.maximum(top, middle - noise * (1 - ratio)) * noise, 0))) / 2


def noise_level(sample: Sample, count: int) -> float:
    """The mean of the other eigenvalues, plus the noise that the `count` largest have drawn to themselves."""
    split, rest = len(sample.values) - count, sample.n - count
    total = sample.values[:split].sum()
    noise = total / rest / (1 - count / sample.samples)
    for _ in range(6 if count else 0):
        strengths = source_strengths(sample.values[split:], noise, rest, sample.samples)
        drawn = np.sum(strengths / (strengths - noise)) / sample.samples
        noise = total / rest / max(1 - drawn, (1 - count / sample.samples) / 2)
    return float(noise)


def _floor_is_flat(sample: Sample, count: int, noise: float) -> bool:
    """Whether the eigenvalues below the sources are no more spread than white noise, and are enough to tell."""
    bulk = sample.values[: len(sample.values) - count]
    rest, spare = sample.n - count, sample.samples - count
    if len(sample.values) > SMALL_ARRAY and len(bulk) < LEAST_FLOOR_SHARE * len(sample.values):
        return False
    # John's sphericity statistic, with room for sources that are too weak to detect.
    excess = spare * (rest * np.sum(bulk**2) / bulk.sum() ** 2 - 1) - rest - (2 / sample.beta - 1)
    spread = 2 / np.sqrt(sample.beta)
    level = bulk.sum() / rest * sample.samples / spare / noise
    near_noise = abs(np.log(level)) < 0.1 + 4 * np.sqrt(2 / (sample.beta * rest * spare)) + count / spare
    return bool(excess < -scipy.special.ndtri(1e-3) * spread + 3 and near_noise)


def count_above_noise(sample: Sample, false_alarm: float = FALSE_ALARM, noise: float | None = None) -> SourceCount:
    """Test the largest eigenvalue against the Tracy–Widom edge of the noise, remove it, and repeat."""
    rank = len(sample.values)
    # A few zeros come from constant or copied variables. Many mean that there is no noise.
    if sample.null_dimension > min(rank, max(2, sample.n / 5)) or (sample.null_dimension and noise == 0):
        return SourceCount(rank, 0.0, True)
    sample = sample.without_null_space()
    count, level = 0, noise or noise_level(sample, 0)
    while count < rank - (not noise):
        threshold = edge_threshold(sample.n - count, sample.samples - count, sample.beta, false_alarm, bool(noise))
        # The bar only falls as sources are removed, so all that clear it now can go at once.
        over = int(np.count_nonzero(sample.values > level * (1 - count / sample.samples) * threshold))
        if over <= count:
            break
        count = min(over, rank - (not noise))
        level = noise or noise_level(sample, count)
    return SourceCount(count, level, count < rank and _floor_is_flat(sample, count, level))


def stand_clear(sample: Sample, found: SourceCount) -> bool:
    """Whether the sources end well above the noise. If they run down to its edge, weaker ones lie hidden below."""
    if not found.flat_floor or not found.count:
        return False
    sources = sample.values[-found.count :]
    edge = found.noise * (np.sqrt(sample.n - found.count) + np.sqrt(sample.samples - found.count)) ** 2 / sample.samples
    lowest = sources[: min(found.count, 6)]
    return bool(lowest[0] - edge > max(4 * np.ptp(lowest) / len(lowest), 0.1 * edge))


def information_criteria(sample: Sample) -> tuple[int, int] | tuple[None, None]:
    """The counts by AIC and MDL, which need every eigenvalue above zero and L > n."""
    n, values = sample.n, sample.values
    if len(values) < n or sample.samples <= n:
        return None, None
    rest = np.arange(n, 0, -1)
    misfit = rest * np.log(np.cumsum(values)[::-1] / rest) - np.cumsum(np.log(values))[::-1]
    misfit *= sample.samples * sample.beta / 2
    k = n - rest
    parameters = k * (2 * n - k) if sample.complex_data else k * (2 * n - k + 1) / 2
    return int(np.argmin(misfit + parameters)), int(np.argmin(misfit + parameters * np.log(sample.samples) / 2))


def count_over_threshold(sample: Sample, noise: float) -> int:
    """The paper's classical count."""
    return int(np.count_nonzero(sample.values > PAPER_THRESHOLD * noise))


def estimate_samples(eigenvalues: np.ndarray, complex_data: bool) -> tuple[int, str]:
    """The L at which white noise would be as spread as the bulk, and the basis of the answer."""
    values = eigenvalues[eigenvalues > 0] / eigenvalues[-1]
    n, rank = len(eigenvalues), len(values)
    if rank == 1:
        return 1, FROM_RANK
    # Start from the lower three quarters, which strong sources cannot inflate, and let the count settle.
    count = min(int(np.count_nonzero(values > 3 * np.quantile(values, 0.75) - 2 * values[0])), rank - 2)
    seen = set()
    while count not in seen:
        seen.add(count)
        bulk = values[: rank - count]
        spread = np.var(bulk) / np.mean(bulk) ** 2
        if spread < 1e-12:
            raise InputError("The eigenvalues are all equal, so they cannot tell L. Give it with --samples.")
        size = len(bulk)
        samples = max(count + (size + (not complex_data) - (2 - complex_data) / size) / spread, rank)
        found = count_above_noise(Sample(values, rank, samples, complex_data))
        count = min(found.count, rank // 2, rank - 2)
    # Had the rank been L, the non-zero eigenvalues would be at least as spread as noise with n observations.
    if rank < n and samples < 1.5 * n + 10 * n / rank:
        return rank, FROM_RANK
    return round(samples), FROM_BULK if samples > rank else LEAST_POSSIBLE
