"""Free deconvolution: exact laws of sample spectra, and the way back from data to the population."""

from explorer.errors import InputError
from explorer.fit import fit_covariance, fit_snapshots
from explorer.inference.capacity import estimate_capacity
from explorer.inference.cdma import fit_cdma
from explorer.inference.detection import plan_detection
from explorer.inference.noise import estimate_noise
from explorer.inference.spectrum import count_sources, fit_spectrum
from explorer.inference.transforms import clean_covariance, g2_estimate
from explorer.reading import fit_data, read_data
from explorer.theory.convolution import free_convolution
from explorer.theory.law import limit_law
from explorer.theory.moments import add_noise, convolve_mp, deconvolve_mp
from explorer.theory.operands import MarchenkoPastur, Semicircle
from explorer.theory.recovery import atoms_from_moments, has_measure
from explorer.theory.simulation import simulate
from explorer.theory.splitting import critical_ratios

__version__ = "0.2.0"

__all__ = [
    "InputError",
    "MarchenkoPastur",
    "Semicircle",
    "add_noise",
    "atoms_from_moments",
    "clean_covariance",
    "convolve_mp",
    "count_sources",
    "critical_ratios",
    "deconvolve_mp",
    "estimate_capacity",
    "estimate_noise",
    "fit_cdma",
    "fit_covariance",
    "fit_data",
    "fit_snapshots",
    "fit_spectrum",
    "free_convolution",
    "g2_estimate",
    "has_measure",
    "limit_law",
    "plan_detection",
    "read_data",
    "simulate",
]
