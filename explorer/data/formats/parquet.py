"""Parquet."""

from explorer.data.formats import sheets
from explorer.data.formats.base import Candidate, File, of_tables


def recognises(file: File) -> bool:
    return file.start.startswith(b"PAR1")


def candidates(file: File) -> list[Candidate]:
    return of_tables(sheets.parquet_tables(file.path, file.progress))
