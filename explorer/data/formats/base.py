"""What a format is given, and what it gives back."""

import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from explorer.data.options import Log, Progress, ReadOptions
from explorer.data.table import Table

START_BYTES = 4096


@dataclass(frozen=True, eq=False)
class File:
    """`start` is its first `START_BYTES`. `others` are the further files that were given with it."""

    path: Path
    start: bytes
    options: ReadOptions
    log: Log
    progress: Progress
    others: tuple[Path, ...] = ()


@dataclass(frozen=True, eq=False)
class Cube:
    """An array with three axes. `vectors` are the file's monotone vectors, by name, which may label one of them."""

    values: np.ndarray
    vectors: dict[str, np.ndarray] = field(default_factory=dict)
    from_matlab: bool = False


@dataclass(frozen=True)
class Candidate:
    """One array, sheet or stacked table in a file. Its shape is known before it is loaded."""

    name: str
    shape: tuple[int, ...]
    load: Callable[[], Table | np.ndarray]


def of_tables(tables: list[tuple[str, Table]]) -> list[Candidate]:
    """Candidates for tables that have been read already."""
    return [Candidate(name, table.shape, partial(lambda found: found, table)) for name, table in tables]


def zip_members(file: File) -> list[str]:
    """The names in a zip archive, and none for any other file."""
    if not file.start.startswith(b"PK\3\4"):
        return []
    with zipfile.ZipFile(file.path) as archive:
        return archive.namelist()
