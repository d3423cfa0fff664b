"""Data frames in memory, through narwhals. A frame is read as its CSV would be."""

from typing import Any

import numpy as np

from explorer.data import limits
from explorer.data.table import LONG_TABLE_COLUMNS, Table
from explorer.data.text.cells import parse_cell
from explorer.data.text.labels import attach_labels
from explorer.errors import InputError
from explorer.metadata import frame_library, label_text
from explorer.options import ReadOptions
from explorer.words import quoted

SAMPLE_CELLS = 200  # of a column of text or objects: enough to tell labels from numbers that were stored as text


def is_frame(source: Any) -> bool:
    return frame_library(source) is not None


def _from_pandas(frame: Any) -> tuple[Any, list[str], list[str] | None]:
    """Return the frame under unique names, its own names, and the text of its index.

    An index that repeats or has levels is part of a long table, and becomes columns.
    """
    index, row_labels = frame.index, None
    if index.nlevels > 1 or not index.is_unique:
        levels = index.to_frame(index=False, allow_duplicates=True).astype(str)
        names = [label_text(label) for label in (*levels.columns, *frame.columns)]
        frame = levels.set_axis(range(-index.nlevels, 0), axis=1).join(
            frame.set_axis(range(frame.shape[1]), axis=1).reset_index(drop=True)
        )
    else:
        names = [label_text(label) for label in frame.columns]
        if index.dtype.kind not in "iu" or index.name or len(index) <= limits.MAX_VARIABLES:
            row_labels = index.astype(str).tolist()
    return frame.set_axis([str(place) for place in range(len(names))], axis=1), names, row_labels


def _parse_cells(cells: list[Any], options: ReadOptions) -> list[complex | None]:
    decimal = "," if options.decimal == "comma" else "."
    return [np.nan if str(cell) in options.missing else parse_cell(str(cell), decimal) for cell in cells]


def _numbers(column: Any, options: ReadOptions) -> tuple[np.ndarray | None, str]:
    """Return a column's values, or None for labels, and a description of its first non-numeric cell."""
    import narwhals

    if column.dtype.is_numeric() and column.dtype != narwhals.Decimal:
        values = column.cast(narwhals.Float64).to_numpy()
        return np.where(column.is_null().to_numpy(), np.nan, values).astype(float), ""
    if column.dtype.is_temporal() or column.dtype == narwhals.Boolean:
        return None, ""
    if column.dtype == narwhals.Unknown and np.iscomplexobj(values := np.asarray(column.to_native())):
        return values, ""
    first = _parse_cells(column.drop_nulls().head(SAMPLE_CELLS).to_list(), options)
    if first.count(None) > sum(value is not None and not np.isnan(value) for value in first):
        return None, ""
    parsed = _parse_cells(cells := column.to_list(), options)
    stray = parsed.index(None) if None in parsed else None
    described = "" if stray is None else f"Row {stray + 1} has {quoted(str(cells[stray]))}"
    return np.array([np.nan if value is None else value for value in parsed]), described


def frame_table(source: Any, options: ReadOptions) -> Table:
    """Convert a pandas, polars or pyarrow frame to a table."""
    import narwhals

    source = source.to_frame() if hasattr(type(source), "to_frame") else source
    names = row_labels = None
    if frame_library(source) == "pandas":
        source, names, row_labels = _from_pandas(source)
    frame = narwhals.from_native(source).lazy().collect()
    if not min(frame.shape):
        raise InputError("The frame is empty. Give one with a row for each observation.")
    limits.check_shape(*frame.shape, labelled=True)
    limits.check_memory(frame.shape)
    columns = [frame.get_column(name) for name in frame.columns]
    numbers, strays = zip(*(_numbers(column, options) for column in columns))
    text = {place for place, values in enumerate(numbers) if values is None}
    values = np.column_stack([np.full(len(frame), np.nan) if values is None else values for values in numbers])
    unreadable = {place: stray for place, stray in enumerate(strays) if stray}
    table = Table(values, names or list(frame.columns), row_labels, text, unreadable)
    kept = sorted(text)[: None if len(columns) <= LONG_TABLE_COLUMNS else 1]
    attach_labels(table, {place: list(map(str, columns[place].to_list())) for place in kept})
    return table
