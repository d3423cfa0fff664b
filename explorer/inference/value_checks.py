"""Columns whose values can fake a source: gaps that were filled with zeros, and binary items of unlike difficulty."""

from collections.abc import Iterable

import numpy as np

# Chosen. A run is long from so many rows, and from this share of all rows.
MIN_RUN, MIN_RUN_SHARE = 10, 0.01
MAX_OTHER_ZEROS = 0.25  # of the rows outside long runs: with more, zero is an ordinary value, as in counts
MIN_DISTINCT_VALUES = 10
MIN_BINARY_ITEMS, MIN_DIFFICULTY_RANGE = 3, 0.2


def zero_run_lengths(stretches: Iterable[np.ndarray], n_rows: int) -> np.ndarray:
    """Return how many rows of each column lie in long runs of exact zeros, in columns where zero is otherwise rare."""
    min_run = max(MIN_RUN, MIN_RUN_SHARE * n_rows)
    in_runs = zeros = open_run = many_valued = np.zeros((), int)
    for rows in stretches:
        is_zero = rows == 0
        # The length of the run up to each row is its distance from the last value that was not zero.
        index = np.arange(1, len(rows) + 1)[:, None]
        lengths = index - np.maximum.accumulate(np.where(is_zero, -open_run, index), axis=0)
        first_long = np.ceil(min_run).astype(int)
        in_runs = in_runs + first_long * np.sum(lengths == first_long, axis=0) + np.sum(lengths > first_long, axis=0)
        zeros, open_run = zeros + is_zero.sum(axis=0), lengths[-1]
        distinct = 1 + np.count_nonzero(np.diff(np.sort(rows, axis=0), axis=0), axis=0)
        many_valued = many_valued | (distinct >= MIN_DISTINCT_VALUES)
    return np.where(many_valued & (zeros - in_runs < MAX_OTHER_ZEROS * (n_rows - in_runs)), in_runs, 0)


def binary_item_range(rows: np.ndarray) -> tuple[float, float] | None:
    """Return the least and the greatest share of high answers, where most columns are binary items that differ in it.

    Two binary items can correlate fully only if those shares are equal. So items of like difficulty seem to share a
    factor of their own (Ferguson 1941).
    """
    if np.iscomplexobj(rows) or len(rows) < MIN_RUN:
        return None
    high, low = rows == rows.max(axis=0), rows == rows.min(axis=0)
    shares = high.mean(axis=0)[(high ^ low).all(axis=0)]
    if len(shares) < max(MIN_BINARY_ITEMS, rows.shape[1] / 2) or np.ptp(shares) < MIN_DIFFICULTY_RANGE:
        return None
    return float(shares.min()), float(shares.max())
