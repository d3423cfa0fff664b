"""Tables as CSV that a spreadsheet opens without running anything."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from explorer.inference.result import SpectrumFit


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


def atoms_csv(fit: SpectrumFit) -> str:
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
        for atom in fit.atoms
    )
    return to_csv(header, rows)


def eigenvalues_csv(fit: SpectrumFit) -> str:
    columns = fit.sample_eigenvalues, fit.expected_eigenvalues, fit.population_eigenvalues
    return to_csv(["sample", "expected_under_fit", "population"], zip(*columns))
