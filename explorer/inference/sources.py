"""Counting sources above a flat noise floor, and reading the number of observations off that floor."""

from dataclasses import dataclass

import numpy as np
import scipy

from explorer.errors import InputError
from explorer.inference.sample import Sample
from explorer.inference.tracy_widom import edge_threshold, window_edge, window_threshold
from explorer.inference.window import Window

FALSE_ALARM = 0.01
PAPER_THRESHOLD = 1.5
# The last few eigenvalues of any smooth spread look flat, so a floor must hold this share of them. A small array is
# excused, because it is often run with nearly as many sources as sensors.
LEAST_FLOOR_SHARE = 0.2
SMALL_ARRAY = 8
# Tuned on benchmarks/accuracy. A floor is flat unless John's statistic fails at this level by more than this room...
SPHERICITY_LEVEL, ROOM_FOR_WEAK_SOURCES = 1e-3, 3
# ...or its log level is off a given noise by more than this, and so many standard errors.
LEVEL_SLACK, LEVEL_ERRORS = 0.1, 4
# Sources stand clear if the lowest is above the edge by so many of the spacings of the lowest few, and by this share.
CLEAR_SPACINGS, LOWEST_FEW, CLEAR_SHARE = 4, 6, 0.1
RANK_MARGIN, SMALL_RANK_MARGIN = 1.5, 10  # the rank is L unless the bulk's L is over 1.5n + 10n/rank
FEW_ZEROS, FEW_ZEROS_SHARE = 2, 0.2  # chosen: so many come from constant or copied variables, and more mean no noise
_NOISE_ROUNDS = 6  # numerical: the noise and the sources' strengths are each found from the other
_SURELY_BULK, _BULK_RANGES = 0.75, 3  # a start: sources lie beyond so many ranges of this lowest share
_ALL_EQUAL = 1e-12
_STRENGTH_TABLE = 100  # points: enough for about four digits
FROM_RANK = "the rank"
FROM_BULK = "the Marchenko–Pastur ratio that fits the bulk, if the bulk is white noise"
LEAST_POSSIBLE = "the least that the rank allows, because the bulk is too wide for white noise: trust the fit little"


@dataclass(frozen=True)
class SourceCount:
    """`noise` is in the sample's unit. Without a `flat_floor` neither it nor the count means much."""

    count: int
    noise: float
    flat_floor: bool


def source_strengths(top: np.ndarray, noise: float, n: int, samples: float, window: Window | None = None) -> np.ndarray:
    """The population eigenvalues t behind sample eigenvalues l = t(1 + cσ²/(t − σ²)), held at the edge below it.

    The formula is that of Baik and Silverstein (2006).
    """
    if window:
        return noise * _strengths_through_window(top / noise, n, window)
    ratio = n / samples
    middle = np.maximum(top + noise * (1 - ratio), 2 * noise * (1 + np.sqrt(ratio)))
    # t is the larger root of t² − middle·t + lσ² = 0. Below the edge, l is moved to the edge.
    discriminant = middle**2 - 4 * np.maximum(top, middle - noise * (1 - ratio)) * noise
    return (middle + np.sqrt(np.maximum(discriminant, 0))) / 2


def _strengths_through_window(top: np.ndarray, n: int, window: Window) -> np.ndarray:
    """Invert l = t f(X), where X = n/(t − 1) is the pull of unit noise, by a table of f up to the edge."""
    pulls = np.linspace(0, window_edge(n, window)[2], _STRENGTH_TABLE)
    factors = window.stretch(pulls)[0]
    # Against 1/l the factor is smooth however strong the source.
    return np.maximum(top / np.interp(1 / top, pulls / (pulls + n) / factors, factors), 1 + n / pulls[-1])


def noise_level(sample: Sample, count: int) -> float:
    """The mean of the other eigenvalues, plus the noise that the `count` largest have drawn to themselves."""
    split, rest = len(sample.values) - count, sample.n - count
    total = sample.values[:split].sum()
    kept = sample.kept_share(count)
    noise = total / rest / kept
    for _ in range(_NOISE_ROUNDS if count else 0):
        strengths = source_strengths(sample.values[split:], noise, rest, sample.samples, sample.window)
        noise = total / rest / max(_undrawn_share(sample, strengths / noise), kept / 2)
    return float(noise)


