"""Parsing cells of text as numbers, in the ways that people and programs write them."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from explorer.data import limits

NA_VALUES = frozenset(
    ["", "na", "n/a", "n.a.", "nan", "<na>", "nat", "null", "none", "missing", ".", "..", "-", "--", "—", "?"]
) | frozenset(["#n/a", "#na", "#nv", "#value!", "#div/0!", "#num!", "#ref!", "#null!", "#name?"])
MAX_CELLS_ONE_BY_ONE = 8
_TO_ASCII = str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "}
    | {chr(0xFF01 + offset): chr(0x21 + offset) for offset in range(94)}  # full-width forms
    | dict.fromkeys("$€£¥\u200b\u200e\u200f\ufeff", "")
)
_REAL = r"(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf(?:inity)?|nan)"
_COMPLEX = re.compile(rf"\(?\s*(?:([+-]?{_REAL})\s*(?=[+-]))?(?:\+\s*)?(-?)\s*({_REAL})\s*\*?(?:im|[ij])\s*\)?")
_NUMBER = re.compile(rf"[+-]?{_REAL}")
_C_NAN = re.compile(r"[+-]?nan\(\w*\)")  # -nan(ind)


@cache
def _thousands_pattern(decimal: str) -> re.Pattern[str]:
    marks = " ',.".replace(decimal, "")
    return re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:([{marks}])\d{{3}}(?:\1\d{{3}})*|(?:,\d\d)+,\d{{3}})(?:[{decimal}]\d*)?")


def parse_cell(text: str, decimal: str) -> complex | None:
    """Return the cell's number, NaN for a gap, or None for text. Every quicker parser must agree with this one."""
    cell = text.translate(_TO_ASCII).strip().lower().removeprefix("'")
    if cell in NA_VALUES or _C_NAN.fullmatch(cell):
        return math.nan
    factor = 1.0
    if cell.endswith("%"):
        cell, factor = cell[:-1].rstrip(), 0.01
    if cell[:1] + cell[-1:] == "()" and cell[-2] not in "ij":
        cell, factor = cell[1:-1], -factor  # an accountant's minus sign
    elif cell.endswith("-"):
        cell, factor = cell[:-1], -factor
    if _thousands_pattern(decimal).fullmatch(cell):
        cell = re.sub(rf"[^\d+{decimal}-]", "", cell)
    if decimal == ",":
        if "." in cell:
            return None
        cell = cell.replace(",", ".")
    cell = cell.replace("d", "e")
    if _NUMBER.fullmatch(cell):
        return float(cell) * factor
    if parts := _COMPLEX.fullmatch(cell):
        return complex(float(parts[1] or 0), float(parts[2] + parts[3])) * factor
    return None


@dataclass(frozen=True, eq=False)
class Row:
    """One line: its cells less any trailing empty ones, their values, and which of them are text."""

    line: int
    cells: list[str]
    values: np.ndarray
    text: tuple[int, ...]
    numbers: int
    written: int  # the number of cells, with the trailing empty ones
    comment: bool = False

    @property
    def blank(self) -> bool:
        return not self.cells

    @property
    def words(self) -> str:
        return " ".join(cell for cell in self.cells if cell)

    def with_gaps(self, words: set[str]) -> "Row":
        """Return the same row, with these words read as missing values and not as text."""
        return replace(self, text=tuple(column for column in self.text if self.cells[column] not in words))


def parse_cells(cells: list[str], decimal: str) -> tuple[np.ndarray, tuple[int, ...]]:
    """Return the cells' values, with NaN for gaps and text, and the positions of the text."""
    joined = "\0".join(cells)
    if "_" not in joined and (decimal == "." or "." not in joined):  # `float` would read 1_0 as ten
        with suppress(ValueError):
            return np.array(joined.replace(decimal, ".").split("\0"), float).reshape(len(cells)), ()
    if len(cells) > MAX_CELLS_ONE_BY_ONE:  # close in on the labels and gaps, so that the rest stays quick
        half = len(cells) // 2
        (left, left_text), (right, right_text) = parse_cells(cells[:half], decimal), parse_cells(cells[half:], decimal)
        return np.concatenate([left, right]), (*left_text, *(half + position for position in right_text))
    parsed = [parse_cell(cell, decimal) for cell in cells]
    values = np.array([math.nan if value is None else value for value in parsed])
    return values, tuple(position for position, value in enumerate(parsed) if value is None)


def parse_row(line: int, cells: list[str], decimal: str, comment: bool = False) -> Row:
    """Parse one line's cells, without any trailing empty ones."""
    cells, written = [cell.strip() for cell in cells], len(cells)
    while cells and not cells[-1]:
        cells.pop()
    if comment:
        return Row(line, cells, np.full(len(cells), np.nan), tuple(range(len(cells))), 0, written, True)
    values, text = parse_cells(cells, decimal)
    return Row(line, cells, values, text, int(np.count_nonzero(~np.isnan(values))), written)


def padded(values: np.ndarray, length: int) -> np.ndarray:
    """Return the values, cut or filled with zeros to this length."""
    return np.pad(values[:length], (0, max(length - len(values), 0)))


def stack_padded(parts: list[np.ndarray]) -> np.ndarray:
    """Stack the parts, and pad short ones, as in a triangle, with NaN."""
    shape = (len(parts), max(map(len, parts)), *parts[0].shape[1:])
    limits.check_memory(shape)
    array = np.full(shape, np.nan, np.result_type(*{part.dtype for part in parts}))
    for target, part in zip(array, parts):
        target[: len(part)] = part
    return array


def stack_rows(rows: list[Row]) -> np.ndarray:
    return stack_padded([row.values for row in rows])
