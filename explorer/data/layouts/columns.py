"""Choosing the columns of a table that are data."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from explorer.data.layouts.dates import are_numeric_dates
from explorer.data.table import Table
from explorer.data.text.headers import evenly_spaced, monotone, whole_numbers
from explorer.errors import InputError
from explorer.options import ReadOptions
from explorer.words import listed, quoted

# Chosen on the files of tests/data and tests/cases. Fewer values than these look regular by chance.
MIN_RAMP_LENGTH, MIN_SERIAL_LENGTH = 6, 8
FIRST_SEARCHED, LAST_SEARCHED = 40, 3  # columns
TRIANGLE_GAPS = 0.2  # of the cells: with more gaps, a square table may be a triangle
_TIME_NAME = re.compile(r"t|(date|time|timestamp|datetime|year|month|day|epoch|seconds|yyyymm(dd)?)([\W_].*)?", re.I)
_COUNTER_NAME = re.compile(
    r"|#|unnamed.*|(.*[\W_])?(id|idx|index|no|nr|row|obs|sample|subject|date|year|month|day)\.?", re.I
)
EIGENVALUE_NAME = re.compile(r"(eigen\W?val\w*|eig|evals?|lambda|λ)", re.I)


def named_columns(table: Table, names: Sequence[str]) -> list[int]:
    """Return the indices of columns that are given by name, or else by their number from 1."""
    labels = [table.label(column) for column in range(table.values.shape[1])]
    columns: list[int] = []
    for name in names:
        matches = [column for column, label in enumerate(table.header or []) if label == name.strip() != ""]
        if not matches and name.strip().isdecimal() and 1 <= int(name) <= len(labels):
            matches = [int(name) - 1]
        if not matches:
            known = listed([quoted(label) for label in labels], 8)
            raise InputError(f"No column is called {quoted(name)}. Use a number from 1, or one of {known}.")
        columns += matches
    return columns


def _is_time_column(values: np.ndarray, name: str) -> bool:
    """Return whether this is a monotone "time" or a "month" of whole numbers. A lone "t" may be a temperature."""
    rising = (np.diff(values) >= 0).all() and values[-1] > values[0]
    return bool(
        _TIME_NAME.fullmatch(name) and (rising or monotone(values) or (whole_numbers(values) and len(name) > 1))
    )


def _is_counter_column(values: np.ndarray, name: str, leading: bool) -> bool:
    """Return whether whole numbers stand under a name like "subject_id", or under none in the first column."""
    return bool(_COUNTER_NAME.fullmatch(name) and whole_numbers(values) and (name or leading))


def _is_index(values: np.ndarray, name: str | None, leading: bool, others_whole: bool) -> bool:
    if np.iscomplex(values).any() or len(values := values.real[np.isfinite(values)]) < 2:
        return False
    if name is not None and (_is_time_column(values, name) or _is_counter_column(values, name, leading)):
        return True
    whole = whole_numbers(values)
    is_calendar = whole and len(values) > 2 and are_numeric_dates(values)  # 202401, 202402
    alone_whole = leading and whole and not others_whole
    is_ramp = evenly_spaced(values) and (len(values) >= MIN_RAMP_LENGTH or alone_whole)  # 0.0, 0.1, 0.2
    is_serial = alone_whole and len(values) >= MIN_SERIAL_LENGTH and monotone(values)  # 1043, 1047, 1052
    return is_calendar or is_ramp or is_serial


def _index_columns(table: Table) -> list[int]:
    head = table.head()
    if head.shape[1] < 2 or len(head) < 2:
        return []
    others_whole = whole_numbers(head[:, 1:])
    first_labels = [f"{value.real:g}" for value in head[:, 0]]
    repeats_header = table.header is not None and len(head) > 2 and first_labels[:3] == table.header[1:4]
    # In a wide table, only the ends are searched: among thousands of columns some would look regular by chance.
    positions = [i for i in range(head.shape[1]) if i < FIRST_SEARCHED or i >= head.shape[1] - LAST_SEARCHED]
    indices = []
    for position in positions:
        column = int(table.used[position])
        name = table.header[column] if table.header and column < len(table.header) else None
        if (position == 0 and repeats_header) or _is_index(head[:, position], name, position == 0, others_whole):
            indices.append(column)
    return indices if len(indices) < head.shape[1] else indices[:1]


def drop_empty_columns(table: Table) -> None:
    """Drop empty columns, which would hide the data's shape. A triangle without its diagonal keeps its own."""
    gaps = np.isnan(table.head())
    empty = gaps.all(axis=0)
    if not empty.any() or empty.all() or (len(gaps) < len(empty) + 2 and gaps[:, ~empty].mean() > TRIANGLE_GAPS):
        return
    for block in table.blocks():
        empty &= np.isnan(block).all(axis=0)
    if empty.any():
        table.log.notes.append(
            f"Left out as empty: {listed([table.describe(column) for column in table.used[empty]])}."
        )
        table.leave_out(table.used[empty])


def check_readable(table: Table, columns: Iterable[int]) -> None:
    """Raise if one of the columns has a cell that is not a number."""
    for column in columns:
        if column in table.unreadable:
            raise InputError(
                f"{table.unreadable[column]} in {table.describe(column)}, which is not a number. "
                "Correct it, mark it as a gap with --missing, or leave the column out with --drop."
            )


def choose_columns(table: Table, options: ReadOptions, *, find_index: bool) -> None:
    """Leave out what the user drops, and the labels, counters and dates that the user does not keep."""
    dropped, kept = named_columns(table, options.drop), named_columns(table, options.keep)
    if texts := sorted(table.text_columns - set(dropped)):
        table.log.notes.append(f"Read as labels, not data: {listed([table.describe(column) for column in texts])}.")
    if dropped:
        table.log.notes.append(f"Left out as asked: {listed([table.describe(column) for column in dropped])}.")
    table.leave_out(dropped)
    if find_index and (index := [column for column in _index_columns(table) if column not in kept]):
        names = listed([table.describe(column) for column in index])
        table.log.notes.append(f"Read as an index or a date, not data: {names} (--keep).")
        if table.row_labels is None:
            first = table.values[: table.shape[0] if table.shape[0] <= table.values.shape[1] else 0][:, index[0]]
            table.row_labels = [f"{value.real:g}" for value in first]
        table.index_column = index[0]
        table.leave_out(index)
    named = [column for column in table.used if EIGENVALUE_NAME.fullmatch(table.label(column))]
    if len(named) == 1 < len(table.used) and options.layout in (None, "eigenvalues"):
        table.log.notes.append(f"Took {table.describe(named[0])} as the data, and no other column (--layout).")
        table.used = np.array(named)
    check_readable(table, table.used)
    if not len(table.used):
        raise InputError("No column of numbers is left. Check --drop, --delimiter and --decimal.")
