"""MATLAB v4."""

from explorer.data.formats import arrays
from explorer.data.formats.base import Candidate, File


def recognises(file: File) -> bool:
    start = file.start
    header = start[8:11] != start[12:15] == bytes(3) or start[12:16] in (b"\1\0\0\0", bytes(4))
    return header and bytes(2) in (start[:2], start[2:4])


def candidates(file: File) -> list[Candidate]:
    return arrays.mat_candidates(file.path)
