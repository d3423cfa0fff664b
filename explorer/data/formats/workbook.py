"""Workbooks: .xlsx, .xlsb, .xls and .ods. Formulas count by their stored values."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any
from xml.etree import ElementTree

from explorer.data import limits
from explorer.data.formats.base import (
    Candidate,
    File,
    damaged_file_error,
    library_errors,
    loaded_candidate,
    unreadable,
    zip_members,
)
from explorer.data.table import BLOCK_CELLS, Table
from explorer.data.text.cells import Row, parse_cell, parse_row
from explorer.data.text.dialect import DECIMALS
from explorer.data.text.grid import Lines, NumberedLine, find_tables
from explorer.errors import InputError
from explorer.words import listed, quoted

CELL_BYTES = 32  # in calamine, for every cell of the rectangle around the values
MIN_XML_BYTES = 15  # for a cell with a value: <c><v>1</v></c>
_CHUNK_BYTES = 1 << 22
_DECLARED = re.compile(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,7})"')
_CELL = rb'<(?:\w+:)?c (?=[^>]*\br="([A-Z]{1,3})(\d{1,7})")'
_FILLED = re.compile(_CELL + rb"[^>]*(?<!/)>(?!</)")
_FORMULA = re.compile(rb"[<:]f[ >]")
# A formula of type "str" with an empty value has stored the empty text.
_UNSTORED = re.compile(
    _CELL + rb'(?![^>]*t="str")[^>]*>\s*<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</[\w:]+>)\s*'
    rb"(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v></[\w:]+>)?\s*</(?:\w+:)?c>"
)

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_ODS = b"application/vnd.oasis.opendocument.spreadsheet"
_TEXTS_EXAMINED = 2000
_RECALCULATE = "Open the workbook in Excel or LibreOffice and save it, which stores them."


def _column_number(letters: str) -> int:
    """Return a column's number: A is 1, and AA is 27."""
    return sum(26**place * (ord(letter) - ord("A") + 1) for place, letter in enumerate(reversed(letters)))


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    with library_errors():
        relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
    targets = {each.get("Id"): "xl/" + each.get("Target", "").lstrip("/").removeprefix("xl/") for each in relations}
    members = {member.filename: member for member in archive.infolist()}
    return {
        sheet.get("name", ""): members[targets[value]]
        for sheet in sheets
        for key, value in sheet.items()
        if key.endswith("}id") and targets.get(value) in members
    }


