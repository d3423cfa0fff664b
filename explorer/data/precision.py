"""How finely a file's numbers were rounded, and which eigenvalues are only the residue of that rounding."""

import numpy as np

from explorer.errors import InputError

DOUBLE, SINGLE = float(np.finfo(np.float64).eps), float(np.finfo(np.float32).eps)


def _are_whole(values: np.ndarray) -> bool:
    return bool((np.abs(values - np.round(values)) <= 8 * DOUBLE * np.abs(values)).all())


def rounding_error(values: np.ndarray) -> np.ndarray:
    """The most that rounding can have moved each value: to fixed decimals, to a few digits, or to single precision.

    It is judged from the values, so that it works the same for text, workbooks and arrays.
    """
    parts = np.abs(np.concatenate([values.real.ravel(), values.imag.ravel()]))
    parts = parts[np.isfinite(parts) & (parts > 1e-290)]
    size = np.abs(values)
    if not parts.size:
        return np.zeros(values.shape)
    sample = np.append(parts[:: max(len(parts) // 2000, 1)], parts.max())
    decades = 10 ** np.floor(np.log10(sample))
    digits = next((count for count in range(13) if _are_whole(sample / decades * 10**count)), 16)
    places = next((count for count in range(13) if _are_whole(sample / decades[-1] * 10**count)), 16)
    with np.errstate(over="ignore"):
        single = bool((sample.astype(np.float32) == sample).all())
    own_decades = 10 ** np.floor(np.log10(np.maximum(size, parts.min())))
    error = np.maximum(own_decades * 10.0**-digits, decades[-1] * 10.0**-places) / 2
    return np.maximum(error, size * (SINGLE if single else DOUBLE))


def without_residue(eigenvalues: np.ndarray, tolerance: float, rank_bound: int | None) -> np.ndarray:
    """Ascending eigenvalues with rounding residue set to zero, given the most that rounding can move one.

    A small eigenvalue may be real, so it takes evidence too: negative ones of its size, a wide gap above it,
    or a known bound on the rank.
    """
    values = np.sort(eigenvalues)
    if values[-1] <= 0:
        raise InputError("No eigenvalue is above zero, so the data do not vary. Check the file and --layout.")
    machine = 4 * DOUBLE * np.sqrt(len(values)) * values[-1]
    tolerance = max(tolerance, 16 * machine)
    if values[0] < -tolerance:
        raise InputError(
            f"The smallest eigenvalue is {values[0]:.3g} against a largest of {values[-1]:.3g}, which rounding cannot "
            "explain: this is indefinite, and no covariance. Compute it from complete observations, or set --layout."
        )
    small = int(np.searchsorted(values[:-1], tolerance, side="right"))
    zeros = int(np.searchsorted(values[:small], max(machine, -2.5 * values[0]), side="right"))
    if tolerance < 1e-3 * values[-1] and small and values[small] > 100 * tolerance:
        zeros = small
    if rank_bound is not None and zeros < len(values) - rank_bound <= small:
        zeros = len(values) - rank_bound
    values[:zeros] = 0
    return values
