"""Tabular containers: Excel workbooks and Parquet."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from explorer.data import limits
from explorer.data.options import Log, Progress, ReadOptions
from explorer.data.table import BLOCK_CELLS, Spool, Table
from explorer.data.text.cells import Row, parse_cell, parse_row
from explorer.data.text.dialect import DECIMALS
from explorer.data.text.grid import Lines, Numbered, find_tables


def _sheet_batches(sheet: Any, progress: Progress) -> Iterator[list[Numbered]]:
    height = sheet.max_row or 1
    sheet.reset_dimensions()  # some writers declare too small a range, which would cut the data in silence
    batch: list[Numbered] = []
    cells = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if values or (batch and batch[-1][1]):
            batch.append((number, values))
        if (cells := cells + len(values)) > BLOCK_CELLS // 4:
            progress("Reading", min(number / height, 1))
            yield batch
            batch, cells = [], 0
    if batch:
        yield batch


def _sheet_tables(sheet: Any, options: ReadOptions, log: Log, progress: Progress) -> list[tuple[str, Table]]:
    limits.check_shape(sheet.max_row or 1, sheet.max_column or 1, labels=50)
    batches = _sheet_batches(sheet, progress)
    first = next(batches, [])
    typed = [value for _, values in first for value in values if isinstance(value, str)][:2000]
    read = {mark: sum(parse_cell(cell, mark) is not None for cell in typed) for mark in ".,"}
    decimal = DECIMALS[options.decimal] if options.decimal else max(read, key=read.__getitem__)
    if decimal == ",":
        log.notes.append("Commas in numbers stored as text were read as decimal marks (--decimal).")
    margin = min((i for _, values in first for i, value in enumerate(values) if value is not None), default=0)

    def row(number: int, values: tuple[Any, ...]) -> Row:
        cells = [
            "" if value is None else repr(value).replace(".", decimal) if isinstance(value, float) else str(value)
            for value in values[margin:]
        ]
        return parse_row(
            number, cells, decimal, comment=bool(cells and re.match(r"#+(\s|$)", cells[0]) and not any(cells[1:]))
        )

    return find_tables(Lines(chain([first], batches), row), options) if first else []


def workbook_tables(path: Path, options: ReadOptions, log: Log, progress: Progress) -> list[tuple[str, Table]]:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        limits.check_unpacked(sum(member.file_size for member in archive.infolist()))
    tables = []
    with path.open("rb") as file, warnings.catch_warnings(action="ignore", category=UserWarning):
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets:
            found = _sheet_tables(sheet, options, log, progress)
            tables += [(sheet.title if len(found) == 1 else f"{sheet.title}: {name}", table) for name, table in found]
    return tables


def parquet_tables(path: Path, progress: Progress) -> list[tuple[str, Table]]:
    import pyarrow as arrow
    import pyarrow.parquet

    with pyarrow.parquet.ParquetFile(path) as file:
        schema, height = file.schema_arrow, file.metadata.num_rows
        limits.check_shape(height, len(schema), labels=50)
        limits.check_unpacked(8 * height * len(schema))
        limits.check_unpacked(sum(file.metadata.row_group(i).total_byte_size for i in range(file.num_row_groups)))
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        kinds = (arrow.types.is_integer, arrow.types.is_floating, arrow.types.is_decimal)
        text = {i for i, item in enumerate(schema) if item.name in index or not any(kind(item.type) for kind in kinds)}
        spool = Spool()
        labels: list[str] = []
        for batch in file.iter_batches(max(BLOCK_CELLS // len(schema), 256)):
            block = np.full((batch.num_rows, len(schema)), np.nan)
            for i in set(range(len(schema))) - text:
                block[:, i] = batch.column(i).cast(arrow.float64(), safe=False).to_numpy(zero_copy_only=False)
            spool.append(block)
            if text and height <= limits.VARIABLES:
                labels += map(str, batch.column(min(text)).to_pylist())
            progress("Reading", spool.shape[0] / height)
    return [("table", Table(spool, schema.names, labels or None, text))] if height else []
