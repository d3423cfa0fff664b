"""Delimited text, read as a stream."""

import io
import os
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from explorer.data import limits
from explorer.data.options import Log, Progress, ReadOptions
from explorer.data.table import Table
from explorer.data.text.cells import stack
from explorer.data.text.dialect import Dialect, detect_dialect, detect_encoding
from explorer.data.text.grid import Lines, Numbered, find_tables
from explorer.data.text.headers import evenly_spaced, is_numeric_header, whole_numbers

_BATCH_CHARACTERS = 1 << 18
_LONGEST_LINE = 1 << 26


def _batches(file: io.TextIOWrapper, size: int, progress: Progress) -> Iterator[list[Numbered]]:
    batch: list[Numbered] = []
    characters = 0
    for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), start=1):
        if len(line) == _LONGEST_LINE:
            limits.check_variables(len(line) // 30)
        batch.append((number, line))
        characters += len(line)
        if characters > _BATCH_CHARACTERS and (len(batch) >= 64 or characters > 8 * _BATCH_CHARACTERS):
            progress("Reading", os.lseek(file.fileno(), 0, os.SEEK_CUR) / size)
            yield batch
            batch, characters = [], 0
    if batch:
        yield batch


def _check_size(path: Path, encoding: str, first: list[Numbered], dialect: Dialect, options: ReadOptions) -> None:
    """Refuse a table past a limit from its first rows and a count of its lines, because parsing it all is slow."""
    line = first[-1][1]
    width = len(line.split()) if dialect.delimiter == " " else line.count(dialect.delimiter) + 1
    if width <= limits.SMALLER_SIDE:
        return
    rows = list(islice((dialect.row(*numbered) for numbered in first if len(numbered[1]) >= width - 1), 6))
    if not (body := [row for row in rows if row.numbers > len(row.text)]):
        return
    headers = len(rows) - len(body) + is_numeric_header(body, set(body[-1].text))
    maybe_index = sum(whole_numbers(column) or evenly_spaced(column) for column in stack(body[-3:]).T[:40])
    columns = body[-1].numbers - maybe_index - len(options.drop)
    if (options.variables_in or ("columns" if headers and options.header != "no" else "rows")) == "columns":
        limits.check_variables(columns)
    with path.open(encoding=encoding, errors="replace") as file:
        height = sum(len(line) >= width - 1 for line in islice(file, 2 * limits.SMALLER_SIDE))
    limits.check_shape(height - headers, columns)


def text_tables(path: Path, options: ReadOptions, log: Log, progress: Progress) -> list[tuple[str, Table]]:
    with path.open("rb") as binary:
        encoding = detect_encoding(binary.read(1 << 16), options.encoding, log)
    with path.open(encoding=encoding, errors="replace") as file:
        batches = _batches(file, path.stat().st_size, progress)
        first = next(batches, [(1, "")])
        dialect = detect_dialect([line for _, line in first], options, log)
        _check_size(path, encoding, first, dialect, options)
        return find_tables(
            Lines(chain([first], batches), dialect.row, dialect.plain_block, dialect.delimiter == " "), options
        )
