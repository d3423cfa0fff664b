"""What `fit_data` returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from explorer.analysis import answer
from explorer.analysis.cleaning import cleaned_covariance
from explorer.analysis.correct import Corrected
from explorer.analysis.options import FitOptions
from explorer.data.dataset import Dataset
from explorer.inference import wording
from explorer.inference.capacity import CapacityEstimate
from explorer.inference.cdma import CdmaFit
from explorer.inference.estimate import Atom
from explorer.inference.noise import NoiseEstimate
from explorer.inference.result import FORMAT_VERSION, SpectrumFit
from explorer.words import decibels


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The answer for one data set. Its attributes mean what the JSON keys of the same names do.

    `fitted` is the fit of the corrected eigenvalues as they stand. `fit` is that fit as it is reported: with the
    corrected count, wider intervals where they are due, and the noise of filled gaps taken off.
    """

    corrected: Corrected
    options: FitOptions
    fitted: SpectrumFit
    fit: SpectrumFit
    cdma: CdmaFit | None
    noise: NoiseEstimate | None

    @property
    def data(self) -> Dataset:
        return self.corrected.data

    @property
    def labels(self) -> list[str] | None:
        return self.data.labels

    @property
    def sources(self) -> int | None:
        return self.fit.sources

    @property
    def dominant_sources(self) -> int | None:
        return self.corrected.components.dominant if self.corrected.components else self.sources

    @property
    def source_snr_db(self) -> np.ndarray | None:
        return decibels(self.corrected.components.snr) if self.corrected.components else None

    @property
    def noise_variance(self) -> float | None:
        return self.cdma.noise_variance if self.cdma else self.fit.noise_variance

    @property
    def noise_variances(self) -> np.ndarray | None:
        return self.corrected.components.noise if self.corrected.components and self.corrected.unequal_noise else None

    @property
    def loadings(self) -> np.ndarray | None:
        """A in C = AAᴴ + Ψ: a row for each variable and a column for each source, in the data's unit."""
        return self.corrected.components.loadings if self.corrected.components else None

    @property
    def corrections(self) -> list[str]:
        return [note.kind for note in self.corrected.corrections]

    @property
    def effective_samples(self) -> float:
        return float(self.corrected.effective_samples)

    @property
    def sample_eigenvalues(self) -> np.ndarray:
        return self.data.eigenvalues

    @property
    def population_eigenvalues(self) -> np.ndarray:
        return self.fit.population_eigenvalues

    @property
    def atoms(self) -> list[Atom]:
        return self.fit.atoms

    @property
    def p_value(self) -> float | None:
        return self.fit.p_value

    @cached_property
    def cleaned_covariance(self) -> np.ndarray:
        """The best estimate of the population's covariance matrix."""
        may_standardise = self.options.corrections == "auto" and self.options.method == "auto"
        return cleaned_covariance(self.corrected, self.fitted, may_standardise and self.options.noise_may_differ)

    @property
    def headline(self) -> str:
        """What was asked for beyond the spectrum, or else the sources."""
        asked = [part.summary for part in (self.cdma, self.noise) if part]
        return " ".join(asked) or answer.headline(self.corrected, self.fit)

    @property
    def population(self) -> str:
        return answer.population(self.corrected, self.fit)

    @property
    def summary(self) -> str:
        """In unequal noise the population's shape says little about the sources, so it is left to the tables."""
        lead = answer.headline(self.corrected, self.fit)
        said = self.sources is None and wording.has_simple_shape(self.fit)
        return lead if said or self.corrected.unequal_noise else f"{lead} {self.population}".strip()

    @property
    def verdict(self) -> str:
        return answer.verdict(self.corrected, self.fit)

    @property
    def _remarks(self) -> list[str]:
        own = self.cdma.notes if self.cdma else answer.caveats(self.corrected)
        return self.fit.notes + own

    @property
    def warnings(self) -> list[str]:
        """The notes that could change the answer."""
        return [note for note in self._remarks if answer.is_warning(note)] + self.corrected.warnings

    @property
    def remarks(self) -> list[str]:
        """The other notes on the fit."""
        return [note for note in self._remarks if not answer.is_warning(note)]

    @property
    def notes(self) -> list[str]:
        return [*self.warnings, *self.corrected.corrections, *self.remarks, *self.data.notes]

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON."""
        snr, noise, components = self.source_snr_db, self.noise_variances, self.corrected.components
        result = self.fit.to_dict() | {
            "summary": self.summary,
            "verdict": self.verdict,
            "layout": self.data.layout,
            "samples": self.data.samples or int(self.fit.samples),
            "degrees_of_freedom": self.data.degrees_of_freedom or int(self.fit.samples),
            "effective_samples": self.effective_samples,
            "labels": self.labels,
            "warnings": list(map(str, self.warnings)),
            "notes": list(map(str, self.notes)),
            "corrections": self.corrections,
            "sources_at_least": bool(components and components.at_least),
            "dominant_sources": self.dominant_sources,
            "source_snr_db": None if snr is None else snr.tolist(),
            "noise_variances": None if noise is None else noise.tolist(),
            "sample_eigenvalues": self.sample_eigenvalues.tolist(),
            "corrected_eigenvalues": self.fit.sample_eigenvalues.tolist(),
        }
        if (by_slice := self.corrected.by_slice) and self.corrected.chosen_slice is not None:
            result |= {"slice": self.corrected.chosen_slice + 1, "slices": by_slice.to_rows()}
        if self.noise:
            result["noise_variance_interval"] = self.noise.interval and list(self.noise.interval)
        return result | (self.cdma.to_dict() if self.cdma else {})

    def __repr__(self) -> str:
        """A stack's table comes first, unless one slice was asked for."""
        lines = [str(self.corrected.by_slice)] if self.corrected.warns_of("slice") else []
        lines += [self.headline, self.verdict]
        lines += [f"Warning: {warning}" for warning in self.warnings]
        lines += [f"Corrected: {correction}" for correction in self.corrected.corrections]
        lines += [self.data.description]
        if self.population:
            lines += [self.population, *wording.details(self.fit, with_counts=not self.corrected.unequal_noise)]
        lines += [f"Note: {note}" for note in self.remarks + self.data.notes]
        return "\n".join(filter(None, lines))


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
        said = [f"Warning: {warning}" for warning in self.warnings] + [f"Note: {note}" for note in self.notes]
        return "\n".join([self.estimate.summary, *said])
