"""Tables as CSV that a spreadsheet opens without running anything."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from explorer.analysis.result import Analysis
from explorer.errors import InputError


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        # A spreadsheet takes these first characters for a formula. An apostrophe marks the cell as text.
        return f"'{value}" if value.lstrip()[:1] in tuple("=+-@") or value[:1] in tuple("\t\r") else value
    if np.iscomplexobj(value):
        return f"{float(value.real)!r}{float(value.imag):+}j"
    return str(value)


def to_csv(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def matrix_csv(matrix: np.ndarray, labels: list[str] | None) -> str:
    names = labels or [f"v{i + 1}" for i in range(len(matrix))]
    return to_csv(["", *names], ([name, *row] for name, row in zip(names, matrix)))


def atoms_csv(result: Analysis) -> str:
    header = ["location", "location_low", "location_high", "weight", "weight_low", "weight_high", "imaginary_part"]
    unknown = (None, None)
    rows = (
        [
            atom.location,
            *(atom.location_interval or unknown),
            atom.weight,
            *(atom.weight_interval or unknown),
            atom.imaginary_part,
        ]
        for atom in result.atoms
    )
    return to_csv(header, rows)


def eigenvalues_csv(result: Analysis) -> str:
    """`corrected` are those that were fitted."""
    fitted = result.fitted
    columns = result.sample_eigenvalues, fitted.expected_eigenvalues, result.population_eigenvalues
    return to_csv(["sample", "expected_under_fit", "population", "corrected"], zip(*columns, fitted.sample_eigenvalues))


def loadings_csv(result: Analysis) -> str:
    if (components := result.corrected.components) is None or components.loadings is None:
        raise InputError("Loadings need snapshots or a matrix, and a count of sources. Leave out --loadings.")
    names = result.labels or [f"v{i + 1}" for i in range(len(components.noise))]
    header = ["variable", "noise_variance", *(f"source_{k + 1}" for k in range(components.loadings.shape[1]))]
    return to_csv(
        header, ([name, noise, *row] for name, noise, row in zip(names, components.noise, components.loadings))
    )
