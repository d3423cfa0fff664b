"""Workbooks with hidden sheets, errors, odd member names and repeated cells."""

import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
import python_calamine

from explorer import InputError
from tests.data.tables import NAMES, SNAPSHOTS, assert_reads_as, text_of, written


def zipped(members):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return written(write)


def members_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def xlsx(hidden=(), **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(list(row))
    return written(book.save)


def ods(*sheets):
    tables = "".join(f'<table:table table:name="s{i}">{rows}</table:table>' for i, rows in enumerate(sheets))
    content = f"<office:document-content>{tables}</office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def row(cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'


def cell(value=None, repeats=1):
    kind = "" if value is None else f'office:value-type="float" office:value="{value}"'
    if isinstance(value, str):
        kind = 'office:value-type="string"'
    text = f"<text:p>{value}</text:p>" if isinstance(value, str) else ""
    return f'<table:table-cell table:number-columns-repeated="{repeats}" {kind}>{text}</table:table-cell>'


def test_hidden_sheets_are_marked(read):
    with pytest.raises(InputError, match=r"“run” \(40 × 5\).*“old” \(20 × 5, hidden\)"):
        read(xlsx(["old"], run=[NAMES, *SNAPSHOTS], old=[NAMES, *SNAPSHOTS[:20]]))
    assert_reads_as(data := read(xlsx(["old"], old=[NAMES, *SNAPSHOTS])))
    assert "“old”, a hidden sheet" in data.warnings[0]


@pytest.mark.parametrize("place, letter", [(0, "A"), (2, "C"), (5, "F")])
def test_a_column_of_errors_is_named(read, place, letter):
    rows = [[*values[:place], "#REF!", *values[place:]] for values in SNAPSHOTS]
    assert_reads_as(data := read(xlsx(run=[[*NAMES[:place], "lost", *NAMES[place:]], *rows])))
    assert f"#REF! in “lost” (column {letter}) were" in " ".join(data.warnings)


@pytest.mark.parametrize("rename", [lambda name: name.replace("/", "\\"), str.upper])
def test_member_names_as_other_writers_spell_them(read, rename):
    members = members_of(xlsx(run=[[*NAMES, "twice"], *([*values, "=2*A2"] for values in SNAPSHOTS)]))
    assert_reads_as(data := read(zipped({rename(name): content for name, content in members.items()})))
    assert "no stored values" in " ".join(data.warnings)


def test_other_zip_archives_are_no_workbooks(read):
    assert_reads_as(read(zipped({"xl/run.csv": text_of(SNAPSHOTS, NAMES)})))
    with pytest.raises(InputError, match="Word or PowerPoint"):
        read(zipped({"[Content_Types].xml": "<Types/>", "word/document.xml": "<document/>"}))


def test_ordinary_repeats_are_read(read):
    rows = [row("".join(map(cell, values)) + cell(None, 16_000), 2) for values in SNAPSHOTS]
    assert_reads_as(read(ods("".join(rows) + row(cell(None, 16_384), 1_048_000))), np.repeat(SNAPSHOTS, 2, axis=0))


def stray_value_without_dimensions():
    members = members_of(xlsx(run=[NAMES, *SNAPSHOTS]))
    name = "xl/worksheets/sheet2.xml"
    members[name] = re.sub(rb"<dimension[^>]*>", b"", members[name]).replace(b'r="E41"', b'r="XFD1000000"')
    return zipped(members)


HUGE = {
    "repeated values": ods(row(cell(1, 5000), 5000)),
    "far corners": ods(row(cell(1)) + row(cell(), 10**6) + row(cell(None, 40) + cell(2))),
    "many sheets": ods(*[row(cell(1, 1000), 1000)] * 30),
    "repeated text": ods(row(cell("x" * 10**5, 100), 100)),
    "repeated spaces": ods(row(cell('<text:s text:c="2000000000"/>'))),
    "xlsx": stray_value_without_dimensions(),
}


@pytest.mark.parametrize("kind", HUGE)
def test_a_small_file_that_fills_the_memory_is_refused_before_it_is_opened(read, kind, monkeypatch):
    monkeypatch.setattr(python_calamine, "CalamineWorkbook", None)
    with pytest.raises(InputError, match="too many cells"):
        read(HUGE[kind])
