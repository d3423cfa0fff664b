"""Free deconvolution: exact laws of sample spectra, and the way back from data to the population."""

from explorer.errors import InputError
from explorer.theory.law import limit_law
from explorer.theory.moments import convolve_mp, deconvolve_mp
from explorer.theory.recovery import atoms_from_moments, has_measure
from explorer.theory.simulation import simulate

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "atoms_from_moments",
    "convolve_mp",
    "deconvolve_mp",
    "has_measure",
    "limit_law",
    "simulate",
]
