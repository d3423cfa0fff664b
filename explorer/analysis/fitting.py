"""From corrected eigenvalues to the result, and the one call that goes all the way."""

import os
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np

from explorer.analysis.correct import Corrected
from explorer.analysis.options import FitOptions
from explorer.analysis.reading import read_and_correct
from explorer.analysis.request import Request
from explorer.analysis.result import Analysis, ChannelAnalysis
from explorer.data.formats.files import Source, paths_of
from explorer.data.formats.frames import style_of
from explorer.data.layouts.stacks import Stack, read_stack
from explorer.data.reader import read_data
from explorer.errors import InputError
from explorer.inference.capacity import GAUSS_ATOMS, estimate_capacity
from explorer.inference.cdma import fit_cdma
from explorer.inference.corrections.gaps import without_filling
from explorer.inference.corrections.power import widened
from explorer.inference.estimate import PAPER_METHODS
from explorer.inference.fit import estimated_samples_note, fit_spectrum
from explorer.inference.noise import NoiseEstimate, estimate_noise
from explorer.inference.result import SpectrumFit
from explorer.notes import in_python, without
from explorer.options import Progress, ReadOptions, as_fields, check_progress
from explorer.words import decibels

ONE_NOISE_LEVEL = 20.0  # dB: over a wider span, the mean of the noise variances describes none of them


def _noise_from_known_spectrum(found: Corrected, options: FitOptions) -> NoiseEstimate | None:
    if options.known_spectrum is None:
        return None
    if found.samples_basis or options.noise_variance is not None:
        raise InputError("--known-spectrum estimates the noise, and needs L. Give --samples and no --noise-variance.")
    by = "moment-match" if options.method in PAPER_METHODS else "auto"
    return estimate_noise(found.eigenvalues, found.samples, options.known_spectrum, found.complex_data, by)


def _with_wider_intervals(fit: SpectrumFit, found: Corrected) -> SpectrumFit:
    atoms, above = [], 0
    for atom in reversed(fit.atoms):
        own = found.source_errors[above : above + 1]
        atoms.append(widened(atom, own[0] if own else found.scale_error))
        above += max(round(atom.weight * fit.variables), 1)
    return replace(fit, atoms=atoms[::-1])


def _with_corrected_count(fit: SpectrumFit, found: Corrected) -> SpectrumFit:
    if found.samples_basis:
        note = estimated_samples_note(round(found.samples), found.samples_basis)
        fit = replace(fit, samples_estimated=True, notes=[note, *fit.notes])
    if found.warns_of("drift") or found.needs_samples:
        return replace(fit, sources=None, noise_variance=None, notes=without(fit.notes, "floor"))
    if not (found.unequal_noise or found.null_directions.dependencies):
        return fit
    if not found.components:
        return replace(fit, sources=None) if fit.noise_variance else fit
    noise = found.components.noise[found.null_directions.measured]
    level = float(noise.mean()) if np.ptp(decibels(noise)) < ONE_NOISE_LEVEL else None
    return replace(fit, sources=found.components.detected, noise_variance=level, notes=without(fit.notes, "floor"))


def analyse(found: Corrected, options: FitOptions, request: Request | None = None) -> Analysis:
    noise, cdma = _noise_from_known_spectrum(found, options), None
    noise_variance = noise.variance if noise else found.with_filling(options.noise_variance)
    fitted = fit_spectrum(
        found.eigenvalues,
        found.samples,
        found.complex_data,
        options.method,
        noise_variance,
        atoms=None if options.model == "cdma" else options.atoms,
        weighting=options.weighting,
        false_alarm_rate=options.false_alarm_rate,
        window=found.window,
    )
    fit = fitted if found.filling is None else without_filling(fitted, *found.filling)
    fit = _with_corrected_count(_with_wider_intervals(fit, found), found)
    if options.model == "cdma":
        cdma = fit_cdma(
            found.eigenvalues,
            found.samples,
            found.complex_data,
            noise_variance=noise_variance,
            users=options.users,
            method=options.method,
            atoms=options.atoms,
            equal_weights=options.equal_weights,
        )
        fit = fit if cdma.p_value is None else replace(fit, p_value=cdma.p_value)
    return Analysis(found, options, fitted, fit, cdma, noise, request or Request())


def analyse_channel(data: Stack, options: FitOptions, request: Request) -> ChannelAnalysis:
    """`atoms` is the number in the paper's estimate."""
    atoms = GAUSS_ATOMS if options.atoms is None else options.atoms
    estimate = estimate_capacity(data.matrices, options.noise_variance, atoms=atoms)
    warnings, notes = (list[str](map(in_python, said)) for said in (data.warnings, estimate.notes + data.notes))
    return ChannelAnalysis(estimate, np.iscomplexobj(data.matrices), warnings, notes, options, request)


def _known_spectrum(path: Source) -> np.ndarray:
    """A model's eigenvalues may well go in even steps, which in measured data would mark an axis."""
    try:
        return read_data(path).eigenvalues
    except InputError as first_cause:
        try:
            return read_data(path, layout="eigenvalues").eigenvalues
        except InputError:
            raise first_cause from None


def fit_data(source: Source, *, progress: Progress = lambda *_: None, **options: Any) -> Any:
    """Read measurements, correct what is not ideal in them, and fit them: all that ``freedeconv fit`` does.

    Parameters
    ----------
    source : path, list of paths, array or data frame
        Snapshots, a covariance matrix or eigenvalues. An array may be masked or sparse, and a frame pandas or polars.
    progress : callable, optional
        It is given each stage's name and the share that is done.
    **options
        Each flag of the command, with underscores for hyphens. The usual ones are:

        - ``samples``: the number of observations L, which a matrix or a list cannot show.
        - ``transform``: "returns", "log-returns" or "differences", for prices and other levels.
        - ``drop``, ``keep``: columns, by name or by number from 1.
        - ``missing``, ``gaps``: the codes that mark a gap, and "keep" to keep its row.
        - ``center``, ``standardize``: remove each variable's mean (True), and scale it to variance 1 (False).
        - ``variables_in``: "columns" or "rows".
        - ``fft``, ``frequency``: analyse a recording in blocks of this length, and fit this frequency.
        - ``corrections``: "auto" or "none".
        - ``noise_variance``, ``method``, ``atoms``, ``false_alarm_rate``, ``complex_data``: as in `fit_spectrum`.
        - ``model``: "covariance", "cdma" or "capacity".

    Returns
    -------
    Analysis
        With `sources`, `source_snr_db`, `noise_variance`, `noise_variances`, `loadings`, `cleaned_covariance`,
        `population_eigenvalues`, `warnings`, `tables`, `plot()`, `save_report(path)` and `to_dict()`. What belongs to
        the variables is labelled where a frame came in. The capacity model gives a `ChannelAnalysis`.

    Notes
    -----
    The model is C = AAᴴ + Ψ: sources with the loadings A, in noise with the diagonal covariance Ψ. Glitches, heavy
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
    options = as_fields(options, ReadOptions, FitOptions)
    reading = {field.name: options.pop(field.name) for field in fields(ReadOptions) if field.name in options}
    request = Request(tuple(map(str, paths_of(source))), ReadOptions(**reading), style_of(source))
    if isinstance(known := options.get("known_spectrum"), str | os.PathLike):
        options["known_spectrum"], request = _known_spectrum(known), replace(request, known_spectrum=str(known))
    fitting, reading = FitOptions(**options), asdict(request.reading)
    if fitting.model == "capacity":
        return analyse_channel(read_stack(source, progress=progress, **reading), fitting, request)
    return analyse(read_and_correct(source, reading, fitting, progress), fitting, request)
