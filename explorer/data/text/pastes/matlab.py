"""The displays of MATLAB, Octave and Julia: a name, maybe a common factor, and rows, maybe in blocks of columns."""

import re
from dataclasses import dataclass, field

import numpy as np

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

_MATLAB_NAME = re.compile(r"([A-Za-z][\w.{}]*)?(\(:,:,\d+\)|\[:, :, \d+\])? ?=(?: *\d+[×x]\d+.*)?")  # ans =, R(:,:,2) =
_SETTING = re.compile(r"[A-Za-z][\w.]* = \S+")  # n = 200
_COLUMNS = re.compile(r"Columns? (\d+)(?: (?:through|and|to) (\d+))?:?")
_FACTOR = re.compile(r"(1\.0+e[+-]\d+) +\*|Common scale factor is (\d[\d.]*(?:e[+-]\d+)?)")
_KIND = re.compile(r"Diagonal Matrix|\d+[×x]\d+ [a-z\d ]*(?:matrix|vector|array)")
_JULIA_SIZE = re.compile(r"(\d+)(?:-element|×(\d+)(×\d+)?) [\w.]+[{(].*:")  # 3×3 Matrix{Float64}:
_JULIA_PART = re.compile(r"(values|vectors):")
_MATLAB_SIGNATURES = (_COLUMNS, _FACTOR, _JULIA_SIZE)
_SAVE_IN_MATLAB = "Save it with writematrix in MATLAB, csvwrite in Octave or writedlm in Julia"


@dataclass
class _MatlabDisplay:
    """One array as MATLAB, Octave or Julia displays it: a name, maybe a common factor, and blocks of columns."""

    name: str
    page: bool = False  # of an array with three axes
    factor: float = 1.0
    declared: tuple[int, int] | None = None
    blocks: list[list[np.ndarray]] = field(default_factory=lambda: [[]])
    columns: int = 0  # as the headings count them

    @property
    def started(self) -> bool:
        return any(self.blocks)

    def array(self) -> np.ndarray | None:
        """Return the values, or None unless the rows make up a whole rectangle."""
        blocks = [block for block in self.blocks if block]
        if len({len(block) for block in blocks}) > 1 or any(len(set(map(len, block))) > 1 for block in blocks):
            return None
        values = np.hstack([np.array(block) for block in blocks])
        if self.columns not in (0, values.shape[1]) or self.declared not in (None, values.shape):
            return None
        return values if self.factor == 1 else _scaled(values, self.factor)


def _scaled(values: np.ndarray, factor: float) -> np.ndarray:
    """Multiply by the common factor, rounded to 15 digits.

    0.2563 × 1000 must be 256.3 exactly, as the file's precision is judged from the digits of its values.
    """
    if values.dtype.kind == "c":
        return _scaled(values.real, factor) + 1j * _scaled(values.imag, factor)
    return np.array([float(f"{value:.15g}") for value in (values * factor).flat]).reshape(values.shape)


def _has_matlab_signature(text: str) -> bool:
    return any(sign.fullmatch(line.strip()) for line in text.split("\n") for sign in _MATLAB_SIGNATURES)


def recognises_matlab(start: str) -> bool:
    return _has_matlab_signature(start) or any(_MATLAB_NAME.fullmatch(line.strip()) for line in start.split("\n"))


def _join_pages(arrays: list[tuple[_MatlabDisplay, np.ndarray]]) -> list[NamedArray]:
    groups: list[tuple[_MatlabDisplay, list[np.ndarray]]] = []
    for display, values in arrays:
        if groups and display.page:
            first, pages = groups[-1]
            if first.page and first.name == display.name and pages[0].shape == values.shape:
                pages.append(values)
                continue
        groups.append((display, [values]))
    return [(first.name, np.stack(pages) if len(pages) > 1 else pages[0]) for first, pages in groups]


def read_matlab(text: str, log: Log) -> list[NamedArray] | None:
    """Return the displayed arrays, or None for an ordinary table below a line such as "data ="."""
    sure = _has_matlab_signature(text[: 1 << 16])
    if sure and re.search("[⋮⋱…]", text):
        raise truncated_error(_SAVE_IN_MATLAB)
    displays, skipped = [_MatlabDisplay("ans")], []
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        current = displays[-1]
        if not line or _KIND.fullmatch(line):
            continue
        if name := _MATLAB_NAME.fullmatch(line):
            displays.append(_MatlabDisplay(name[1] or "ans", page=bool(name[2])))
        elif part := _JULIA_PART.fullmatch(line):
            displays.append(_MatlabDisplay(part[1]))
        elif size := _JULIA_SIZE.fullmatch(line):
            declared = None if size[3] else (int(size[1]), int(size[2] or 1))
            displays.append(_MatlabDisplay("ans" if current.started else current.name, declared=declared))
        elif factor := _FACTOR.fullmatch(line):
            if current.started:
                displays.append(_MatlabDisplay("ans"))
            displays[-1].factor = float(factor[1] or factor[2])
        elif columns := _COLUMNS.fullmatch(line):
            if columns[1] == "1" and current.started:
                displays.append(_MatlabDisplay("ans"))
            displays[-1].blocks.append([])
            displays[-1].columns = int(columns[2] or columns[1])
        elif (
            PROMPT.match(line)
            or _SETTING.fullmatch(line)
            or (sure and line[0].isalpha() and _parse_matlab_row(line) is None)
        ):
            skipped.append(line)
            if current.started:
                displays.append(_MatlabDisplay("ans"))
        elif not sure and ("," in line or "\t" in line):
            return None
        elif (row := _parse_matlab_row(line)) is not None:
            current.blocks[-1].append(row)
        elif sure:
            raise InputError(f"Line {number} ({quoted(line)}) is not a row of numbers. Correct or remove it.")
        else:
            return None
    arrays = []
    for display in (display for display in displays if display.started):
        if (values := display.array()) is None:
            if not sure:
                return None
            raise InputError(
                f"Rows or columns of {quoted(display.name)} are missing. Copy all of it. {_SAVE_IN_MATLAB}."
            )
        if display.factor != 1:
            log.notes.append(f"{quoted(display.name)} was multiplied by its common factor, {display.factor:g}.")
            if (values == 0).any():
                log.warnings.append(
                    f"Beside the common factor, small values may have been printed as 0. {_SAVE_IN_MATLAB}."
                )
        arrays.append((display, values))
    note_skipped(skipped, log)
    return _join_pages(arrays)


def _parse_matlab_row(line: str) -> np.ndarray | None:
    return to_numbers(split_numbers(line.replace("⋅", "0")))  # Julia prints a structural zero as a dot
