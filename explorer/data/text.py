"""Delimited text, read as a stream."""

import io
import os
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from explorer.data import limits
from explorer.data.dialect import Dialect, detect_dialect, detect_encoding
from explorer.data.grid import Lines, Numbered, find_tables
from explorer.data.options import Log, Progress, ReadOptions
from explorer.data.table import Table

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


def _check_size(path: Path, line: str, dialect: Dialect) -> None:
    """Refuse a file that is too wide and too long from a count of its line ends, which takes no parsing."""
    width = len(line.split()) if dialect.delimiter == " " else line.count(dialect.delimiter) + 1
    if width > limits.SMALLER_SIDE:
        feeds = returns = 0
        with path.open("rb") as file:
            while max(feeds, returns) < 2 * limits.SMALLER_SIDE and (chunk := file.read(1 << 22)):
                feeds += chunk.count(b"\n")
                returns += 0 if feeds else chunk.count(b"\r")
        limits.check_shape(max(feeds, returns), width, labels=50)


def text_tables(path: Path, options: ReadOptions, log: Log, progress: Progress) -> list[tuple[str, Table]]:
    with path.open("rb") as binary:
        encoding = detect_encoding(binary.read(1 << 16), options.encoding, log)
    with path.open(encoding=encoding, errors="replace") as file:
        batches = _batches(file, path.stat().st_size, progress)
        first = next(batches, [(1, "")])
        dialect = detect_dialect([line for _, line in first], options, log)
        _check_size(path, first[-1][1], dialect)
        return find_tables(
            Lines(chain([first], batches), dialect.row, dialect.plain_block, dialect.delimiter == " "), options
        )
