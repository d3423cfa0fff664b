"""Finding the tables among the lines of a text file or the rows of a sheet.

Structure is worked out on a window of rows. A table that outruns the window is streamed until a line breaks it.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from explorer.data import limits
from explorer.data.storage import Spool
from explorer.data.table import LONG_TABLE_COLUMNS, Table
from explorer.data.text.cells import Row, stack_rows
from explorer.data.text.chunks import Block, Chunk
from explorer.data.text.headers import ROWS_BELOW, SYMMETRY_TOLERANCE, find_header, is_numeric_header, whole_numbers
from explorer.data.text.labels import PackedStrings, TextColumn, attach_labels
from explorer.errors import InputError
from explorer.notes import Log
from explorer.options import ReadOptions
from explorer.words import counted, listed, quoted

_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|mean|average|avg|std|stdev|sd|median|min|max|count):?", re.I)
FOOTER_LINES = 4
MIN_HEADER_CELLS = 5  # fewer numbers with decimals are in order by chance too often
MIN_WINDOW_ROWS = 16  # chosen: with so many rows of numbers in view, a table's shape is settled
STEADY_ROWS = 3  # chosen: so many rows of one width show a table's width
NumberedLine = tuple[int, Any]


@dataclass
class Lines:
    """Raw lines in batches, the way to parse one, and maybe a quicker way to parse many."""

    batches: Iterator[Iterable[NumberedLine]]
    row: Callable[[int, Any], Row]
    plain_block: Callable[[Chunk, int, set[int]], Block | None] = lambda *_: None
    loose: bool = False

    def put_back(self, batches: list[Iterable[NumberedLine]]) -> None:
        self.batches = chain(batches, self.batches)

    def any_left(self) -> bool:
        following = next(self.batches, None)
        if following is not None:
            self.put_back([following])
        return following is not None


@dataclass
class _Section:
    """Rows of numbers, and the rows without any that came before them."""

    above: list[Row] = field(default_factory=list)
    body: list[Row] = field(default_factory=list)


def _is_prose(row: Row, neighbours: list[Row]) -> bool:
    if not row.numbers:
        return True
    if re.fullmatch(r"[\d.]+e[+-]\d+ \*", row.words):
        raise InputError(f"Line {row.line} is a common factor, {quoted(row.words)}. Save the numbers in full.")
    return len(row.text) >= row.numbers and all(other.text != row.text or not other.numbers for other in neighbours)


def _changes_width(before: list[Row], after: list[Row]) -> bool:
    """Return whether the rows keep one width before a gap and another after it.

    A row whose last values are missing looks narrower too, so one row alone shows no width.
    """
    old, new = ({len(row.cells) for row in rows if row.numbers} for rows in (before, after))
    change = min(new) - max(old)
    return len(old) == len(new) == 1 and (change > 1 or (change < -1 and sum(row.numbers > 0 for row in after) > 1))


def _continues(gap: list[Row], section: _Section, after: list[Row]) -> bool:
    """Return whether the rows `after` a gap of rows without numbers belong to the table before it."""
    last, row = section.body[-1], after[0]
    nonblank = [other for other in gap if not other.blank and not other.comment]
    if not nonblank:
        size = len(last.cells) - len(last.text)
        square = size > 2 and len(section.body) == size == last.numbers and _is_symmetric(section.body)
        resized = _changes_width(section.body[-STEADY_ROWS:], after)
        return not (any(other.blank for other in gap) and (square or resized or row.text != last.text != ()))
    headers = [other.cells for other in section.above[-2:]]
    # A repeated header may follow a page break, but after a blank line it starts another table.
    repeats_header = len(nonblank) == len(gap)
    return all(set(r.text) <= set(last.text) or (repeats_header and r.cells in headers) for r in nonblank)


def _is_symmetric(rows: list[Row]) -> bool:
    block = stack_rows(rows)[:, -len(rows) :]
    return np.allclose(block, block.conj().T, rtol=SYMMETRY_TOLERANCE, atol=0)


def _split_sections(rows: list[Row]) -> tuple[list[_Section], list[Row]]:
    """Return the sections of numbers, and the rows left after the last."""
    sections: list[_Section] = []
    gap: list[Row] = []
    for index, row in enumerate(rows):
        if _is_prose(row, rows[max(index - 2, 0) : index] + rows[index + 1 : index + 3]):
            gap.append(row)
            continue
        if sections and (not gap or _continues(gap, sections[-1], rows[index : index + STEADY_ROWS])):
            sections[-1].body += [*_gap_rows(gap, sections[-1]), row]
        else:
            sections.append(_Section(gap, [row]))
        gap = []
    return sections, gap


def _gap_rows(gap: list[Row], section: _Section) -> list[Row]:
    """Return the rows that are observations with every value missing."""
    labels = set(section.body[-1].text)
    return [row for row in gap if not row.blank and not row.comment and set(row.text) <= labels]


class _TableBuilder:
    """Collects one table, row by row or block by block."""

    def __init__(self, section: _Section, options: ReadOptions, loose: bool) -> None:
        self.section, self._log, self._spool = section, Log(), Spool()
        self._unreadable: dict[int, str] = {}
        self._numbers = np.zeros(0, int)
        self._lines: dict[int, int] = {}
        self._skipped = -1  # the lines so far that were no rows
        above, body = section.above, section.body
        texts = Counter(column for row in body for column in row.text)
        known = np.count_nonzero(~np.isnan(stack_rows(body)), axis=0)
        self.text_columns = {column for column, count in texts.items() if count > known[column]}
        while len(body) > 1 and self._is_title(body):
            above.append(body.pop(0))
        self.first_line = body[0].line
        self._check_line_above()
        self._header = self._take_header(options.header, loose)
        if titles := [row for row in above if not row.blank]:
            lines = listed([quoted(row.words) for row in titles], 2)
            like_data = titles[-1].numbers and len(titles[-1].cells) == len(body[0].cells)
            messages = self._log.warnings if like_data else self._log.notes
            messages.append(f"Skipped {counted(len(titles), 'line')} above the data: {lines}.")
        self.title = next((row.words for row in reversed(titles) if not row.numbers), "")
        self.width = max(len(row.cells) for row in body)
        # The first text column names the rows. The others matter only in a long table.
        kept = sorted(self.text_columns)[: None if self.width <= LONG_TABLE_COLUMNS else 1]
        self._texts = {column: TextColumn() for column in kept}
        self._held: list[Row] = []
        self.add(body)

    def _is_title(self, body: list[Row]) -> bool:
        """Return whether the first row is too short to be data, such as "Run 7" or "200 8"."""
        first, widths = body[0], [len(row.cells) for row in body[1 : 1 + ROWS_BELOW]]
        return (
            len(widths) > 1
            and min(widths) == max(widths) > len(first.cells) + 1
            and (bool(first.text) or 2 * len(first.cells) < widths[0])
            and set(first.text) != (self.text_columns or None)
        )

    def _check_line_above(self) -> None:
        """Warn if the line above a list looks like a damaged value, which may be the largest eigenvalue."""
        above, first = self.section.above, self.section.body[0]
        if above and len(first.cells) == 1 and not (row := above[-1]).blank and not row.comment:
            value_like = not row.text or re.fullmatch(r"\D{0,8}\d+[.,]\d+\D{0,3}", row.words)
            if value_like and row.line == first.line - 1:
                self._log.warnings.append(
                    f"Line {row.line} ({quoted(row.words)}) was not read as a number. If it is a value, correct it."
                )

    def _take_header(self, wanted: str | None, loose: bool) -> list[str] | None:
        above, body = self.section.above, self.section.body
        if wanted == "no":
            return None
        header = find_header(above, body, self.text_columns, loose)
        stray_text = [body[0].cells[column] for column in set(body[0].text) - self.text_columns]
        worded = bool(stray_text) and not header and body[0].text[0] == 0 and stray_text[0][:1].isalpha()
        numeric = is_numeric_header(body, self.text_columns)
        if len(body) > 1 and (numeric or worded or (wanted == "yes" and not header)):
            row = body.pop(0)
            like_data = 1 < row.numbers < MIN_HEADER_CELLS and not row.text and not whole_numbers(row.values)
            messages = self._log.warnings if like_data and wanted is None else self._log.notes
            messages.append(f"Line {row.line} ({quoted(row.words, 24)}) was read as the header (--header).")
            if not header or header[0].comment or len(header[1]) != len(row.cells):
                short = len(row.cells) == len(body[0].cells) - 1
                return ["", *row.cells] if short else row.cells
        if header:
            above.remove(header[0])
        return header[1] if header else None

    def add(self, rows: list[Row]) -> None:
        """Add rows. The last few are held back, as they may be a footer."""
        rows = self._held + rows
        self._held = rows[-FOOTER_LINES:]
        self._write(rows[:-FOOTER_LINES])

    def add_block(self, block: Block, first_line: int) -> None:
        self._write(self._held)
        self._held = []
        self._note_line(self._spool.shape[0], first_line)
        for column, cells in self._texts.items():
            cells.append(block.texts[column])
        self._append(block.values)

    def _note_line(self, row: int, line: int) -> None:
        if line - row != self._skipped:
            self._lines[row], self._skipped = line, line - row

    def _write(self, rows: list[Row]) -> None:
        if not rows:
            return
        for index, row in enumerate(rows, start=self._spool.shape[0]):
            self._note_line(index, row.line)
            for column in row.text:
                if column not in self._unreadable:
                    self._unreadable[column] = f"Line {row.line} has {quoted(row.cells[column])}"
        for column, cells in self._texts.items():
            cells.append(PackedStrings.of([row.cells[column] if column < len(row.cells) else "" for row in rows]))
        self._append(stack_rows(rows))

    def _append(self, block: np.ndarray) -> None:
        self._spool.append(block)
        limits.check_shape(*self._spool.shape, labelled=True)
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
        table = Table(self._spool, self._header, None, text, self._unreadable, self._log, self._lines)
        attach_labels(table, self._texts)
        return table


def _take_plain_lines(builder: _TableBuilder, chunk: Chunk, lines: Lines) -> list[NumberedLine] | None:
    """Add a regular chunk at once, or return None. Its last lines are returned, to be checked for a footer."""
    if chunk.height < 2 * FOOTER_LINES:
        return None
    body, last = chunk.without_last(FOOTER_LINES)
    block = lines.plain_block(body, builder.width, builder.text_columns)
    if block is None:
        return None
    builder.add_block(block, chunk.first)
    return list(last)


def _stream(builder: _TableBuilder, gap: list[Row], lines: Lines) -> list[Row]:
    """Extend a table until something else begins. Return the rows that are not part of it."""
    section = builder.section
    waiting: list[Iterable[NumberedLine]] = []
    while (batch := waiting.pop(0) if waiting else next(lines.batches, None)) is not None:
        if isinstance(batch, Chunk):
            if not gap and (last := _take_plain_lines(builder, batch, lines)) is not None:
                batch = last
            elif halves := batch.halves():  # close in on the odd line, so that the rest stays quick
                waiting[:0] = halves
                continue
        rows, taken = [lines.row(*line) for line in batch], []
        for index, row in enumerate(rows):
            if _is_prose(row, [section.body[-1], *rows[index + 1 : index + 3]]):
                gap.append(row)
            elif not gap or _continues(gap, section, rows[index : index + STEADY_ROWS]):
                taken += [*_gap_rows(gap, section), row]
                section.body = [*section.body, row][-STEADY_ROWS:]
                gap = []
            else:
                builder.add(taken)
                lines.put_back(waiting)
                return gap + rows[index:]
        builder.add(taken)
    return gap


def find_tables(lines: Lines, options: ReadOptions) -> list[tuple[str, Table]]:
    """Return every table, each with its title or else the line where it starts."""
    tables: list[tuple[str, Table]] = []
    rows: list[Row] = []
    if words := set(options.missing):
        parse = lines.row
        lines.row = lambda number, raw: parse(number, raw).with_gaps(words)
    while True:
        for batch in lines.batches:
            added = [lines.row(*line) for line in batch]
            rows += added
            if sum(bool(row.numbers) for row in rows[-len(added) - MIN_WINDOW_ROWS :]) >= MIN_WINDOW_ROWS:
                break
        more = lines.any_left()
        sections, rows = _split_sections(rows)
        for section in sections:
            builder, last = _TableBuilder(section, options, lines.loose), section is sections[-1]
            if last and more:
                rows = _stream(builder, rows, lines)
            ended = last and not any(row.numbers > len(row.text) for row in rows) and not lines.any_left()
            tables.append((builder.title or f"from line {builder.first_line}", builder.finish(rows if ended else [])))
            if ended:
                return tables
        if not more:
            return tables
