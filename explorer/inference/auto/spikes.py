"""Single eigenvalues that stand apart from the rest. Each has an estimate and a central limit theorem of its own."""

from dataclasses import replace

import numpy as np
import scipy

from explorer.inference.estimate import Atom, Estimate, Interval
from explorer.inference.sample import Sample

# Tuned.
_APART = 6.5  # gap in log l, times √L, that two equal population eigenvalues leave in under 1% of real draws
_APART_IF_COMPLEX = 0.8  # times that
_FEW_LEFT, _APART_IF_FEW = 12, 2  # with so few observations to spare, wide gaps come by chance: the hard edge at n = L
_WIDEST_ERROR = 3  # times that of a lone eigenvalue, √(2/βL)


def _spare(sample: Sample) -> np.ndarray:
    """For each gap, L less the number of eigenvalues above the one that tops it."""
    return np.maximum(sample.window.residual_samples(np.arange(len(sample.values) - 1)[::-1]), 1)


def _wide_gaps(sample: Sample) -> np.ndarray:
    """Whether each gap is wider than two equal population eigenvalues would leave."""
    spare = _spare(sample)
    needed = (
        _APART
        / np.sqrt(spare)
        * np.where(spare < _FEW_LEFT, _APART_IF_FEW, 1)
        * (_APART_IF_COMPLEX if sample.complex_data else 1)
    )
    return np.diff(np.log(sample.values)) > needed


def isolated(sample: Sample) -> np.ndarray:
    """A mask of the eigenvalues that are too far from both neighbours to share an atom with either."""
    count, wide = len(sample.values), _wide_gaps(sample)
    apart = np.append(True, wide) & np.append(wide, True)
    if sample.n > count:
        apart[0] = False  # it has to speak for the directions that were never observed
    clear_of_hard_edge = np.append(_spare(sample) >= _FEW_LEFT, True)
    return (apart & clear_of_hard_edge) | _leading(apart)


def _leading(mask: np.ndarray) -> np.ndarray:
    """The unbroken run of the mask at the top."""
    return np.cumprod(mask[::-1])[::-1].astype(bool)


def _chi_squared_interval(location: float, log_error: float) -> Interval:
    """The estimate is t·χ²(k)/k with k = 2/error², whose skew matters when L is small."""
    low, high = location * log_error**-2 / scipy.special.gammaincinv(log_error**-2, [0.975, 0.025])
    return low, high


def _estimate(sample: Sample, first: int, size: int) -> tuple[float, float]:
    """t = −1/u(l) for `size` neighbours, where u is the others' companion transform, and the error of log t.

    This is Mestre's (2008) estimator for a cluster that is narrow beside its distance from the rest.
    Through a window t = l/f(Y), where Y = Σ lᵢ/(l − lᵢ) is the others' pull. With s = d log f/dY, the variance of log t
    is (2/β)(s + s² Σ l lᵢ/(l − lᵢ)²). Independent rows are the case f = 1 + Y/L.
    """
    level = sample.values[first : first + size].mean()
    ratios = level / (level - np.delete(sample.values, slice(first, first + size)))
    factor, slope = map(float, sample.window.inverse_s_transform(np.sum(ratios - 1)))
    return level / factor, np.sqrt(2 / (sample.beta * size) * (slope + slope**2 * (ratios @ (ratios - 1))))


def lone_atom(sample: Sample, first: int, size: int = 1) -> Atom:
    """The atom behind a few neighbouring eigenvalues. The lowest also speaks for the unobserved directions."""
    location, error = _estimate(sample, first, size)
    unobserved = sample.n - len(sample.values) if first == 0 else 0
    count = size + unobserved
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
            error = min(error, _WIDEST_ERROR * np.sqrt(2 / sample.beta / sample.effective_samples))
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