def _undrawn_share(sample: Sample, strengths: np.ndarray) -> float:
    """The share of the noise that stays in the bulk under sources t, given in units of the noise.

    The trace is kept, so the bulk loses what the sources gain, Σ t (f − 1). For independent rows each takes the share
    t/(t − 1)/L. Through a window, sources take the heavy weights first and leave less to the next one, so their
    first-order shares are summed as a number of strong sources.
    """
    if not sample.window:
        return float(1 - np.sum(strengths / (strengths - 1)) / sample.samples)
    rest = sample.n - len(strengths)
    gains = strengths * (sample.window.stretch(rest / (strengths - 1))[0] - 1)
    return float(sample.window.stretch(-gains.sum() / rest * sample.effective_samples)[0])


def _sphericity_spread(sample: Sample, rest: int) -> float:
    """The standard deviation of John's statistic on `rest` variables of white noise.

    Unequal weights let the rows' own lengths show in it. To first order in those lengths that adds the variance
    (8n/β) Σ(w² − wΣw²)²/(Σw²)².
    """
    if not sample.window:
        return 2 / np.sqrt(sample.beta)
    second, third, fourth = (sample.window.power_sum(order) for order in (2, 3, 4))
    return np.sqrt((4 + 8 * rest * (fourth - 2 * second * third + second**3) / second**2) / sample.beta)


def _floor_is_flat(sample: Sample, count: int, noise: float) -> bool:
    """Whether the eigenvalues below the sources are no more spread than white noise, and are enough to tell."""
    bulk = sample.values[: len(sample.values) - count]
    rest, spare = sample.n - count, float(sample.spare_samples(count))
    if len(sample.values) > SMALL_ARRAY and len(bulk) < LEAST_FLOOR_SHARE * len(sample.values):
        return False
    # The sphericity statistic of John (1971), L(m Σl²/(Σl)² − 1) for m eigenvalues, less its mean. There is
    # room for sources that are too weak to detect.
    excess = spare * (rest * np.sum(bulk**2) / bulk.sum() ** 2 - 1) - rest - (2 / sample.beta - 1)
    spread = _sphericity_spread(sample, rest)
    level = bulk.sum() / rest / sample.kept_share(count) / noise
    near_noise = (
        abs(np.log(level)) < LEVEL_SLACK + LEVEL_ERRORS * np.sqrt(2 / (sample.beta * rest * spare)) + count / spare
    )
    return bool(excess < -scipy.special.ndtri(SPHERICITY_LEVEL) * spread + ROOM_FOR_WEAK_SOURCES and near_noise)


def _noise_ceiling(sample: Sample, count: int, false_alarm: float, noise_known: bool) -> float:
    """The multiple of the noise variance that the largest eigenvalue under `count` sources exceeds by chance."""
    rest = sample.n - count
    if sample.window:
        return window_threshold(rest, sample.window, count, sample.beta, false_alarm, noise_known)
    return sample.kept_share(count) * edge_threshold(
        rest, sample.samples - count, sample.beta, false_alarm, noise_known
    )


def is_noise_free(n_zeros: int, rank: int, n: int) -> bool:
    """Return whether so many zero eigenvalues mean sources without noise, and not a few dependent variables."""
    return bool(n_zeros > min(rank, max(FEW_ZEROS, FEW_ZEROS_SHARE * n)))


def count_above_noise(sample: Sample, false_alarm: float = FALSE_ALARM, noise: float | None = None) -> SourceCount:
    """Test the largest eigenvalue against the Tracy–Widom edge of the noise, remove it, and repeat.

    This is the sequence of tests of Kritchman and Nadler (2009).
    """
    rank = len(sample.values)
    if is_noise_free(sample.null_dimension, rank, sample.n) or (sample.null_dimension and noise == 0):
        return SourceCount(rank, 0.0, True)
    sample = sample.without_null_space()
    count, level = 0, noise or noise_level(sample, 0)
    most = rank if noise else rank - 1  # an unknown noise level needs one eigenvalue
    while count < most:
        threshold = _noise_ceiling(sample, count, false_alarm, bool(noise))
        # The bar only falls as sources are removed, so all that clear it now can go at once.
        over = int(np.count_nonzero(sample.values > level * threshold))
        if over <= count:
            break
        count = min(over, most)
        level = noise or noise_level(sample, count)
    return SourceCount(count, level, count < rank and _floor_is_flat(sample, count, level))