def _whole_rows(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """Yield the sheet's XML in pieces that end between rows."""
    with library_errors(), archive.open(member) as stream:
        rest = b""
        while chunk := stream.read(_CHUNK_BYTES):
            rows, _, rest = (rest[-_CHUNK_BYTES:] + chunk).rpartition(b"row>")
            yield rows


def _scan_sheet(name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> list[str]:
    unstored: set[str] = set()
    height = width = 0
    too_large = None
    for xml in _whole_rows(archive, member):
        if too_large is None:
            declared = _DECLARED.search(xml)
            rows, columns = (int(declared[2]), _column_number(declared[1].decode())) if declared else (0, 0)
            # The declared range includes cells that are only formatted, so it counts only if the file could fill it.
            if rows * columns * MIN_XML_BYTES <= member.file_size:
                limits.check_shape(rows, columns, labelled=True)
            too_large = rows * columns * CELL_BYTES > limits.MAX_UNPACKED_BYTES
        if too_large and (cells := _FILLED.findall(xml)):
            height = max(height, int(cells[-1][1]))
            width = max(width, *(_column_number(letters.decode()) for letters in {cell[0] for cell in cells}))
            if height * width * CELL_BYTES > limits.MAX_UNPACKED_BYTES:
                raise InputError(
                    f"The values of the sheet {quoted(name)} span {height:,} rows and {width:,} columns, which is too "
                    "many cells. Delete any stray values far from the table, or save it as CSV."
                )
        if _FORMULA.search(xml):
            unstored |= {letters.decode() for letters, _ in _UNSTORED.findall(xml)}
    return sorted(unstored, key=_column_number)


def _scan_xlsx(archive: zipfile.ZipFile) -> dict[str, list[str]]:
    """Return each sheet's columns that have formulas without a stored value.

    Raise if a sheet is too large. calamine reports neither before it loads the sheet.
    """
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    return {name: _scan_sheet(name, archive, member) for name, member in _sheet_members(archive).items()}


def recognises(file: File) -> bool:
    if file.start.startswith(_OLD_OFFICE):
        return True
    members = zip_members(file)
    return any(name.startswith("xl/") for name in members) or (
        "content.xml" in members and (_ODS in file.start or "mimetype" in members)
    )


@contextmanager
def _calamine_errors(file: File) -> Iterator[None]:
    from python_calamine import CalamineError, PasswordError

    with library_errors():
        try:
            yield
        except PasswordError:
            raise InputError("The workbook is protected by a password. Save a copy without one.") from None
        except CalamineError as error:
            if "limit" in str(error).lower():
                raise InputError("A sheet spans too many cells. Copy the table to a new workbook.") from error
            if not file.start.startswith(_OLD_OFFICE) and "detect" not in str(error):
                raise
            raise InputError(
                "No workbook was found in this Office file: it is another kind of document, has a password, or is "
                "incomplete. Save the table as .xlsx or CSV."
            ) from error
        except BaseException as error:
            if type(error).__name__ == "PanicException":  # Rust's failures are no Exception, and cannot be imported
                raise damaged_file_error(quoted(str(error), 80)) from None
            raise


def _batches(sheet: Any, file: File) -> Iterator[list[NumberedLine]]:
    """Yield batches of numbered rows, from the first column in use. Consecutive empty rows count as one."""
    batch: list[NumberedLine] = []
    for number, values in enumerate(sheet.iter_rows(), start=1):
        filled = values.count("") < len(values)
        if filled or (batch and batch[-1][1]):
            batch.append((number, values if filled else []))
        if len(batch) * len(values) > BLOCK_CELLS // 4:
            file.progress("Reading", number / (sheet.end[0] + 1))
            yield batch
            batch = []
    if batch:
        yield batch


def _as_text(value: Any, decimal: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    return str(value)


def _tables(sheet: Any, file: File) -> list[tuple[str, Table]]:
    if sheet.start is None:
        return []
    limits.check_shape(sheet.height, sheet.width, labelled=True)
    batches = _batches(sheet, file)
    first = next(batches, [])
    typed = [value for _, values in first for value in values if value and isinstance(value, str)][:_TEXTS_EXAMINED]
    read = {mark: sum(parse_cell(cell, mark) is not None for cell in typed) for mark in ".,"}
    decimal = DECIMALS[file.options.decimal] if file.options.decimal else max(read, key=read.__getitem__)
    if decimal == ",":
        file.log.notes.append("Commas in numbers stored as text were read as decimal marks (--decimal).")

    def row(number: int, values: list[Any]) -> Row:
        cells = [_as_text(value, decimal) for value in values]
        comment = bool(cells and re.match(r"#+(\s|$)", cells[0]) and not any(cells[1:]))
        return parse_row(number, cells, decimal, comment=comment)

    return find_tables(Lines(chain([first], batches), row), file.options) if first else []


def _warn_unstored_formulas(table: Table, columns: list[str], margin: int) -> None:
    described = []
    for letters in columns:
        place = _column_number(letters) - 1 - margin
        name = table.header[place] if table.header and 0 <= place < len(table.header) else ""
        described.append(f"{quoted(name)} (column {letters})" if name else f"column {letters}")
    table.log.warnings.append(
        f"Formulas in {listed(described)} have no stored values, so their cells were read as empty. {_RECALCULATE}"
    )


def _sheet_candidates(sheet: Any, file: File, unstored: list[str]) -> list[Candidate]:
    tables = _tables(sheet, file)
    if unstored and not tables:
        return [unreadable(sheet.name, "a sheet of formulas without stored values", _RECALCULATE, len(unstored))]
    if unstored:
        for _, table in tables:
            _warn_unstored_formulas(table, unstored, sheet.start[1])
    return [
        loaded_candidate(sheet.name if len(tables) == 1 else f"{sheet.name}: {name}", table) for name, table in tables
    ]


def candidates(file: File) -> list[Candidate]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    unstored: dict[str, list[str]] = {}
    if zip_members(file):
        with zipfile.ZipFile(file.path) as archive:
            limits.check_unpacked(sum(member.file_size for member in archive.infolist()))
            unstored = _scan_xlsx(archive)
    with _calamine_errors(file), file.path.open("rb") as stream:
        book = CalamineWorkbook.from_filelike(stream)  # given a path, it would go by the extension
    tables = []
    with book:
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                with _calamine_errors(file):
                    sheet = book.get_sheet_by_name(about.name)
                tables += _sheet_candidates(sheet, file, unstored.get(about.name, []))
    return tables
