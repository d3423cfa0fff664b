"""Numeric containers: .npy, .npz and MATLAB files. Shapes are checked before reading. Nothing is unpickled."""

import math
import struct
import zipfile
import zlib
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from explorer.data import limits
from explorer.data.formats.base import Candidate
from explorer.data.table import DiskArray, Table
from explorer.errors import InputError

_MATLAB_NUMBERS = {
    "double",
    "single",
    "logical",
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
}


def _npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    first_version = np.lib.format.read_magic(file) == (1, 0)
    return (np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0)(file)


def _refuse_pickle() -> InputError:
    return InputError(
        "The file holds pickled Python objects, which could run code and are never loaded. "
        "Save a plain numeric array instead."
    )


def _check_declared(shape: tuple[int, ...], item_bytes: int = 8) -> None:
    if len(sides := [side for side in shape if side > 1]) == 2:
        limits.check_shape(*sides)
    limits.check_unpacked(math.prod(shape) * item_bytes)


def npy_candidates(path: Path) -> list[Candidate]:
    with path.open("rb") as file:
        shape, by_column, dtype = _npy_header(file)
        offset = file.tell()
    if dtype.hasobject:
        raise _refuse_pickle()
    if len(shape) == 2:
        limits.check_shape(*shape)
    if offset + math.prod(shape) * dtype.itemsize > path.stat().st_size:
        raise InputError(f"The file declares an array of shape {shape} but ends early. Save or copy it again.")

    def load() -> Table | np.ndarray:
        if len(shape) == 2 and min(shape) > 1 and dtype.kind in "biufc":
            return Table(DiskArray(path, offset, (shape[0], shape[1]), dtype, by_column))
        limits.check_memory(shape)
        return np.load(path, allow_pickle=False)

    return [Candidate("array", (*shape, len(dtype.names)) if dtype.names else shape, load)]


def npz_candidates(path: Path) -> list[Candidate]:
    def load(member: str, shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
        _check_declared(shape, dtype.itemsize)
        with zipfile.ZipFile(path) as archive, archive.open(member) as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    candidates, pickled = [], False
    with zipfile.ZipFile(path) as archive:
        for member in (name for name in archive.namelist() if name.endswith(".npy")):
            with archive.open(member) as file:
                shape, _, dtype = _npy_header(file)
            pickled |= dtype.hasobject
            if dtype.kind in "biufc":
                candidates.append(Candidate(member.removesuffix(".npy"), shape, partial(load, member, shape, dtype)))
    if pickled and not candidates:
        raise _refuse_pickle()
    return candidates


def _check_mat_elements(path: Path) -> None:
    """A struct's shape says nothing of its contents, but each compressed variable starts with its unpacked size."""
    with path.open("rb") as file:
        order = "<" if file.read(128)[126:] == b"IM" else ">"
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            start = file.tell()
            if kind == 15:
                inner = zlib.decompressobj().decompress(file.read(min(size, 1024)), 8)
                limits.check_unpacked(struct.unpack(f"{order}II", inner)[1])
            file.seek(start + size)


def _struct_fields(name: str, value: Any) -> list[Candidate]:
    if isinstance(value, dict):
        return [found for key, inner in value.items() for found in _struct_fields(f"{name}.{key}", inner)]
    numeric = isinstance(value, np.ndarray) and value.dtype.kind in "biufc"
    return [Candidate(name, value.shape, lambda: value)] if numeric else []


def mat_candidates(path: Path) -> list[Candidate]:
    """MATLAB v4 to v7."""
    from scipy.io import loadmat, whosmat
    from scipy.sparse import issparse

    def load(name: str, shape: tuple[int, ...]) -> np.ndarray:
        _check_declared(shape)
        value = loadmat(path, variable_names=[name], appendmat=False)[name]
        return value.toarray() if issparse(value) else value

    candidates = []
    for name, shape, kind in whosmat(path, appendmat=False):
        if kind in _MATLAB_NUMBERS or kind == "sparse":
            candidates.append(Candidate(name, shape, partial(load, name, shape)))
        elif kind == "struct" and math.prod(shape) == 1:
            _check_mat_elements(path)
            fields = loadmat(path, variable_names=[name], appendmat=False, simplify_cells=True)[name]
            candidates += _struct_fields(name, fields)
    return candidates


def hdf5_candidates(path: Path) -> list[Candidate]:
    """MATLAB v7.3, which stores each array with its axes reversed."""
    import h5py

    with path.open("rb") as raw:
        matlab = raw.read(6) == b"MATLAB"

    def load(name: str) -> np.ndarray:
        with h5py.File(path) as file:
            dataset = file[name]
            _check_declared(dataset.shape, dataset.dtype.itemsize)
            limits.check_unpacked(math.prod(dataset.chunks or ()) * dataset.dtype.itemsize)
            array = dataset[()]
        array = array["real"] + 1j * array["imag"] if array.dtype.names else array
        return array.T if matlab else array

    def visit(name: str, item: Any) -> None:
        # External and virtual datasets would read other files on the server.
        if not isinstance(item, h5py.Dataset) or name.startswith("#") or item.external or item.is_virtual:
            return
        kind = item.attrs.get("MATLAB_class", b"" if matlab else b"double")
        numeric = item.dtype.kind in "biufc" or item.dtype.names == ("real", "imag")
        if numeric and "MATLAB_empty" not in item.attrs and np.asarray(kind, str).item() in _MATLAB_NUMBERS:
            shape = item.shape[::-1] if matlab else item.shape
            candidates.append(Candidate(name.replace("/", "."), shape, partial(load, name)))

    candidates: list[Candidate] = []
    with h5py.File(path) as file:
        file.visititems(visit)
    return candidates
