"""Telling a table's header from its titles and from its first row of data."""

from itertools import combinations

import numpy as np

from explorer.data.text.cells import Row, stack_rows

MAX_SCREE_COLUMNS = 7  # a number, then a total, a share and a running share, before and after rotation
# These were chosen on the files of tests/data and tests/cases.
SAMPLE_ROWS, ROWS_COMPARED = 200, 20
MIN_BODY_ROWS = 8  # rows: in fewer, the first may be the lowest by chance
MIN_RAMP_LENGTH = 5  # values: fewer go in even steps by chance
FAR_SPREADS, FAR_SHARE = 8, 0.7  # a header lies so many standard deviations from so many of its columns
SYMMETRY_TOLERANCE = 1e-3
EXACT_STEPS, ROUNDED_STEPS, MIN_ROUNDED_LENGTH = 1e-6, 0.11, 8  # only in a longer ramp may the steps differ by rounding
SHARE_TOLERANCE = 0.02  # shares are printed with few digits
ROWS_BELOW = 5  # chosen: those under a first row that show the table's shape
MIN_DECREASING_ROWS = 4  # chosen: fewer values fall by chance too often


def evenly_spaced(values: np.ndarray) -> bool:
    """Return whether the values have equal steps, to within the rounding of a printed step."""
    if len(values) < 3 or not np.isfinite(values).all() or np.iscomplex(values).any():
        return False
    steps = np.diff(values.real)
    return bool(
        steps[0] != 0
        and np.abs(steps - steps.mean()).max()
        <= (EXACT_STEPS if len(values) < MIN_ROUNDED_LENGTH else ROUNDED_STEPS) * abs(steps.mean())
    )


def monotone(values: np.ndarray) -> bool:
    steps = np.diff(values.real)
    return bool((steps > 0).all() or (steps < 0).all())


def is_sorted(values: np.ndarray) -> bool:
    steps = np.diff(values.real)
    return bool((steps <= 0).all() or (steps >= 0).all())


def whole_numbers(values: np.ndarray) -> bool:
    known = values[np.isfinite(values)]
    return bool(known.size and (known == np.round(known)).all())


def _is_counter(values: np.ndarray) -> bool:
    return bool(len(values) > 1 and values[0] in (0, 1) and (np.diff(values) == 1).all())


def _is_default_pandas_header(rows: list[Row], block: np.ndarray) -> bool:
    """Return whether the first row is 0, 1, 2 with nothing above the row labels, as pandas writes and prints it."""
    first, widths = rows[0], {len(row.cells) for row in rows[1 : 1 + ROWS_BELOW]}
    if not first.cells[0]:
        return _is_counter(block[0, 1:]) and all(row.cells[0] for row in rows[1 : 1 + ROWS_BELOW])
    labelled = _is_counter(block[1:, 0]) or all(0 in row.text for row in rows[1 : 1 + ROWS_BELOW])
    return widths == {len(first.cells) + 1} and _is_counter(block[0, :-1]) and labelled


def _decreasing_columns(block: np.ndarray) -> list[np.ndarray]:
    """Return the columns of a narrow table that fall from the first row on, as eigenvalues and their shares do."""
    if block.shape[1] > MAX_SCREE_COLUMNS or len(block) < MIN_DECREASING_ROWS:
        return []
    return [column for column in block.real.T if column[2] > 0 and (np.diff(column) <= 0).all()]


def _has_shares(falling: list[np.ndarray]) -> bool:
    """Return whether one column is a multiple of another, the first row included: 50, 25% above 2.4, 1.2%."""
    ratios = [left[:3] / right[:3] for left, right in combinations(falling, 2)]
    return any(np.allclose(ratio, ratio[0], SHARE_TOLERANCE, 0) for ratio in ratios)


def _is_pandas_single_column(rows: list[Row], body: np.ndarray) -> bool:
    """Return whether 0 stands above a falling list, as in 0 / 5.2 / 3.1 / 0.9. pandas heads a single column so."""
    return bool(rows[0].cells[-1] == "0" and len(body) > 2 and body[0, 0].real > body[-1, 0].real > 0)


def is_covariance(block: np.ndarray) -> bool:
    """Return whether the block is symmetric with a positive corner, as in 1 2 / 2 5, and so has no header."""
    square = block.shape[0] == block.shape[1]
    return bool(square and block[0, 0].real > 0 and np.allclose(block, block.conj().T, SYMMETRY_TOLERANCE, 0))


def _has_labels_on_both_axes(block: np.ndarray) -> bool:
    """Return whether the first row repeats the first column, as in · 400 410 / 400 … / 410 …."""
    labels = block[0, 1 : len(block)]
    return np.array_equal(labels, block[1 : block.shape[1], 0]) and len(set(labels)) == len(labels) > 1


def _could_be_names(first: np.ndarray) -> bool:
    """Return whether the values are real, finite and distinct, as 400 410 420 are and 1 1 2 are not."""
    return bool(np.isfinite(first).all() and not np.iscomplex(first).any() and len(set(first)) == len(first) > 1)


def _is_whole_above_fractions(first: np.ndarray, body: np.ndarray) -> bool:
    """Return whether only the first row is whole numbers, as in 3 7 12 / 0.31 1.52 0.07."""
    return whole_numbers(first) and not any(whole_numbers(row) for row in body[:ROWS_COMPARED])


