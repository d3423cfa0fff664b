"""Reading a source and correcting it. Of a stack, every slice is counted and one goes on to be fitted."""

from dataclasses import replace
from typing import Any

import numpy as np

from explorer.analysis.by_slice import BySlice, survey
from explorer.analysis.correct import Corrected, correct
from explorer.analysis.options import FitOptions
from explorer.data.dataset import Dataset
from explorer.data.formats.files import Source
from explorer.data.layouts.slices import Slices
from explorer.data.layouts.spectra import Blocking, suggested_length
from explorer.data.reader import open_data
from explorer.errors import InputError
from explorer.notes import Note, Remedy
from explorer.options import Progress


def _quietly(_stage: str, _share: float) -> None:
    pass


def _count_each(slices: Slices, n: int, reading: dict[str, Any], options: FitOptions, progress: Progress) -> BySlice:
    own = {"standardize": reading.get("standardize", False), "samples": slices.samples or reading.get("samples")}
    if slices.samples is None:  # a recording's columns were chosen before its transform
        own["drop"] = reading.get("drop", ())

    def count(index: int) -> tuple[np.ndarray, int | None]:
        found = correct(*open_data(slices.matrices[index], layout="covariance", **own), options, _quietly)
        return found.data.eigenvalues, found.components.detected if found.components else None

    return survey(slices, count, n, progress)


def _offer_of_frequencies(data: Dataset) -> list[Note]:
    if data.complex_data or not (length := suggested_length(data.samples or 0, data.variables)):
        return []
    text = (
        "All frequencies were taken together. A broadband source that reaches the sensors with delays then counts as "
        f"several, so analyse an array one frequency at a time, with --fft {length}."
    )
    return [Note(text, "broadband", Remedy("Analyse by frequency", "fft", length))]


def read_and_correct(
    source: Source,
    reading: dict[str, Any],
    options: FitOptions,
    progress: Progress = _quietly,
    by_slice: BySlice | None = None,
) -> Corrected:
    """`by_slice` is that of an earlier call for another slice of the same stack."""
    blocking = Blocking(0.5 if options.overlap is None else options.overlap, options.taper or "hann")
    if reading.get("fft"):
        if options.forgetting is not None or not options.plain_covariance_model:
            raise InputError("--fft works only for the covariance model, without --forgetting or --known-spectrum.")
        options = replace(options, overlap=blocking.overlap)
    elif options.taper is not None and options.overlap is None:
        raise InputError("A taper matters only where blocks overlap. Give --overlap too, or leave out --taper.")
    data, measurements = open_data(source, progress, blocking, **reading)
    found = correct(data, measurements, options, progress)
    if measurements and measurements.slices:
        by_slice = by_slice or _count_each(measurements.slices, data.variables, reading, options, progress)
        return replace(found, by_slice=by_slice, chosen_slice=measurements.slices.chosen)
    if measurements and measurements.in_time:
        return replace(found, warnings=found.warnings + _offer_of_frequencies(data))
    return found
