"""Known windows: averages whose terms are weighted unequally, or overlap.

Either way the matrix is S = C^½ Z B Zᴴ C^½, where Z is white and B is known and has trace 1. Only B's eigenvalues w
matter. They are the weights themselves, or the eigenvalues of the blocks' correlation matrix over the number of blocks.
L independent rows have w = 1/L.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy
from numpy.typing import ArrayLike

from explorer.errors import InputError, check_choice, check_count, check_number

TAPERS = ("hann", "hamming", "blackman", "blackmanharris", "flattop", "bartlett", "rectangular")

# Derived: a weight under this share of the largest is lost to rounding in the average.
_NEGLIGIBLE = 1e-16
# Chosen with a wide margin: the sample eigenvalue that a weight of this share leaves is still far above rounding.
_VISIBLE = 1e-6
# These four set the resolution of the quadrature, and trade only time for digits.
_BIN_WIDTH = 0.5
_MOST_TERMS = 1 << 14
_MOST_EXACT_BLOCKS = 1024
_TAPER_POINTS = 4096
# Newton's steps stay within this share of the distance to the nearest pole, so that they keep to one branch.
_REACH = 0.5
_MOST_STEPS = 200
# Convergence is quadratic, so steps of these shares leave an error of about 1% and of rounding.
_WAYPOINT, _CONVERGED = 0.1, 1e-8
# Numerical: weights whose spread is under this share of their mean are equal, and need one node.
_EQUAL = 1e-9


@dataclass(frozen=True, eq=False)
class Window:
    """Made by `exponential_window` or `overlap_window`.

    `samples` is the number of terms in the average. `weights` and `counts` are a quadrature for the eigenvalues w:
    Σ h(w) is `counts @ h(weights)`.
    """

    description: str
    samples: int
    weights: np.ndarray = field(repr=False)
    counts: np.ndarray = field(repr=False)

    @property
    def effective_samples(self) -> float:
        """L_eff = 1/Σw²: as many independent rows would estimate each entry of C as well."""
        return 1 / self.power_sum(2)

    @property
    def visible_rank(self) -> int:
        """How many sample eigenvalues the window is sure to lift above rounding."""
        return round(self.counts[self.weights > _VISIBLE * self.weights.max()].sum())

    def power_sum(self, order: int) -> float:
        """Σ w^order."""
        return float(self.counts @ self.weights**order)

    def stretch(self, pull: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The factor f = z/v by which sampling moves a point v of the population to z, and d log f/dY.

        The pull Y = Σ l/(z − l) of the sample eigenvalues equals that of the population's, Σ t/(v − t). Then
        f = Σ w/(1 − wξ), where ξ solves Σ wξ/(1 − wξ) = Y. So 1/f is the S-transform of B, and this is the equation of
        a separable covariance (Burda, Jurkiewicz and Wacław, 2005). L independent rows have f = 1 + Y/L.
        """
        pull = np.asarray(pull)
        # On the real axis f falls to zero at Y = −rank. Noise can carry a measured pull past that.
        along = np.maximum(pull.real, 0.5 - self.counts.sum())
        if np.iscomplexobj(pull):
            # A gap in the weights puts branch points close to the real axis, so the path leaves it only at the end.
            xi = self._solve(pull, self._solve(along, np.zeros(pull.shape), _WAYPOINT), _CONVERGED)
        else:
            pull, xi = along, self._solve(along, np.zeros(pull.shape), _CONVERGED)
        tilted = self.weights / (1 - self.weights * xi[..., None])
        factor, squares = tilted @ self.counts, tilted**2 @ self.counts
        return factor, squares / (factor**2 + squares * pull)

    def _solve(self, pull: np.ndarray, xi: np.ndarray, last_step: float) -> np.ndarray:
        """The ξ with Σ wξ/(1 − wξ) = Y. Newton's method moves the sum from the start `xi` to Y in a straight line."""
        for _ in range(_MOST_STEPS):
            tilted = self.weights / (1 - self.weights * xi[..., None])
            step = (pull - xi * (tilted @ self.counts)) / (tilted**2 @ (self.counts / self.weights))
            share = np.abs(step) * np.abs(tilted).max(axis=-1)  # of the distance to the nearest pole 1/w
            xi = xi + step * (_REACH / np.maximum(share, _REACH))
            if share.max(initial=0) < last_step:
                break
        return xi


