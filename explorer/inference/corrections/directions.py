"""The views of a recording that the row corrections learn from.

Those corrections assume that a fault is shared by all variables, as in X = B^½ Z C^½. Bursts and tones break that: they
belong to a source, and leave the noise alone. So each correction looks for its fault in the weakest directions, where
only the noise is. They are found from other rows, because a row's own weak directions are those that suit it.
"""

import numpy as np

# More columns tell little more about a fault that they all share, and the cost grows as their square.
MAX_COLUMNS = 256
ROWS_FOR_A_MEDIAN = 512
MIN_ROWS = 12  # fewer show no fault beyond chance
STRONG_DIRECTIONS = 3
MIN_CHANGE = 0.15  # the share of rows that differ from the median
# Derived: rows whose weights b have the variance v move the edge of the noise by about v·√c, and the largest
# eigenvalue scatters by n^(−2/3)·√c. A fault that moves the edge by less than this share of that is left alone.
HARMLESS_SHIFT = 0.3
# A fault of all variables shows in the weak directions as much as in the strong, and a source's hardly at all.
SHARED = 0.5


def harmless_variance(n: int) -> float:
    """The variance of the rows' weights, in time or in frequency, under which a fit of n variables is unharmed."""
    return HARMLESS_SHIFT * n ** (-2 / 3)


def energy(rows: np.ndarray) -> np.ndarray:
    """|x|² of each row."""
    return np.einsum("ij,ij->i", rows, rows.conj()).real


def lively(rows: np.ndarray) -> np.ndarray:
    """The columns that change often enough to have a typical size. In the others, every change looks like a glitch."""
    some = np.sort(rows[:: len(rows) // ROWS_FOR_A_MEDIAN + 1], axis=0)
    return np.mean(some != some[len(some) // 2], axis=0) > MIN_CHANGE


def sketch(rows: np.ndarray, centred: bool) -> np.ndarray:
    """The lively columns, free of their units, and summed with fixed random signs into `MAX_COLUMNS` at most."""
    if not (used := lively(rows)).all() and used.any():
        rows = rows[:, used]
    if centred:
        some = rows[:: len(rows) // ROWS_FOR_A_MEDIAN + 1]
        rows = rows - np.median(some.real, axis=0)
        if np.iscomplexobj(rows):
            rows -= 1j * np.median(some.imag, axis=0)
    size = np.maximum(np.abs(rows).mean(axis=0), 1e-300)
    if len(size) <= MAX_COLUMNS:
        return rows / size
    signs = np.random.default_rng(0).choice([-1.0, 1.0], len(size))
    return np.add.reduceat(rows * (signs / size), np.arange(MAX_COLUMNS) * len(size) // MAX_COLUMNS, axis=1)


def weak_and_strong(training: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Columns that project a row on the `count` weakest directions of `training`, and on its strongest few.

    The weak ones include all that it never saw, since no order among those has a meaning.
    """
    n, vectors = training.shape[1], np.linalg.eigh(training.conj().T @ training)[1]
    strong = int(np.clip(n // 4, 1, STRONG_DIRECTIONS))
    return vectors[:, : max(count, n - len(training) + 1)], vectors[:, -strong:]
