"""Sample eigenvalues, checked once and brought to a unit in which their mean is 1."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from explorer.errors import InputError, check_number, check_reals

_DOUBLE = float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class Sample:
    """`values` are the non-zero eigenvalues, ascending, in the given `unit`."""

    values: np.ndarray
    n: int
    samples: float
    complex_data: bool
    unit: float = 1.0

    @property
    def beta(self) -> int:
        return 2 if self.complex_data else 1

    @property
    def c(self) -> float:
        return self.n / self.samples

    @property
    def eigenvalues(self) -> np.ndarray:
        return np.pad(self.values, (self.n - len(self.values), 0))

    @property
    def null_dimension(self) -> int:
        """Directions known to have no variance. Fewer observations than variables leave zeros that prove nothing."""
        return self.n - len(self.values) if len(self.values) < min(self.n, int(self.samples)) else 0

    def without_null_space(self) -> "Sample":
        return Sample(self.values, self.n - self.null_dimension, self.samples, self.complex_data, self.unit)

    def stieltjes(self, z: np.ndarray) -> np.ndarray:
        return ((1 / (self.values[:, None] - z)).sum(axis=0) - (self.n - len(self.values)) / z) / self.n


def check_eigenvalues(eigenvalues: ArrayLike) -> np.ndarray:
    """Ascending, with the residue of rounding set to zero."""
    values = np.sort(check_reals(eigenvalues, "eigenvalues"))
    if len(values) < 2:
        raise InputError("There is only one eigenvalue. A spectrum needs at least 2.")
    if values[-1] <= 0:
        raise InputError("No eigenvalue is above zero, so there is nothing to fit. Give those of a covariance matrix.")
    if values[0] < -1e-6 * values[-1]:
        raise InputError(
            f"The eigenvalue {values[0]:.3g} is too negative to be rounding. Give those of a covariance matrix."
        )
    values[values <= max(-2.5 * values[0], 4 * _DOUBLE * np.sqrt(len(values)) * values[-1])] = 0
    return values


def make_sample(eigenvalues: ArrayLike, samples: float, complex_data: bool) -> Sample:
    values = check_eigenvalues(eigenvalues)
    samples = check_number(samples, "The number of observations")
    if samples < 1:
        raise InputError(f"The number of observations is {samples:g}. Give 1 or more.")
    beyond_rank = values[: max(len(values) - int(np.ceil(samples)), 0)]
    if beyond_rank.size and beyond_rank[-1] > 1e-6 * values[-1]:
        raise InputError(
            f"{np.count_nonzero(values):,} eigenvalues are above zero, which {samples:g} observations cannot produce. "
            "Check the number of observations."
        )
    beyond_rank[:] = 0
    unit = float(np.mean(values / values[-1]) * values[-1])
    return Sample(values[values > 0] / unit, len(values), samples, bool(complex_data), unit)
