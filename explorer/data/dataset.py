"""What the reader returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from explorer.data.layouts.slices import Slices

LAYOUT_NAMES = {"snapshots": "Snapshots", "covariance": "A covariance matrix", "eigenvalues": "An eigenvalue list"}


@dataclass(frozen=True, eq=False)
class Dataset:
    """A file's n ascending sample eigenvalues, and how they were obtained.

    `samples` is L, the observations used, and `degrees_of_freedom` is what `fit_spectrum` takes. Both are None where
    the file cannot tell. `preview` is the top left corner of the numbers as read, under `preview_labels`.
    """

    layout: str
    eigenvalues: np.ndarray = field(repr=False)
    samples: int | None
    degrees_of_freedom: int | None
    complex_data: bool
    notes: list[str]
    warnings: list[str]
    labels: list[str] | None = field(repr=False)
    variables_in: str | None
    covariance: np.ndarray | None = field(repr=False)
    preview: np.ndarray = field(repr=False)
    preview_labels: list[str] = field(repr=False)

    @property
    def variables(self) -> int:
        return len(self.eigenvalues)

    @property
    def description(self) -> str:
        observations = f"L = {self.samples:,} observations" if self.samples else "L not in the file"
        kind = "complex" if self.complex_data else "real"
        return f"{LAYOUT_NAMES[self.layout]}, {kind}: n = {self.variables:,} variables, {observations}."


@dataclass(frozen=True, eq=False)
class Recording:
    """The `count` rows of a table of snapshots. `stretches` starts a pass over them, a bounded number at a time.

    `describe_rows` says where rows of that count stand in the file. `seen` is each variable's share of values that
    are no gaps, where gaps were filled. `most_zeros` counts the exact zeros of the varying column that has the most.
    """

    stretches: Callable[[], Iterator[np.ndarray]]
    describe_rows: Callable[[np.ndarray], list[str]]
    count: int
    centred: bool
    mean: np.ndarray
    positive: bool
    seen: np.ndarray | None
    first_rows: np.ndarray
    most_zeros: int


@dataclass(frozen=True, eq=False)
class Measurements:
    """What a file holds beyond its eigenvalues. It may lead back to the file, so it is not kept with a result.

    `covariance` is the n × n matrix S or, for wide data, fewer than n rows F with S = Fᵀ·conj(F). `names` are for
    sentences, and `droppable` are the same as --drop takes them, or empty where it cannot.
    """

    covariance: np.ndarray
    names: list[str]
    droppable: list[str]
    recording: Recording | None = None
    slices: Slices | None = None
    in_time: bool = False  # the format says that the rows are samples in time
