"""NumPy's .npz."""

from explorer.data.formats import arrays
from explorer.data.formats.base import Candidate, File, zip_members


def recognises(file: File) -> bool:
    return any(name.endswith(".npy") for name in zip_members(file))


def candidates(file: File) -> list[Candidate]:
    return arrays.npz_candidates(file.path)
