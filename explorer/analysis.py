"""A user's data through the reader to an answer. The page and the command both come this way."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.data.dataset import Dataset
from explorer.data.layouts.stacks import Stack
from explorer.data.limits import SMALLER_SIDE
from explorer.errors import InputError
from explorer.export import matrix_csv
from explorer.inference.capacity import CapacityEstimate, estimate_capacity
from explorer.inference.cdma import CdmaFit, fit_cdma
from explorer.inference.fit import fit_spectrum
from explorer.inference.noise import NoiseEstimate, estimate_noise
from explorer.inference.result import FORMAT_VERSION, SpectrumFit
from explorer.inference.sources import FALSE_ALARM
from explorer.inference.transforms import clean_covariance

FIT_MODELS = ("covariance", "cdma", "capacity")


@dataclass(frozen=True, eq=False)
class FitOptions:
    """They mirror the command's flags. `complex_data` is for files that cannot show it, such as eigenvalue lists."""

    model: str = "covariance"
    method: str = "auto"
    noise_variance: float | None = None
    atoms: int | None = None
    users: int | None = None
    complex_data: bool = False
    weighting: str = "falling"
    false_alarm_rate: float = FALSE_ALARM
    known_spectrum: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Analysis:
    data: Dataset
    fit: SpectrumFit
    cdma: CdmaFit | None
    noise: NoiseEstimate | None

    @property
    def headlines(self) -> list[str]:
        """What was asked for beyond the spectrum."""
        return [part.summary for part in (self.cdma, self.noise) if part]

    @property
    def notes(self) -> list[str]:
        return self.fit.notes + (self.cdma.notes if self.cdma else [])

    def to_dict(self) -> dict[str, Any]:
        result = self.fit.to_dict() | {
            "layout": self.data.layout,
            "samples": self.data.samples or int(self.fit.samples),
            "degrees_of_freedom": int(self.fit.samples),
            "labels": self.data.labels,
            "warnings": self.data.warnings,
            "notes": self.data.warnings + self.notes + self.data.notes,
        }
        if self.noise:
            result["noise_variance_interval"] = self.noise.interval
        return result | (self.cdma.to_dict() if self.cdma else {})

    def __str__(self) -> str:
        lines = [self.data.description, *(f"Warning: {warning}" for warning in self.data.warnings), *self.headlines]
        notes = (self.cdma.notes if self.cdma else []) + self.data.notes
        return "\n".join([*lines, repr(self.fit), *(f"Note: {note}" for note in notes)])


@dataclass(frozen=True, eq=False)
class ChannelAnalysis:
    estimate: CapacityEstimate
    complex_data: bool
    warnings: list[str]
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        return self.estimate.to_dict() | {
            "format_version": FORMAT_VERSION,
            "layout": "channels",
            "complex": self.complex_data,
            "warnings": self.warnings,
            "notes": self.warnings + self.notes,
        }

    def __str__(self) -> str:
        return "\n".join([self.estimate.summary, *(f"Note: {note}" for note in self.to_dict()["notes"])])


def analyse(data: Dataset, options: FitOptions) -> Analysis:
    if options.users is not None and options.model != "cdma":
        raise InputError("--users belongs to the CDMA model. Add --model cdma, or leave it out.")
    values, samples, noise_variance = data.eigenvalues, data.degrees_of_freedom, options.noise_variance
    complex_data, noise, cdma = data.complex_data or options.complex_data, None, None
    if options.known_spectrum is not None:
        if samples is None or noise_variance is not None:
            raise InputError(
                "--known-spectrum estimates the noise, and needs L. Give --samples and no --noise-variance."
            )
        by = "auto" if options.method == "auto" else "moment-match"
        noise = estimate_noise(values, samples, options.known_spectrum, complex_data, by)
        noise_variance = noise.variance
    fit = fit_spectrum(
        values,
        samples,
        complex_data,
        options.method,
        noise_variance,
        atoms=None if options.model == "cdma" else options.atoms,
        weighting=options.weighting,
        false_alarm_rate=options.false_alarm_rate,
    )
    if options.model == "cdma":
        cdma = fit_cdma(
            values,
            fit.samples,
            complex_data,
            noise_variance=noise_variance,
            users=options.users,
            method=options.method,
            atoms=options.atoms,
        )
        fit = fit if cdma.p_value is None else replace(fit, p_value=cdma.p_value)
    return Analysis(data, fit, cdma, noise)


def analyse_channel(data: Stack, options: FitOptions) -> ChannelAnalysis:
    estimate = estimate_capacity(data.matrices, options.noise_variance)
    return ChannelAnalysis(estimate, np.iscomplexobj(data.matrices), data.warnings, estimate.notes + data.notes)


def cleaned_csv(data: Dataset, fit: SpectrumFit) -> str:
    """`data` must have been read with its covariance."""
    if data.covariance is None:
        raise InputError(
            f"Cleaning needs eigenvectors. Give snapshots or a covariance of at most {SMALLER_SIDE:,} variables."
        )
    return matrix_csv(clean_covariance(data.covariance, fit), data.labels)
