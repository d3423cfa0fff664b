"""A fit's tables as named columns, from which the CSV files and the data frames are made."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from explorer.analysis.correct import Corrected
from explorer.data.formats.frames import FrameStyle
from explorer.inference.result import SpectrumFit
from explorer.words import decibels

Columns = dict[str, Any]


def variable_names(found: Corrected) -> list[str]:
    return found.data.labels or [f"v{i + 1}" for i in range(found.data.variables)]


def atoms(fit: SpectrumFit) -> Columns:
    columns: Columns = {}
    for name in ("location", "weight"):
        intervals = [getattr(atom, f"{name}_interval") or (None, None) for atom in fit.atoms]
        columns[name] = [getattr(atom, name) for atom in fit.atoms]
        columns[f"{name}_low"] = [low for low, _ in intervals]
        columns[f"{name}_high"] = [high for _, high in intervals]
    return columns | {"imaginary_part": [atom.imaginary_part for atom in fit.atoms]}


def eigenvalues(found: Corrected, fitted: SpectrumFit, fit: SpectrumFit) -> Columns:
    """`corrected` are those that were fitted."""
    return {
        "sample": found.data.eigenvalues,
        "expected_under_fit": fitted.expected_eigenvalues,
        "population": fit.population_eigenvalues,
        "corrected": fitted.sample_eigenvalues,
    }


def loadings(matrix: np.ndarray) -> Columns:
    return {f"source_{k + 1}": column for k, column in enumerate(matrix.T)}


def every_table(found: Corrected, fitted: SpectrumFit, fit: SpectrumFit) -> dict[str, Columns]:
    tables = {"atoms": atoms(fit), "eigenvalues": eigenvalues(found, fitted, fit)}
    if components := found.components:
        ranks = np.arange(components.detected) + 1
        tables["sources"] = {
            "source": ranks,
            "snr_db": decibels(components.snr),
            "dominant": ranks <= components.dominant,
        }
        if components.loadings is not None:
            noise = {"variable": variable_names(found), "noise_variance": components.noise}
            tables["variables"] = noise | loadings(components.loadings)
    if found.by_slice:
        rows = found.by_slice.to_rows()
        tables["slices"] = {key: [row[key] for row in rows] for key in ("slice", "frequency", "sources")}
    return tables


def _polars_suits(style: FrameStyle | None, columns: Columns) -> bool:
    """Polars has no complex numbers."""
    return bool(style and style.library == "polars") and not any(map(np.iscomplexobj, columns.values()))


def _index(style: FrameStyle | None, names: Sequence[str]) -> Any:
    import pandas

    return pandas.Index([style.labels.get(name, name) if style else name for name in names])


def as_frame(columns: Columns, style: FrameStyle | None) -> Any:
    """In the library that the data came in, or else in pandas, where a column "variable" becomes the index."""
    if _polars_suits(style, columns):
        import polars

        return polars.DataFrame(columns)
    import pandas

    index = _index(style, columns["variable"]) if "variable" in columns else None
    return pandas.DataFrame({name: column for name, column in columns.items() if name != "variable"}, index=index)


def as_square_frame(matrix: np.ndarray, names: list[str], style: FrameStyle) -> Any:
    """Labelled as the library labels its own covariance matrices."""
    if _polars_suits(style, columns := dict(zip(names, matrix.T))):
        return as_frame(columns, style)
    import pandas

    return pandas.DataFrame(matrix, index=_index(style, names), columns=_index(style, names))
