"""From a file, an array or a frame to a result: the reader, and then the step that fits what it read."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.data import limits
from explorer.data.formats.files import Source, source_paths
from explorer.data.layouts.observations import Observations
from explorer.data.layouts.pairs import pair_warnings
from explorer.data.layouts.spectra import WelchOptions
from explorer.data.layouts.stacks import read_stack
from explorer.data.reader import Reading, read
from explorer.errors import InputError, check_progress, check_truth
from explorer.fit import covariance_step, fit_covariance, fit_eigenvalues, fit_snapshots
from explorer.inference import sample_covariance
from explorer.inference.capacity import GAUSS_ATOMS, estimate_capacity
from explorer.inference.findings import Outliers
from explorer.inference.sample_covariance import Averaging, SampleCovariance
from explorer.metadata import NAMED_ROWS, Metadata, frame_style
from explorer.notes import Progress, no_progress
from explorer.options import FitOptions, ReadOptions, by_option_name, select
from explorer.precision import RoundedMatrix
from explorer.reference_file import as_snapshots, read_reference
from explorer.result import ChannelResult, Dataset, FitResult, SliceCounts, make_dataset
from explorer.slice_counts import count_slices


def _with_pair_warnings(metadata: Metadata, data: SampleCovariance) -> Metadata:
    """Return the metadata with a warning if real columns vary as the two parts of complex ones do."""
    if metadata.layout != "snapshots" or metadata.reading.pairs or not data.covariance:
        return metadata
    return replace(metadata, warnings=metadata.warnings + pair_warnings(data.covariance.stored, int(data.samples or 0)))


def _fit_reading(reading: Reading, options: FitOptions, progress: Progress) -> FitResult:
    content, metadata, keywords = reading.content, reading.metadata, options.changed()
    keywords.pop("time_series", None)  # only snapshots have an order
    keywords["standardize"] = metadata.reading.standardize
    if isinstance(content, RoundedMatrix):
        result = fit_covariance(content, reading.samples, **keywords)
    elif not isinstance(content, Observations):
        result = fit_eigenvalues(content, reading.samples, options)
    elif options.forgetting is not None:
        raise InputError("Snapshots are averaged here, with equal weights. Leave out --forgetting.")
    else:
        keywords |= {"time_series": options.time_series, "center": metadata.reading.center, "samples": reading.samples}
        result = fit_snapshots(as_snapshots(content), progress=progress, **keywords)
        if outliers := next((each for each in result.findings if isinstance(each, Outliers)), None):
            metadata = replace(metadata, row_names=content.describe(outliers.rows[:NAMED_ROWS]))
    return replace(result, metadata=_with_pair_warnings(metadata, result.counted.plain))


def _fit_channel(source: Source, reading: ReadOptions, options: FitOptions, progress: Progress) -> ChannelResult:
    stack = read_stack(source, reading, progress)
    estimate = estimate_capacity(stack.matrices, options.noise_variance, atoms=options.atoms or GAUSS_ATOMS)
    metadata = Metadata("channels", notes=stack.notes, warnings=stack.warnings)
    return ChannelResult(estimate, np.iscomplexobj(stack.matrices), options, metadata)


def fit_source(
    source: Source,
    reading: ReadOptions,
    options: FitOptions,
    progress: Progress = no_progress,
    slice_counts: SliceCounts | None = None,
) -> FitResult | ChannelResult:
    """Return what `fit_data` does, for checked options. `slice_counts` are from another slice of the same stack."""
    request: dict[str, Any] = {
        "files": tuple(map(str, source_paths(source))),
        "reference_files": tuple(map(str, source_paths(options.noise_reference))),
        "frame": frame_style(source),
        "reading": reading,
    }
    result: FitResult | ChannelResult
    if options.model == "capacity":
        result = _fit_channel(source, reading, options, progress)
        return replace(result, metadata=replace(result.metadata, **request))
    welch = WelchOptions(0.5 if options.overlap is None else options.overlap, options.taper or "hann")
    fit_options = options  # with what the reading adds: the blocks' overlap, and the reference as a covariance
    if reading.fft:
        if options.forgetting is not None or not options.plain_covariance_model:
            raise InputError("--fft works only for the covariance model, without --forgetting or --known-spectrum.")
        fit_options = replace(options, overlap=welch.overlap)
    content, slices = read(source, reading, progress, welch), None
    reference_of, warnings = None, list[str]()
    if options.noise_reference is not None:
        reference_of, warnings = read_reference(content, fit_options, progress, welch)
    if content.slices:
        slices = slice_counts or count_slices(content, fit_options, reference_of, progress)
        slices = replace(slices, chosen=content.slices.chosen)
        if slices.band and content.reopen:
            content = content.reopen(slices.band.typical)
            slices = replace(slices, chosen=slices.band.typical)
    if reference_of:
        reference = reference_of(slices.chosen if slices else 0)
        fit_options = replace(fit_options, noise_reference=reference)
    result = replace(_fit_reading(content, fit_options, progress), slices=slices)
    request["warnings"] = result.metadata.warnings + warnings
    return replace(result, options=options, metadata=replace(result.metadata, **request))


def _read_known_spectrum(path: Source) -> np.ndarray:
    """Return a model's eigenvalues. They may well go in even steps, which in measured data would mark an axis."""
    try:
        return read_data(path).eigenvalues
    except InputError as first_cause:
        try:
            return read_data(path, layout="eigenvalues").eigenvalues
        except InputError:
            raise first_cause from None


