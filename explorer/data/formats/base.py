"""What a format is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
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
