"""`plan_detection` against the detector itself, on full random matrices."""

from itertools import product

import numpy as np

import explorer
from benchmarks.common import report


def miss(rng: np.random.Generator, n: int, samples: int, complex_data: bool, chance: float, draws: int) -> float:
    plan = explorer.plan_detection(n, samples, probability=chance, complex_data=complex_data)
    population = [1, 1 + 10 ** (plan.array_snr_db / 10)], [n - 1, 1]
    spectra = (explorer.simulate(*population, n, samples, complex_data=complex_data, seed=rng) for _ in range(draws))
    return abs(np.mean([explorer.count_sources(values, samples, complex_data) > 0 for values in spectra]) - chance)


def run(draws: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    for n in (4, 8, 32, 256):
        cases = product((max(n // 2, 6), 10 * n), (False, True), (0.5, 0.9))
        worst = max(miss(rng, n, *case, draws) for case in cases)
        report(f"Chance of detection at n = {n}: the largest miss, in points", 100 * worst, high=5)
