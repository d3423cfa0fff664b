"""The count with ordered rows, null directions or correlated noise. Each kind returns its rows and its true count."""

import numpy as np
from scipy.linalg import toeplitz
from scipy.ndimage import gaussian_filter
from scipy.signal import lfilter

import explorer
from benchmarks.common import report
from explorer.studies import recordings as made


def sources_in_noise(rng, n_rows=300, n=32, powers=(20, 10, 6), span_db=0.0, complex_data=False):
    """The noise is uniform within ±`span_db`."""
    noise = made.independent(rng, n_rows, n, complex_data) * 10 ** (rng.uniform(-span_db, span_db, n) / 20)
    sources = made.independent(rng, n_rows, len(powers), complex_data) * np.sqrt(powers)
    return noise + sources @ made.rotation(rng, n, complex_data)[: len(powers)]


def sorted_groups(rng, n_rows=300, n=32, groups=4, power=5.0):
    means = made.rotation(rng, n, False)[:groups] * np.sqrt(power * groups)
    return np.repeat(means, n_rows // groups, axis=0) + rng.standard_normal((n_rows, n)), groups - 1


def strong_burst(rng):
    rows, start = sources_in_noise(rng, powers=[10]), rng.integers(285)
    rows[start : start + 15] += np.outer(rng.standard_normal(15) * 37, made.rotation(rng, 32, False)[0])
    return rows, 2


def smooth_peaks(rng, span_db=0.0):
    times, channels = np.linspace(0, 1, 200)[:, None], np.linspace(0, 1, 60)[:, None]
    profiles = np.exp(-0.5 * ((times - [0.3, 0.5, 0.7] - rng.normal(0, 0.02, 3)) / 0.06) ** 2)
    spectra = np.exp(-0.5 * ((channels - rng.permutation([0.25, 0.5, 0.75])) / rng.uniform(0.08, 0.2, 3)) ** 2)
    return 25 * profiles @ spectra.T + sources_in_noise(rng, 200, 60, [], span_db), 3


def steps_and_trend(rng):
    times = np.linspace(-1, 1, 500)
    signals = np.column_stack([times, times > rng.uniform(-0.5, 0.5), np.sin(9 * times)]) * 12
    return 100 + signals @ made.rotation(rng, 12, False)[:3] + rng.standard_normal((500, 12)), 3


def constant_bands(rng):
    rows = lfilter([1], [1, -0.5], sources_in_noise(rng, 1500, 40, (80, 50, 25), 3), axis=0) / 100
    rows[:, rng.choice(40, 3, replace=False)] = rng.uniform(0.1, 1, 3)
    return rows, 3


def copied_channel(rng, n_rows=300, n=32, complex_data=False):
    rows = sources_in_noise(rng, n_rows, n, (40, 20, 12), 3, complex_data)
    return np.column_stack([rows, 0.3 * rows[:, rng.integers(n)]]), 3


def interpolated_channel(rng, n_rows=300, n=32, span_db=0.0):
    rows, bad = sources_in_noise(rng, n_rows, n, (40, 20, 12), span_db), rng.integers(1, n - 1)
    rows[:, bad] = (rows[:, bad - 1] + rows[:, bad + 1]) / 2
    return rows, 3


def summed_channel(rng):
    rows = 300 * (rng.standard_normal((3000, 4)) + 2 * rng.standard_normal((3000, 1)))
    return np.round(np.column_stack([rows.mean(axis=1), rows, np.zeros(3000)])) / 32768, 1


def average_reference(rng, interpolated=False, dtype=np.float32):
    rows = sources_in_noise(rng, 3000, 32, (48, 40, 26, 17), 4)
    if interpolated:
        rows[:, 7] = rows[:, [3, 6, 8, 12]].mean(axis=1)
    return (20 * (rows - rows.mean(axis=1, keepdims=True))).astype(dtype), 4


def percentages(rng):
    parts = rng.uniform(1, 3, 16) * np.exp(sources_in_noise(rng, 400, 16, (30, 15)) / 50)
    return np.round(100 * parts / parts.sum(axis=1, keepdims=True), 3), 2


def allele_counts(rng):
    """Four populations at 20 loci, where each individual has two alleles. Gaps are filled with the mean."""
    loci = []
    for _ in range(20):
        common = rng.dirichlet(np.full(rng.integers(3, 9), 2.0))
        counts = np.vstack([rng.multinomial(2, rng.dirichlet(12 * common), 100) for _ in range(4)]).astype(float)
        counts[rng.random(400) < 0.02] = counts.mean(axis=0)
        loci.append(counts)
    return np.hstack(loci), 3


def correlated_noise(rng, correlation, n_rows, powers, complex_data=False, span_db=0.0):
    """The noise has this correlation matrix, and each variable a gain within ±`span_db`."""
    n, (values, vectors) = len(correlation), np.linalg.eigh(correlation)
    noise = made.independent(rng, n_rows, n, complex_data) @ (vectors * np.sqrt(np.maximum(values, 0))).T
    sources = made.independent(rng, n_rows, len(powers), complex_data) * np.sqrt(powers)
    gains = 10 ** (rng.uniform(-span_db, span_db, n) / 20)
    return (noise + sources @ made.rotation(rng, n, complex_data)[: len(powers)]) * gains, len(powers)


def neighbours(rng, rho, n=32, n_rows=300, powers=(40, 20, 10), **options):
    return correlated_noise(rng, toeplitz(rho ** np.arange(n)), n_rows, powers, **options)


def diffuse(rng, spacing, n=16, powers=(40, 20)):
    """Noise from all directions on a line array, whose spacing is in wavelengths, and 5% of the sensors' own."""
    correlation = 0.95 * toeplitz(np.sinc(2 * spacing * np.arange(n))) + 0.05 * np.eye(n)
    return correlated_noise(rng, correlation, 500, powers, True)


def repeated_rows(rng):
    return sources_in_noise(rng, powers=(24, 12, 8))[rng.integers(300, size=300)], 3


def smoothed_voxels(rng):
    noise = gaussian_filter(rng.standard_normal((14, 14, 14, 60)), (1.2, 1.2, 1.2, 0)).reshape(-1, 60)
    sources = rng.standard_normal((len(noise), 8)) * np.sqrt(np.geomspace(50, 12, 8))
    return noise / noise.std() + sources @ made.rotation(rng, 60, False)[:8], 8


COLOUR_KINDS = {
    "neighbours at 0.2": lambda rng: neighbours(rng, 0.2, n_rows=2000),
    "neighbours at 0.4": lambda rng: neighbours(rng, 0.4),
    "neighbours at 0.4, complex": lambda rng: neighbours(rng, 0.4, complex_data=True),
    "neighbours at 0.4, unequal gains": lambda rng: neighbours(rng, 0.4, span_db=3),
    "neighbours at 0.4, wide": lambda rng: neighbours(rng, 0.4, 100, 60, (200, 100, 50)),
    "neighbours at 0.4, eight variables": lambda rng: neighbours(rng, 0.4, 8, 500, (40, 15)),
    "neighbours at 0.7": lambda rng: neighbours(rng, 0.7, powers=(80, 40, 20)),
    "diffuse, a quarter wavelength": lambda rng: diffuse(rng, 0.25),
    "diffuse, an eighth": lambda rng: diffuse(rng, 0.125, 32, (100, 40, 20)),
    "diffuse, eight sensors": lambda rng: diffuse(rng, 0.25, 8),
    "repeated rows": repeated_rows,
    "smoothed voxels": smoothed_voxels,
}
ORDER_KINDS = {
    "sorted groups": sorted_groups,
    "sorted groups, wide": lambda rng: sorted_groups(rng, 64, 100, 8, 13),
    "sorted groups, four variables": lambda rng: sorted_groups(rng, 150, 4, 3, 10),
    "strong burst": strong_burst,
    "smooth peaks": smooth_peaks,
    "smooth peaks, unequal noise": lambda rng: smooth_peaks(rng, 3),
    "steps and a trend": steps_and_trend,
}
RANK_KINDS = {
    "constant bands": constant_bands,
    "copied channel": copied_channel,
    "copied channel, complex": lambda rng: copied_channel(rng, complex_data=True),
    "copied channel, wide": lambda rng: copied_channel(rng, 80, 120),
    "interpolated channel": interpolated_channel,
    "interpolated channel, unequal noise": lambda rng: interpolated_channel(rng, 1000, 16, 3),
    "interpolated channel, wide": lambda rng: interpolated_channel(rng, 80, 120),
    "summed and silent channels": summed_channel,
    "average reference": average_reference,
    "average reference, whole numbers": lambda rng: average_reference(rng, dtype=np.int16),
    "average reference, interpolated": lambda rng: average_reference(rng, True),
    "percentages": percentages,
    "allele counts": allele_counts,
}


def run(draws: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    for name, kind in (ORDER_KINDS | RANK_KINDS).items():
        excess = []
        for rows, sources in (kind(rng) for _ in range(draws // 4)):
            result = explorer.fit_data(rows, variables_in="columns")
            count = result.dominant_sources if kind is allele_counts else result.sources
            excess.append(np.nan if count is None else count - sources)
        detail = f"too high in {np.mean(np.array(excess) > 0):.0%}"
        report(
            f"{name}: right count", np.mean(np.equal(excess, 0)), 0.8 if kind is allele_counts else 0.9, None, detail
        )
    for name, kind in COLOUR_KINDS.items():
        right, unwarned = [], []
        for rows, sources in (kind(rng) for _ in range(draws // 4)):
            result = explorer.fit_data(rows, variables_in="columns")
            right.append(result.headline_sources == sources)
            unwarned.append(not right[-1] and not result.count.is_judgement)
        report(f"{name}: right headline", np.mean(right), 0.8)
        report(f"{name}: wrong without a warning", np.mean(unwarned), None, 0.05)