def _leads_eigenvalues(first: np.ndarray, body: np.ndarray, block: np.ndarray) -> bool:
    """Return whether the first row holds the largest eigenvalue.

    It stands out as a header would: 50 62.5 / 2.4 3.0 / 2.1 2.6.
    """
    falling = _decreasing_columns(block)
    unlike_names = not _is_whole_above_fractions(first, body) and not evenly_spaced(first)
    return _has_shares(falling) or (bool(falling) and unlike_names)


def _is_ramp_above_fractions(first: np.ndarray, body: np.ndarray) -> bool:
    """Return whether evenly spaced integers stand above fractions, as in 10 20 30 / 0.31 1.52 0.07."""
    return _is_whole_above_fractions(first, body) and (_is_counter(first) or evenly_spaced(first))


def _counts_above_whole_numbers(first: np.ndarray, body: np.ndarray) -> bool:
    """Return whether the first row counts, and is the lowest in some column: 0 1 2 / 17 25 21 / 19 22 24."""
    return _is_counter(first) and len(body) >= MIN_BODY_ROWS and not (first.real >= body.real).any(axis=0).all()


def _is_long_ramp(first: np.ndarray, body: np.ndarray) -> bool:
    """Return whether only the first row is evenly spaced, as the wavelengths 400.5 401 401.5 402 402.5 are."""
    return len(first) >= MIN_RAMP_LENGTH and evenly_spaced(first) and not any(evenly_spaced(row) for row in body[:3])


def _is_far_from_the_data(first: np.ndarray, body: np.ndarray) -> bool:
    """Return whether the first row lies far from the others, as in 125 250 500 / 0.31 1.52 0.07.

    It must also be monotone or whole numbers, or it is only an outlier.
    """
    known = np.ma.masked_invalid(body.real)
    outside = (np.abs(first.real - known.mean(axis=0)) > FAR_SPREADS * known.std(axis=0)).filled(True)
    like_names = _is_whole_above_fractions(first, body) or (monotone(first) and len(body) >= MIN_RAMP_LENGTH)
    return bool(np.mean(outside) > FAR_SHARE and like_names)


def _has_a_word_above_numbered_labels(rows: list[Row]) -> bool:
    """Return whether only the first label has no digit, as in date 3 7 / 2024-01-02 0.31 1.52."""
    has_digit = [any(map(str.isdigit, row.cells[0])) for row in rows[:ROWS_COMPARED]]
    return not has_digit[0] and all(has_digit[1:])


def is_numeric_header(rows: list[Row], text_columns: set[int]) -> bool:
    """Return whether the first row's numbers are names.

    The first rule that applies decides; a slash in an example ends a row.
    """
    block = stack_rows(rows[:SAMPLE_ROWS])
    columns = [column for column in range(block.shape[1]) if column not in text_columns]
    if len(block) < 2 or not columns:
        return False
    if _is_default_pandas_header(rows, block):
        return True
    first, body = block[0, columns], block[1:, columns]
    if len(columns) == 1:
        return _is_pandas_single_column(rows, body)
    if is_covariance(block):
        return False
    if _has_labels_on_both_axes(block):
        return bool(np.isnan(block[0, 0]) or block[0, 0] == 0)
    if np.isnan(first[0]):  # the empty corner above the rows' own numbers
        first, body = first[1:], body[:, 1:]
    if not _could_be_names(first) or _leads_eigenvalues(first, body, block[:, columns]):
        return False
    if _is_ramp_above_fractions(first, body):
        return True
    if _counts_above_whole_numbers(first, body):
        return not _is_counter(block[:, 0])  # unless the first column is an index, which this row starts
    if _is_long_ramp(first, body) or _is_far_from_the_data(first, body):
        return True
    return bool(text_columns) and _has_a_word_above_numbered_labels(rows) and _is_whole_above_fractions(first, body)


def is_title(rows: list[Row], text_columns: set[int]) -> bool:
    """Return whether the first row is too short to be data, such as "Run 7" or "200 8"."""
    first, widths = rows[0], [len(row.cells) for row in rows[1 : 1 + ROWS_BELOW]]
    short = len(widths) > 1 and min(widths) == max(widths) > len(first.cells) + 1
    return (
        short and (bool(first.text) or 2 * len(first.cells) < widths[0]) and set(first.text) != (text_columns or None)
    )


def find_header(
    above: list[Row], body: list[Row], text_columns: set[int], space_separated: bool
) -> tuple[Row, list[str]] | None:
    """Return the nearest line above the data that names the columns, passing over a line of units.

    With `space_separated` cells any sentence divides into cells, so the count must be exact.
    """
    block = stack_rows(body[:SAMPLE_ROWS])
    width = block.shape[1]
    if width - 1 in text_columns and 0 not in text_columns:
        width -= 1  # labels on the right may have no heading
    growing = len(body[0].cells) < len(body[-1].cells)
    row_names = 0 in text_columns or evenly_spaced(block[:, 0])
    fitting = []
    for row in reversed(above):
        names = row.cells
        if (
            row_names
            and names
            and names[0]
            and (
                len(names) == width - 1
                or (len(body) > 1 and names[0] == body[0].cells[0] and names[1:2] == body[1].cells[:1])
            )
        ):
            names = ["", *names]  # R leaves out the cell above the row names
        filled = sum(map(bool, names))
        max_names = block.shape[1] + 1 if growing else block.shape[1]
        too_long = space_separated and len(names) > max_names and not (growing and len(names) > 2 * width)
        if len(names) >= width and 2 * filled >= width and not too_long and not (row.comment and space_separated):
            fitting.append((row, names))
    fitting.sort(key=lambda pair: (pair[0].comment, bool(pair[0].numbers), len(set(pair[1])) < len(pair[1])))
    return fitting[0] if fitting else None
