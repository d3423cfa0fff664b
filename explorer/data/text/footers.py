"""Telling the summary rows and remarks at a table's foot from its last observations."""

import re

import numpy as np

from explorer.data.text.cells import Row

FOOTER_ROWS = 32  # so many of a table's last rows are examined
MIN_MATCHES = 3  # chosen: fewer columns equal their sum or mean by chance too often
TOLERANCE = 0.01  # of a column's spread, for a statistic that was rounded
_SUMMARY = re.compile(
    r"(?:(?:grand|sub|totals?|sum|summe|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|range|sd|std?|standard"
    r"|dev(?:iation)?|err(?:or)?|var(?:iance)?|skew(?:ness)?|kurt(?:osis)?|\d\d%)[\W_]*)+",
    re.I,
)


def is_summary(row: Row) -> bool:
    """Return whether the row's label names a statistic."""
    label = row.cells[row.text[0] if row.text else 0]
    return bool(_SUMMARY.fullmatch(label[:40])) and (bool(row.text) or label in ("25%", "50%", "75%"))


def first_sum_or_mean(last: np.ndarray, sums: np.ndarray, counts: np.ndarray) -> int:
    """Return the first of the `last` rows that holds the sums or means of all rows above it, or else `len(last)`.

    `sums` and `counts` are those of the rows before `last`. One column may differ, as an index does.
    """
    known = np.isfinite(last)
    last = np.where(known, last, 0)
    sums, counts = sums + np.cumsum(last, axis=0) - last, counts + np.cumsum(known, axis=0) - known
    for row in range(MIN_MATCHES, len(last)):
        if counts[row].max() <= last.shape[1]:
            continue  # in a covariance matrix, a variable may be the sum of the others
        spread = last[:row].std(axis=0)
        for statistic in (sums[row], sums[row] / np.maximum(counts[row], 1)):
            matches = known[row] & (abs(last[row] - statistic) < TOLERANCE * np.minimum(spread, abs(statistic)))
            if matches.sum() >= max(MIN_MATCHES, known[row].sum() - 1):
                return row
    return len(last)
