"""The pictures that each law and each result has."""

from typing import Any

from explorer.analysis.result import Analysis, ChannelAnalysis
from explorer.inference.capacity import CapacityEstimate
from explorer.inference.cdma import CdmaFit
from explorer.inference.result import SpectrumFit
from explorer.report.plots import laws, slices, sources, spectrum
from explorer.report.plots.picture import Picture


def of_analysis(analysis: Analysis, rival: spectrum.Rival | None = None) -> list[Picture]:
    """The density and the Q–Q plot are of the eigenvalues that were fitted, which hold the noise of filled gaps."""
    found = analysis.corrected
    fit = analysis.fitted if found.filling else analysis.fit
    made = spectrum.pictures(fit, "Corrected data" if found.rows_corrected else "Data", rival)
    if found.components:
        made += sources.pictures(found.components, analysis.labels)
    if found.by_slice and found.chosen_slice is not None:
        made.append(slices.picture(found.by_slice, found.chosen_slice))
    return made


def pictures_of(subject: Any) -> dict[str, Picture]:
    """By name, with the main one first."""
    match subject:
        case Analysis():
            made = of_analysis(subject)
        case SpectrumFit():
            made = spectrum.pictures(subject)
        case ChannelAnalysis():
            made = [spectrum.channel_modes(subject.estimate)]
        case CapacityEstimate():
            made = [spectrum.channel_modes(subject)]
        case CdmaFit():
            made = [sources.user_powers(subject.powers)]
        case _:
            made = [laws.density(subject)]
    return {picture.name: picture for picture in made}
