"""A sample covariance, held as its matrix or, where there are fewer rows than variables, as those rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from explorer.inference.corrections.directions import energy


@dataclass(frozen=True, eq=False)
class Covariance:
    """`stored` is the n × n matrix S, or fewer than n rows F with S = Fᵀ·conj(F). At most `rank` eigenvalues count."""

    stored: np.ndarray
    rank: int

    @property
    def n(self) -> int:
        return self.stored.shape[1]

    @property
    def _as_rows(self) -> bool:
        return len(self.stored) < self.n

    @property
    def matrix(self) -> np.ndarray:
        return self.stored.T @ self.stored.conj() if self._as_rows else self.stored

    @cached_property
    def variances(self) -> np.ndarray:
        return energy(self.stored.T) if self._as_rows else np.diag(self.stored).real

    def of(self, variables: np.ndarray) -> "Covariance":
        """That of the variables in a mask."""
        if not self._as_rows:
            return Covariance(self.stored[np.ix_(variables, variables)], self.rank)
        rows = self.stored[:, variables]
        return Covariance(rows if len(rows) < rows.shape[1] else rows.T @ rows.conj(), self.rank)

    def over(self, variances: np.ndarray) -> "Covariance":
        """D^−½ S D^−½, for D = diag(variances)."""
        roots = np.sqrt(variances)
        return Covariance(self.stored / roots if self._as_rows else self.stored / roots / roots[:, None], self.rank)

    @property
    def _smaller(self) -> np.ndarray:
        return self.stored.conj() @ self.stored.T if self._as_rows else self.stored

    def _padded(self, values: np.ndarray) -> np.ndarray:
        values = np.maximum(values[-self.rank :], 0)
        return np.pad(values, (self.n - len(values), 0))

    @cached_property
    def eigenvalues(self) -> np.ndarray:
        """All n, ascending."""
        return self._padded(np.linalg.eigvalsh(self._smaller))

    def leading(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The `count` largest eigenvalues, descending, and their eigenvectors as columns."""
        size = len(self.stored)
        if not (count := min(count, self.rank, size)):
            return np.empty(0), np.empty((self.n, 0))
        values, vectors = scipy.linalg.eigh(self._smaller, subset_by_index=(size - count, size - 1), check_finite=False)
        if self._as_rows:
            vectors = self.stored.T @ vectors
            vectors /= np.maximum(np.linalg.norm(vectors, axis=0), 1e-300)
        return values[::-1], vectors[:, ::-1]
