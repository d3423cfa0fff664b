"""How well a recording fixes a power. Heavy tails, bursts and correlation in time all leave it less sure."""

from dataclasses import dataclass, replace

import numpy as np

from explorer.inference.estimate import Z95, Atom

# Tuned: a Gaussian source's variance of power seldom seems larger than it is by more than 0.5 + 12/√L of itself.
CLEAR_EXCESS, CHANCE_EXCESS = 0.5, 12.0


@dataclass(frozen=True)
class PowerError:
    """The variance and third cumulant of a mean power over its true value, beyond what the fit's intervals allow."""

    variance: float = 0.0
    third: float = 0.0

    def __add__(self, other: "PowerError") -> "PowerError":
        return PowerError(self.variance + other.variance, self.third + other.third)

    def weighted(self, share: float) -> "PowerError":
        return PowerError(self.variance * share**2, self.third * share**3)

    def log_reach(self) -> tuple[float, float]:
        """How far a 95% interval reaches down and up.

        A recording that missed the rare large rows is too low and looks too sure, so the upper end gains the skew term
        γ(2z² + 1)/6 of a studentised mean (Hall 1992).
        """
        if self.variance <= 0:
            return 0.0, 0.0
        error = np.sqrt(self.variance)
        skew = np.clip(self.third / error**3, 0, 1)
        return Z95 * error, (Z95 + skew * (2 * Z95**2 + 1) / 6) * error


def correlation_time(series: np.ndarray) -> float:
    """1 + 2Σρₖ, summed while pairs of lags stay positive (Geyer 1992)."""
    power = np.abs(np.fft.rfft(series - series.mean(), 2 * len(series))) ** 2
    covariances = np.fft.irfft(power)[: len(series) // 2 * 2]
    if covariances[0] <= 0:
        return 1.0
    pairs = covariances.reshape(-1, 2).sum(axis=1) / covariances[0]
    return max(2 * float(pairs[np.cumprod(pairs > 0, dtype=bool)].sum()) - 1, 1.0)


def power_error(energies: np.ndarray, allowed_variance: float, least_variance: float = 0.0) -> PowerError:
    """The error of the mean of `energies`, less the variance that independent Gaussian rows would have left."""
    deviations = energies / energies.mean() - 1
    independent = len(energies) / correlation_time(deviations)
    variance = max(max(np.mean(deviations**2) / independent, least_variance) - allowed_variance, 0)
    return PowerError(float(variance), float(np.mean(deviations**3) / independent**2))


def source_errors(series: np.ndarray, recording_rows: int, ordered: bool) -> list[PowerError]:
    """For each source's own signal, a column of `series`: none, unless it is clearly bursty or coloured."""
    count, errors = len(series), []
    if not ordered:
        series = np.random.default_rng(0).permutation(series)
    gaussian = (1 if np.iscomplexobj(series) else 2) / count
    for energies in np.abs(series.T) ** 2:
        error = power_error(energies, gaussian) if energies.any() else PowerError()
        clear = error.variance > gaussian * (CLEAR_EXCESS + CHANCE_EXCESS / np.sqrt(count))
        share = count / recording_rows
        errors.append(PowerError(error.variance * share, error.third * share**2) if clear else PowerError())
    return errors


def _widened(atom: Atom, error: PowerError) -> Atom:
    """The error joins each log half-width in quadrature."""
    if atom.location_interval is None or atom.location <= 0 or not error.variance:
        return atom
    (low, high), (down, up), t = atom.location_interval, error.log_reach(), atom.location
    low = t * np.exp(-np.hypot(np.log(t / low), down)) if low > 0 else 0.0
    return replace(atom, location_interval=(float(low), float(t * np.exp(np.hypot(np.log(high / t), up)))))


def with_wider_intervals(atoms: list[Atom], n: int, of_sources: list[PowerError], overall: PowerError) -> list[Atom]:
    """Return the ascending atoms with intervals that allow for a source's own error, or else for the overall one."""
    widened, rank = [], 0
    for atom in reversed(atoms):
        widened.append(_widened(atom, of_sources[rank] if rank < len(of_sources) else overall))
        rank += max(round(atom.weight * n), 1)
    return widened[::-1]
