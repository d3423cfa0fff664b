"""What calamine does not tell of an .xlsx: a sheet's size before it is loaded, and formulas without a stored value."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from explorer.data import limits
from explorer.data.formats.base import library_errors
from explorer.errors import InputError
from explorer.words import quoted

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
            too_large = rows * columns * CELL_BYTES > limits.UNPACKED_BYTES
        if too_large and (cells := _FILLED.findall(xml)):
            height = max(height, int(cells[-1][1]))
            width = max(width, *(_column_number(letters.decode()) for letters in {cell[0] for cell in cells}))
            if height * width * CELL_BYTES > limits.UNPACKED_BYTES:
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
