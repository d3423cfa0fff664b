"""Carrying a fit over to the Explore tab."""

import numpy as np

from explorer.app.explore.state import MAX_VARIABLES
from explorer.inference.spectrum import SpectrumFit
from explorer.theory.measures import coarsened, make_atoms

# Chosen.
MAX_ATOMS = 24  # a longer list is hard to edit
ON_THE_FLOOR = 1.05  # times the noise variance: a lowest atom up to this is the noise
WIDE_RANGE = 15  # the largest atom over the smallest, above which the axis is logarithmic


def explore_query(fit: SpectrumFit) -> dict[str, str]:
    """The fitted population as a view of Explore, with the noise floor split off where there is one."""
    places = [(max(atom.location, 0), atom.weight) for atom in fit.atoms]
    atoms = (
        coarsened(make_atoms(fit.population_eigenvalues), MAX_ATOMS)
        if fit.continuous or len(places) > MAX_ATOMS
        else make_atoms(*zip(*places))
    )
    has_floor = len(atoms) > 1 and atoms.locations[0] <= ON_THE_FLOOR * (fit.noise_variance or -np.inf)
    first_signal = 1 if has_floor else 0
    noise = atoms.locations[0] if has_floor else 0.0
    rows = zip(atoms.locations[first_signal:] - noise, atoms.weights[first_signal:] * fit.variables)
    return {
        "c": f"{np.clip(fit.c, 1e-4, 100):.5g}",
        "p": f"{min(atoms.weights[first_signal:].sum(), 1):.6g}",
        "sigma2": f"{noise:.5g}",
        "atoms": ",".join(f"{location:.5g}:{weight:.4g}" for location, weight in rows),
        "n": str(min(fit.variables, MAX_VARIABLES)),
        "complex": str(int(fit.complex_data)),
        "logx": str(int(atoms.locations[-1] > WIDE_RANGE * atoms.locations[0] > 0)),
    }
