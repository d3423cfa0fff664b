"""The cells of a table's text columns: dates and names, of which there may be too many for memory."""

import bisect
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from explorer.data import limits
from explorer.data.table import LONG_TABLE_COLUMNS, Table

# A long table (date, name, value) is pivoted in memory.
MAX_LONG_TABLE_ROWS = 5_000_000


@dataclass(frozen=True, eq=False)
class PackedStrings:
    """Cells end to end in UTF-8, as Arrow keeps them. Cell i runs from `offsets[i]` to `offsets[i + 1]`."""

    data: bytes
    offsets: np.ndarray

    @classmethod
    def of(cls, cells: list[str]) -> "PackedStrings":
        encoded = [cell.encode(errors="replace") for cell in cells]
        return cls(b"".join(encoded), np.cumsum([0, *map(len, encoded)], dtype=np.int32))

    def head(self, count: int) -> "PackedStrings":
        return PackedStrings(self.data[: self.offsets[count]], self.offsets[: count + 1])

    def cell(self, index: int) -> str:
        return self.data[self.offsets[index] : self.offsets[index + 1]].decode().strip()

    def cells(self) -> list[str]:
        return [self.data[start:stop].decode().strip() for start, stop in pairwise(self.offsets.tolist())]


class TextColumn(Sequence[str]):
    """One column's cells, which move to a temporary file once there are many."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(max_size=1 << 20)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._first_rows = [0]
        self._positions = [0]

    def append(self, cells: PackedStrings) -> None:
        self._file.seek(self._positions[-1])
        self._file.write(cells.offsets.tobytes())
        self._file.write(cells.data)
        self._first_rows.append(len(self) + len(cells.offsets) - 1)
        self._positions.append(self._file.tell())

    def _block(self, index: int) -> PackedStrings:
        self._file.seek(self._positions[index])
        height = self._first_rows[index + 1] - self._first_rows[index]
        offsets = np.frombuffer(self._file.read(4 * (height + 1)), np.int32)
        return PackedStrings(self._file.read(self._positions[index + 1] - self._file.tell()), offsets)

    def _blocks(self) -> Iterator[PackedStrings]:
        return map(self._block, range(len(self._positions) - 1))

    def __len__(self) -> int:
        return self._first_rows[-1]

    def __iter__(self) -> Iterator[str]:
        for block in self._blocks():
            yield from block.cells()

    def __getitem__(self, key: Any) -> Any:
        rows = range(len(self))[key]
        if isinstance(rows, range):
            return [self[row] for row in rows]
        index = bisect.bisect(self._first_rows, rows) - 1
        return self._block(index).cell(rows - self._first_rows[index])

    def seems_to_repeat(self) -> bool:
        """Return whether the first or the middle cell comes again.

        A clock fails this without one cell being decoded.
        """
        probes = {self[0].encode(), self[len(self) // 2].encode()}
        counts = dict.fromkeys(probes, 0)
        for block in self._blocks():
            for probe in probes:
                counts[probe] += block.data.count(probe)
            if max(counts.values()) > 1:
                return True
        return False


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
        if short or not isinstance(cells, TextColumn) or cells.seems_to_repeat()
    }
    if any(len(names) < height for _, names in coded.values()):
        table.text_cells = {column: codes for column, (codes, _) in coded.items()}
        table.text_names = {column: names for column, (_, names) in coded.items()}
