"""Recognising a file by its content, and choosing the array in it."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from explorer.data import limits
from explorer.data.formats import (
    delimited,
    hdf5,
    json_text,
    matlab,
    matlab4,
    matrix_market,
    npy,
    npz,
    parquet,
    raw,
    sigmf,
    wav,
    workbook,
)
from explorer.data.formats.base import START_BYTES, Candidate, File
from explorer.data.options import Log, Progress, ReadOptions
from explorer.data.table import Table, array_table
from explorer.data.text.headers import evenly_spaced
from explorer.errors import InputError
from explorer.words import listed, quoted

Source = str | os.PathLike[str] | np.ndarray
# The first that recognises a file reads it.
FORMATS = (
    sigmf,
    wav,
    npy,
    npz,
    hdf5,
    matlab,
    workbook,
    parquet,
    matrix_market,
    json_text,
    raw,
    matlab4,
    delimited,
)
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as .xlsx or CSV",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"%PDF": "a PDF document. Save the numbers as CSV",
    **{
        b"\x80" + bytes([protocol]): "a Python pickle, which could run code. Save it as .npy"
        for protocol in range(2, 6)
    },
}


class ChoiceNeeded(InputError):
    """The file holds several plausible arrays. `names` lists what --variable accepts."""

    def __init__(self, message: str, names: list[str]) -> None:
        super().__init__(message, names)
        self.names = names

    def __str__(self) -> str:
        return str(self.args[0])


@contextmanager
def _reading() -> Iterator[None]:
    """The libraries raise all sorts for a damaged file, and to a user these all mean the same."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        detail = quoted(str(error) or type(error).__name__, 80)
        raise InputError(f"The file is damaged or cut short: {detail}. Save or copy it again.") from error


def _candidates(path: Path, options: ReadOptions, log: Log, progress: Progress) -> list[Candidate]:
    with path.open("rb") as opened:
        file = File(path, opened.read(START_BYTES), options, log, progress)
    for mark, what in _REFUSED.items():
        if file.start.startswith(mark):
            raise InputError(f"This is {what}.")
    for module in FORMATS:
        if module.recognises(file):
            return module.candidates(file)
    return []


def _is_plausible(candidate: Candidate, largest: int, stacks: bool) -> bool:
    """Scalars, short lists of settings, time axes and signed vectors beside the data are not the data."""
    size, axes = math.prod(candidate.shape), sum(side > 1 for side in candidate.shape)
    if size < 2 or axes > 2 + stacks or (axes == 1 and size <= 6 and 8 * size < largest):
        return False
    if axes > 1:
        return True
    if stacks or size > limits.VARIABLES:
        return False
    values = as_table(candidate.load()).whole().ravel()
    known = values[np.isfinite(values)].real
    return bool(known.size > 1 and not evenly_spaced(values) and known.min() >= -1e-5 * known.max())


def _choose(candidates: list[Candidate], wanted: str | None, log: Log, stacks: bool) -> Candidate:
    given = [candidate.name for candidate in candidates]
    names = [name if given.count(name) == 1 else f"{name} ({i + 1})" for i, name in enumerate(given)]
    largest = max(math.prod(candidate.shape) for candidate in candidates)
    if wanted in names:
        return candidates[names.index(wanted)]
    if wanted and wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return candidates[int(wanted) - 1]
    plausible = [i for i, c in enumerate(candidates) if len(candidates) == 1 or _is_plausible(c, largest, stacks)]
    plausible = plausible or [i for i, c in enumerate(candidates) if math.prod(c.shape) == largest]
    if wanted or len(plausible) > 1:
        menu = [f"{i + 1} = {quoted(names[i])} ({' × '.join(map(str, candidates[i].shape))})" for i in plausible]
        cause = f"Nothing in the file is called {quoted(wanted)}" if wanted else "The file holds several tables"
        raise ChoiceNeeded(f"{cause}. Choose with --variable: {listed(menu, 12)}.", [names[i] for i in plausible])
    if others := [quoted(name) for i, name in enumerate(names) if i != plausible[0]]:
        log.notes.append(f"Took {quoted(names[plausible[0]])} as the data, and not {listed(others)} (--variable).")
    return candidates[plausible[0]]


def as_table(content: Table | np.ndarray) -> Table:
    return content if isinstance(content, Table) else array_table(content)


def load(
    source: Source, options: ReadOptions, log: Log, progress: Progress, *, stacks: bool = False
) -> Table | np.ndarray:
    """The file's data. With `stacks`, arrays of three axes count as plausible."""
    if not isinstance(source, str | os.PathLike):
        return np.asarray(source)
    path = Path(source)
    try:
        with path.open("rb") as file:
            empty = not file.read(1)
    except OSError as error:
        raise InputError(f"Cannot open {quoted(str(path), 200)}: {error.strerror}. Check the path.") from None
    with _reading():
        candidates = [] if empty else _candidates(path, options, log, progress)
        if not candidates:
            raise InputError(
                "The file holds no table of numbers. Give snapshots, a covariance matrix or a list of eigenvalues; "
                "if the numbers are there, set --delimiter and --decimal."
            )
        return _choose(candidates, options.variable, log, stacks).load()