def _plain_covariance(reading: Reading, progress: Progress) -> SampleCovariance:
    """Return the sample covariance of what was read, with its faults named and not corrected."""
    content, options = reading.content, reading.metadata.reading
    if isinstance(content, RoundedMatrix):
        return sample_covariance.from_matrix(content, reading.samples, False, options.standardize, Averaging())
    if not isinstance(content, Observations):
        return sample_covariance.from_eigenvalues(content, reading.samples, False, Averaging())
    return covariance_step(as_snapshots(content), options, FitOptions(corrections="none"), progress)[1]


def read_data(
    source: Source, *, with_covariance: bool = False, progress: Progress = no_progress, **overrides: Any
) -> Dataset:
    """Return the plain sample eigenvalues of a file, an array or a frame. Nothing is corrected.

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
    reading = read(source, ReadOptions(**by_option_name(overrides, ReadOptions)), progress, WelchOptions())
    data = _plain_covariance(reading, progress)
    keep = check_truth(with_covariance, "with_covariance") and data.n <= limits.MAX_SMALLER_SIDE
    return make_dataset(data, _with_pair_warnings(reading.metadata, data), keep)


def fit_data(source: Source, *, progress: Progress = no_progress, **options: Any) -> Any:
    """Return the fit of a file, an array or a frame, whose layout is recognised: all that ``freedeconv fit`` does.

    Parameters
    ----------
    source : path, list of paths, array or data frame
        Snapshots, a covariance matrix or eigenvalues. An array may be masked or sparse, and a frame pandas or polars.
    progress : callable, optional
        It is given each stage's name and the share that is done.
    **options
        Each flag of the command, with underscores for hyphens: the options of `fit_snapshots` and `fit_covariance`, and
        those of the reader. The usual ones are:

        - ``samples``: the number of observations L, which a matrix or a list cannot show.
        - ``transform``: "returns", "log-returns" or "differences", for prices and other levels.
        - ``drop``, ``keep``: columns, by name or by number from 1.
        - ``missing``, ``gaps``: the codes that mark a gap, and "keep" to keep its row.
        - ``center``, ``standardize``: remove each variable's mean (True), and scale it to variance 1 (False).
        - ``variables_in``: "columns" or "rows".
        - ``fft``, ``frequency``: analyse a recording in blocks of this length, and fit this frequency.
        - ``sources``: the number of sources, in place of the count.
        - ``noise_reference``, ``reference_samples``: a file or array of the noise alone, and its M if it is a matrix.
        - ``corrections``: "auto" or "none".
        - ``noise_variance``, ``method``, ``atoms``, ``false_alarm_rate``, ``complex_data``: as in `fit_spectrum`.
        - ``model``: "covariance", "cdma" or "capacity".

    Returns
    -------
    FitResult
        With `sources`, `source_snr_db`, `noise_variance`, `noise_variances`, `loadings`, `cleaned_covariance`,
        `population_eigenvalues`, `warnings`, `tables`, `plot()`, `save_report(path)` and `to_dict()`. What belongs to
        the variables is labelled where a frame came in. The capacity model gives a `ChannelResult`.

    Notes
    -----
    The model is C = AAᴴ + Ψ: sources with the loadings A, in noise with the diagonal covariance Ψ. Outliers, heavy
    tails, serial correlation and unequal noise are corrected where they show. `fit_spectrum` then undoes the sampling.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> rows = rng.standard_normal((500, 2)) @ rng.standard_normal((2, 12)) + rng.standard_normal((500, 12))
    >>> result = explorer.fit_data(rows)
    >>> result.sources, round(result.noise_variance, 1), result.cleaned_covariance.shape
    (2, 1.0, (12, 12))
    """
    check_progress(progress)
    options, known_file = by_option_name(options, ReadOptions, FitOptions), options.get("known_spectrum")
    reading = select(ReadOptions, options)
    if not isinstance(known_file, str | os.PathLike):
        return fit_source(source, reading, select(FitOptions, options), progress)
    options["known_spectrum"] = _read_known_spectrum(known_file)
    result = fit_source(source, reading, select(FitOptions, options), progress)
    return replace(result, metadata=replace(result.metadata, known_spectrum_file=str(known_file)))
