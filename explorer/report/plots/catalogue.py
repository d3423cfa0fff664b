"""The pictures that each law and each result has."""

from typing import Any

from explorer.inference.capacity import CapacityEstimate
from explorer.inference.cdma import CdmaFit
from explorer.inference.spectrum import SpectrumFit
from explorer.report.plots import laws, slices, sources, spectrum
from explorer.report.plots.picture import Picture
from explorer.result import ChannelResult, FitResult


def _fit_pictures(result: FitResult, rival: spectrum.Rival | None) -> list[Picture]:
    """The density and the Q–Q plot are of the eigenvalues that were fitted, which hold the noise of filled gaps."""
    rows_corrected = {"outliers", "heavy-tails", "serial-correlation"} & set(result.corrections)
    pictures = spectrum.pictures(result.fit_as_observed, "Corrected data" if rows_corrected else "Data", rival)
    pictures += sources.pictures(result.count, result.labels)
    if result.slices:
        pictures.append(slices.picture(result.slices))
    return pictures


def first_picture(result: FitResult | ChannelResult) -> str:
    """Return the name of the picture that shows the answer. It is the spectrum where there are no sources to count."""
    if isinstance(result, ChannelResult) or result.cdma:
        return "spectrum"
    if result.slices:
        return "slices"
    return "strengths" if result.headline_sources or result.count.needs_samples else "spectrum"


def pictures_of(subject: Any, rival: spectrum.Rival | None = None) -> dict[str, Picture]:
    """Return the pictures by name. The first is the default of `.plot()`."""
    match subject:
        case FitResult():
            made = _fit_pictures(subject, rival)
        case SpectrumFit():
            made = spectrum.pictures(subject)
        case ChannelResult():
            made = [spectrum.channel_modes(subject.estimate)]
        case CapacityEstimate():
            made = [spectrum.channel_modes(subject)]
        case CdmaFit():
            made = [sources.user_powers(subject.powers)]
        case _:
            made = [laws.density(subject)]
    return {picture.name: picture for picture in made}
