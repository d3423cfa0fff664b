"""From corrected eigenvalues to the result, and the one call that goes all the way."""

import os
from dataclasses import fields, replace
from typing import Any

import numpy as np

from explorer.analysis.correct import Corrected
from explorer.analysis.options import FitOptions
from explorer.analysis.reading import read_and_correct
from explorer.analysis.result import Analysis, ChannelAnalysis
from explorer.data.formats.files import Source
from explorer.data.layouts.stacks import Stack, read_stack
from explorer.data.options import Progress, ReadOptions
from explorer.data.reader import read_data
from explorer.errors import InputError, check_count
from explorer.inference.auto.selection import MOST_ATOMS
from explorer.inference.capacity import GAUSS_ATOMS, estimate_capacity
from explorer.inference.cdma import fit_cdma
from explorer.inference.corrections.gaps import without_filling
from explorer.inference.corrections.power import widened
from explorer.inference.fit import estimated_samples_note, fit_spectrum
from explorer.inference.noise import NoiseEstimate, estimate_noise
from explorer.inference.result import SpectrumFit
from explorer.notes import without
from explorer.words import decibels

ONE_NOISE_LEVEL = 20.0  # dB: over a wider span, the mean of the noise variances describes none of them


def _noise_from_known_spectrum(found: Corrected, options: FitOptions) -> NoiseEstimate | None:
    if options.known_spectrum is None:
        return None
    if found.samples_basis or options.noise_variance is not None:
        raise InputError("--known-spectrum estimates the noise, and needs L. Give --samples and no --noise-variance.")
    by = "auto" if options.method == "auto" else "moment-match"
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
    if not found.unequal_noise or not found.components:
        return fit
    noise = found.components.noise[found.components.noise > 0]
    level = float(noise.mean()) if np.ptp(decibels(noise)) < ONE_NOISE_LEVEL else None
    return replace(fit, sources=found.components.detected, noise_variance=level, notes=without(fit.notes, "floor"))


def analyse(found: Corrected, options: FitOptions) -> Analysis:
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
    return Analysis(found, options, fitted, fit, cdma, noise)


def analyse_channel(data: Stack, options: FitOptions) -> ChannelAnalysis:
    """`atoms` is the number in the paper's estimate."""
    atoms = GAUSS_ATOMS if options.atoms is None else check_count(options.atoms, "The number of atoms")
    if atoms > MOST_ATOMS:
        raise InputError(f"The number of atoms is {atoms}. Give at most {MOST_ATOMS}.")
    estimate = estimate_capacity(data.matrices, options.noise_variance, atoms=atoms)
    return ChannelAnalysis(estimate, np.iscomplexobj(data.matrices), data.warnings, estimate.notes + data.notes)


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
    """Read a file or an array, correct what is not ideal in it, and fit it: all that `freedeconv fit` does.

    The keywords are the command's flags, with `center=False`, `transform="returns"` and `complex_data=True`. The result
    is an `Analysis`, or with `model="capacity"` a `ChannelAnalysis`.
    """
    reading = {field.name: options.pop(field.name) for field in fields(ReadOptions) if field.name in options}
    known = [field.name for field in (*fields(ReadOptions), *fields(FitOptions))]
    if unknown := [name for name in options if name not in known]:
        raise InputError(f"There is no option {unknown[0]!r}. Choose from: {', '.join(sorted(known))}.")
    if isinstance(options.get("known_spectrum"), str | os.PathLike):
        options["known_spectrum"] = _known_spectrum(options["known_spectrum"])
    fitting = FitOptions(**options)
    if fitting.model == "capacity":
        return analyse_channel(read_stack(source, progress=progress, **reading), fitting)
    return analyse(read_and_correct(source, reading, fitting, progress), fitting)
