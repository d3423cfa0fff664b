"""Serial correlation and oversampling: rows X = B^½ Z C^½ with a Toeplitz B, undone by one autoregressive filter.

The filter is learned from the noise alone, so coloured sources and tones in white noise do not set it off.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from explorer.inference.corrections.directions import MIN_ROWS, energy, sketch, weak_and_strong
from explorer.inference.corrections.row_order import (
    MAX_LAGS,
    ROWS_PER_LAG,
    noise_is_correlated,
    without_strong_components,
)

LEARNING_CELLS = 1 << 17  # they fix a coefficient to about 0.004
SEGMENT_ROWS, MAX_SEGMENTS = 128, 16
MIN_RESIDUAL = 1e-10  # of the variance: noise-free data can be predicted to their rounding, and no further
# The rest are tuned on benchmarks/accuracy/rows.py.
ORDER_PENALTY = 1.5  # times log N, for each coefficient
WEAKEST_BAND = 0.02  # of the mean power: below it lies the converter's floor, and not the signal's own noise
BAND_ORDER, BAND_ROWS = 3, 100  # a lower order cannot trace the edge of a band, nor fewer rows show it
OWN_COLOUR = 4.0  # standard errors
# Derived: a random walk's L(1 − ρ) has the mean 5.4 (Dickey and Fuller 1979), and AR(1) rows add L(1 − a) to that.
DRIFT_SCORE = 12.0
DRIFT_ROWS = 4096
MAX_RENEWAL = 0.35  # 1 − ρ: in a short recording, white rows have a low score too
SMOOTH_STEPS = 0.6  # the correlation of neighbouring steps, above which a slow signal is oversampled and no walk

Segments = list[tuple[slice, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Filter:
    """yₜ = Σ aₖ xₜ₋ₖ, with a₀ = 1."""

    taps: np.ndarray

    def spectrum(self, count: int) -> np.ndarray:
        """The power 1/|A(f)|² of the unfiltered noise at `count` frequencies, with mean 1."""
        power = 1 / np.maximum(np.abs(np.fft.fft(self.taps, count)) ** 2, 1e-300)
        return power / power.mean()

    def apply(self, rows: np.ndarray, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The filtered rows, and which of them are free of dropped ones. The others are zero."""
        order = len(self.taps) - 1
        clean = np.asarray(sliding_window_view(kept, order + 1).all(axis=1))
        filtered = sum(tap * rows[order - lag : len(rows) - lag] for lag, tap in enumerate(self.taps))
        return np.where(clean[:, None], filtered, 0), clean


