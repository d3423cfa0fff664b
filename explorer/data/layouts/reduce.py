"""From an arranged table to its eigenvalues, with L held against their rank."""

from dataclasses import dataclass

import numpy as np

from explorer.data import limits
from explorer.data.dataset import LAYOUT_NAMES, Dataset, Measurements
from explorer.data.diagnostics import assumption_warnings, variable_warnings
from explorer.data.layouts.arrange import Arranged
from explorer.data.layouts.gaps import CODES, blank_codes, find_codes
from explorer.data.layouts.lists import read_list
from explorer.data.layouts.matrices import read_covariance
from explorer.data.layouts.pairs import pair_warnings
from explorer.data.layouts.snapshots import scatter
from explorer.data.table import Table
from explorer.errors import InputError
from explorer.notes import Log, Note
from explorer.options import Progress, ReadOptions
from explorer.precision import matrix_eigenvalues, own_units, snapshot_eigenvalues
from explorer.words import quoted

PREVIEW_ROWS, PREVIEW_COLUMNS = 5, 6


@dataclass
class _Spectrum:
    """What each layout yields. The eigenvalues ascend, and those that are only rounding residue are zero."""

    eigenvalues: np.ndarray
    complex_data: bool = False
    labels: list[str] | None = None
    measurements: Measurements | None = None
    samples: int | None = None
    freedom: int | None = None


def _from_covariance(table: Table, options: ReadOptions) -> _Spectrum:
    matrix, labels, error = read_covariance(table, options)
    if options.standardize:
        spread = own_units(np.diag(matrix).real)
        matrix, error = matrix / np.outer(spread, spread), error / np.outer(spread, spread)
    variances = np.diag(matrix).real
    if (variances == 1).all():
        table.log.notes.append("The diagonal is all ones: this is a correlation matrix, so intervals are approximate.")
    names = [quoted(label) for label in labels] if labels else [f"column {i + 1}" for i in range(len(matrix))]
    droppable = table.droppable(range(len(matrix))) if table.shape[1] == len(matrix) else []
    table.log.warnings += variable_warnings(variances, matrix, names, droppable)
    eigenvalues = matrix_eigenvalues(matrix, error, options.samples)
    return _Spectrum(eigenvalues, bool(np.iscomplex(matrix).any()), labels, Measurements(matrix, names, droppable))


def _from_snapshots(table: Table, options: ReadOptions, progress: Progress) -> _Spectrum:
    limits.check_variables(table.shape[1])
    found = scatter(table, options, progress)
    rows, names = found.recording.count, [table.describe(column) for column in table.used]
    if options.standardize:
        table.log.notes.append("Each variable was scaled to variance 1, so intervals are approximate.")
    if options.samples not in (None, rows):
        table.log.warnings.append(
            f"The file has {rows:,} observations, but L = {options.samples:,} was used as given (--samples)."
        )
    if options.pairs is None:
        table.log.warnings += pair_warnings(found.covariance, rows)
    droppable = table.droppable(range(len(names)))
    table.log.warnings += variable_warnings(found.variances, found.head, names, droppable)
    table.log.warnings += assumption_warnings(found.head, found.recording.seen)
    progress("Finding the eigenvalues", 1.0)
    samples = options.samples or rows
    freedom = max(samples - (rows - found.degrees_of_freedom), 1)
    as_written = None if options.transform or options.standardize else table.head()
    return _Spectrum(
        snapshot_eigenvalues(found.covariance, found.variances, as_written, found.degrees_of_freedom, freedom),
        bool(np.iscomplex(found.head).any()),
        [table.label(column) for column in table.used] if table.header else None,
        Measurements(found.covariance, names, droppable, found.recording, in_time=table.recording),
        samples,
        freedom,
    )


def _check_rank(found: _Spectrum, options: ReadOptions, log: Log) -> tuple[int | None, int | None]:
    """L and the degrees of freedom, held against the rank."""
    n, rank = len(found.eigenvalues), int(np.count_nonzero(found.eigenvalues))
    samples = found.samples or options.samples
    freedom = found.freedom or samples
    if n < 2:
        raise InputError("There is only one variable, and a spectrum needs at least 2. Check --layout and --delimiter.")
    if rank < n:
        log.notes.append(f"The rank is {rank:,}: {n - rank:,} of the eigenvalues are zero to the file's precision.")
    if freedom is None:
        return None, None
    if rank > freedom:
        raise InputError(
            f"The rank is {rank:,}, which L = {samples:,} observations cannot produce. Correct --samples, or leave "
            "it out to have L estimated."
        )
    if rank == freedom - 1 < n and found.freedom is None:
        log.notes.append("The rank is L − 1, so the mean was removed, which costs one degree of freedom.")
        return samples, rank
    constant = 0 if found.measurements is None else np.count_nonzero(~found.measurements.covariance.any(axis=0))
    if rank < min(n - constant, freedom):
        text = (
            f"The rank is {rank:,}, where L = {samples:,} observations of {n:,} variables should give "
            f"{min(n, freedom):,}. The fit takes the missing directions as free of noise; if they are not, L is too "
            "large or observations repeat."
        )
        log.warnings.append(Note(text, "rank"))
    return samples, freedom


def _preview(table: Table, layout: str, options: ReadOptions) -> np.ndarray:
    """The top left corner. Of snapshots it shows the first rows without a gap, since those are the ones used."""
    shown: list[np.ndarray] = []
    if layout == "snapshots" and options.gaps != "keep":
        codes = find_codes(table, options) if options.missing else list(CODES)
        for block in table.blocks():
            complete = np.isfinite(blank_codes(block, codes)).all(axis=1)
            shown += list(block[complete, :PREVIEW_COLUMNS][:PREVIEW_ROWS])
            if len(shown) >= PREVIEW_ROWS:
                break
    return np.array(shown[:PREVIEW_ROWS] or table.rows(0, PREVIEW_ROWS)[:, :PREVIEW_COLUMNS])


def reduce(arranged: Arranged, options: ReadOptions, progress: Progress) -> tuple[Dataset, Measurements | None]:
    table, layout, side = arranged
    if layout == "snapshots":
        found = _from_snapshots(table, options, progress)
    else:
        found = _from_covariance(table, options) if layout == "covariance" else _Spectrum(read_list(table, options))
        if options.transform:
            raise InputError(
                f"Returns and differences need snapshots, and this is {LAYOUT_NAMES[layout].lower()}. "
                "Turn them off, or set --layout."
            )
    samples, freedom = _check_rank(found, options, table.log)
    data = Dataset(
        layout=layout,
        eigenvalues=found.eigenvalues,
        samples=samples,
        degrees_of_freedom=freedom,
        complex_data=found.complex_data,
        notes=table.log.notes,
        warnings=table.log.warnings,
        labels=found.labels,
        variables_in=side,
        covariance=None,
        preview=_preview(table, layout, options),
        preview_labels=[table.label(column) for column in table.used[:PREVIEW_COLUMNS]],
    )
    return data, found.measurements
