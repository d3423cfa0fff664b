"""Single eigenvalues that stand apart from the rest. Each has an estimate and a central limit theorem of its own."""

from dataclasses import replace

import numpy as np
import scipy

from explorer.inference.auto.window_law import sample_law
from explorer.inference.estimate import Atom, Estimate, Interval
from explorer.inference.sample import Sample

_APART = 6.5  # gap in log l, times √L, that two equal population eigenvalues leave in under 1% of real draws
_FEW_LEFT = 12  # with so few observations to spare, wide gaps come by chance: the hard edge at n = L


def _spare(sample: Sample) -> np.ndarray:
    return np.maximum(sample.spare_samples(np.arange(len(sample.values) - 1)[::-1]), 1)


def _wide_gaps(sample: Sample) -> np.ndarray:
    spare = _spare(sample)
    needed = _APART / np.sqrt(spare) * np.where(spare < _FEW_LEFT, 2, 1) * (0.8 if sample.complex_data else 1)
    return np.diff(np.log(sample.values)) > needed


def isolated(sample: Sample) -> np.ndarray:
    """A mask of the eigenvalues that are too far from both neighbours to share an atom with either."""
    count, wide = len(sample.values), _wide_gaps(sample)
    apart = np.append(True, wide) & np.append(wide, True)
    if sample.n > count:
        apart[0] = False  # it has to speak for the directions that were never observed
    return apart & np.append(_spare(sample) >= _FEW_LEFT, True) | _leading(apart)


def _leading(mask: np.ndarray) -> np.ndarray:
    return np.cumprod(mask[::-1])[::-1].astype(bool)


def _chi_squared_interval(location: float, log_error: float) -> Interval:
    """The estimate is a scaled χ², whose skew matters when L is small."""
    low, high = location * log_error**-2 / scipy.special.gammaincinv(log_error**-2, [0.975, 0.025])
    return low, high


def _estimate(sample: Sample, first: int, size: int) -> tuple[float, float]:
    """t = −1/u(l) for `size` neighbours, where u is the others' companion transform, and the error of log t.

    Through a window t = l/f(Y), where Y = Σ lᵢ/(l − lᵢ) is the others' pull. With s = d log f/dY, the variance of log t
    is (2/β)(s + s² Σ l lᵢ/(l − lᵢ)²). Independent rows are the case f = 1 + Y/L.
    """
    level = sample.values[first : first + size].mean()
    ratios = level / (level - np.delete(sample.values, slice(first, first + size)))
    if sample.window:
        factor, slope = map(float, sample.window.stretch(np.sum(ratios - 1)))
        return level / factor, np.sqrt(2 / (sample.beta * size) * (slope + slope**2 * (ratios @ (ratios - 1))))
    rest = sample.samples - len(ratios)
    pull = max(ratios.sum() + rest, 0.5)
    return level * sample.samples / pull, np.sqrt(2 / (sample.beta * size) * (ratios @ ratios + rest)) / pull


def lone_atom(sample: Sample, first: int, size: int = 1) -> Atom:
    """The atom behind a few neighbouring eigenvalues. The lowest also speaks for the unobserved directions."""
    location, error = _estimate(sample, first, size)
    count = size + (sample.n - len(sample.values)) * (first == 0)
    location, error, weight = location * size / count, error * np.sqrt(size / count), count / sample.n
    return Atom(location, weight, _chi_squared_interval(location, error), (weight, weight))


def lone_atoms(sample: Sample) -> list[Atom]:
    """One atom for each run of eigenvalues with no wide gap in it."""
    starts = np.flatnonzero(np.append(True, _wide_gaps(sample)))
    return [
        lone_atom(sample, int(first), size) for first, size in zip(starts, np.diff(starts, append=len(sample.values)))
    ]


def widened(atoms: list[Atom], sample: Sample, ranks: np.ndarray) -> list[Atom]:
    """A single eigenvalue is never known better than its own CLT allows. `ranks` are those of the ones fitted."""
    total, above, result = sample.n - (len(sample.values) - len(ranks)), 0.0, []
    for atom in sorted(atoms, key=lambda atom: -atom.location):
        if atom.is_single(total) and (fitted := atom.location_interval) and round(above * total) < len(ranks):
            error = _estimate(sample, ranks[-1 - round(above * total)], 1)[1]
            error = min(error, 3 * np.sqrt(2 / sample.beta / sample.effective_samples))
            low, high = _chi_squared_interval(atom.location, error)
            atom = replace(atom, location_interval=(min(low, fitted[0]), max(high, fitted[1])))
        result.append(atom)
        above += atom.weight
    return result


def with_spikes_marked(found: Estimate, n: int, noise: float | None) -> Estimate:
    """Mark as spikes the single eigenvalues that stand above the bulk.

    The bulk is the continuous part, with the atom of the flat floor at `noise` or, if there is no floor, the heaviest
    atom above zero. Where every eigenvalue stands alone and none is a floor, there is no bulk, and so no spike.
    """
    tops = [found.continuous.high] if found.continuous else []
    shared = [atom for atom in found.atoms if atom.location > 0 and not atom.is_single(n)]
    if noise is not None and found.atoms and not found.continuous:
        tops.append(min(found.atoms, key=lambda atom: abs(atom.location - noise)).location)
    elif shared:
        tops.append(max(shared, key=lambda atom: atom.weight).location)
    bulk_top = max(tops, default=np.inf)
    atoms = [replace(atom, spike=bool(atom.is_single(n) and atom.location > bulk_top)) for atom in found.atoms]
    return replace(found, atoms=atoms)


def with_fine_structure(sample: Sample, population: np.ndarray, irregular: bool) -> np.ndarray:
    """With many observations the sample shows irregular spacings that no family has.

    Where the sample strays from the fitted law by more than chance, lean towards treating each eigenvalue as a spike.
    """
    n, values, samples = sample.n, sample.values, sample.effective_samples
    if sample.c > 0.125 or not 4 <= n <= 1000:
        return population
    expected = np.log(sample_law(population, sample.samples, sample.window).quantiles((np.arange(n) + 0.5) / n))
    steps = np.diff(expected)
    spacing = np.minimum(np.append(steps, np.inf), np.append(np.inf, steps))
    # Crowded Wishart eigenvalues are rigid to within a spacing, and lone ones vary as a χ² does. The fit absorbs half.
    crowded = spacing**2 * (np.log(n) + 2) / (sample.beta * np.pi**2)
    by_chance = values @ np.minimum(crowded, 2 / (sample.beta * samples)) / 2
    trust = np.clip(np.log(values @ (np.log(values) - expected) ** 2 / by_chance + 1e-300) / np.log(3), 0, 1)
    if not (trust := max(trust, irregular)):
        return population
    pull = (values[:, None] / (values[:, None] * (1 + 2j / np.sqrt(samples)) - values)).real.sum(axis=1) - n + 1
    local = np.sort(values / (sample.window.stretch(pull)[0] if sample.window else 1 + pull / samples))
    return population + trust * (local - population)
