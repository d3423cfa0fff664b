"""NumPy's .npy and .npz, including scipy's sparse .npz. A table in a .npy is streamed, and nothing is unpickled."""

import math
from typing import IO

import numpy as np

from explorer.data import limits
from explorer.data.formats.base import NUMERIC_KINDS, Candidate, File, library_errors
from explorer.data.formats.parts import shape_with_fields
from explorer.data.storage import DiskArray
from explorer.data.table import Table
from explorer.errors import InputError

_PICKLED = "made of pickled Python objects, which could run code"
_SAVE_PLAIN = "Save a plain numeric array instead."


def recognises(file: File) -> bool:
    return file.start.startswith(b"\x93NUMPY")


def _read_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    """Return the shape, whether the array is stored by column, and its type."""
    with library_errors():
        if np.lib.format.read_magic(stream) == (1, 0):
            return np.lib.format.read_array_header_1_0(stream)
        return np.lib.format.read_array_header_2_0(stream)


def candidates(file: File) -> list[Candidate]:
    with file.path.open("rb") as stream:
        shape, by_column, dtype = _read_header(stream)
        offset = stream.tell()
    if dtype.hasobject:
        raise InputError(f"The array is {_PICKLED}. {_SAVE_PLAIN}")
    if len(shape) == 2:
        limits.check_shape(*shape)
    if offset + math.prod(shape) * dtype.itemsize > file.path.stat().st_size:
        raise InputError(f"The file declares an array of shape {shape} but ends early. Save or copy it again.")
    if dtype.kind not in NUMERIC_KINDS and not dtype.names:
        raise InputError("The array holds text or dates, not numbers. Save it as a numeric array.")

    def load() -> Table | np.ndarray:
        if len(shape) == 2 and min(shape) > 1 and not dtype.names:
            return Table(DiskArray(file.path, offset, (shape[0], shape[1]), dtype, by_column))
        limits.check_memory(shape, max(dtype.itemsize, 8))
        with library_errors():
            return np.load(file.path, allow_pickle=False)

    return [Candidate("array", shape_with_fields(shape, dtype), load)]
