"""NumPy's .npy."""

from explorer.data.formats import arrays
from explorer.data.formats.base import Candidate, File


def recognises(file: File) -> bool:
    return file.start.startswith(b"\x93NUMPY")


def candidates(file: File) -> list[Candidate]:
    return arrays.npy_candidates(file.path)
