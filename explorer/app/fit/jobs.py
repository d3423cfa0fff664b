"""The Fit data tab's long work, done in a worker process that can be stopped. So this module keeps clear of Panel."""

from dataclasses import dataclass, replace
from typing import Any

from explorer.analysis.by_slice import BySlice
from explorer.analysis.correct import Corrected
from explorer.analysis.fitting import analyse, analyse_channel
from explorer.analysis.options import FitOptions
from explorer.analysis.reading import read_and_correct
from explorer.analysis.request import Request
from explorer.analysis.result import Analysis, ChannelAnalysis
from explorer.data.formats.files import Source
from explorer.data.layouts.stacks import read_stack
from explorer.inference.fit import fit_spectrum
from explorer.options import Progress
from explorer.report.export import matrix_csv
from explorer.report.plots.catalogue import of_analysis, pictures_of
from explorer.report.plots.picture import Picture
from explorer.report.plots.spectrum import METHOD_NAMES, Rival

UNCORRECTED = "uncorrected"
COMPARISONS = {UNCORRECTED: "No corrections"} | METHOD_NAMES


@dataclass(frozen=True, eq=False)
class Outcome:
    analysis: Analysis | ChannelAnalysis
    pictures: dict[str, Picture]


def read(
    source: Source, reading: dict[str, Any], options: FitOptions, by_slice: BySlice | None, progress: Progress
) -> Corrected:
    """The server keeps this between fits, so the matrix stays behind."""
    return replace(read_and_correct(source, reading, options, progress, by_slice), covariance=None)


def _rival(found: Corrected, options: FitOptions, compare: str) -> Rival:
    if compare == UNCORRECTED:
        plain = fit_spectrum(found.data.eigenvalues, found.data.degrees_of_freedom, found.complex_data)
        return Rival(COMPARISONS[compare], plain)
    by_paper = replace(options, method=compare, model="covariance", users=None, equal_weights=False)
    return Rival(COMPARISONS[compare], analyse(found, by_paper).fit)


def fit(found: Corrected, options: FitOptions, request: Request, compare: str) -> Outcome:
    analysis = analyse(found, options, request)
    pictures = of_analysis(analysis, _rival(found, options, compare) if compare else None)
    return Outcome(analysis, {picture.name: picture for picture in pictures})


def capacity(
    source: Source, reading: dict[str, Any], options: FitOptions, request: Request, progress: Progress
) -> Outcome:
    analysis = analyse_channel(read_stack(source, progress=progress, **reading), options, request)
    return Outcome(analysis, pictures_of(analysis))


def cleaned(source: Source, reading: dict[str, Any], result: Analysis, progress: Progress) -> str:
    whole = replace(
        result, corrected=read_and_correct(source, reading, result.options, progress, result.corrected.by_slice)
    )
    return matrix_csv(whole.cleaned_covariance, result.labels)
