"""Simulated data sets for the Fit data tab."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from explorer.studies import recordings
from explorer.studies.capacity import random_channel
from explorer.studies.cdma import uplink_spectrum
from explorer.theory.simulation import gaussian


@dataclass(frozen=True)
class Example:
    title: str
    truth: str
    make: Callable[[np.random.Generator], np.ndarray]
    model: str = "covariance"
    is_ideal: bool = True  # it has no fault to correct
    make_reference: Callable[[np.random.Generator], np.ndarray] | None = None
    is_draw: bool = False  # from Explore, where the mean is known to be zero and L may be below n

    def data(self) -> np.ndarray:
        return self.make(np.random.default_rng(0))

    def reference(self) -> np.ndarray | None:
        return self.make_reference(np.random.default_rng(0)) if self.make_reference else None

    @property
    def reading(self) -> dict[str, str | bool]:
        """The reading options that describe `data`, so that nothing is guessed."""
        if self.is_draw:
            return {"variables_in": "columns", "layout": "snapshots", "center": False}
        return {"stack_axis": "first"} if self.model == "capacity" else {"variables_in": "columns"}


def _snapshots(population: np.ndarray, samples: int, complex_data: bool, rng: np.random.Generator) -> np.ndarray:
    rotation = recordings.rotation(rng, len(population), complex_data)
    return (gaussian(rng, (samples, len(population)), complex_data) * np.sqrt(population)) @ rotation


def _uplink(rng: np.random.Generator) -> np.ndarray:
    return _snapshots(uplink_spectrum(np.repeat([0.5, 1, 1.5], 12), 0.1, rng), 1024, True, rng)


def _channel(rng: np.random.Generator) -> np.ndarray:
    return random_channel(24, 32, 8, rng) + np.sqrt(0.5) * gaussian(rng, (3, 24, 32), True)


def _field_recording(rng: np.random.Generator) -> np.ndarray:
    """Simulate two sources near different sensors of a line of 16, in a receiver that oversamples four times."""
    n, rows, oversampled = 16, 1000, recordings.oversampled(4)
    patterns = np.exp(-(((np.arange(n) - np.array([[3], [11]])) / 3) ** 2))
    patterns *= np.sqrt([[10], [4]]) / np.linalg.norm(patterns, axis=1, keepdims=True)
    noise_db = rng.uniform(-1, 1, n)
    noise_db[6] = 6
    clean = oversampled(rng, rows, 2, False) @ patterns + oversampled(rng, rows, n, False) * 10 ** (noise_db / 20)
    return recordings.with_outliers(rng, clean + 0.01 * gaussian(rng, clean.shape, False), 0.001)


def _in_coloured_noise(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    return recordings.with_reference(rng, 32, 256, 256, [10, 5], True)


EXAMPLES = {
    "array": Example(
        "3 sources",
        "noise 1, and spikes at 3, 4.5 and 8",
        partial(_snapshots, np.append(np.ones(61), [3, 4.5, 8]), 256, True),
    ),
    "atoms": Example(
        "1, 3 and 4", "equal atoms at 1, 3 and 4", partial(_snapshots, np.repeat([1, 3, 4], 100), 1500, False)
    ),
    "spread": Example(
        "A spread", "an even spread from 1 to 10", partial(_snapshots, np.linspace(1, 10, 200), 800, False)
    ),
    "faulty": Example(
        "Real-world faults",
        "2 sources at 10 and 6 dB, oversampled, with outliers and a noisy sensor",
        _field_recording,
        is_ideal=False,
    ),
    "coloured": Example(
        "Coloured noise",
        "2 sources at 10 and 7 dB, in noise that is correlated between sensors",
        lambda rng: _in_coloured_noise(rng)[0],
        is_ideal=False,
        make_reference=lambda rng: _in_coloured_noise(rng)[1],
    ),
    "cdma": Example("CDMA", "36 users at 0.5, 1 and 1.5, in noise 0.1", _uplink, "cdma"),
    "mimo": Example("MIMO", "a channel of rank 8, in noise 0.5", _channel, "capacity"),
}
