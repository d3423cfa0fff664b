"""R's printouts: vectors with counters such as [8], and matrices that are wrapped in blocks of columns."""

import re
from dataclasses import dataclass, field

import numpy as np

from explorer.data.table import Table
from explorer.data.text.pastes.common import (
    PROMPT,
    NamedArray,
    note_skipped,
    split_numbers,
    to_numbers,
    truncated_error,
)
from explorer.errors import InputError
from explorer.notes import Log
from explorer.words import quoted

_COUNTER = re.compile(r"\s*\[(\d+)\]\s+(.*)")
_POSITION = re.compile(r"\[,?\d+,?\]")
_R_SIGNATURE = re.compile(r"^ *(?:\[1,\] |\[,1\](?: |$)|\$values$)", re.M)
_FIRST_COUNTER = re.compile(r"^ *\[1\] +[-\dN]", re.M)
_KNITTED = re.compile(r"^(?:##|#>) ?", re.M)  # how R Markdown and reprex mark output
_HEADING = re.compile(r"^ +[^\s\d.,;+-][^\n\t,;]*$", re.M)
_SAVE_IN_R = "Save it with write.csv"


@dataclass
class _RBlock:
    """Some of a matrix's columns, or with no `columns` a vector."""

    name: str
    columns: list[str]
    labels: list[str] = field(default_factory=list)
    rows: list[np.ndarray] = field(default_factory=list)
    count: int = 0

    def continues(self, above: "_RBlock") -> bool:
        """Return whether this block has the same rows as `above`, under other columns."""
        same_rows = (self.name, self.labels) == (above.name, above.labels)
        return bool(same_rows and self.columns and above.columns and not set(self.columns) & set(above.columns))


def _has_r_signature(text: str) -> bool:
    """Return whether the text is certainly R's.

    A script may print "[1] 200" above an ordinary table, so counters must start most of the lines of numbers.
    """
    if _R_SIGNATURE.search(text):
        return True
    if not _FIRST_COUNTER.search(text) or re.search(r"^ *\[0\] ", text, re.M):
        return False
    counters = [match for line in text.split("\n") if (match := _COUNTER.fullmatch(line))]
    numbered_rows = len(counters) > 1 and counters[1][1] == "2" and len(split_numbers(counters[0][2])) > 1
    return not numbered_rows and len(counters) > len(re.findall(r"^ *[-\d]", text, re.M))


def recognises_r(start: str) -> bool:
    start = _KNITTED.sub("", start)
    return _has_r_signature(start) or len(_HEADING.findall(start)) > 1


def _add_r_row(block: _RBlock, words: list[str], sure: bool) -> bool:
    """Add a row to the block, and return whether it fits.

    A row has a value for each column, after its label. A named vector has one row and no label.
    """
    extra = len(words) - len(block.columns)
    if not block.columns or extra < 0 or (extra == 0 and block.rows) or (extra > 1 and not sure):
        return False
    if (values := to_numbers(words[extra:])) is None:
        return False
    block.labels.append(" ".join(words[:extra]))
    block.rows.append(values)
    return True


def _join_r_blocks(blocks: list[_RBlock]) -> np.ndarray | Table:
    if not blocks[0].columns:
        return np.concatenate(blocks[0].rows)
    values = np.hstack([np.array(block.rows) for block in blocks])
    columns, labels = [name for block in blocks for name in block.columns], blocks[0].labels
    if len(values) == 1:
        return values[0]
    header = None if _POSITION.fullmatch(columns[0]) else columns
    row_labels = None if _POSITION.fullmatch(labels[0]) else labels
    return Table(values, header, row_labels) if header or row_labels else values


def read_r(text: str, log: Log) -> list[NamedArray] | None:
    """Return the vectors and matrices that R printed, or None for an ordinary table with no counters or wrapping."""
    text = _KNITTED.sub("", text)
    sure = _has_r_signature(text[: 1 << 16])
    if "[ reached " in text:
        raise truncated_error(_SAVE_IN_R)
    name, blocks, skipped = "printout", [_RBlock("", [])], []
    for number, line in enumerate(text.split("\n"), start=1):
        words = split_numbers(line.removesuffix("\\"))  # pandas wraps as R does, and marks it so
        if not words:
            continue
        counter = _COUNTER.fullmatch(line)
        if counter and (values := to_numbers(words[1:])) is not None:
            if counter[1] == "1":
                blocks.append(_RBlock(name, []))
            if int(counter[1]) != blocks[-1].count + 1:
                raise InputError(
                    f"Values are missing before line {number}, which starts at [{counter[1]}]. Copy them all."
                )
            blocks[-1].rows.append(values)
            blocks[-1].count += len(values)
        elif PROMPT.match(line) or counter:
            skipped.append(line)
            blocks.append(_RBlock(name, []))
        elif line.startswith("$"):
            name = line.strip("$` ")
        elif _add_r_row(blocks[-1], words, sure):
            continue
        elif to_numbers(words[-1:]) is None and (line[0] == " " or not sure or len(words) > 1) and words[-1][-1] != ":":
            blocks.append(_RBlock(name, words))
        elif not sure:
            return None
        elif to_numbers(words[-1:]) is None:
            name = line.strip(": ")
            blocks.append(_RBlock(name, []))
        else:
            raise InputError(f"Line {number} ({quoted(line)}) does not fit R's printout. {_SAVE_IN_R}.")
    groups: list[list[_RBlock]] = []
    for block in blocks:
        if not block.rows:
            skipped += [" ".join(block.columns)] if block.columns else []
        elif groups and block.continues(groups[-1][-1]):
            groups[-1].append(block)
        elif block.columns and _POSITION.fullmatch(block.columns[0]) and block.columns[0] != "[,1]":
            raise InputError(f"Rows are missing around the columns from {block.columns[0]}. Copy the whole matrix.")
        else:
            groups.append([block])
    if not sure and (len(groups) != 1 or len(groups[0]) == 1):
        return None
    note_skipped(skipped, log)
    if any(re.match("sdev|Standard deviations", group[0].name) for group in groups):
        log.warnings.append("R printed standard deviations, and the eigenvalues are their squares. Paste sdev^2.")
    return [(group[0].name, _join_r_blocks(group)) for group in groups]