def _noise_segments(view: np.ndarray) -> Segments:
    """Runs of rows, in the weaker half of the directions of the runs that alternate with them."""
    count = int(np.clip(len(view) // SEGMENT_ROWS, 2, MAX_SEGMENTS))
    runs = [slice(start, stop) for start, stop in pairwise(np.arange(count + 1) * len(view) // count)]
    noise = []
    for held in (0, 1):
        training = np.vstack([view[run] for run in runs[1 - held :: 2]])
        weak = weak_and_strong(training - training.mean(axis=0), max(view.shape[1] // 2, 1))[0]
        noise += [(run, view[run] @ weak) for run in runs[held::2]]
    return noise


def _lag_products(segments: Segments, kept: np.ndarray, lags: int) -> tuple[np.ndarray, int]:
    """G[j, k], the mean of x̄ₜ₋ⱼ·xₜ₋ₖ over all directions, and the number of times t that it is over."""
    total, times = np.zeros((lags + 1, lags + 1), segments[0][1].dtype), 0
    for run, noise in segments:
        clean = sliding_window_view(kept[run], lags + 1).all(axis=1)
        lagged = sliding_window_view(noise, lags + 1, axis=0)[clean, :, ::-1].reshape(-1, lags + 1)
        total, times = total + lagged.conj().T @ lagged, times + int(clean.sum())
    return total / max(times, 1), times


def _predictor(products: np.ndarray, order: int) -> tuple[np.ndarray, float]:
    """The taps of least residual variance, and that variance."""
    block = products[: order + 1, : order + 1] + MIN_RESIDUAL * products[0, 0].real * np.eye(order + 1)
    column = np.linalg.solve(block, np.eye(order + 1)[0])
    return column / column[0], 1 / column[0].real


def _with_the_mean_restored(products: np.ndarray, order: int, count: int) -> np.ndarray:
    """Removing the mean took its variance, σ²/(L·|Σa|²), from every product. This puts it back."""
    restored = products
    for _ in range(3):
        taps, residual = _predictor(restored, order)
        restored = products + residual / max(count * abs(taps.sum()) ** 2, residual / products[0, 0].real)
    return restored


def _best_order(products: np.ndarray, n_values: int) -> int:
    """The order p that minimises N log σ²ₚ + 1.5 p log N, a strict form of BIC."""
    orders = np.arange(len(products))
    residuals = np.array([_predictor(products, order)[1] for order in orders.tolist()])
    return int(np.argmin(n_values * np.log(residuals) + ORDER_PENALTY * orders * np.log(n_values)))


def learn_filter(rows: np.ndarray, kept: np.ndarray, time_series: str) -> Filter | None:
    """The filter that whitens the noise, where it is correlated by enough to matter."""
    count, n = rows.shape
    used = min(max(LEARNING_CELLS // n, MAX_SEGMENTS * SEGMENT_ROWS // 2), count)
    if time_series == "no" or not noise_is_correlated(rows[:used], time_series):
        return None
    noise = _noise_segments(without_strong_components(sketch(rows[:used] - rows.mean(axis=0), False)))
    lags = min(MAX_LAGS, used // ROWS_PER_LAG)
    products, times = _lag_products(noise, kept, lags)
    while lags > 1 and 2 * times < used:
        lags //= 2  # glitches break the runs up
        products, times = _lag_products(noise, kept, lags)
    if times < MIN_ROWS or not np.diag(products).all():
        return None
    if not (order := _best_order(_with_the_mean_restored(products, 0, count), times * noise[0][1].shape[1])):
        return None
    return Filter(_predictor(_with_the_mean_restored(products, order, count), order)[0])


def drifts(rows: np.ndarray) -> bool:
    """Whether most columns are random walks, such as prices. Those have no covariance to estimate.

    The mean squared step over twice the variance is 1 − ρ, for the correlation ρ of neighbouring rows.
    """
    if np.iscomplexobj(rows):
        return False
    view = sketch(rows, True)
    steps = np.diff(view, axis=0)
    squares = energy(steps.T)
    moving = squares > 0
    renewal = np.median(squares[moving] / (2 * len(steps) * np.var(view[:, moving], axis=0)))
    smoothness = np.median(np.sum(steps[1:] * steps[:-1], axis=0)[moving] / squares[moving])
    # Prices that move together are one draw of the score, and not many, so positive levels get twice the room.
    score = len(rows) * renewal / (2 if (rows > 0).all() else 1)
    if renewal > MAX_RENEWAL or score > DRIFT_SCORE or smoothness > SMOOTH_STEPS:
        return False
    # Sorted groups and smooth signals drift in the strong directions alone, and a walk in the weak ones too.
    noise = [rows for _, rows in _noise_segments(view[:: len(view) // DRIFT_ROWS + 1])]
    moved = sum(energy(np.diff(rows, axis=0)).sum() for rows in noise)
    return bool(moved < 2 * MAX_RENEWAL * sum(energy(rows - rows.mean(axis=0)).sum() for rows in noise))


def in_band(rows: np.ndarray, found: Filter, centred: bool) -> np.ndarray | None:
    """The filtered rows' Fourier coefficients at the frequencies that hold signal, or None if all of them do."""
    count = len(rows)
    band = found.spectrum(count) > WEAKEST_BAND
    if band.all() or band.sum() <= MAX_LAGS or len(found.taps) <= BAND_ORDER or count < BAND_ROWS:
        return None
    band[0] &= not centred
    coefficients = np.fft.fft(rows, axis=0, norm="ortho")[band]
    # Hartley's transform keeps real data real, with one row for each frequency of either sign.
    return coefficients if np.iscomplexobj(rows) else coefficients.real - coefficients.imag


def with_own_colours_restored(white: np.ndarray, original: np.ndarray, found: Filter) -> np.ndarray:
    """A source whose colour is not the noise's passes the filter at another gain. This gives it its own power back."""
    _, singular, directions = np.linalg.svd(white, full_matrices=False)
    seen = singular > np.sqrt(MIN_RESIDUAL) * singular[0]
    singular, directions = singular[seen], directions[seen]
    energies = np.abs(directions.conj() @ original.T) ** 2
    totals = np.maximum(energies.sum(axis=1), 1e-300)
    gains = totals / singular**2 / np.median(totals / singular**2)
    # The error of each total: that of correlated Gaussian rows, or more where a few large rows carry it.
    gaussian = (1 if np.iscomplexobj(white) else 2) / len(original)
    variance = np.maximum(len(original) * np.var(energies / totals[:, None], axis=1), gaussian)
    error = np.sqrt(variance * np.mean(found.spectrum(len(original)) ** 2))
    own = np.abs(np.log(np.maximum(gains, 1e-300))) > OWN_COLOUR * error
    return white + (white @ directions[own].conj().T * (np.sqrt(gains[own]) - 1)) @ directions[own]


def neighbour_likeness(rows: np.ndarray) -> float:
    """The mean squared cosine between neighbouring rows, which is least where a filter has done its work."""
    view = sketch(rows, False)
    values, vectors = np.linalg.eigh(view.conj().T @ view)
    view = view @ (vectors / np.sqrt(np.maximum(values, 0) + values.mean()))
    lengths = energy(view[1:]) * energy(view[:-1])
    products = np.abs(np.einsum("ij,ij->i", view[1:], view[:-1].conj())) ** 2
    return float(np.mean(products[lengths > 0] / lengths[lengths > 0]))
