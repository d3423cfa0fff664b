"""Delimited text, read as a stream."""

from functools import partial
from itertools import chain, islice
from pathlib import Path

from explorer.data import limits
from explorer.data.table import Table
from explorer.data.text.blocks import parse_block
from explorer.data.text.cells import stack_rows
from explorer.data.text.chunks import Chunk, read_chunks
from explorer.data.text.dialect import Dialect, detect_dialect
from explorer.data.text.grid import Lines, find_tables
from explorer.data.text.headers import evenly_spaced, is_numeric_header, whole_numbers
from explorer.notes import Log
from explorer.options import Progress, ReadOptions

SAMPLE_CHARACTERS = 20_000  # of a line that is too long to parse just to be refused


def _count_cells(line: str, dialect: Dialect) -> int:
    return len(line.split()) if dialect.delimiter == " " else line.count(dialect.delimiter) + 1


def _check_size(path: Path, encoding: str, lines: list[str], dialect: Dialect, options: ReadOptions) -> None:
    """Refuse a table past a limit from its first rows and a count of its lines, because parsing it all is slow."""
    longest = max(lines, key=len)
    width = _count_cells(longest, dialect)
    if width <= limits.SMALLER_SIDE:
        return
    long_lines = list(islice((line for line in lines if len(line) >= width - 1), 6))
    sampled = width > 2 * limits.VARIABLES
    if sampled:
        long_lines = [line[:SAMPLE_CHARACTERS].rpartition(dialect.delimiter)[0] for line in long_lines]
    rows = [dialect.row(0, line) for line in long_lines]
    if not (body := [row for row in rows if row.numbers > len(row.text)]):
        return
    headers = len(rows) - len(body)
    if is_numeric_header(body, set(body[-1].text)):
        headers += 1
    if sampled:  # "1 + 2i" is three pieces and one cell
        columns = width * len(rows[-1].cells) // _count_cells(long_lines[-1], dialect)
    else:
        maybe_index = sum(whole_numbers(column) or evenly_spaced(column) for column in stack_rows(body[-3:]).T[:40])
        columns = body[-1].numbers - maybe_index
    columns -= len(options.drop)
    with path.open(encoding=encoding, errors="replace") as file:
        long_rows = (line for line in islice(file, 2 * limits.SMALLER_SIDE) if len(line) >= width - 1)
        height = len(list(islice(long_rows, 2)))
        side = options.variables_in or ("columns" if headers and options.header != "no" else "rows")
        if side == "columns" or height == 1:  # a single line is a list, with one value for each variable
            limits.check_variables(columns)
        height += sum(1 for _ in long_rows)
    limits.check_shape(height - headers, columns)


def _read_tables(
    path: Path, encoding: str, options: ReadOptions, log: Log, progress: Progress
) -> list[tuple[str, Table]]:
    with path.open(encoding=encoding, errors="replace") as file:
        chunks = read_chunks(file, path.stat().st_size, progress)
        first = list(next(chunks, Chunk.of(1, "\n")))
        lines = [line for _, line in first]
        dialect = detect_dialect(lines, options, log)
        _check_size(path, encoding, lines, dialect, options)
        quick = partial(parse_block, dialect)
        return find_tables(Lines(chain([first], chunks), dialect.row, quick, dialect.delimiter == " "), options)
