"""Glitches, heavy tails and common volatility: rows xₜ = √τₜ C^½ zₜ, each with a scale τₜ of its own.

The scales are those of a regularised M-estimator of scatter (Tyler 1987).
A few far rows are dropped. If the rest still vary, each gets the length of a Gaussian row.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from explorer.inference.corrections.directions import SHARED, energy, harmless_variance, sketch, weak_and_strong

PASSES = 4
MIN_RIDGE = 1e-7  # of the mean eigenvalue, so that the rounding of noise-free data is not read as its noise
QUIETEST_ROW = 0.01  # of the median scale, so that a silent row is not amplified without end
# Derived: the heaviest common tail, t with 3 degrees, passes this times L^⅔ medians in one recording of a thousand.
BEYOND_ANY_TAIL = 100.0
MAX_DROPPED = 0.2  # of the rows: more are the data, and no glitches
# The rest are tuned on benchmarks/accuracy/rows.py.
FAR_CHANCE = 1e-3  # that a Gaussian recording has any row beyond the bar, before the margin
FAR_MARGIN = 1.5
MAX_GLITCHES = 0.05  # a larger share of far rows is a heavy tail
TAIL_SCORE = 4.0  # standard errors
FOLDS = 4
NOISE_CELLS = 100  # the weak directions times √L: enough to see the noise vary, and few enough to hold no source


@dataclass(frozen=True, eq=False)
class Scales:
    """For Gaussian rows τ follows a gamma law of this `shape`. Its median is 1."""

    tau: np.ndarray
    shape: float

    def far(self, recording_rows: int) -> np.ndarray:
        tail = scipy.special.gammainccinv(self.shape, [FAR_CHANCE / recording_rows, 0.5])
        return self.tau > FAR_MARGIN * tail[0] / tail[1]

    def vary(self, among: np.ndarray, n: int) -> bool:
        """Whether var(log τ) exceeds the gamma law's ψ′(shape), beyond chance and by enough to matter."""
        gaussian = scipy.special.polygamma(1, self.shape)
        excess = np.var(np.log(self.tau[among])) - gaussian
        return bool(excess > max(TAIL_SCORE * gaussian * np.sqrt(2 / among.sum()), harmless_variance(n)))


@dataclass(frozen=True, eq=False)
class Levelled:
    """Glitches stay in place as rows of zeros, so that the order in time holds."""

    rows: np.ndarray
    kept: np.ndarray
    heavy_tails: bool = False

    @property
    def changed(self) -> bool:
        return self.heavy_tails or not self.kept.all()


def _about_mean(rows: np.ndarray, weights: np.ndarray, centred: bool) -> np.ndarray:
    return rows - weights @ rows / weights.sum() if centred else rows


def _with_median_one(tau: np.ndarray) -> np.ndarray:
    return np.maximum(tau / np.median(tau[tau > 0]), QUIETEST_ROW)


def _rescaled(view: np.ndarray, tau: np.ndarray, centred: bool) -> Scales:
    """One pass of τₜ ← τₜ·qₜ/(1 − qₜ), where qₜ = yₜᴴ(S + ρI)⁻¹yₜ/L for yₜ = (xₜ − μ)/√τₜ and their covariance S.

    Dividing by 1 − qₜ leaves the row out of S, and the ridge ρ lets n exceed L.
    """
    (count, n), beta = view.shape, 2 if np.iscomplexobj(view) else 1
    y = _about_mean(view, 1 / tau, centred) / np.sqrt(tau)[:, None]
    values, vectors = np.linalg.eigh(y.conj().T @ y / count)
    values = np.maximum(values, 0)
    # The median eigenvalue stands for the noise. With the mean, a strong source would hide all other directions.
    ridge = max(n / count * np.median(values[-min(n, count - 1) :]), MIN_RIDGE * values.mean())
    leverage = energy(y @ (vectors / np.sqrt(values + ridge))) / count
    share_of_mean = 1 / tau / np.sum(1 / tau) if centred else 0
    tau = tau * leverage / np.maximum(1 - leverage, 1e-12) / (1 - share_of_mean)
    first, second = (np.sum((values / (values + ridge)) ** power) for power in (1, 2))
    shape = beta / 2 * first**2 * (1 - first / count) ** 2 / (second - first**2 / count)
    return Scales(_with_median_one(tau), float(shape))


def row_scales(view: np.ndarray, centred: bool) -> Scales:
    scales = Scales(_with_median_one(energy(view)), np.nan)
    for _ in range(PASSES):
        scales = _rescaled(view, scales.tau, centred)
    return scales


