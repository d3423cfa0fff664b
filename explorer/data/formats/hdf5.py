"""HDF5."""

from explorer.data.formats import arrays
from explorer.data.formats.base import Candidate, File


def recognises(file: File) -> bool:
    return b"\x89HDF\r\n\x1a\n" in (file.start[:8], file.start[512:520])


def candidates(file: File) -> list[Candidate]:
    return arrays.hdf5_candidates(file.path)