def stand_clear(sample: Sample, found: SourceCount) -> bool:
    """Whether the sources end well above the noise. If they run down to its edge, weaker ones lie hidden below."""
    if not found.flat_floor or not found.count:
        return False
    sources = sample.values[-found.count :]
    rest = sample.n - found.count
    if sample.window:
        edge = found.noise * window_edge(rest, sample.window, found.count)[0]
    else:
        edge = found.noise * (np.sqrt(rest) + np.sqrt(sample.samples - found.count)) ** 2 / sample.samples
    lowest = sources[: min(found.count, LOWEST_FEW)]
    return bool(lowest[0] - edge > max(CLEAR_SPACINGS * np.ptp(lowest) / len(lowest), CLEAR_SHARE * edge))


def information_criteria(sample: Sample) -> tuple[int, int] | tuple[None, None]:
    """The counts by AIC and MDL, which need every eigenvalue above zero and L > n (Wax and Kailath 1985).

    Each minimises (βL/2)(n − k) log(arithmetic/geometric mean of the rest), plus 1 or ½ log L for each parameter.
    """
    n, values = sample.n, sample.values
    if len(values) < n or sample.effective_samples <= n:
        return None, None
    rest = np.arange(n, 0, -1)
    misfit = rest * np.log(np.cumsum(values)[::-1] / rest) - np.cumsum(np.log(values))[::-1]
    misfit *= sample.effective_samples * sample.beta / 2
    k = n - rest
    parameters = k * (2 * n - k) if sample.complex_data else k * (2 * n - k + 1) / 2
    return int(np.argmin(misfit + parameters)), int(
        np.argmin(misfit + parameters * np.log(sample.effective_samples) / 2)
    )


def count_over_threshold(sample: Sample, noise: float) -> int:
    """The classical count of Ryan and Debbah (2007), section V-A: the eigenvalues above 1.5σ²."""
    return int(np.count_nonzero(sample.values > PAPER_THRESHOLD * noise))


def estimate_samples(eigenvalues: np.ndarray, complex_data: bool) -> tuple[int, str]:
    """The L at which white noise would be as spread as the bulk, and the basis of the answer."""
    values = eigenvalues[eigenvalues > 0] / eigenvalues[-1]
    n, rank = len(eigenvalues), len(values)
    if rank == 1:
        return 1, FROM_RANK
    # Start from the lower three quarters, which strong sources cannot inflate, and let the count settle.
    fence = values[0] + _BULK_RANGES * (np.quantile(values, _SURELY_BULK) - values[0])
    count = min(int(np.count_nonzero(values > fence)), rank - 2)
    seen = set()
    while count not in seen:
        seen.add(count)
        bulk = values[: rank - count]
        spread = np.var(bulk) / np.mean(bulk) ** 2
        if spread < _ALL_EQUAL:
            raise InputError("The eigenvalues are all equal, so they cannot tell L. Give it with --samples.")
        # For m variables of white noise, that spread has the mean (m + 2/β − 1 − 2/βm)/L.
        size, per_beta = len(bulk), 1 if complex_data else 2
        samples = max(count + (size + (per_beta - 1) - per_beta / size) / spread, rank)
        found = count_above_noise(Sample(values, rank, samples, complex_data))
        count = min(found.count, rank // 2, rank - 2)
    # Had the rank been L, the non-zero eigenvalues would be at least as spread as noise with n observations.
    if rank < n and samples < RANK_MARGIN * n + SMALL_RANK_MARGIN * n / rank:
        return rank, FROM_RANK
    return round(samples), FROM_BULK if samples > rank else LEAST_POSSIBLE
