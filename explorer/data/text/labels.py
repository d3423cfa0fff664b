"""The cells of a table's text columns: dates and names, of which there may be too many for memory."""

import bisect
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from explorer.data import limits
from explorer.data.table import LONG_TABLE_COLUMNS, Table

# A long table (date, name, value) is pivoted in memory.
MAX_LONG_TABLE_ROWS = 5_000_000


class TextColumn(Sequence[str]):
    """One column's cells, which move to a temporary file once there are many."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(max_size=1 << 20)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._first_rows = [0]
        self._positions = [0]
        self._last_read: tuple[int, list[str]] = (-1, [])

    def append(self, cells: list[str]) -> None:
        self._file.seek(self._positions[-1])
        self._file.write("\0".join(cells).encode(errors="surrogatepass"))
        self._first_rows.append(len(self) + len(cells))
        self._positions.append(self._file.tell())

    def _block(self, index: int) -> list[str]:
        if self._last_read[0] != index:
            self._file.seek(start := self._positions[index])
            text = self._file.read(self._positions[index + 1] - start).decode(errors="surrogatepass")
            self._last_read = index, [*map(str.strip, text.split("\0"))]
        return self._last_read[1]

    def __len__(self) -> int:
        return self._first_rows[-1]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(map(self._block, range(len(self._positions) - 1)))

    def __getitem__(self, key: Any) -> Any:
        rows = range(len(self))[key]
        if isinstance(rows, range):
            return [self[row] for row in rows]
        index = bisect.bisect(self._first_rows, rows) - 1
        return self._block(index)[rows - self._first_rows[index]]


def _seems_to_repeat(cells: Sequence[str]) -> bool:
    """Return whether the first or the middle cell comes again, as those of a clock do not."""
    probes = {cells[0], cells[len(cells) // 2]}
    return sum(cell in probes for cell in cells) > len(probes)


def _factorize(cells: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    names: dict[str, int] = {}
    codes = np.fromiter((names.setdefault(cell, len(names)) for cell in cells), np.int32, len(cells))
    return codes, list(names)


def attach_labels(table: Table, columns: dict[int, Any]) -> None:
    """Name the rows by the first text column, and code the text of what may be a long table."""
    if not columns:
        return
    height, width = table.values.shape
    short = height <= limits.MAX_VARIABLES
    first = columns[min(columns)]
    table.row_labels = list(first) if short else first
    if width > LONG_TABLE_COLUMNS or height > MAX_LONG_TABLE_ROWS:
        return
    # Where every row has a time or an ID of its own, the names of that column would fill the memory.
    coded = {
        column: _factorize(cells)
        for column, cells in columns.items()
        if short or not isinstance(cells, TextColumn) or _seems_to_repeat(cells)
    }
    if any(len(names) < height for _, names in coded.values()):
        table.text_cells = {column: codes for column, (codes, _) in coded.items()}
        table.text_names = {column: names for column, (_, names) in coded.items()}
