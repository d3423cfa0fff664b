"""The ways to store a table that may be too long for memory."""

import bisect
import tempfile
import weakref
from pathlib import Path

import numpy as np

from explorer.data import limits


class DiskArray:
    """The body of a .npy file, read a block at a time. A memory map would count as resident memory."""

    def __init__(self, path: Path, offset: int, shape: tuple[int, int], dtype: np.dtype, by_column: bool) -> None:
        self._path, self._offset, self._by_column = path, offset, by_column
        self.shape, self.dtype = shape, dtype

    def transpose(self) -> "DiskArray":
        return DiskArray(self._path, self._offset, (self.shape[1], self.shape[0]), self.dtype, not self._by_column)

    def __getitem__(self, rows: slice) -> np.ndarray:
        (height, width), (start, stop, _) = self.shape, rows.indices(self.shape[0])
        starts, count = [start * width], (stop - start) * width
        if self._by_column:
            starts, count = [column * height + start for column in range(width)], stop - start
        block = np.empty((len(starts), count), self.dtype)
        with self._path.open("rb") as file:
            for run, position in zip(block, starts):
                file.seek(self._offset + position * self.dtype.itemsize)
                file.readinto(run.view(np.uint8))
        return block.T if self._by_column else block.reshape(stop - start, width)


class Spool:
    """Parsed rows, which move to a temporary file once there are many. Short rows are filled with NaN."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(max_size=1 << 22)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._first_rows: list[int] = []
        self._blocks: list[tuple[int, tuple[int, ...], np.dtype]] = []
        self.shape, self.dtype = (0, 0), np.dtype(float)

    def append(self, block: np.ndarray) -> None:
        self._first_rows.append(self.shape[0])
        self._blocks.append((self._file.seek(0, 2), block.shape, block.dtype))
        self._file.write(block.tobytes())
        self.shape = (self.shape[0] + len(block), max(self.shape[1], block.shape[1]))
        self.dtype = np.result_type(self.dtype, block.dtype)

    def transpose(self) -> np.ndarray:
        limits.check_memory(self.shape)
        return self[:].T

    def __getitem__(self, rows: slice) -> np.ndarray:
        start, stop, _ = rows.indices(self.shape[0])
        result = np.full((stop - start, self.shape[1]), np.nan, self.dtype)
        for index in range(bisect.bisect(self._first_rows, start) - 1, bisect.bisect_left(self._first_rows, stop)):
            first, (offset, (height, width), dtype) = self._first_rows[index], self._blocks[index]
            low, high = max(start, first), min(stop, first + height)
            self._file.seek(offset + (low - first) * width * dtype.itemsize)
            part = np.frombuffer(self._file.read((high - low) * width * dtype.itemsize), dtype)
            result[low - start : high - start, :width] = part.reshape(high - low, width)
        return result
