"""The corrections for outliers, heavy tails and serial correlation, and their guards."""

from collections import defaultdict

import numpy as np
from scipy.stats import norm

import explorer
from benchmarks.common import report
from explorer.studies import recordings as made

N = 64
ROWS = {False: 256, True: 128}  # for real and for complex data
SPIKES = "spikes"
POPULATIONS = {
    SPIKES: np.append(np.ones(N - 3), [3, 5, 10]),
    "atoms": np.repeat([1.0, 3, 10], [13, 25, 26]),
    "log-normal": np.exp(norm.ppf((np.arange(N) + 0.5) / N)),
}
SAMPLINGS = {
    "Gaussian": made.independent,
    "t3": made.student(3),
    "t5": made.student(5),
    "volatility": made.volatile,
    "outliers": made.independent,
    "AR 0.5": made.autoregressive(0.5),
    "AR 0.9": made.autoregressive(0.9),
    "oversampled": made.oversampled(4),
    "AR 0.5 of t5": made.autoregressive(0.5, made.student(5)),
    "t5 of AR 0.5": made.student(5, made.autoregressive(0.5)),
}
SOURCES = {
    "bursty": made.bursts(0.1),
    "rarely bursting": made.bursts(0.02),
    "coloured": made.autoregressive(0.9),
    "tones": made.tones,
}


def recording(rng: np.random.Generator, sampling: str, population: np.ndarray, complex_data: bool) -> np.ndarray:
    white = SAMPLINGS[sampling](rng, ROWS[complex_data], N, complex_data)
    rows = (white * np.sqrt(population)) @ made.rotation(rng, N, complex_data)
    if sampling == "oversampled":  # the converter's floor, at −40 dB
        rows += 0.01 * np.sqrt(population.mean()) * made.independent(rng, len(rows), N, complex_data)
    return made.with_outliers(rng, rows, 0.01) if sampling == "outliers" else rows


def error(found: np.ndarray, truth: np.ndarray) -> float:
    return np.abs(found - truth).mean() / truth.mean()


def covers(atoms: list, truth: float) -> bool:
    nearest = min(atoms, key=lambda atom: abs(np.log(atom.location / truth)), default=None)
    return bool(nearest) and nearest.location_interval[0] <= truth <= nearest.location_interval[1]


def measure(rng: np.random.Generator, sampling: str, draws: int) -> dict[str, float]:
    """Half of the draws are complex. Each population has `draws` of them."""
    seen = defaultdict(list)
    for name, truth in POPULATIONS.items():
        for draw in range(draws):
            result = explorer.fit_data(recording(rng, sampling, truth, draw % 2 == 1), variables_in="columns")
            found = result.fit.population_eigenvalues
            seen["shape"].append(error(found / found.mean(), truth / truth.mean()))
            seen["corrected"].append(bool(result.corrections))
            if name == SPIKES:
                seen["count"].append(result.fit.sources == 3)
            if name != "log-normal":
                seen["coverage"].append(np.mean([covers(result.fit.atoms, atom) for atom in np.unique(truth)]))
    return {key: float(np.mean(values)) for key, values in seen.items()}


def faults(rng: np.random.Generator, draws: int) -> None:
    ideal = measure(rng, "Gaussian", draws)
    report("Corrections on Gaussian rows in white noise", ideal["corrected"], high=0.01)
    for sampling in SAMPLINGS:
        found = ideal if sampling == "Gaussian" else measure(rng, sampling, draws)
        detail = f"{found['shape']:.3f}"
        report(f"{sampling}: shape error over the Gaussian one", found["shape"] / ideal["shape"], None, 1.4, detail)
        report(f"{sampling}: right count", found["count"], low=0.9)
        report(f"{sampling}: coverage", found["coverage"], low=0.8 if sampling in ("t3", "volatility") else 0.88)


def guards(rng: np.random.Generator, draws: int) -> None:
    """Three weak or strong sources in steady white noise, where no correction is due."""
    for name, sampling in SOURCES.items():
        for n in (16, 64):
            errors, right = [], []
            for draw in range(draws):
                complex_data, powers = draw % 2 == 1, np.array([2, 4, 9] if draw % 4 < 2 else [10, 30, 100])
                sources = sampling(rng, 256, 3, complex_data) * np.sqrt(powers)
                rows = made.independent(rng, 256, n, complex_data) + sources @ made.rotation(rng, n, complex_data)[:3]
                fits = [explorer.fit_data(rows, corrections=mode).fit for mode in ("auto", "none")]
                errors.append([error(fit.population_eigenvalues, 1 + np.pad(powers, (n - 3, 0))) for fit in fits])
                right.append([fit.sources == 3 for fit in fits])
            detail = "right count {:.2f}, and {:.2f} uncorrected".format(*np.mean(right, axis=0))
            ratio = np.divide(*np.mean(errors, axis=0))
            report(f"Sources {name}, n = {n}: error over the uncorrected one", ratio, high=1.1, detail=detail)


def run(draws: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    faults(rng, draws // 2)
    guards(rng, draws // 2)
