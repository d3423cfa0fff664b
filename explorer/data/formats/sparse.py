"""Sparse matrices, from whichever container."""

from typing import Any

import numpy as np

from explorer.data import limits
from explorer.data.formats.base import library_errors


def is_sparse(value: Any) -> bool:
    """Return whether the value is a scipy sparse matrix, without the slow import of scipy.sparse."""
    return type(value).__module__.startswith("scipy.sparse")


def to_dense(matrix: Any) -> np.ndarray:
    limits.check_declared(matrix.shape, matrix.dtype.itemsize)
    with library_errors():
        if hasattr(matrix, "check_format"):  # scipy writes wherever the indices point
            matrix.check_format(full_check=True)
        return np.asarray(matrix.toarray())