def _noise_and_signal(view: np.ndarray, count: int) -> list[np.ndarray]:
    """Each row's energy in the `count` weakest directions of the other folds, and in their strongest, with median 1."""
    fold, energies = np.arange(len(view)) % FOLDS, np.empty((2, len(view)))
    for held in range(FOLDS):
        for result, directions in zip(energies, weak_and_strong(view[fold != held], count)):
            result[fold == held] = energy(view[fold == held] @ directions)
    return [_with_median_one(each) if each.any() else np.ones(len(view)) for each in energies]


def _glitches(rows: np.ndarray, view: np.ndarray, scales: Scales, recording_rows: int) -> np.ndarray:
    """The far rows, unless they are bursts of a source. Those repeat a direction, and so spare the weak ones."""
    far, weak = scales.far(recording_rows), max(view.shape[1] // 2, 1)
    if not far.any():
        return far
    noise, signal = _noise_and_signal(view, weak)
    if np.median(np.log(noise[far]) - SHARED * np.log(signal[far])) > 0:
        return far
    # A dropout or a saturated row repeats its direction too, but has one value throughout.
    stuck = (rows == rows[:, :1]).all(axis=1)
    beta = 2 if np.iscomplexobj(view) else 1
    in_the_noise = Scales(noise, beta * weak / 4).far(recording_rows) & (noise > signal**SHARED)
    return far & (stuck | in_the_noise)


def _noise_shares_the_scale(view: np.ndarray, tau: np.ndarray) -> bool:
    """Whether the noise rises and falls with τ as the signal does, which it does not under bursty sources."""
    count, n = view.shape
    weak = int(np.clip(np.ceil(NOISE_CELLS / np.sqrt(count)), 1, max(n // 2, 1)))
    noise, signal = np.log(_noise_and_signal(view, weak)) @ (np.log(tau) - np.log(tau).mean())
    return bool(noise > SHARED * signal)


def _gaussian_lengths(scales: Scales) -> np.ndarray:
    """The gamma quantile of each row's rank. Equal lengths would give less scatter than the fit's test expects."""
    ranks = np.argsort(np.argsort(scales.tau))
    return scipy.special.gammaincinv(scales.shape, (ranks + 0.5) / len(ranks)) / scales.shape


class Screen:
    """Clears the later stretches of a long recording quickly, by the covariance of one that needed no correction."""

    def __init__(self, clean: np.ndarray) -> None:
        self._mean = clean.mean(axis=0)
        spread = np.maximum(clean.std(axis=0), 1e-150)
        standard = (clean - self._mean) / spread
        values, vectors = np.linalg.eigh(standard.conj().T @ standard)
        seen = values > MIN_RIDGE * values.mean()
        self._whiten = vectors[:, seen] / np.sqrt(values[seen]) / spread[:, None]
        # New rows under an estimated covariance vary a little more than a χ² does, by the factor 1/(1 − n/L).
        self._shape = seen.sum() * (1 - seen.sum() / len(clean)) * (1 if np.iscomplexobj(clean) else 0.5)

    def clears(self, rows: np.ndarray, recording_rows: int) -> bool:
        if not (tau := energy((rows - self._mean) @ self._whiten)).any():
            return False
        scales = Scales(_with_median_one(tau), self._shape)
        return not scales.far(recording_rows).any() and not scales.vary(np.ones(len(rows), bool), rows.shape[1])


def level(rows: np.ndarray, centred: bool, recording_rows: int) -> Levelled:
    """The rows about their mean, less glitches, and levelled where their tails are heavy."""
    view, kept, n = sketch(rows, centred), np.ones(len(rows), bool), rows.shape[1]
    if view.any(axis=1).mean() < 1 - MAX_DROPPED:  # with so many silent rows, no row is typical
        return Levelled(_about_mean(rows, kept, centred), kept)
    # One plain pass clears most recordings.
    first = _rescaled(view, np.ones(len(rows)), centred)
    if not first.far(recording_rows).any() and not first.vary(kept, n):
        return Levelled(_about_mean(rows, kept, centred), kept)
    scales = row_scales(view, centred)
    view = _about_mean(view, 1 / scales.tau, centred)
    far = scales.far(recording_rows)
    if (far.mean() > MAX_GLITCHES or scales.vary(~far, n)) and _noise_shares_the_scale(view, scales.tau):
        kept = scales.tau < BEYOND_ANY_TAIL * recording_rows ** (2 / 3)
        gains = np.where(kept, np.sqrt(_gaussian_lengths(scales) / scales.tau), 0)
        return Levelled(_about_mean(rows, gains**2, centred) * gains[:, None], kept, heavy_tails=True)
    glitches = _glitches(rows, view, scales, recording_rows)
    if glitches.mean() <= MAX_DROPPED:
        kept = ~glitches
    return Levelled(np.where(kept[:, None], _about_mean(rows, kept, centred), 0), kept)
