"""Lists of eigenvalues, alone or in a scree table beside their shares, running totals or square roots."""

import numpy as np

from explorer.data import limits
from explorer.data.layouts.evidence import evidence_for_list
from explorer.data.layouts.gaps import blank_codes, find_codes
from explorer.data.table import Table
from explorer.data.text.headers import evenly_spaced, is_sorted, whole_numbers
from explorer.errors import InputError
from explorer.options import ReadOptions
from explorer.precision import SINGLE_RESIDUE, without_residue
from explorer.words import counted

MIN_WRAPPED_LENGTH = 8
IMAGINARY_RESIDUE = 1e-6  # of the largest value: a general eigensolver leaves as much


def is_wrapped_list(table: Table) -> bool:
    """Return whether the table is a sorted list that was printed a few values to a line."""
    if table.labelled or not MIN_WRAPPED_LENGTH <= table.shape[0] * table.shape[1] <= limits.VARIABLES:
        return False
    values = table.whole().ravel()
    values = values[: np.count_nonzero(~np.isnan(values))]
    return bool(np.diff(values.real).any() and is_sorted(values) and not evenly_spaced(values))


def _known_values(table: Table, options: ReadOptions) -> np.ndarray:
    if table.shape[0] * table.shape[1] > limits.VARIABLES and options.layout is None:
        head = table.head().ravel().real
        if len(known := head[np.isfinite(head)]):
            evidence_for_list(table, known, options)  # a long signal is refused as that, and not for its length
    limits.check_variables(table.shape[0] * table.shape[1])
    if min(table.shape) > 1 and not is_wrapped_list(table):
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
    if not len(values):
        raise InputError("The list is empty. Check --missing and --layout.")
    if np.abs(values.imag).max() > IMAGINARY_RESIDUE * np.abs(values).max():
        raise InputError(
            "The file holds one series of complex numbers, and a covariance has real eigenvalues. "
            "Give a column for each of several channels, or check --layout."
        )
    return values.real


def _check_whole_spectrum(table: Table, count: int, options: ReadOptions) -> None:
    n = options.variables or count
    limits.check_variables(n)
    if n < count:
        raise InputError(f"The list has {count:,} values, more than n = {n:,}. Correct --variables.")
    if n > count and count < (options.samples or 0) - 1:
        raise InputError(
            f"The list has only {count:,} of the {min(n, options.samples or n):,} non-zero eigenvalues. "
            "The small ones carry the noise level, so export them all."
        )
    if options.variables is None:
        table.log.warnings.append(
            f"The list was taken as the whole spectrum, so n = {n:,} is assumed. The top few eigenvalues alone cannot "
            "be fitted; if only the zeros are left out, give n with --variables."
        )


def read_list(table: Table, options: ReadOptions) -> np.ndarray:
    """Return all n eigenvalues, ascending, with rounding residue set to zero."""
    values = _known_values(table, options)
    if options.layout is None:
        evidence = evidence_for_list(table, values, options)
        table.log.notes.append(f"Recognised as an eigenvalue list, since {evidence} (--layout).")
    if evenly_spaced(values) and whole_numbers(values):
        table.log.warnings.append(
            "The values count in even steps, like an index. Check that the eigenvalues are there."
        )
    _check_whole_spectrum(table, len(values), options)
    # A list does not show the precision that it was computed in, so allow for single where some must be residue.
    has_residue = values.min() < 0 or (options.samples or len(values)) < len(values)
    tolerance = SINGLE_RESIDUE * float(np.abs(values).max()) if has_residue else 0.0
    zeros = (options.variables or len(values)) - len(values)
    return without_residue(np.pad(values, (zeros, 0)), tolerance, options.samples)
