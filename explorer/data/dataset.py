"""What the reader returns."""

from dataclasses import dataclass, field

import numpy as np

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
