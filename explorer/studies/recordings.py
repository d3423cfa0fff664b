"""Simulated recordings with the faults that measured ones have. Rows are observations."""

from collections.abc import Callable, Sequence

import numpy as np
import scipy

from explorer.theory.simulation import gaussian

Sampling = Callable[[np.random.Generator, int, int, bool], np.ndarray]
SETTLING_ROWS = 200


def independent(rng: np.random.Generator, rows: int, n: int, complex_data: bool) -> np.ndarray:
    return gaussian(rng, (rows, n), complex_data)


def student_gains(rng: np.random.Generator, rows: int, freedom: float) -> np.ndarray:
    """Return a column of gains with mean square 1, which make Gaussian rows multivariate t."""
    return np.sqrt((freedom - 2) / rng.chisquare(freedom, (rows, 1)))


def student(freedom: float, inner: Sampling = independent) -> Sampling:
    return lambda rng, rows, *rest: inner(rng, rows, *rest) * student_gains(rng, rows, freedom)


def autoregressive(coefficient: float, shocks: Sampling = independent) -> Sampling:
    """Return a sampler of AR(1) series with variance 1. Complex data are also shifted in frequency."""

    def sample(rng: np.random.Generator, rows: int, n: int, complex_data: bool) -> np.ndarray:
        pole = coefficient * np.exp(2j * np.pi * rng.random()) if complex_data else coefficient
        # The series starts at zero, and after k rows its variance is short by coefficient^(2k): here e⁻²⁰ at most.
        settling = max(SETTLING_ROWS, round(10 / (1 - abs(coefficient))))
        drive = shocks(rng, rows + settling, n, complex_data)
        return scipy.signal.lfilter([np.sqrt(1 - coefficient**2)], [1, -pole], drive, axis=0)[settling:]

    return sample


def volatile(rng: np.random.Generator, rows: int, n: int, complex_data: bool) -> np.ndarray:
    """Return rows with stochastic volatility: a common AR(1) log variance, of coefficient 0.95 and deviation 0.8."""
    logs = 0.8 * autoregressive(0.95)(rng, rows, 1, False)
    return independent(rng, rows, n, complex_data) * np.exp((logs - 0.8**2 / 2) / 2)


def oversampled(factor: int) -> Sampling:
    """Return a sampler of `factor` times the rows, through a low-pass filter of 65 taps."""

    def sample(rng: np.random.Generator, rows: int, n: int, complex_data: bool) -> np.ndarray:
        taps = scipy.signal.firwin(65, 1 / factor)
        drive = independent(rng, factor * rows + SETTLING_ROWS, n, complex_data)
        return scipy.signal.lfilter(taps / np.linalg.norm(taps), [1], drive, axis=0)[SETTLING_ROWS:]

    return sample


def bursts(duty: float) -> Sampling:
    """Return a sampler whose columns are on for a share `duty` of the rows, and have variance 1 over all of them."""
    return lambda rng, rows, n, kind: (
        independent(rng, rows, n, kind) * np.where(rng.random((rows, n)) < duty, 1, 0) / np.sqrt(duty)
    )


def tones(rng: np.random.Generator, rows: int, n: int, complex_data: bool) -> np.ndarray:
    waves = np.exp(2j * np.pi * (np.outer(np.arange(rows), rng.uniform(0.02, 0.48, n)) + rng.random(n)))
    return waves if complex_data else np.sqrt(2) * waves.real


def with_outliers(rng: np.random.Generator, recording: np.ndarray, share: float) -> np.ndarray:
    """Return a copy in which a share of the rows is replaced by white noise of ten times the amplitude."""
    result, count = recording.copy(), max(round(share * len(recording)), 1)
    outliers = gaussian(rng, (count, recording.shape[1]), np.iscomplexobj(recording))
    result[rng.choice(len(recording), count, replace=False)] = 10 * np.std(recording) * outliers
    return result


def rotation(rng: np.random.Generator, n: int, complex_data: bool) -> np.ndarray:
    """Return random eigenvectors, as rows."""
    return np.linalg.qr(gaussian(rng, (n, n), complex_data))[0]


def coloured_noise(rng: np.random.Generator, n: int) -> np.ndarray:
    """Return a factor K of a noise covariance KKᵀ: AR(0.6) across the sensors, with gains within ±3 dB."""
    return np.linalg.cholesky(scipy.linalg.toeplitz(0.6 ** np.arange(n))) * 10 ** (rng.uniform(-3, 3, (n, 1)) / 20)


def with_reference(
    rng: np.random.Generator, n: int, rows: int, reference_rows: int, snr: Sequence[float], complex_data: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Simulate sources in coloured noise, and a recording of that noise alone. Each `snr` is aᴴR⁻¹a."""
    colour, powers = coloured_noise(rng, n), np.pad(snr, (0, n - len(snr))) + 1
    whitened = (gaussian(rng, (rows, n), complex_data) * np.sqrt(powers)) @ rotation(rng, n, complex_data)
    return whitened @ colour.T, gaussian(rng, (reference_rows, n), complex_data) @ colour.T


def microphones(
    rng: np.random.Generator, rows: int, n: int, bands: list[tuple[float, float]], snr: float
) -> np.ndarray:
    """Simulate a line array in unit white noise, with a source in each band, given in cycles per sample.

    Within its band a source has the `snr` on each microphone. It arrives up to a sample later at each next one.
    """
    cycles = np.fft.rfftfreq(rows)
    recording = rng.standard_normal((rows, n))
    for low, high in bands:
        spectrum = np.fft.rfft(rng.standard_normal(rows)) * ((cycles >= low) & (cycles <= high)) * np.sqrt(snr)
        delays = rng.uniform(-1, 1) * np.arange(n)
        recording += np.fft.irfft(spectrum[:, None] * np.exp(-2j * np.pi * np.outer(cycles, delays)), rows, axis=0)
    return recording
