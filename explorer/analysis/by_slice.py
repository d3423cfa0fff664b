"""The eigenvalues and the source count of every matrix of a stack, such as one for each frequency."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer.data.layouts.slices import Slices
from explorer.errors import InputError
from explorer.inference.wording import table
from explorer.options import Progress
from explorer.words import decibels, number

SHOWN_EIGENVALUES = 8


@dataclass(frozen=True, eq=False)
class BySlice:
    """`eigenvalues` has a descending row for each slice. A count is None where the slice allows none."""

    positions: np.ndarray
    unit: str
    eigenvalues: np.ndarray
    sources: list[int | None]

    def to_rows(self) -> list[dict[str, Any]]:
        return [
            {
                "slice": index + 1,
                "frequency": float(position) if self.unit else None,
                "sources": count,
                "eigenvalues": values[::-1].tolist(),
            }
            for index, (position, count, values) in enumerate(zip(self.positions, self.sources, self.eigenvalues))
        ]

    def __str__(self) -> str:
        rows = []
        for index, (position, count, values) in enumerate(zip(self.positions, self.sources, self.eigenvalues)):
            levels = " ".join(f"{level:6.1f}" for level in decibels(values[values > 0][:SHOWN_EIGENVALUES]))
            frequency = [number(position, 5)] if self.unit else []
            rows.append([str(index + 1), *frequency, "–" if count is None else str(count), levels])
        frequency = [f"Frequency, {self.unit}"] if self.unit else []
        return table(["Slice", *frequency, "Sources", "Largest eigenvalues, dB"], rows)


def survey(
    slices: Slices, count: Callable[[int], tuple[np.ndarray, int | None]], n: int, progress: Progress
) -> BySlice:
    """`count` gives a slice's n ascending eigenvalues and its sources. One that is empty or unusable has neither."""
    eigenvalues, sources = np.zeros((len(slices.positions), n)), list[int | None]()
    for index in range(len(slices.positions)):
        progress("Counting in each slice", index / len(slices.positions))
        try:
            values, found = count(index)
        except InputError:
            sources.append(None)
        else:
            eigenvalues[index] = values[::-1]
            sources.append(found)
    return BySlice(slices.positions, slices.unit, eigenvalues, sources)
