"""The cleaned covariance. The data decide whether the covariance or the correlation is cleaned."""

import numpy as np

from explorer.analysis.correct import LEAST_LEFT, Corrected
from explorer.data.limits import SMALLER_SIDE
from explorer.errors import InputError
from explorer.inference.covariance import Covariance
from explorer.inference.fit import fit_spectrum
from explorer.inference.result import SpectrumFit
from explorer.inference.transforms import clean_covariance


def _standardising_helps(found: Corrected) -> bool:
    """Shrinkage pulls towards equal noise, so it works best in the units that make the noise most nearly equal.

    Those are the standard deviations for stocks or mixed units, and the file's own for a calibrated array.
    """
    if not found.unequal_noise or found.components is None or found.covariance is None:
        return found.warns_of("mixed-units")
    live = found.components.noise > 0
    noise = np.log(found.components.noise[live])
    return bool(np.var(noise - np.log(found.covariance.variances[live])) < np.var(noise))


def _through_correlation(found: Corrected, covariance: Covariance) -> np.ndarray:
    """The cleaned correlation matrix, with the variances as they were measured."""
    varying = covariance.variances > 0
    live = covariance.of(varying)
    correlation = live.over(live.variances)
    fit = fit_spectrum(correlation.eigenvalues, found.samples, found.complex_data, window=found.window)
    cleaned = clean_covariance(correlation.matrix, fit)
    spread = np.sqrt(live.variances / np.diag(cleaned).real)
    result = np.zeros((covariance.n, covariance.n), cleaned.dtype)
    result[np.ix_(varying, varying)] = cleaned * np.outer(spread, spread)
    return result


def _without_filling(cleaned: np.ndarray, added: np.ndarray) -> np.ndarray:
    """What filled gaps added comes off the diagonal, as far as the matrix stays positive definite."""
    values, vectors = np.linalg.eigh(cleaned - np.diag(added))
    return (vectors * np.maximum(values, LEAST_LEFT * np.linalg.eigvalsh(cleaned)[0])) @ vectors.conj().T


def cleaned_covariance(found: Corrected, fit: SpectrumFit, may_standardise: bool) -> np.ndarray:
    """`fit` is that of `found`'s own eigenvalues."""
    if (covariance := found.covariance) is None or covariance.n > SMALLER_SIDE:
        raise InputError(
            f"Cleaning needs eigenvectors. Give snapshots or a covariance of at most {SMALLER_SIDE:,} variables."
        )
    if may_standardise and _standardising_helps(found):
        cleaned = _through_correlation(found, covariance)
    else:
        cleaned = clean_covariance(covariance.matrix, fit)
    return cleaned if found.filling is None else _without_filling(cleaned, found.filling[1])
