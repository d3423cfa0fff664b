"""The one way in, for the page, the command and Python alike."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.data import limits
from explorer.data.dataset import LAYOUT_NAMES, Dataset, Measurements
from explorer.data.diagnostics import assumption_warnings, variable_warnings
from explorer.data.formats import files
from explorer.data.formats.base import Cube
from explorer.data.layouts.columns import choose_columns, leave_out_margins
from explorer.data.layouts.cubes import unstack
from explorer.data.layouts.gaps import blank_codes, find_codes
from explorer.data.layouts.matrices import looks_like_covariance, read_covariance
from explorer.data.layouts.slices import Slices
from explorer.data.layouts.snapshots import scatter
from explorer.data.layouts.spectra import Blocking, by_frequency
from explorer.data.options import Log, Progress, ReadOptions
from explorer.data.precision import SINGLE, rounding_error, without_residue
from explorer.data.table import Table
from explorer.data.text.headers import evenly_spaced, whole_numbers
from explorer.errors import InputError
from explorer.notes import Note, Remedy, kind_of
from explorer.theory.simulation import gram
from explorer.words import counted, quoted


@dataclass
class _Spectrum:
    """What each layout yields. `tolerance` is the most that the file's rounding can move an eigenvalue."""

    eigenvalues: np.ndarray
    tolerance: float
    complex_data: bool
    labels: list[str] | None = None
    measurements: Measurements | None = None
    samples: int | None = None
    freedom: int | None = None


def _is_wrapped_list(table: Table) -> bool:
    """A sorted list that was printed a few values to a line."""
    if table.labelled or not 8 <= table.shape[0] * table.shape[1] <= limits.VARIABLES:
        return False
    values = table.whole().ravel()
    values = values[: np.count_nonzero(~np.isnan(values))]
    steps = np.diff(values.real)
    return bool(steps.any() and ((steps <= 0).all() or (steps >= 0).all()) and not evenly_spaced(values))


def _arrange(table: Table, options: ReadOptions) -> tuple[Table, str, str | None]:
    """The table with its data columns chosen and its observations in rows, its layout, and where the variables were."""
    limits.check_shape(*table.shape, labels=50)
    if table.recording:
        choose_columns(table, options, find_index=False)
        return table, "snapshots", "columns"
    leave_out_margins(table)
    layout = options.layout
    if layout is None and not table.labelled and (min(table.shape) == 1 or _is_wrapped_list(table)):
        layout = "eigenvalues"
    square = layout in (None, "covariance") and table.shape[0] == table.shape[1] and looks_like_covariance(table)
    bare = not table.labelled and not square and layout in (None, "snapshots")
    numbered = table.shape[1] == table.shape[0] + 1 and evenly_spaced(table.head()[:, 0])
    side = options.variables_in or ("rows" if bare and table.shape[1] > table.shape[0] and not numbered else "columns")
    if flipped := side == "rows" and not square and layout in (None, "snapshots"):
        if table.labelled:
            choose_columns(table, ReadOptions(), find_index=True)
        table = table.transposed()
    wrapped = layout == "eigenvalues" and _is_wrapped_list(table)
    find_index = not wrapped and not (square and not table.labelled) and not (flipped and table.labelled)
    choose_columns(table, options, find_index=find_index)
    limits.check_shape(*table.shape)
    if layout is None:
        covariance = square or (not flipped and looks_like_covariance(table))
        layout = "covariance" if covariance else "eigenvalues" if min(table.shape) == 1 else "snapshots"
    if options.layout is None:
        table.log.notes.append(f"Recognised as {LAYOUT_NAMES[layout].lower()} (--layout).")
    if layout != "snapshots":
        return table, layout, None
    if options.variables_in is None:
        reading = f"{table.shape[1]:,} variables in {side}, and {table.shape[0]:,} observations"
        if bare and not table.labelled:
            text = (
                f"Nothing is labelled, so the longer axis was taken as the observations: {reading}. "
                "If it is the other way round, set --variables-in."
            )
            flip = Remedy("Flip rows and columns", "variables_in", "rows" if side == "columns" else "columns")
            table.log.warnings.append(Note(text, "orientation", flip))
        else:
            table.log.notes.append(f"The table is labelled, so it has {reading} (--variables-in).")
    return table, layout, side


