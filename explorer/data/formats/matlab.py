"""MAT-files v4 to v7, and the descriptions of non-numeric values that v7.3 shares.

From v5 on, variables are listed one by one, because scipy cannot list a file with objects in it.
"""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from explorer.data import limits
from explorer.data.formats import sparse
from explorer.data.formats.base import NUMERIC_KINDS, Candidate, File, damaged_file_error, library_errors, unreadable
from explorer.data.formats.matlab_values import MAX_DEPTH, NUMBER_CLASSES, object_candidate, text_candidate

# From MathWorks, "MAT-File Format": the file's header, a type of element, and a class of array.
_HEADER_BYTES, _COMPRESSED, _OPAQUE = 128, 15, 17
_DESCRIPTION_BYTES = 1024  # enough of a variable to hold its class, shape and name
_OBJECT_STORE = "__function_workspace__"  # scipy's name for the last, nameless variable


@dataclass(frozen=True)
class _Variable:
    name: str
    shape: tuple[int, ...]
    kind: str
    unpacked_bytes: int
    is_object: bool = False


def recognises(file: File) -> bool:
    return file.start[126:128] in (b"IM", b"MI") and 0 in file.start[124:126]


def _text_elements(data: bytes, order: str) -> Iterator[str]:
    """Yield consecutive text elements. One of up to four bytes shares eight bytes with its tag."""
    while True:
        first, second = struct.unpack(f"{order}II", data[:8])
        start, size = (4, first >> 16) if first >> 16 else (8, second)
        yield data[start : start + size].decode("latin-1")
        data = data[-(-(start + size) // 8) * 8 :]


def _parse_variable_header(header: bytes, start: bytes, order: str) -> _Variable:
    _, size, _, _, flags = struct.unpack(f"{order}5I", start[:20])
    if flags & 0xFF == _OPAQUE:
        texts = _text_elements(start[24:], order)
        name, _, kind = next(texts), next(texts), next(texts)
        return _Variable(name, (), kind, size, is_object=True)
    name, shape, kind = scipy.io.whosmat(io.BytesIO(header + start[: 8 + size]))[0]
    return _Variable(name, shape, kind, size)


def _variables(file: File) -> Iterator[_Variable]:
    header, length = file.start[:_HEADER_BYTES], file.path.stat().st_size
    order = "<" if header.endswith(b"IM") else ">"
    with file.path.open("rb") as stream:
        stream.seek(_HEADER_BYTES)
        while len(tag := stream.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            if (end := stream.tell() + size) > length:
                raise damaged_file_error("a variable runs past its end")
            start = stream.read(min(size, 2 * _DESCRIPTION_BYTES))
            with library_errors():
                start = (
                    zlib.decompressobj().decompress(start, _DESCRIPTION_BYTES) if kind == _COMPRESSED else tag + start
                )
                variable = _parse_variable_header(header, start, order)
            yield variable
            stream.seek(end)


def _load_variable(source: Path | io.BytesIO, name: str) -> Any:
    with library_errors(), warnings.catch_warnings(action="ignore"):
        value = scipy.io.loadmat(source, variable_names=[name], appendmat=False)[name]
    if isinstance(value, str):  # scipy's way to report a variable that it failed on
        raise damaged_file_error("a variable cannot be decoded")
    return value


def _load_array(path: Path, name: str, shape: tuple[int, ...]) -> np.ndarray:
    limits.check_declared(shape)
    value = _load_variable(path, name)
    return sparse.to_dense(value) if sparse.is_sparse(value) else value


def _count_numbers(value: Any) -> int:
    """Count the numbers in a value.

    Unsigned integers are skipped: the object store uses them for metadata and strings.
    """
    if not isinstance(value, np.ndarray):
        return 0
    value = np.asarray(value)
    if value.dtype.names:
        return sum(_count_numbers(value[name]) for name in value.dtype.names)
    if value.dtype.hasobject:
        return sum(map(_count_numbers, value.flat))
    return value.size if value.dtype.kind in "ifc" else 0


def _numbers_in_objects(file: File) -> int:
    """Count the numbers in the object store, which is a MAT-file of its own with a header of eight bytes."""
    store = _load_variable(file.path, _OBJECT_STORE).tobytes()
    try:
        return _count_numbers(_load_variable(io.BytesIO(file.start[:_HEADER_BYTES] + store[8:]), _OBJECT_STORE))
    except ValueError:  # it is undocumented, so a failure says nothing of the file
        return len(store) // 8


def _nested_candidates(
    name: str, value: Any, file: File, in_objects: int, minor: bool, depth: int = 0
) -> Iterator[Candidate]:
    """Yield the arrays in a cell or a struct, named as MATLAB would index them."""
    inside = partial(_nested_candidates, file=file, in_objects=in_objects, depth=depth + 1)
    if sparse.is_sparse(value):
        yield Candidate(name, value.shape, partial(sparse.to_dense, value), minor=True)
    elif not isinstance(value, np.ndarray) or not value.size:
        return
    elif isinstance(value, scipy.io.matlab.MatlabFunction):
        yield object_candidate(name, "function_handle", 0)
    elif isinstance(value, scipy.io.matlab.MatlabOpaque):
        kind = value.item(0)[-2]
        yield object_candidate(name, kind.decode("latin-1") if isinstance(kind, bytes) else str(kind), in_objects)
    elif value.dtype.kind in NUMERIC_KINDS:
        if value.size > 1 or not minor:
            yield Candidate(name, value.shape, lambda: value, minor)
    elif value.dtype.kind == "U":
        if not minor:
            yield text_candidate(name, str(value.item(0)), file)
    elif depth > MAX_DEPTH:
        yield unreadable(name, "nested too deeply", "Save the array by itself.", 1)
    elif value.dtype.names:
        several = value.size > 1
        for number, record in enumerate(np.asarray(value).ravel(order="F"), start=1):
            for field in value.dtype.names:
                inner = f"{name}({number}).{field}" if several else f"{name}.{field}"
                yield from inside(inner, record[field], minor=minor or several)
    elif value.dtype.hasobject:
        cells = value.ravel(order="F")
        for number, cell in enumerate(cells, start=1):
            yield from inside(f"{name}{{{number}}}", cell, minor=True)
        singles = sum(
            isinstance(cell, np.ndarray) and cell.size == 1 and cell.dtype.kind in NUMERIC_KINDS for cell in cells
        )
        if singles > 1:
            yield object_candidate(name, "cell", singles)


def candidates(file: File) -> list[Candidate]:
    variables = list(_variables(file))
    # The shape of a cell or a struct says nothing of what it holds, so these are read at once.
    nested = [each for each in variables if each.kind in ("cell", "struct", "object") or each.name == _OBJECT_STORE]
    limits.check_unpacked(sum(variable.unpacked_bytes for variable in nested))
    in_objects = _numbers_in_objects(file) if any(each.name == _OBJECT_STORE for each in nested) else 0
    arrays = []
    for variable in variables:
        name, kind = variable.name, variable.kind
        if name == _OBJECT_STORE:
            continue
        if variable.is_object:
            arrays.append(object_candidate(name, kind, in_objects))
        elif kind in NUMBER_CLASSES or kind == "sparse":
            arrays.append(Candidate(name, variable.shape, partial(_load_array, file.path, name, variable.shape)))
        elif variable in nested:
            arrays += _nested_candidates(
                name, _load_variable(file.path, name), file, in_objects, minor=kind == "object"
            )
        elif kind == "char":
            short = variable.unpacked_bytes < _DESCRIPTION_BYTES and name == "data"
            arrays.append(text_candidate(name, "".join(_load_variable(file.path, name).flat) if short else "", file))
        else:
            arrays.append(object_candidate(name, "function_handle" if kind == "function" else kind, 0))
    return arrays
