"""The steps of a fit, for arrays. Each hands its result to the next, and none goes back to an earlier one.

    snapshots ──▶ covariance ──▶ count ──▶ population spectrum

docs/mathematics.md states the steps under the same numbers.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from explorer.arrays import check_hermitian, check_table
from explorer.errors import InputError, check_number, check_progress
from explorer.inference import diagnostics, findings, sample_covariance
from explorer.inference.cdma import fit_users
from explorer.inference.corrections.apply import correct_snapshots
from explorer.inference.corrections.gaps import without_filling
from explorer.inference.corrections.power import source_errors, with_wider_intervals
from explorer.inference.count import Count, count_sources_in
from explorer.inference.estimate import PAPER_METHODS
from explorer.inference.noise import NoiseEstimate, estimate_noise
from explorer.inference.reference import Reference, whiten, with_reference_intervals
from explorer.inference.sample_covariance import Averaging, SampleCovariance
from explorer.inference.snapshots import Moments, Snapshots, moments_of
from explorer.inference.sources import FALSE_ALARM, check_noise
from explorer.inference.spectrum import deconvolve
from explorer.metadata import Metadata, frame_style, label_text
from explorer.notes import Progress, no_progress
from explorer.options import FitOptions, ReadOptions, select
from explorer.precision import RoundedMatrix
from explorer.result import CountedData, FitResult
from explorer.words import decibels

MAX_NOISE_SPAN_DB = 20.0  # over a wider span, the mean of the noise variances describes none of them


def fit_snapshots(
    x: ArrayLike | Snapshots,
    *,
    time_series: bool | str = False,
    center: bool = True,
    standardize: bool = False,
    samples: int | None = None,
    sources: int | None = None,
    noise_reference: ArrayLike | Reference | None = None,
    reference_samples: int | None = None,
    corrections: str = "auto",
    noise_variance: float | None = None,
    false_alarm_rate: float = FALSE_ALARM,
    complex_data: bool = False,
    overlap: float | None = None,
    taper: str | None = None,
    method: str = "auto",
    atoms: int | None = None,
    weighting: str = "falling",
    model: str = "covariance",
    users: int | None = None,
    equal_weights: bool = False,
    known_spectrum: ArrayLike | None = None,
    progress: Progress = no_progress,
) -> FitResult:
    """Return the sources, the noise and the population spectrum of observations.

    Parameters
    ----------
    x : array_like or data frame of shape (L, n)
        Each row is an observation and each column a variable, whatever the shape. There may be no gaps.
    time_series : bool or "auto", default False
        Whether the rows are in time order, so that noise which is correlated along them may be filtered.
    center : bool, default True
        Remove each variable's mean.
    standardize : bool, default False
        Scale each variable to variance 1.
    samples : int, optional
        An L to use in place of the number of rows.
    sources : int, optional
        The number of sources, in place of the count. The loadings and the noise follow.
    noise_reference : array_like or data frame, optional
        Rows of the noise alone, of shape (M, n). The sources are then counted against that noise, whatever its
        covariance. Two frames are matched by their column names.
    reference_samples : int, optional
        The degrees of freedom of a `noise_reference` that is a covariance matrix.
    corrections : {"auto", "none"}
        Correct outliers, heavy tails, serial correlation and unequal noise where they show, or only name them.
    noise_variance, false_alarm_rate, complex_data, overlap, taper, method, atoms, weighting
        As in `fit_covariance`.
    model, users, equal_weights, known_spectrum
        As in `fit_covariance`.
    progress : callable, optional
        It is given each stage's name and the share that is done.

    Returns
    -------
    FitResult
        As `fit_data` returns.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = rng.standard_normal((50, 2)) @ rng.standard_normal((2, 200)) + rng.standard_normal((50, 200))
    >>> result = explorer.fit_snapshots(x)
    >>> result.sources, result.loadings.shape
    (2, (200, 2))
    """
    options, reading = _options(locals())
    check_progress(progress)
    snapshots = x if isinstance(x, Snapshots) else Snapshots.from_array(check_table(x, "x"))

    metadata = _metadata(x, "snapshots", "fit_snapshots", reading)
    plain, corrected, moments = covariance_step(snapshots, reading, options, progress)
    progress("Counting the sources", 1.0)
    counted = count_step(plain, corrected, _with_checked_reference(options, reading, metadata))
    apply = options.corrections == "auto" and options.noise_reference is None
    if apply and (fitted := counted.count.sources) and fitted.loadings is not None:
        # Only the rows can show a carrier in the mean, or a source whose power comes and goes.
        noise = np.where(corrected.null_directions.measured, fitted.noise, np.inf)
        if corrected.complex_data and moments.centred:
            carrier = diagnostics.carrier(moments.mean, noise, fitted.loadings, counted.count.sample.effective_samples)
            counted = replace(counted, findings=counted.findings + carrier)
        if fitted.loadings.size and not (corrected.scale_error.variance or corrected.known_window):
            rows = next(snapshots.segments(moments.scale, progress)) - (moments.mean if moments.centred else 0)
            series = rows @ (fitted.loadings / noise[:, None]).conj()
            errors = source_errors(series, snapshots.n_rows, options.time_series != "no")
            counted = replace(counted, source_errors=errors)
    return spectrum_step(counted, options, metadata)


def fit_covariance(
    matrix: ArrayLike | RoundedMatrix,
    samples: float | None,
    *,
    standardize: bool = False,
    sources: int | None = None,
    noise_reference: ArrayLike | Reference | None = None,
    reference_samples: int | None = None,
    corrections: str = "auto",
    noise_variance: float | None = None,
    false_alarm_rate: float = FALSE_ALARM,
    complex_data: bool = False,
    forgetting: float | None = None,
    overlap: float | None = None,
    taper: str | None = None,
    method: str = "auto",
    atoms: int | None = None,
    weighting: str = "falling",
    model: str = "covariance",
    users: int | None = None,
    equal_weights: bool = False,
    known_spectrum: ArrayLike | None = None,
) -> FitResult:
    """Return the sources, the noise and the population spectrum behind a sample covariance matrix.

    Parameters
    ----------
    matrix : array_like or data frame of shape (n, n)
        Symmetric or Hermitian.
    samples : float or None
        The degrees of freedom: the number of observations L, less one where the mean was removed.
        None has it estimated.
    standardize : bool, default False
        Fit the correlation matrix.
    sources : int, optional
        The number of sources, in place of the count. The loadings and the noise follow.
    noise_reference : array_like or data frame, optional
        Rows of the noise alone, of shape (M, n). The sources are then counted against that noise, whatever its
        covariance. Two frames are matched by their column names.
    reference_samples : int, optional
        The degrees of freedom of a `noise_reference` that is a covariance matrix.
    corrections : {"auto", "none"}
        Count against each variable's own noise where that differs, or only say that it does.
    noise_variance : float, optional
        σ², where it is known.
    false_alarm_rate : float, default 0.01
        The chance that noise alone is counted as a source.
    complex_data : bool, default False
        Take the observations as complex, even though the numbers are real.
    forgetting : float, optional
        F, if the matrix is the running average S ← F·S + (1 − F)xxᴴ.
    overlap, taper : optional
        The share by which the averaged blocks overlap, and the name of their taper ("hann").
    method, atoms, weighting
        As in `fit_spectrum`.
    model : {"covariance", "cdma"}
        "cdma" also fits the users and their powers.
    users, equal_weights
        As in `fit_cdma`.
    known_spectrum : array_like, optional
        The eigenvalues without noise, from which σ² is then estimated.

    Returns
    -------
    FitResult
        As `fit_data` returns.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = rng.standard_normal((500, 2)) @ rng.standard_normal((2, 12)) + rng.standard_normal((500, 12))
    >>> explorer.fit_covariance(np.cov(x.T), 499).sources
    2
    """
    options, reading = _options(locals() | {"samples": None})
    metadata = _metadata(matrix, "covariance", "fit_covariance", reading)
    checked = _with_checked_reference(options, reading, metadata)
    counted = count_covariance(matrix, samples, reading.standardize, checked)
    return spectrum_step(counted, options, metadata)


def covariance_step(
    snapshots: Snapshots, reading: ReadOptions, options: FitOptions, progress: Progress
) -> tuple[SampleCovariance, SampleCovariance, Moments]:
    """Steps 1 to 4: return the sample covariance of the rows as they are and as corrected, and their moments."""
    # Steps 1 and 2: the plain sample covariance, and its null directions.
    moments = moments_of(snapshots, reading.center, reading.standardize, progress)
    progress("Finding the eigenvalues", 1.0)
    plain = sample_covariance.from_moments(
        moments, snapshots.n_rows, reading.samples, options.complex_data, averaging_of(options)
    )
    segments = partial(snapshots.segments, moments.scale, progress)
    plain = plain.with_findings(*diagnostics.row_findings(moments, snapshots.n_rows, segments, reading.center))

    # Steps 3 and 4: the scales of the rows, and the time filter.
    apply = options.corrections == "auto"
    return plain, correct_snapshots(plain, snapshots, moments, segments, options.time_series, apply), moments


def reference_step(
    noise: Snapshots | RoundedMatrix, samples: int | None, center: bool, options: FitOptions
) -> SampleCovariance:
    """Return the sample covariance of a noise reference, by the steps that the data take."""
    if isinstance(noise, RoundedMatrix):
        averaging = replace(averaging_of(options), forgetting=None)
        return sample_covariance.from_matrix(noise, samples, options.complex_data, False, averaging)
    return covariance_step(noise, ReadOptions(center=center, samples=samples), options, no_progress)[1]


def count_covariance(
    matrix: ArrayLike | RoundedMatrix,
    samples: float | None,
    standardize: bool,
    options: FitOptions,
) -> CountedData:
    """Return a matrix with its count: `fit_covariance` without its last step."""
    if samples is not None:
        samples = int(samples) if (samples := check_number(samples, "samples")).is_integer() else samples
    rounded = matrix if isinstance(matrix, RoundedMatrix) else check_hermitian(matrix)
    plain = sample_covariance.from_matrix(rounded, samples, options.complex_data, standardize, averaging_of(options))
    return count_step(plain, plain, options)


def fit_eigenvalues(eigenvalues: np.ndarray, samples: int | None, options: FitOptions) -> FitResult:
    """Return what `fit_covariance` does, for a list of ascending eigenvalues."""
    plain = sample_covariance.from_eigenvalues(eigenvalues, samples, options.complex_data, averaging_of(options))
    return spectrum_step(count_step(plain, plain, options), options, Metadata("eigenvalues"))


def count_step(plain: SampleCovariance, corrected: SampleCovariance, options: FitOptions) -> CountedData:
    """Steps 5 to 7: return the data with their noise levels and their sources."""
    corrected = sample_covariance.without_null_residue(corrected)
    if options.noise_reference is not None:
        return _count_against_reference(plain, corrected, options)
    noise = _noise_from_known_spectrum(corrected, options)
    noise_variance = noise.variance if noise else options.noise_variance
    if options.noise_variance is not None and corrected.filling is not None:
        noise_variance = options.noise_variance + float(corrected.filling.mean())
    count = count_sources_in(
        corrected,
        false_alarm_rate=options.false_alarm_rate,
        noise_variance=noise_variance,
        noise_may_differ=options.noise_may_differ,
        equalise=options.corrections == "auto",
        given=options.sources,
    )
    noted = [*corrected.findings, *sample_covariance.variable_findings(corrected), *count.findings]
    return CountedData(plain, corrected, count, noise, noise_variance, noted)


def _count_against_reference(plain: SampleCovariance, corrected: SampleCovariance, options: FitOptions) -> CountedData:
    whitening = whiten(corrected, options.noise_reference)
    count = count_sources_in(
        whitening.whitened,
        false_alarm_rate=options.false_alarm_rate,
        noise_variance=None,
        noise_may_differ=False,
        equalise=False,
        given=options.sources,
    )
    gain = float(count.sources.noise[0]) if count.sources and count.detected is not None else None
    noted = [*corrected.findings, *sample_covariance.null_findings(corrected), *count.findings]
    noted.append(findings.NoiseReference(options.noise_reference.sample.window.effective_samples, gain))
    if not (count.clear or count.given or corrected.drift):
        noted.insert(0, findings.Remark.REFERENCE_DIFFERS)
    count = replace(count, sources=count.sources and whitening.in_own_variables(count.sources))
    return CountedData(plain, corrected, count, None, None, noted, has_reference=True, reference_gain=gain)


def spectrum_step(counted: CountedData, options: FitOptions, metadata: Metadata) -> FitResult:
    """Step 8: return the result, with the population spectrum. It needs no matrix, and leaves the count as it is."""
    data, count, is_cdma = counted.corrected, counted.count, options.model == "cdma"
    atoms = None if is_cdma else options.atoms
    fit = deconvolve(
        count.sample, count.in_equal_noise, counted.noise_variance, options.method, atoms, options.weighting
    )
    as_observed = fit = replace(fit, sources=count.detected, samples_estimated=bool(count.estimated))
    if data.filling is not None and data.variances is not None and not counted.has_reference:
        fit = without_filling(fit, data.variances, data.filling)
    fit = replace(
        fit,
        atoms=with_wider_intervals(fit.atoms, fit.variables, counted.source_errors, data.scale_error),
        noise_variance=counted.reference_gain
        if counted.has_reference
        else _one_noise_level(count, data, fit.noise_variance),
    )
    if counted.has_reference:
        fit = with_reference_intervals(fit)
    cdma = None
    if is_cdma:
        noise = check_noise(counted.noise_variance, count.sample)
        cdma = fit_users(
            count.sample,
            count.in_equal_noise,
            noise,
            options.users,
            options.method,
            options.atoms,
            options.equal_weights,
        )
        fit = fit if cdma.p_value is None else replace(fit, p_value=cdma.p_value)
    return FitResult(counted, options, fit, fit if data.filling is None else as_observed, cdma, metadata)


def averaging_of(options: FitOptions) -> Averaging:
    if options.taper is not None and options.overlap is None:
        raise InputError("A taper matters only where blocks overlap. Give --overlap too, or leave out --taper.")
    return Averaging(options.forgetting, options.overlap, options.taper or "hann")


def _one_noise_level(count: Count, data: SampleCovariance, fitted: float | None) -> float | None:
    """Return the noise variance to report. In unequal noise it is the mean of the variables' own."""
    if count.needs_samples or data.drift:
        return None
    if not count.sources or count.detected is None:
        return fitted
    if not (count.sources.unequal_noise or count.given or data.null_directions.dependencies):
        return fitted
    noise = count.sources.noise[data.null_directions.measured]
    return float(noise.mean()) if np.ptp(decibels(noise)) < MAX_NOISE_SPAN_DB else None