def _from_list(table: Table, options: ReadOptions) -> _Spectrum:
    limits.check_variables(table.shape[0] * table.shape[1])
    if min(table.shape) > 1 and not _is_wrapped_list(table):
        raise InputError(
            f"An eigenvalue list has one row or column, and this table is {table.shape[0]:,} × {table.shape[1]:,}. "
            "Leave out the other columns with --drop, or set --layout."
        )
    listed = table.whole().reshape(-1, 1)
    # A large eigenvalue of exactly 999 is a source, so only negative codes are looked for.
    codes = find_codes(Table(listed, log=table.log), options) if options.missing or (listed.real < 0).any() else []
    values = listed[np.isfinite(blank_codes(listed, codes))]
    if (gaps := len(listed) - len(values)) and min(table.shape) == 1:
        table.log.warnings.append(f"Dropped {counted(gaps, 'missing value')} from the list.")
    if not len(values) or np.abs(values.imag).max() > 1e-6 * np.abs(values).max():
        raise InputError("The list is empty or complex, and a covariance has real eigenvalues. Check --layout.")
    values, n = values.real, options.variables or len(values)
    limits.check_variables(n)
    if n < len(values):
        raise InputError(f"The list has {len(values):,} values, more than n = {n:,}. Correct --variables.")
    if n > len(values) and len(values) < (options.samples or 0) - 1:
        raise InputError(
            f"The list has only {len(values):,} of the {min(n, options.samples or n):,} non-zero eigenvalues. "
            "The small ones carry the noise level, so export them all."
        )
    if evenly_spaced(values) and whole_numbers(values):
        table.log.warnings.append(
            "The values count in even steps, like an index. Check that the eigenvalues are there."
        )
    if options.variables is None:
        table.log.warnings.append(
            f"The list was taken as the whole spectrum, so n = {n:,} is assumed. The top few eigenvalues alone cannot "
            "be fitted; if only the zeros are left out, give n with --variables."
        )
    # A list does not show the precision that it was computed in, so allow for single.
    tolerance = 4 * SINGLE * float(np.abs(values).max()) if values.min() < 0 or options.samples else 0.0
    if values.min() >= 0 and (options.samples or n) >= len(values):
        tolerance = 0.0
    return _Spectrum(np.pad(values, (n - len(values), 0)), tolerance, False)


def _from_covariance(table: Table, options: ReadOptions) -> _Spectrum:
    matrix, labels, tolerance = read_covariance(table, options)
    if options.standardize:
        spread = np.sqrt(np.where(np.diag(matrix).real > 0, np.diag(matrix).real, 1))
        matrix, tolerance = matrix / np.outer(spread, spread), tolerance / spread.min() ** 2
    variances = np.diag(matrix).real
    if (variances == 1).all():
        table.log.notes.append("The diagonal is all ones: this is a correlation matrix, so intervals are approximate.")
    names = [quoted(label) for label in labels] if labels else [f"column {i + 1}" for i in range(len(matrix))]
    table.log.warnings += variable_warnings(variances, matrix, names)
    complex_data = bool(np.iscomplex(matrix).any())
    return _Spectrum(np.linalg.eigvalsh(matrix), tolerance, complex_data, labels, Measurements(matrix, names))


def _from_snapshots(table: Table, options: ReadOptions, progress: Progress) -> _Spectrum:
    limits.check_variables(table.shape[1])
    found = scatter(table, options, progress)
    n, rows, names = table.shape[1], found.recording.count, [table.describe(column) for column in table.used]
    if options.standardize:
        table.log.notes.append("Each variable was scaled to variance 1, so intervals are approximate.")
    if options.samples not in (None, rows):
        table.log.warnings.append(
            f"The file has {rows:,} observations, but L = {options.samples:,} was used as given (--samples)."
        )
    table.log.warnings += variable_warnings(found.variances, found.head, names)
    table.log.warnings += assumption_warnings(found.head, found.recording.seen)
    progress("Finding the eigenvalues", 1.0)
    square = found.covariance if len(found.covariance) == n else gram(found.covariance)
    values = np.linalg.eigvalsh(square)[-found.degrees_of_freedom :]
    error = 0.0 if options.transform or options.standardize else np.nanmean(rounding_error(_finite(table.head())) ** 2)
    samples = options.samples or rows
    return _Spectrum(
        np.pad(values, (n - len(values), 0)),
        min(float(error) * (1 + np.sqrt(n / rows)) ** 2, 1e-9 * values[-1]),
        bool(np.iscomplex(found.head).any()),
        [table.label(column) for column in table.used] if table.header else None,
        Measurements(found.covariance, names, found.recording, in_time=table.recording),
        samples,
        max(samples - (rows - found.degrees_of_freedom), 1),
    )


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values) & (np.abs(values) < 1e140), values, 0)


