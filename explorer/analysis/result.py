"""What `fit_data` returns."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from explorer.analysis import answer, tables
from explorer.analysis.cleaning import cleaned_covariance
from explorer.analysis.correct import Corrected
from explorer.analysis.options import FitOptions
from explorer.analysis.request import Request
from explorer.analysis.tables import Columns
from explorer.data.dataset import Dataset
from explorer.errors import InputError
from explorer.inference import wording
from explorer.inference.capacity import CapacityEstimate
from explorer.inference.cdma import CdmaFit
from explorer.inference.estimate import Atom
from explorer.inference.noise import NoiseEstimate
from explorer.inference.result import FORMAT_VERSION, SpectrumFit
from explorer.notes import in_command, in_python
from explorer.reportable import Plottable
from explorer.words import decibels


class Reportable(Plottable):
    """The ways to show an answer. The pages are loaded only when one is asked for."""

    def text(self, spell: Callable[[str], str]) -> str:
        """The answer as plain text. `spell` words a note for Python or for the command."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.text(in_python)

    def _repr_html_(self) -> str:
        from explorer.app.saved.fit_report import notebook_html

        return notebook_html(self)

    def save_report(self, path: str | os.PathLike[str]) -> Path:
        """Write the answer, its plots and its tables as one HTML file that needs no network, and return its path."""
        from explorer.app.saved.fit_report import report_html

        if not isinstance(path, str | os.PathLike):
            raise InputError(f"path is {path!r}. Give a file's name, such as 'report.html'.")
        Path(path).write_text(report_html(self), encoding="utf-8")
        return Path(path)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Reportable):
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
    request: Request = field(default_factory=Request)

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
    def _unequal_noise(self) -> np.ndarray | None:
        return self.corrected.components.noise if self.corrected.components and self.corrected.unequal_noise else None

    def _by_variable(self, columns: Columns) -> Any:
        return tables.as_frame({"variable": tables.variable_names(self.corrected)} | columns, self.request.frame)

    @property
    def noise_variances(self) -> Any:
        """One for each variable, or None where they are equal. Labelled where a frame came in."""
        if (noise := self._unequal_noise) is None or not self.request.frame:
            return noise
        frame = self._by_variable({"noise_variance": noise})
        return frame if self.request.frame.library == "polars" else frame["noise_variance"]

    @property
    def loadings(self) -> Any:
        """A in C = AAᴴ + Ψ: a row for each variable and a column for each source. Labelled where a frame came in."""
        matrix = self.corrected.components.loadings if self.corrected.components else None
        return self._by_variable(tables.loadings(matrix)) if matrix is not None and self.request.frame else matrix

    @cached_property
    def columns(self) -> dict[str, Columns]:
        """`tables`, each as a dictionary of columns."""
        return tables.every_table(self.corrected, self.fitted, self.fit)

    @property
    def tables(self) -> dict[str, Any]:
        """Data frames: "atoms", "eigenvalues" and, where the data have them, "sources", "variables" and "slices"."""
        return {name: tables.as_frame(columns, self.request.frame) for name, columns in self.columns.items()}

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
    def cleaned_covariance(self) -> Any:
        """The best estimate of the population's covariance matrix. Labelled where a frame came in."""
        may_standardise = self.options.corrections == "auto" and self.options.method == "auto"
        matrix = cleaned_covariance(self.corrected, self.fitted, may_standardise and self.options.noise_may_differ)
        if not self.request.frame:
            return matrix
        return tables.as_square_frame(matrix, tables.variable_names(self.corrected), self.request.frame)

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
        return [*map(in_python, [*filter(answer.is_warning, self._remarks), *self.corrected.warnings])]

    @property
    def remarks(self) -> list[str]:
        """The other notes on the fit."""
        return [in_python(note) for note in self._remarks if not answer.is_warning(note)]

    @property
    def notes(self) -> list[str]:
        return [*map(in_python, [*self.warnings, *self.corrected.corrections, *self.remarks, *self.data.notes])]

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON."""
        snr, noise, components = self.source_snr_db, self._unequal_noise, self.corrected.components
        result = self.fit.to_dict() | {
            "summary": self.summary,
            "verdict": self.verdict,
            "layout": self.data.layout,
            "samples": self.data.samples or int(self.fit.samples),
            "degrees_of_freedom": self.data.degrees_of_freedom or int(self.fit.samples),
            "effective_samples": self.effective_samples,
            "labels": self.labels,
            "warnings": list(map(in_command, self.warnings)),
            "notes": list(map(in_command, self.notes)),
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

    def text(self, spell: Callable[[str], str]) -> str:
        """A stack's table comes first, unless one slice was asked for."""
        lines = [str(self.corrected.by_slice)] if self.corrected.warns_of("slice") else []
        lines += [self.headline, self.verdict]
        lines += [f"Warning: {spell(warning)}" for warning in self.warnings]
        lines += [f"Corrected: {spell(correction)}" for correction in self.corrected.corrections]
        lines += [self.data.description]
        if self.population:
            lines += [self.population, *wording.details(self.fit, with_counts=not self.corrected.unequal_noise)]
        lines += [f"Note: {spell(note)}" for note in self.remarks + self.data.notes]
        return "\n".join(filter(None, lines))


@dataclass(frozen=True, eq=False, repr=False)
class ChannelAnalysis(Reportable):
    """The answer of `fit_data` with `model="capacity"`."""

    estimate: CapacityEstimate
    complex_data: bool
    warnings: list[str]
    notes: list[str]
    options: FitOptions
    request: Request

    def to_dict(self) -> dict[str, Any]:
        return self.estimate.to_dict() | {
            "format_version": FORMAT_VERSION,
            "layout": "channels",
            "complex": self.complex_data,
            "warnings": list(map(in_command, self.warnings)),
            "notes": list(map(in_command, self.warnings + self.notes)),
        }

    def text(self, spell: Callable[[str], str]) -> str:
        said = [f"Warning: {spell(warning)}" for warning in self.warnings] + [
            f"Note: {spell(note)}" for note in self.notes
        ]
        return "\n".join([self.estimate.summary, *said])
