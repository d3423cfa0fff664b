"""MATLAB v5 to v7."""

from explorer.data.formats import arrays
from explorer.data.formats.base import Candidate, File


def recognises(file: File) -> bool:
    return file.start[126:128] in (b"IM", b"MI") and 0 in file.start[124:126]


def candidates(file: File) -> list[Candidate]:
    return arrays.mat_candidates(file.path)
