"""Finding the tables among the lines of a text file or the rows of a sheet.

Structure is worked out on a window of rows. A table that outruns the window is streamed until a line breaks it.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from explorer.data import limits
from explorer.data.options import Log, ReadOptions
from explorer.data.storage import Spool
from explorer.data.table import Table
from explorer.data.text.cells import Row, stack
from explorer.data.text.headers import find_header, is_numeric_header
from explorer.errors import InputError
from explorer.words import counted, listed, quoted

_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|mean|average|avg|std|stdev|sd|median|min|max|count):?", re.I)
Numbered = tuple[int, Any]


@dataclass
class Lines:
    """Raw lines in batches, the way to parse one, and maybe a quicker way to parse many."""

    batches: Iterator[list[Numbered]]
    row: Callable[[int, Any], Row]
    plain_block: Callable[[list[Any], int, set[int]], np.ndarray | None] = lambda *_: None
    loose: bool = False


@dataclass
class _Stretch:
    """Rows of numbers, and the rows without any that came before them."""

    above: list[Row] = field(default_factory=list)
    body: list[Row] = field(default_factory=list)


def _is_prose(row: Row, neighbours: list[Row]) -> bool:
    if not row.numbers:
        return True
    if re.fullmatch(r"[\d.]+e[+-]\d+ \*", row.words):
        raise InputError(f"Line {row.line} is a common factor, {quoted(row.words)}. Save the numbers in full.")
    return len(row.text) >= row.numbers and all(other.text != row.text or not other.numbers for other in neighbours)


def _continues(gap: list[Row], stretch: _Stretch, row: Row) -> bool:
    """Whether the rows without numbers between a table and `row` leave it the same table."""
    last = stretch.body[-1]
    spoken = [other for other in gap if not other.blank and not other.comment]
    if not spoken:
        size = len(last.cells) - len(last.text)
        square = size > 2 and len(stretch.body) == size == last.numbers and _is_symmetric(stretch.body)
        resized = abs(len(row.cells) - len(last.cells)) > 1 and len({len(r.cells) for r in stretch.body[-3:]}) == 1
        return not (any(other.blank for other in gap) and (square or resized or row.text != last.text != ()))
    headers = [other.cells for other in stretch.above[-2:]]
    return len(spoken) == len(gap) and all(set(r.text) <= set(last.text) or r.cells in headers for r in spoken)


def _is_symmetric(rows: list[Row]) -> bool:
    block = stack(rows)[:, -len(rows) :]
    return np.allclose(block, block.conj().T, 1e-3, 0)


def _stretches(rows: list[Row]) -> tuple[list[_Stretch], list[Row]]:
    """The stretches of numbers, and the rows left after the last."""
    found: list[_Stretch] = []
    gap: list[Row] = []
    for index, row in enumerate(rows):
        if _is_prose(row, rows[max(index - 2, 0) : index] + rows[index + 1 : index + 3]):
            gap.append(row)
            continue
        if found and (not gap or _continues(gap, found[-1], row)):
            found[-1].body += [*_gap_rows(gap, found[-1]), row]
        else:
            found.append(_Stretch(gap, [row]))
        gap = []
    return found, gap


def _gap_rows(gap: list[Row], stretch: _Stretch) -> list[Row]:
    """Observations of which every value is missing."""
    labels = set(stretch.body[-1].text)
    return [row for row in gap if not row.blank and not row.comment and set(row.text) <= labels]


class _Builder:
    """Collects one table, row by row or block by block."""

    def __init__(self, stretch: _Stretch, options: ReadOptions, loose: bool) -> None:
        self.stretch, self._log, self._spool = stretch, Log(), Spool()
        self._labels: list[str] = []
        self._unreadable: dict[int, str] = {}
        self._numbers = np.zeros(0, int)
        self._lines: dict[int, int] = {}
        self._skipped = -1  # the lines so far that were no rows
        above, body = stretch.above, stretch.body
        texts = Counter(column for row in body for column in row.text)
        known = np.count_nonzero(~np.isnan(stack(body)), axis=0)
        self.text_columns = {column for column, count in texts.items() if count > known[column]}
        while len(body) > 1 and self._is_title(body):
            above.append(body.pop(0))
        self.first_line = body[0].line
        self._doubt_line_above()
        self._header = self._take_header(options.header, loose)
        if titles := [row for row in above if not row.blank]:
            lines = listed([quoted(row.words) for row in titles], 2)
            like_data = titles[-1].numbers and len(titles[-1].cells) == len(body[0].cells)
            said = self._log.warnings if like_data else self._log.notes
            said.append(f"Skipped {counted(len(titles), 'line')} above the data: {lines}.")
        self.title = next((row.words for row in reversed(titles) if not row.numbers), "")
        self.width = max(len(row.cells) for row in body)
        self._held: list[Row] = []
        self.add(body)

    def _is_title(self, body: list[Row]) -> bool:
        """A line with a number in it, such as "Run 7" or "200 8", that is too short to be data."""
        first, widths = body[0], [len(row.cells) for row in body[1:6]]
        return (
            len(widths) > 1
            and min(widths) == max(widths) > len(first.cells) + 1
            and (bool(first.text) or 2 * len(first.cells) < widths[0])
            and set(first.text) != (self.text_columns or None)
        )

    def _doubt_line_above(self) -> None:
        """A damaged first value of a list would pass for a heading, and it may be the largest eigenvalue."""
        above, first = self.stretch.above, self.stretch.body[0]
        if above and len(first.cells) == 1 and not (row := above[-1]).blank and not row.comment:
            value_like = not row.text or re.fullmatch(r"\D{0,8}\d+[.,]\d+\D{0,3}", row.words)
            if value_like and row.line == first.line - 1:
                self._log.warnings.append(
                    f"Line {row.line} ({quoted(row.words)}) was not read as a number. If it is a value, correct it."
                )

    def _take_header(self, wanted: str | None, loose: bool) -> list[str] | None:
        above, body = self.stretch.above, self.stretch.body
        if wanted == "no":
            return None
        found = find_header(above, body, self.text_columns, loose)
        strays = [body[0].cells[column] for column in set(body[0].text) - self.text_columns]
        worded = bool(strays) and not found and body[0].text[0] == 0 and strays[0][:1].isalpha()
        numeric = is_numeric_header(body, self.text_columns)
        if len(body) > 1 and (numeric or worded or (wanted == "yes" and not found)):
            row = body.pop(0)
            self._log.notes.append(f"Line {row.line} ({quoted(row.words, 24)}) was read as the header (--header).")
            if not found or found[0].comment or len(found[1]) != len(row.cells):
                short = len(row.cells) == len(body[0].cells) - 1
                return ["", *row.cells] if short else row.cells
        if found:
            above.remove(found[0])
        return found[1] if found else None

    def add(self, rows: list[Row]) -> None:
        """The last few rows are held back, as they may prove to be a footer."""
        rows = self._held + rows
        self._held = rows[-4:]
        self._write(rows[:-4])

    def add_block(self, block: np.ndarray, labels: list[str], first_line: int) -> None:
        self._write(self._held)
        self._held = []
        self._note_line(self._spool.shape[0], first_line)
        self._labels += labels
        self._append(block)

    def _note_line(self, row: int, line: int) -> None:
        if line - row != self._skipped:
            self._lines[row], self._skipped = line, line - row

    @property
    def wants_labels(self) -> bool:
        return bool(self.text_columns) and self._spool.shape[0] <= limits.VARIABLES

    def label(self, row: Row) -> str:
        column = min(self.text_columns)
        return row.cells[column] if column < len(row.cells) else ""

    def _write(self, rows: list[Row]) -> None:
        if not rows:
            return
        for index, row in enumerate(rows, start=self._spool.shape[0]):
            self._note_line(index, row.line)
            for column in row.text:
                self._unreadable.setdefault(column, f"Line {row.line} has {quoted(row.cells[column])}")
        if self.wants_labels:
            self._labels += map(self.label, rows)
        self._append(stack(rows))

    def _append(self, block: np.ndarray) -> None:
        self._spool.append(block)
        limits.check_shape(*self._spool.shape, labels=50)
        self._numbers = np.pad(self._numbers, (0, self._spool.shape[1] - len(self._numbers)))
        self._numbers[: block.shape[1]] += np.count_nonzero(~np.isnan(block), axis=0)

    def _is_footer(self, row: Row) -> bool:
        if not row.text:
            return False
        word = row.cells[row.text[0]]
        if _SUMMARY.fullmatch(word) and word not in (self._header or ()):
            return True
        return bool(set(row.text) - self.text_columns) and word[:1].isalpha() and len(row.cells) != self.width

    def finish(self, below: list[Row]) -> Table:
        while len(self._held) > 1 and self._is_footer(self._held[-1]):
            below = [self._held.pop(), *below]
        self._write(self._held)
        if footer := [quoted(row.words) for row in below if not row.blank]:
            self._log.notes.append(f"Skipped {counted(len(footer), 'line')} below the data: {listed(footer, 2)}.")
        text = self.text_columns | {column for column in self._unreadable if not self._numbers[column]}
        labels = self._labels if len(self._labels) == self._spool.shape[0] else None
        return Table(self._spool, self._header, labels, text, self._unreadable, self._log, self._lines)


def _stream(builder: _Builder, gap: list[Row], lines: Lines) -> list[Row]:
    """Extend a table until something else begins. Returns the rows that are not part of it."""
    stretch = builder.stretch
    for batch in lines.batches:
        # The batch's last lines go the slow way, so that a footer is seen for what it is.
        block = (
            None
            if gap or len(batch) < 8
            else (lines.plain_block([raw for _, raw in batch[:-4]], builder.width, builder.text_columns))
        )
        if block is not None:
            named = batch[:-4] if builder.wants_labels else []
            builder.add_block(
                block, [builder.label(lines.row(number, raw[:200])) for number, raw in named], batch[0][0]
            )
            batch = batch[-4:]
        rows, taken = [lines.row(*line) for line in batch], []
        for index, row in enumerate(rows):
            if _is_prose(row, [stretch.body[-1], *rows[index + 1 : index + 3]]):
                gap.append(row)
            elif not gap or _continues(gap, stretch, row):
                taken += [*_gap_rows(gap, stretch), row]
                stretch.body = [*stretch.body[-2:], row]
                gap = []
            else:
                builder.add(taken)
                return gap + rows[index:]
        builder.add(taken)
    return gap


def find_tables(lines: Lines, options: ReadOptions) -> list[tuple[str, Table]]:
    """Every table, each with its title or else the line where it starts."""
    tables: list[tuple[str, Table]] = []
    rows: list[Row] = []
    if words := set(options.missing):
        parse = lines.row
        lines.row = lambda number, raw: parse(number, raw).with_gaps(words)
    while True:
        for batch in lines.batches:
            rows += [lines.row(*line) for line in batch]
            if sum(bool(row.numbers) for row in rows[-len(batch) - 16 :]) >= 16:
                break
        following = next(lines.batches, None)
        if following is not None:
            lines.batches = chain([following], lines.batches)
        stretches, rows = _stretches(rows)
        for stretch in stretches:
            builder, last = _Builder(stretch, options, lines.loose), stretch is stretches[-1]
            if last and following is not None:
                rows = _stream(builder, rows, lines)
            ended = last and not any(row.numbers > len(row.text) for row in rows)
            tables.append((builder.title or f"from line {builder.first_line}", builder.finish(rows if ended else [])))
            if ended:
                return tables
        if following is None:
            return tables