def exponential_window(forgetting: float, samples: int | None) -> Window:
    """The window of S ← λS + (1 − λ)xxᴴ, with its weights λᵏ scaled to sum to 1.

    `forgetting` is λ, and `samples` the number of rows averaged. None stands for a long-running average, which has
    L_eff = (1 + λ)/(1 − λ).
    """
    factor = _as_float(forgetting)
    if not 0 < factor < 1:
        raise InputError(
            f"The forgetting factor is {forgetting}. Give --forgetting the share of the old average that each update "
            "keeps, above 0 and below 1, such as 0.99. For equal weights, leave it out."
        )
    terms = int(np.ceil(np.log(_NEGLIGIBLE) / np.log(factor)))
    if samples is not None:
        samples = check_count(samples, "The number of observations")
        terms = min(terms, samples)
    # A long memory changes little from row to row, so the middle row of a run stands for it.
    runs = min(terms, _MOST_TERMS)
    ages = (np.arange(runs) + 0.5) * (terms / runs) - 0.5
    description = f"exponential weights with a forgetting factor of {factor:.12g}"
    return Window(description, samples or terms, *_quadrature(factor**ages, terms / runs))


def overlap_window(overlap: float, taper: str, samples: int) -> Window:
    """The window of Welch's (1967) average of `samples` tapered blocks, at one frequency.

    `overlap` is the share of a block that the next one repeats. The spectrum is taken as flat across a frequency bin.
    """
    share = _as_float(overlap)
    if not 0 <= share < 1:
        raise InputError(
            f"The overlap is {overlap}. Give --overlap the share of a block that the next one repeats, "
            "from 0 to below 1, such as 0.5 for 50%."
        )
    check_choice(taper, "The taper (--taper)", TAPERS)
    if samples is None:
        raise InputError("The number of overlapping blocks is not known. Give it with --samples.")
    blocks = check_count(samples, "The number of blocks")
    lags = np.arange(min(blocks, int(np.ceil(1 / (1 - share)))))
    values = _toeplitz_spectrum(_taper_correlation(taper, lags * (1 - share)), blocks)
    name = {"rectangular": "rectangular", "flattop": "flat-top", "blackmanharris": "Blackman–Harris"}.get(taper)
    description = f"{name or taper.capitalize()} blocks that overlap by {100 * share:.6g}%"
    return Window(description, blocks, *_quadrature(values, blocks / len(values)))


def _as_float(value: float) -> float:
    """NaN for what is no number of zero or more, so that one message serves for every bad value."""
    try:
        return check_number(value, "The value", zero_ok=True)
    except InputError:
        return np.nan


def _taper_correlation(taper: str, shifts: np.ndarray) -> np.ndarray:
    """ρ(s) = ∫h(t)h(t + s)dt/∫h²: the correlation of two blocks that lie a share s of their length apart."""
    shape = scipy.signal.get_window("boxcar" if taper == "rectangular" else taper, _TAPER_POINTS)
    products = np.append(scipy.signal.correlate(shape, shape)[_TAPER_POINTS - 1 :], 0)
    return np.interp(shifts, np.linspace(0, 1, _TAPER_POINTS + 1), products / products[0])


def _toeplitz_spectrum(correlation: np.ndarray, size: int) -> np.ndarray:
    """The eigenvalues of a banded Toeplitz matrix, or for a large one an even selection of them.

    A large one is replaced by the nearest circulant (Chan 1988), whose eigenvalues are the Fourier transform of
    (1 − |k|/size)ρₖ.
    """
    lags = len(correlation)
    if size <= _MOST_EXACT_BLOCKS:
        return np.linalg.eigvalsh(scipy.linalg.toeplitz(np.pad(correlation, (0, size - lags))))
    points = min(size, max(_MOST_TERMS, 64 * lags))  # the main lobe covers about 1/lags of the frequencies
    return 2 * np.fft.fft(correlation * (1 - np.arange(lags) / size), points).real - 1


def _quadrature(values: np.ndarray, multiplicity: float) -> tuple[np.ndarray, np.ndarray]:
    """Few weights that sum to 1, and their counts, for `values` that each occur `multiplicity` times.

    Each bin gets Gauss's two-point rule, which keeps its count, Σw, Σw² and Σw³. The bins narrow towards the largest
    weight, which sets the upper edge of the sample spectrum, and towards zero, which sets the lower.
    """
    values = np.sort(values[values > _NEGLIGIBLE * values.max()]) / values.max()
    bins = np.floor(np.log(values / (1.01 - values)) / _BIN_WIDTH)
    nodes: list[float] = []
    counts: list[float] = []
    for group in np.split(values, np.flatnonzero(np.diff(bins)) + 1):
        mean, spread = group.mean(), group.std()
        if spread < _EQUAL * mean:
            nodes.append(mean)
            counts.append(len(group))
            continue
        half_skew = np.mean(((group - mean) / spread) ** 3) / 2
        offsets = half_skew + np.array([-1, 1]) * np.hypot(half_skew, 1)
        nodes.extend(mean + spread * offsets)
        counts.extend(len(group) / (1 + offsets**2))
    return np.array(nodes) / (multiplicity * values.sum()), multiplicity * np.array(counts)
