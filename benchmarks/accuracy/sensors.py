"""Counting sources in unequal noise, on small arrays, through gaps, and by frequency."""

from collections.abc import Callable

import numpy as np

import explorer
from benchmarks.accuracy.counting import sources_in_noise
from benchmarks.accuracy.rows import POPULATIONS, SPIKES, covers, error
from benchmarks.common import report
from explorer.studies import recordings as made

POWERS = [2, 4, 9]
SMALL_ARRAYS = [(4, 2), (4, 3), (5, 2), (5, 3), (5, 4), (8, 5)]


def count(rows: np.ndarray, corrections: str = "auto") -> int | None:
    """The count does not depend on the method, so the quickest is used."""
    return explorer.fit_snapshots(rows, time_series="auto", corrections=corrections, method="gauss").sources


def rate(draws: int, happens: Callable[[bool], object]) -> np.ndarray:
    """Half of the draws are complex."""
    return np.mean([happens(draw % 2 == 1) for draw in range(draws)], axis=0)


def unequal_noise(rng: np.random.Generator, draws: int, n: int, rows: int) -> None:
    size = f"n = {n}, L = {rows}"
    for span in (1, 3):
        right = rate(
            draws, lambda kind, span=span: count(sources_in_noise(rng, rows, n, POWERS, span, kind)) == len(POWERS)
        )
        report(f"±{span} dB, {size}: right count", right, low=0.9)
        alarms = rate(draws, lambda kind, span=span: count(sources_in_noise(rng, rows, n, [], span, kind)) != 0)
        report(f"±{span} dB, {size}: false alarms", alarms, high=0.02)

    def finds_weak_source(complex_data: bool) -> list[bool]:
        recording = sources_in_noise(rng, rows, n, [2.2 * np.sqrt(n / rows)], 0, complex_data)
        return [bool(count(recording, mode)) for mode in ("auto", "none")]

    corrected, plain = rate(draws, finds_weak_source)
    report(f"Equal noise, {size}: loss in finding a weak source", plain - corrected, high=0.1, detail=f"of {plain:.2f}")


def small_arrays(rng: np.random.Generator, draws: int) -> None:
    """Each source has 10 dB on each sensor."""
    for n, k in SMALL_ARRAYS:
        right = rate(draws, lambda kind, n=n, k=k: count(sources_in_noise(rng, 1000, n, [10 * n] * k, 0, kind)) == k)
        report(f"{k} sources on {n} sensors: right count", right, low=0.95)


def gaps(rng: np.random.Generator, draws: int) -> None:
    def fit(name: str, share: float, complex_data: bool):
        rows = made.independent(rng, 256, 64, complex_data) * np.sqrt(POPULATIONS[name])
        rows = rows @ made.rotation(rng, 64, complex_data)
        return explorer.fit_data(np.where(rng.random(rows.shape) < share, np.nan, rows), gaps="keep")

    def error_and_coverage(share: float, complex_data: bool) -> list[float]:
        result, truth = fit("atoms", share, complex_data), POPULATIONS["atoms"]
        return [error(result.population_eigenvalues, truth), np.mean([covers(result.atoms, t) for t in set(truth)])]

    whole, (holed, coverage) = (rate(draws, lambda kind, s=share: error_and_coverage(s, kind)) for share in (0, 0.05))
    report("5% gaps, kept: error over that without gaps", holed / whole[0], high=1.4)
    report("5% gaps, kept: coverage", coverage, low=0.88)
    report("5% gaps, kept: right count", rate(draws, lambda kind: fit(SPIKES, 0.05, kind).sources == 3), low=0.9)


def by_frequency(rng: np.random.Generator, recordings: int) -> None:
    """Eight microphones, and a source of 10 dB in each of two bands. Bins within 0.01 of an edge are left out."""
    bands, right = np.array([(0.05, 0.15), (0.25, 0.4)]), {True: [], False: []}
    for _ in range(recordings):
        found = explorer.fit_data(made.microphones(rng, 64_000, 8, bands, snr=10), fft=512).slices
        for frequency, sources in zip(found.positions, found.sources):
            if np.abs(bands - frequency).min() > 0.01:
                inside = any(low < frequency < high for low, high in bands)
                right[inside].append(sources == int(inside))
    for inside, where in ((True, "inside"), (False, "outside")):
        report(f"By frequency: right count {where} the bands", np.mean(right[inside]), low=0.9)


def run(draws: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    for n in (8, 16, 64):
        for rows in (200, 2000):
            unequal_noise(rng, draws, n, rows)
    small_arrays(rng, draws)
    gaps(rng, draws // 2)
    by_frequency(rng, max(draws // 40, 1))