def _rank_in_own_units(measurements: Measurements | None, most: int) -> int:
    """The rank of the correlation matrix. Beside variables in a far larger unit, real eigenvalues look like zeros."""
    if measurements is None or len(matrix := measurements.covariance) < matrix.shape[1]:
        return 0
    spread = np.sqrt(np.where(np.diag(matrix).real > 0, np.diag(matrix).real, 1))
    values = np.linalg.eigvalsh(matrix / spread / spread[:, None])
    return min(int(np.count_nonzero(values > max(-2.5 * values[0], 4 * SINGLE * values[-1]))), most)


def _check_rank(eigenvalues: np.ndarray, found: _Spectrum, options: ReadOptions, log: Log) -> tuple[int | None, ...]:
    """L and the degrees of freedom, held against the rank."""
    n, rank = len(eigenvalues), int(np.count_nonzero(eigenvalues))
    samples = found.samples or options.samples
    freedom = found.freedom or samples
    if n < 2:
        raise InputError("There is only one variable, and a spectrum needs at least 2. Check --layout and --delimiter.")
    if rank < n and any(kind_of(warning) == "mixed-units" for warning in log.warnings):
        rank = max(rank, _rank_in_own_units(found.measurements, freedom or n))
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


def open_data(
    source: files.Source, progress: Progress = lambda *_: None, blocking: Blocking | None = None, **overrides: Any
) -> tuple[Dataset, Measurements | None]:
    """The eigenvalues and how they were read, and all else that the file holds. A list holds nothing else."""
    options, log = ReadOptions(**overrides), Log()
    content: Any = files.load(source, options, log, progress)
    if isinstance(content, np.ndarray) and content.squeeze().ndim == 3:
        content = Cube(content.squeeze())
    if isinstance(content, Cube):
        content = unstack(content, options, log)
    if isinstance(content, Slices):
        return _reduce_slice(content, options, log, progress)
    table = files.as_table(content)
    table.log = Log(log.notes + table.log.notes, log.warnings + table.log.warnings)
    if options.fft:
        table = _arrange(table, replace(options, layout="snapshots"))[0]
        slices = by_frequency(table, options, blocking or Blocking(), progress)
        return _reduce_slice(slices, options, table.log, progress)
    if options.slice is not None or options.frequency is not None:
        raise InputError("The data are no stack of matrices. To choose a frequency of a recording, add --fft.")
    return _reduce(*_arrange(table, options), options, progress)


def _reduce_slice(
    slices: Slices, options: ReadOptions, log: Log, progress: Progress
) -> tuple[Dataset, Measurements | None]:
    table = Table(slices.matrices[slices.chosen], slices.labels, log=log)
    if slices.samples is None:  # a recording's columns were chosen before its transform
        choose_columns(table, options, find_index=False)
    options = replace(options, samples=slices.samples or options.samples)
    data, measurements = _reduce(table, "covariance", None, options, progress)
    return data, measurements and replace(measurements, slices=slices)


def _reduce(
    table: Table, layout: str, side: str | None, options: ReadOptions, progress: Progress
) -> tuple[Dataset, Measurements | None]:
    log = table.log
    if layout == "snapshots":
        found = _from_snapshots(table, options, progress)
    elif options.transform:
        raise InputError(
            f"Returns and differences need snapshots, and this is {LAYOUT_NAMES[layout].lower()}. "
            "Turn them off, or set --layout."
        )
    else:
        found = _from_covariance(table, options) if layout == "covariance" else _from_list(table, options)
    eigenvalues = without_residue(found.eigenvalues, found.tolerance, found.freedom or options.samples)
    samples, freedom = _check_rank(eigenvalues, found, options, log)
    data = Dataset(
        layout=layout,
        eigenvalues=eigenvalues,
        samples=samples,
        degrees_of_freedom=freedom,
        complex_data=found.complex_data,
        notes=log.notes,
        warnings=log.warnings,
        labels=found.labels,
        variables_in=side,
        covariance=None,
        preview=table.rows(0, 5)[:, :6].copy(),
        preview_labels=[table.label(column) for column in table.used[:6]],
    )
    return data, found.measurements


def read_data(
    source: files.Source, *, with_covariance: bool = False, progress: Progress = lambda *_: None, **overrides: Any
) -> Dataset:
    """Read snapshots, a covariance matrix or an eigenvalue list from a file or an array. Nothing is corrected.

    `overrides` are the fields of `ReadOptions`. `with_covariance` keeps the n × n matrix, where there is one.
    """
    data, measurements = open_data(source, progress, **overrides)
    if not with_covariance or measurements is None:
        return data
    if len(stored := measurements.covariance) == data.variables:
        return replace(data, covariance=stored)
    return replace(data, covariance=stored.T @ stored.conj()) if data.variables <= limits.SMALLER_SIDE else data
