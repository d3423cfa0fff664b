"""Method A on a sample's eigenvalues, with every step kept so that it can be shown."""

from dataclasses import dataclass

import numpy as np

from explorer.theory import moments
from explorer.theory.law import COVARIANCE
from explorer.theory.measures import sample_moments
from explorer.theory.recovery import RecoveredAtoms, atoms_from_moments, has_measure


@dataclass(frozen=True, eq=False)
class Steps:
    """Each sequence has the orders 1 to k, in powers of `unit`. `population` includes the noise.

    Some spectrum has the first `possible` of the population's moments, and none has one more of them.
    """

    unit: float
    c: float
    sample: np.ndarray
    cumulants: np.ndarray
    population: np.ndarray
    possible: int
    atoms: RecoveredAtoms


def follow(eigenvalues: np.ndarray, c: float, count: int, recovery: str, model: str, noise_variance: float) -> Steps:
    """The moments of μ ⊘ μ_c are κₖ/c, for the free cumulants κₖ of the moments c·mₖ (Ryan and Debbah 2007, IV-A.1).

    For a fixed signal the noise is then taken off, and μ_c put on again (their Theorem 1).
    """
    unit = float(eigenvalues.max()) or 1.0  # or high powers could overflow
    seen = np.array(sample_moments(eigenvalues / unit, count))
    cumulants = np.array(moments.free_cumulants(c * seen))
    population = list(cumulants / c)
    if model != COVARIANCE:
        noise = noise_variance / unit
        population = moments.shift(moments.convolve_mp(moments.shift(population, -noise), c), noise)
    possible = next((k for k in range(count) if not has_measure(population[: k + 1])), count)
    atoms = atoms_from_moments(population, recovery).rescaled(unit)
    return Steps(unit, c, seen, cumulants, np.array(population), possible, atoms)
