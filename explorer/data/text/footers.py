"""Telling the summary rows and remarks at a table's foot from its last observations."""

import re

import numpy as np

from explorer.data.text.cells import Row, padded, stack_rows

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


@np.errstate(over="ignore", invalid="ignore")
def first_sum_or_mean(rows: list[Row], sums: np.ndarray, counts: np.ndarray) -> int:
    """Return the first row that starts with no digit and holds the sums or means of all above it, or else `len(rows)`.

    `sums` and `counts` are those of the table before these rows.
    """
    known = np.isfinite(values := stack_rows(rows))
    values, width = np.where(known, values, 0), values.shape[1]
    for index in (index for index in range(MIN_MATCHES, len(rows)) if not re.search(r"\d", rows[index].cells[0])):
        total = padded(sums, width) + values[:index].sum(axis=0)
        count = padded(counts, width) + known[:index].sum(axis=0)
        for statistic in (total, total / count) if count.max() > width else ():  # a square table may be a covariance
            close = abs(values[index] - statistic) < TOLERANCE * np.minimum(values[:index].std(axis=0), abs(statistic))
            if close.sum() >= max(MIN_MATCHES, rows[index].numbers):
                return index
    return len(rows)
