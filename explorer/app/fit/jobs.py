"""The Fit data tab's long work, done in a worker process that can be stopped. So this module keeps clear of Panel."""

from dataclasses import dataclass, replace
from typing import Any

from explorer.analysis import Analysis, ChannelAnalysis, FitOptions, analyse, analyse_channel, cleaned_csv
from explorer.data.dataset import Dataset
from explorer.data.formats.files import Source
from explorer.data.layouts.stacks import read_stack
from explorer.data.options import Progress
from explorer.data.reader import read_data
from explorer.inference.result import SpectrumFit


@dataclass(frozen=True, eq=False)
class Outcome:
    analysis: Analysis
    compared: SpectrumFit | None


def fit(data: Dataset, options: FitOptions, compare: str) -> Outcome:
    analysis = analyse(data, options)
    other = replace(options, method=compare, model="covariance", users=None)
    return Outcome(analysis, analyse(data, other).fit if compare else None)


def capacity(source: Source, reading: dict[str, Any], options: FitOptions, progress: Progress) -> ChannelAnalysis:
    return analyse_channel(read_stack(source, progress=progress, **reading), options)


def cleaned(source: Source, reading: dict[str, Any], result: SpectrumFit, progress: Progress) -> str:
    return cleaned_csv(read_data(source, with_covariance=True, progress=progress, **reading), result)
