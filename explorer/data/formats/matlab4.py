"""MATLAB v4, which has no magic number, so that every field of its first header has to fit."""

import re
import struct
from functools import partial

import scipy

from explorer.data.formats.base import Candidate, File, damaged, library_errors, unreadable
from explorer.data.formats.matlab import load_array

_HEADER_BYTES = 20
_TYPE_CODE = re.compile(r"[01]0[0-5][0-2]")  # byte order, zero, precision, and full, text or sparse
_NAME = re.compile(rb"[A-Za-z_][ -~]*\0")
_ITEM_BYTES = (8, 4, 4, 2, 2, 1)


def _first_variable_bytes(start: bytes) -> int | None:
    if len(start) <= _HEADER_BYTES:
        return None
    for order in "<>":
        code, rows, columns, imaginary, name_bytes = struct.unpack(f"{order}5I", start[:_HEADER_BYTES])
        named = _NAME.fullmatch(start[_HEADER_BYTES : _HEADER_BYTES + name_bytes])
        if _TYPE_CODE.fullmatch(f"{code:04}") and imaginary in (0, 1) and named:
            return int(rows * columns * (1 + imaginary) * _ITEM_BYTES[code // 10 % 10])
    return None


def recognises(file: File) -> bool:
    """Return whether the file is a v4 MAT-file. It has no magic number, so every field of its first header must fit."""
    return _first_variable_bytes(file.start) is not None


def candidates(file: File) -> list[Candidate]:
    if (_first_variable_bytes(file.start) or 0) > file.path.stat().st_size:
        raise damaged("a variable runs past its end")
    with library_errors():
        variables = scipy.io.whosmat(file.path, appendmat=False)
    return [
        unreadable(name, "text", "Choose an array of numbers.")
        if kind == "char"
        else Candidate(name, shape, partial(load_array, file.path, name, shape))
        for name, shape, kind in variables
    ]
