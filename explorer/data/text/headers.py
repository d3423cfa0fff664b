"""Telling a table's header from its titles and from its first row of data."""

from itertools import combinations

import numpy as np

from explorer.data.text.cells import Row, stack

EIGENVALUE_TABLE_COLUMNS = 7  # a number, then a total, a share and a running share, before and after rotation
SHARE_TOLERANCE = 0.02  # shares are printed with few digits


def evenly_spaced(values: np.ndarray) -> bool:
    """A ramp such as 0, 1, 2 or a clock, to within the rounding of a printed step."""
    if len(values) < 3 or not np.isfinite(values).all() or np.iscomplex(values).any():
        return False
    steps = np.diff(values.real)
    return bool(
        steps[0] != 0 and np.abs(steps - steps.mean()).max() <= (1e-6 if len(values) < 8 else 0.11) * abs(steps.mean())
    )


def monotone(values: np.ndarray) -> bool:
    steps = np.diff(values.real)
    return bool((steps > 0).all() or (steps < 0).all())


def whole_numbers(values: np.ndarray) -> bool:
    known = values[np.isfinite(values)]
    return bool(known.size and (known == np.round(known)).all())


def _counts(values: np.ndarray) -> bool:
    return bool(len(values) > 1 and values[0] in (0, 1) and (np.diff(values) == 1).all())


def _numbers_the_columns(rows: list[Row], block: np.ndarray) -> bool:
    """0, 1, 2 with nothing above the rows' own labels, as pandas writes a table and as it prints one."""
    first, widths = rows[0], {len(row.cells) for row in rows[1:6]}
    if not first.cells[0]:
        return _counts(block[0, 1:]) and all(row.cells[0] for row in rows[1:6])
    labelled = _counts(block[1:, 0]) or all(0 in row.text for row in rows[1:6])
    return widths == {len(first.cells) + 1} and _counts(block[0, :-1]) and labelled


def _falling_columns(block: np.ndarray) -> list[np.ndarray]:
    """The columns of a narrow table that fall from the first row on, as eigenvalues and their shares do."""
    if block.shape[1] > EIGENVALUE_TABLE_COLUMNS or len(block) < 4:
        return []
    return [column for column in block.real.T if column[2] > 0 and (np.diff(column) <= 0).all()]


def _has_shares(falling: list[np.ndarray]) -> bool:
    """Whether one column is a multiple of another, the first row included: 50, 25% above 2.4, 1.2%."""
    ratios = [left[:3] / right[:3] for left, right in combinations(falling, 2)]
    return any(np.allclose(ratio, ratio[0], SHARE_TOLERANCE, 0) for ratio in ratios)


def is_numeric_header(rows: list[Row], text_columns: set[int]) -> bool:
    """Whether the first row's numbers are names, such as wavelengths or 0, 1, 2."""
    block = stack(rows[:200])
    columns = [column for column in range(block.shape[1]) if column not in text_columns]
    if len(block) < 2 or not columns:
        return False
    if _numbers_the_columns(rows, block):
        return True
    first, body = block[0, columns], block[1:, columns]
    if len(columns) == 1:
        # pandas heads a single column with 0, which cannot lead a falling list.
        return bool(rows[0].cells[-1] == "0" and len(body) > 2 and body[0, 0].real > body[-1, 0].real > 0)
    if block.shape[0] == block.shape[1] and block[0, 0].real > 0 and np.allclose(block, block.conj().T, 1e-3, 0):
        return False
    labels = block[0, 1 : len(block)]
    if np.array_equal(labels, block[1 : block.shape[1], 0]) and len(set(labels)) == len(labels) > 1:
        return bool(np.isnan(block[0, 0]) or block[0, 0] == 0)  # the same numeric labels on both axes
    if np.isnan(first[0]):
        first, body = first[1:], body[:, 1:]
    if len(first) < 2 or not np.isfinite(first).all() or np.iscomplex(first).any() or len(set(first)) < len(first):
        return False
    odd_one_out = whole_numbers(first) and not any(whole_numbers(row) for row in body[:20])
    # The largest eigenvalue stands far from the rest, as a header would.
    falling = _falling_columns(block[:, columns])
    if _has_shares(falling) or (falling and not odd_one_out and not evenly_spaced(first)):
        return False
    if odd_one_out and (_counts(first) or (len(first) > 2 and evenly_spaced(first))):
        return True
    if _counts(first) and len(body) >= 8 and not (first.real >= body.real).any(axis=0).all():
        return not _counts(block[:, 0])
    if len(first) >= 5 and evenly_spaced(first) and not any(evenly_spaced(row) for row in body[:3]):
        return True
    known = np.ma.masked_invalid(body.real)
    far = np.mean((np.abs(first.real - known.mean(axis=0)) > 8 * known.std(axis=0)).filled(True)) > 0.7
    named = bool(text_columns) and not any(character.isdigit() for character in rows[0].cells[0])
    digits_below = named and all(any(map(str.isdigit, row.cells[0])) for row in rows[1:20])
    return bool((far and (odd_one_out or (monotone(first) and len(body) > 4))) or (digits_below and odd_one_out))


def find_header(above: list[Row], body: list[Row], text_columns: set[int], loose: bool) -> tuple[Row, list[str]] | None:
    """The nearest line above the data that names the columns, passing over a line of units.

    With `loose` cells (separated by spaces) any sentence divides into cells, so the count must be exact.
    """
    block = stack(body[:200])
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
        most = block.shape[1] + 1 if growing else block.shape[1]
        too_long = loose and len(names) > most and not (growing and len(names) > 2 * width)
        if len(names) >= width and 2 * filled >= width and not too_long and not (row.comment and loose):
            fitting.append((row, names))
    fitting.sort(key=lambda pair: (pair[0].comment, bool(pair[0].numbers), len(set(pair[1])) < len(pair[1])))
    return fitting[0] if fitting else None
