"""MATLAB v4, which has no magic number, so that every field of its first header has to fit."""

import re
import struct
from functools import partial

import scipy

from explorer.data.formats.base import Candidate, File, damaged_file_error, library_errors, unreadable
from explorer.data.formats.matlab import _load_array

_V4_HEADER_BYTES = 20
_V4_TYPE_CODE = re.compile(r"[01]0[0-5][0-2]")  # byte order, zero, precision, and full, text or sparse
_V4_NAME = re.compile(rb"[A-Za-z_][ -~]*\0")
_V4_ITEM_BYTES = (8, 4, 4, 2, 2, 1)


def _v4_first_variable_bytes(start: bytes) -> int | None:
    if len(start) <= _V4_HEADER_BYTES:
        return None
    for order in "<>":
        code, rows, columns, imaginary, name_bytes = struct.unpack(f"{order}5I", start[:_V4_HEADER_BYTES])
        named = _V4_NAME.fullmatch(start[_V4_HEADER_BYTES : _V4_HEADER_BYTES + name_bytes])
        if _V4_TYPE_CODE.fullmatch(f"{code:04}") and imaginary in (0, 1) and named:
            return int(rows * columns * (1 + imaginary) * _V4_ITEM_BYTES[code // 10 % 10])
    return None


def recognises_v4(file: File) -> bool:
    """Return whether the file is a v4 MAT-file. It has no magic number, so every field of its first header must fit."""
    return _v4_first_variable_bytes(file.start) is not None


def candidates_v4(file: File) -> list[Candidate]:
    if (_v4_first_variable_bytes(file.start) or 0) > file.path.stat().st_size:
        raise damaged_file_error("a variable runs past its end")
    with library_errors():
        variables = scipy.io.whosmat(file.path, appendmat=False)
    return [
        unreadable(name, "text", "Choose an array of numbers.")
        if kind == "char"
        else Candidate(name, shape, partial(_load_array, file.path, name, shape))
        for name, shape, kind in variables
    ]
