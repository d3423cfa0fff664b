"""NumPy's .npz: named arrays, or one sparse matrix as scipy saves it."""

import zipfile
from functools import partial
from pathlib import Path

import numpy as np

from explorer.data import limits
from explorer.data.formats import npy, sparse
from explorer.data.formats.base import NUMERIC_KINDS, Candidate, File, library_errors, unreadable, zip_members
from explorer.data.formats.parts import shape_with_fields

_SPARSE_MEMBERS = {"format.npy", "shape.npy", "data.npy"}
_SPARSE_INDICES = {"indptr.npy", "row.npy", "coords.npy", "offsets.npy"}  # each storage has one of them
_PICKLE_OVERHEAD = 1024  # bytes that a small dictionary of settings takes


def recognises_npz(file: File) -> bool:
    return any(name.endswith(".npy") for name in zip_members(file))


def _load_member(path: Path, member: str) -> np.ndarray:
    with library_errors(), zipfile.ZipFile(path) as archive, archive.open(member) as stream:
        shape, _, dtype = npy._read_header(stream)
        limits.check_declared(shape, dtype.itemsize)
        stream.seek(0)
        return np.lib.format.read_array(stream, allow_pickle=False)


def _sparse_matrix(path: Path, members: list[zipfile.ZipInfo]) -> Candidate:
    from scipy.sparse import load_npz

    limits.check_unpacked(sum(member.file_size for member in members))
    with library_errors():
        shape = tuple(int(side) for side in _load_member(path, "shape.npy"))
    limits.check_declared(shape)
    with library_errors():
        matrix = load_npz(path)
    return Candidate("sparse matrix", shape, partial(sparse.to_dense, matrix))


def candidates_npz(file: File) -> list[Candidate]:
    arrays = []
    with zipfile.ZipFile(file.path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        members = [member for member in members if not member.filename.startswith("__MACOSX/")]
        member_names = set(archive.namelist())
        if member_names >= _SPARSE_MEMBERS and member_names & _SPARSE_INDICES:
            return [_sparse_matrix(file.path, members)]
        for member in members:
            with library_errors(), archive.open(member) as stream:
                shape, _, dtype = npy._read_header(stream)
            name = member.filename.removesuffix(".npy")
            if dtype.hasobject:
                numbers = max((member.file_size - _PICKLE_OVERHEAD) // 8, 1)
                arrays.append(unreadable(name, npy._PICKLED, npy._SAVE_PLAIN, numbers))
            elif dtype.kind in NUMERIC_KINDS or dtype.names:
                load = partial(_load_member, file.path, member.filename)
                arrays.append(Candidate(name, shape_with_fields(shape, dtype), load, minor=bool(dtype.names)))
            else:
                arrays.append(unreadable(name, "text or dates", npy._SAVE_PLAIN))
    return arrays
