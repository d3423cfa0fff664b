"""Single eigenvalues that stand apart from the rest. Each has an estimate and a central limit theorem of its own."""

import numpy as np

from explorer.inference.sample import Sample
from explorer.theory.law import population_law

_APART = 6.5  # gap in log l, times √L, that two equal population eigenvalues leave in under 1% of real draws
_FEW_LEFT = 12  # with so few observations to spare, wide gaps come by chance: the hard edge at n = L


def isolated(sample: Sample) -> np.ndarray:
    """A mask of the eigenvalues that are too far from both neighbours to share an atom with either."""
    count = len(sample.values)
    if count < 2:
        return np.zeros(count, bool)
    spare = np.maximum(sample.samples - np.arange(count - 1)[::-1], 1)
    needed = _APART / np.sqrt(spare) * np.where(spare < _FEW_LEFT, 2, 1) * (0.8 if sample.complex_data else 1)
    wide = np.diff(np.log(sample.values)) > needed
    apart = np.append(True, wide) & np.append(wide, True)
    if sample.n > count:
        apart[0] = False  # it has to speak for the directions that were never observed
    return apart & np.append(spare >= _FEW_LEFT, True) | _leading(apart)


def _leading(mask: np.ndarray) -> np.ndarray:
    return np.cumprod(mask[::-1])[::-1].astype(bool)


def spike_estimates(sample: Sample, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Locations t = −1/u(l), with u the companion transform of the other eigenvalues, and standard errors of log t."""
    values, samples = sample.values, sample.samples
    indices = np.flatnonzero(chosen)
    ratios = values[indices, None] - values
    ratios[np.arange(len(indices)), indices] = np.inf
    ratios = values[indices, None] / ratios
    zeros = samples - len(values)
    first = np.maximum(ratios.sum(axis=1) + zeros + 1, 0.5)
    second = (ratios**2).sum(axis=1) + zeros + 1
    return values[indices] * samples / first, np.sqrt(2 / sample.beta * second) / first


def with_fine_structure(sample: Sample, population: np.ndarray, irregular: bool) -> np.ndarray:
    """With many observations the sample shows irregular spacings that no family has.

    Where the sample strays from the fitted law by more than chance, lean towards treating each eigenvalue as a spike.
    """
    n, values = sample.n, sample.values
    if sample.c > 0.125 or not 4 <= n <= 1000:
        return population
    expected = np.log(population_law(population, sample.c, 100).quantiles((np.arange(n) + 0.5) / n))
    steps = np.diff(expected)
    spacing = np.minimum(np.append(steps, np.inf), np.append(np.inf, steps))
    # Crowded Wishart eigenvalues are rigid to within a spacing, and lone ones vary as a χ² does. The fit absorbs half.
    crowded = spacing**2 * (np.log(n) + 2) / (sample.beta * np.pi**2)
    by_chance = values @ np.minimum(crowded, 2 / (sample.beta * sample.samples)) / 2
    trust = np.clip(np.log(values @ (np.log(values) - expected) ** 2 / by_chance + 1e-300) / np.log(3), 0, 1)
    if not (trust := max(trust, irregular)):
        return population
    pull = (values[:, None] / (values[:, None] * (1 + 2j / np.sqrt(sample.samples)) - values)).real.sum(axis=1)
    local = np.sort(values * sample.samples / (pull + sample.samples - n + 1))
    return population + trust * (local - population)
