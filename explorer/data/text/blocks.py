"""Many regular lines at once, at the speed of C. Whatever needs a closer look is handed back."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer.data.text.cells import NA_VALUES
from explorer.data.text.chunks import Chunk
from explorer.data.text.dialect import Dialect
from explorer.data.text.labels import PackedStrings

# Arrow has a cost for each column of each chunk, which in wider tables outweighs its speed.
MAX_ARROW_COLUMNS = 1000
ARROW_BLOCKS = 4  # of a chunk, which Arrow parses side by side
_GAP_SPELLINGS = sorted({"NaN", *NA_VALUES, *map(str.upper, NA_VALUES), *map(str.title, NA_VALUES)})
_COMMENT_LINE = re.compile(r'^[ \t]*"?(?:#(?!N/A)|%|//|!)', re.M)


@dataclass(frozen=True, eq=False)
class Block:
    """The parsed rows of a chunk. `values` has NaN in the text columns, whose cells are in `texts`."""

    values: np.ndarray
    texts: dict[int, PackedStrings]


def _parse_with_arrow(dialect: Dialect, chunk: Chunk, width: int, text_columns: set[int]) -> Block | None:
    import pyarrow as arrow
    from pyarrow import csv

    kinds = [arrow.string() if column in text_columns else arrow.float64() for column in range(width)]
    if chunk.text[: chunk.text.index("\n")].count(dialect.delimiter) == width and '"' not in chunk.text:
        kinds.append(arrow.null())  # a separator ends each line
    names, data = [str(column) for column in range(len(kinds))], chunk.text.encode(errors="replace")
    try:
        table = csv.read_csv(
            arrow.BufferReader(data),
            csv.ReadOptions(column_names=names, block_size=max(len(data) // ARROW_BLOCKS, 1 << 17)),
            csv.ParseOptions(delimiter=dialect.delimiter),
            csv.ConvertOptions(
                column_types=dict(zip(names, kinds)), null_values=_GAP_SPELLINGS, decimal_point=dialect.decimal
            ),
        )
        batch = table.combine_chunks().to_batches()[0]
    except (arrow.ArrowInvalid, IndexError):
        return None
    numeric = [column for column in range(width) if column not in text_columns]
    values = np.full((width, batch.num_rows), np.nan)
    values[numeric] = batch.select(numeric).to_tensor(null_to_nan=True, row_major=False).to_numpy().T
    texts = {}
    for column in text_columns:
        _, offsets, characters = batch.column(column).buffers()
        ends = np.frombuffer(offsets, np.int32, batch.num_rows + 1)
        texts[column] = PackedStrings(characters.to_pybytes()[: ends[-1]], ends)
    return Block(values.T, texts)


def _parse_with_numpy(dialect: Dialect, chunk: Chunk, text_columns: set[int]) -> Block | None:
    """Parse what Arrow cannot: columns aligned with spaces, complex numbers, and very wide tables."""
    text = chunk.text
    if dialect.decimal == ",":
        if dialect.delimiter == ",":
            return None
        text = text.replace(",", "\1").replace(".", ",").replace("\1", ".")
    if not text.strip():
        return None
    lines = text.split("\n")[:-1]
    delimiter = None if dialect.delimiter == " " else dialect.delimiter
    for kind in (float, complex):
        cells: dict[int, list[str]] = {column: [] for column in text_columns}
        converters: dict[Any, Any] = {column: _text_converter(kept, dialect.decimal) for column, kept in cells.items()}
        try:
            values = np.loadtxt(
                lines, kind, comments=None, delimiter=delimiter, converters=converters, quotechar='"', ndmin=2
            )
        except (ValueError, IndexError):
            continue
        return Block(values, {column: PackedStrings.of(kept) for column, kept in cells.items()})
    return None


def _text_converter(kept: list[str], decimal: str) -> Any:
    """Return a converter that appends a text cell to `kept`, with its points and commas as they were written."""
    marks = str.maketrans(".,", ",.") if decimal == "," else {}

    def keep(cell: str) -> float:
        kept.append(cell.translate(marks))
        return np.nan

    return keep


def parse_block(dialect: Dialect, chunk: Chunk, width: int, text_columns: set[int]) -> Block | None:
    """Parse the chunk as one row for each line. Return None if a line is blank, a comment, or of another shape."""
    if len(text_columns) >= width:
        return None
    if any(mark in chunk.text for mark in "#%!/") and _COMMENT_LINE.search(chunk.text):
        return None
    block = None
    if dialect.delimiter not in (" ", dialect.decimal) and width <= MAX_ARROW_COLUMNS:
        block = _parse_with_arrow(dialect, chunk, width, text_columns)
    block = block or _parse_with_numpy(dialect, chunk, text_columns)
    if block is None or block.values.shape != (chunk.height, width):
        return None
    # A line without any number may be empty, a title, or an observation that is missing.
    return None if np.isnan(block.values).all(axis=1).any() else block
