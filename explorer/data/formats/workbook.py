"""Workbooks."""

from explorer.data.formats import sheets
from explorer.data.formats.base import Candidate, File, of_tables, zip_members


def recognises(file: File) -> bool:
    return any(name.startswith("xl/") for name in zip_members(file))


def candidates(file: File) -> list[Candidate]:
    return of_tables(sheets.workbook_tables(file.path, file.options, file.log, file.progress))
