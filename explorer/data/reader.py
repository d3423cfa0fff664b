"""The one way in, for the page, the command and Python alike: open, choose, arrange, reduce.

The rules of each step are in `formats` and `layouts`.
"""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from explorer.data import limits
from explorer.data.dataset import Dataset, Measurements
from explorer.data.formats import files
from explorer.data.formats.base import Cube
from explorer.data.layouts import spss
from explorer.data.layouts.arrange import Arranged, arrange
from explorer.data.layouts.columns import choose_columns
from explorer.data.layouts.cubes import unstack
from explorer.data.layouts.long import widen
from explorer.data.layouts.pairs import with_fields_joined
from explorer.data.layouts.reduce import reduce
from explorer.data.layouts.slices import Slices
from explorer.data.layouts.spectra import Blocking, by_frequency
from explorer.data.table import Table, as_table
from explorer.errors import InputError, check_truth
from explorer.notes import Log, in_python
from explorer.options import Progress, ReadOptions, as_fields, check_progress


def _open(source: files.Source, options: ReadOptions, log: Log, progress: Progress) -> Table | Cube | np.ndarray:
    """The file's table or array. --variable names one of these, or else a column of values in a long table."""
    try:
        return files.load(source, options, log, progress)
    except files.ChoiceNeeded as choice:
        if isinstance(source, str | os.PathLike):
            spss.refuse_by_labels(Path(source))
        if options.variable is None or len(choice.names) > 1:
            raise
        log.notes.clear()
        log.warnings.clear()
        content = files.load(source, replace(options, variable=None), log, progress)
        if isinstance(content, Cube) or not _is_long_with(as_table(content), options):
            raise
        return content


def _is_long_with(table: Table, options: ReadOptions) -> bool:
    return options.variable in (table.header or ()) and widen(replace(table, log=Log()), options) is not None


def _choose(content: Table | Cube | np.ndarray, options: ReadOptions, log: Log) -> tuple[Table | Slices, ReadOptions]:
    """One table, or a stack with one matrix chosen, and the options that are left for it."""
    if log.parts_joined:  # --pairs has done its work
        options = replace(options, pairs=None)
    if isinstance(content, np.ndarray):
        content = with_fields_joined(content, options, log)
        if content.squeeze().ndim == 3:
            content = Cube(content.squeeze())
    chosen = unstack(content, options, log) if isinstance(content, Cube) else as_table(content)
    if isinstance(chosen, Slices):
        if options.pairs not in (None, "none") or options.fft:
            raise InputError("This is a stack of covariance matrices. Leave out --pairs and --fft.")
        return chosen, options
    if not options.fft and (options.slice is not None or options.frequency is not None):
        raise InputError("The data are no stack of matrices. To choose a frequency of a recording, add --fft.")
    log.notes += chosen.log.notes
    log.warnings += chosen.log.warnings
    chosen.log = log
    return widen(chosen, options) or (chosen, options)


def _chosen_matrix(slices: Slices, options: ReadOptions, log: Log) -> Arranged:
    table = Table(slices.matrices[slices.chosen], slices.labels, log=log)
    if slices.samples is None:  # a recording's columns were chosen before its transform
        choose_columns(table, options, find_index=False)
    return Arranged(table, "covariance")


def open_data(
    source: files.Source, progress: Progress = lambda *_: None, blocking: Blocking | None = None, **overrides: Any
) -> tuple[Dataset, Measurements | None]:
    """The eigenvalues and how they were read, and all else that the file holds. A list holds nothing else."""
    options, log = ReadOptions(**overrides), Log()
    content, options = _choose(_open(source, options, log, progress), options, log)
    if isinstance(content, Table):
        arranged = arrange(content, replace(options, layout="snapshots") if options.fft else options)
        if not options.fft:
            return reduce(arranged, options, progress)
        content = by_frequency(arranged.table, options, blocking or Blocking(), progress)
    options = replace(options, samples=content.samples or options.samples)
    data, measurements = reduce(_chosen_matrix(content, options, log), options, progress)
    return data, measurements and replace(measurements, slices=content)


def read_data(
    source: files.Source, *, with_covariance: bool = False, progress: Progress = lambda *_: None, **overrides: Any
) -> Dataset:
    """Read a file, an array or a frame, and give its plain sample eigenvalues. Nothing is corrected.

    Parameters
    ----------
    source : path, list of paths, array or data frame
        Snapshots, a covariance matrix or eigenvalues. An array may be masked or sparse, and a frame pandas or polars.
    with_covariance : bool, default False
        Keep the n × n matrix, where there is one.
    progress : callable, optional
        It is given each stage's name and the share that is done.
    **overrides
        The reading options of `fit_data`.

    Returns
    -------
    Dataset
        With `eigenvalues`, `samples`, `degrees_of_freedom`, `complex_data`, `layout`, `labels`, `covariance`, `notes`
        and `warnings`.

    Notes
    -----
    The sample covariance is Σ (x − x̄)(x − x̄)ᴴ/(L − 1), or Σ xxᴴ/L with ``center=False``.

    Examples
    --------
    >>> data = explorer.read_data(np.random.default_rng(0).standard_normal((100, 5)))
    >>> data.layout, data.variables, data.degrees_of_freedom
    ('snapshots', 5, 99)
    """
    check_progress(progress)
    data, measurements = open_data(source, progress, **as_fields(overrides, ReadOptions))
    data = replace(data, notes=[*map(in_python, data.notes)], warnings=[*map(in_python, data.warnings)])
    if not check_truth(with_covariance, "with_covariance") or measurements is None:
        return data
    if len(stored := measurements.covariance) == data.variables:
        return replace(data, covariance=stored)
    return replace(data, covariance=stored.T @ stored.conj()) if data.variables <= limits.SMALLER_SIDE else data