def _noise_from_known_spectrum(data: SampleCovariance, options: FitOptions) -> NoiseEstimate | None:
    if options.known_spectrum is None:
        return None
    if data.dof is None or options.noise_variance is not None:
        raise InputError("--known-spectrum estimates the noise, and needs L. Give --samples and no --noise-variance.")
    method = "moment-match" if options.method in PAPER_METHODS else "auto"
    return estimate_noise(data.eigenvalues, data.dof, options.known_spectrum, data.complex_data, method)


def _options(arguments: dict[str, Any]) -> tuple[FitOptions, ReadOptions]:
    """Return a function's arguments as checked options."""
    if arguments["model"] == "capacity":
        raise InputError("The capacity model is for channel matrices. Give those to estimate_capacity.")
    return select(FitOptions, arguments), select(ReadOptions, arguments)


def _with_checked_reference(options: FitOptions, reading: ReadOptions, metadata: Metadata) -> FitOptions:
    """Return the options with a noise reference, if they have one, as its sample covariance."""
    if (given := options.noise_reference) is None:
        return options
    if reading.standardize:
        raise InputError("A noise reference already removes the variables' units. Leave out --standardize.")
    if isinstance(given, Reference):
        return options
    table = check_table(given, "noise_reference")
    noise: Snapshots | RoundedMatrix
    # As many rows as variables would be too few, so a square table can only be a matrix.
    is_matrix = len(table) == table.shape[1] and (
        options.reference_samples or np.allclose(table, table.conj().T, atol=0)
    )
    noise = check_hermitian(table, "noise_reference") if is_matrix else Snapshots.from_array(table)
    sample = reference_step(noise, options.reference_samples, reading.center, options)
    return replace(options, noise_reference=Reference(sample, _labels(given), metadata.labels))


def _labels(source: Any) -> list[str] | None:
    if (frame := frame_style(source)) is None:
        return None
    return list(map(label_text, source.column_names if frame.library == "pyarrow" else source.columns))


def _metadata(source: Any, layout: str, function: str, reading: ReadOptions) -> Metadata:
    return Metadata(layout, _labels(source), frame=frame_style(source), function=function, reading=reading)
