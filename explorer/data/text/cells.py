"""Parsing cells of text as numbers, in the ways that people and programs write them."""

import math
import re
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

NA_VALUES = frozenset(
    ["", "na", "n/a", "n.a.", "nan", "<na>", "nat", "null", "none", "missing", ".", "..", "-", "--", "—", "?"]
) | frozenset(
    ["#n/a", "#na", "#nv", "#value!", "#div/0!", "#num!", "#ref!", "#null!", "nan+nani", "(nan+0j)", "(nan+nanj)"]
)
_TO_ASCII = str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "}
    | {chr(0xFF01 + offset): chr(0x21 + offset) for offset in range(94)}  # full-width forms
    | dict.fromkeys("$€£¥\u200b\u200e\u200f\ufeff", "")
)
_REAL = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_COMPLEX = re.compile(rf"\(?\s*(?:([+-]?{_REAL})\s*(?=[+-]))?(?:\+\s*)?(-?)\s*({_REAL})\s*\*?(?:im|[ij])\s*\)?")
_NUMBER = re.compile(rf"[+-]?(?:{_REAL}|inf(?:inity)?)")


@cache
def _thousands_pattern(decimal: str) -> re.Pattern[str]:
    marks = " ',.".replace(decimal, "")
    return re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:([{marks}])\d{{3}}(?:\1\d{{3}})*|(?:,\d\d)+,\d{{3}})(?:[{decimal}]\d*)?")


def parse_cell(text: str, decimal: str) -> complex | None:
    """Return the cell's number, NaN for a gap, or None for text."""
    cell = text.translate(_TO_ASCII).strip().lower().removeprefix("'")
    if cell in NA_VALUES:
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


def _parse_floats(cells: list[str], decimal: str) -> np.ndarray | None:
    """Parse cells quickly with `float`, or return None. Underscores are refused, since Python reads 1_0 as ten."""
    joined = "\0".join(cells)
    if "_" in joined or (decimal == "," and "." in joined):
        return None
    try:
        return np.array(joined.replace(decimal, ".").split("\0"), float).reshape(len(cells))
    except ValueError:
        return None


def parse_row(line: int, cells: list[str], decimal: str, comment: bool = False) -> Row:
    """Parse one line's cells, without any trailing empty ones."""
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    if comment:
        return Row(line, cells, np.full(len(cells), np.nan), tuple(range(len(cells))), 0, True)
    lead = min(len(cells), 4)  # labels come first, and should not send a long row down the slow way
    rest = _parse_floats(cells[lead:], decimal)
    parsed = [parse_cell(cell, decimal) for cell in (cells if rest is None else cells[:lead])]
    values = np.array([math.nan if value is None else value for value in parsed])
    if rest is not None:
        values = np.concatenate([values, rest])
    text = tuple(column for column, value in enumerate(parsed) if value is None)
    return Row(line, cells, values, text, int(np.count_nonzero(~np.isnan(values))))


def stack_rows(rows: list[Row]) -> np.ndarray:
    """Return the rows' values as one array, with short rows padded with NaN."""
    kind = complex if any(row.values.dtype.kind == "c" for row in rows) else float
    block = np.full((len(rows), max(len(row.cells) for row in rows)), np.nan, kind)
    for target, row in zip(block, rows):
        target[: len(row.values)] = row.values
    return block
