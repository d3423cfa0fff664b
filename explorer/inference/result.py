"""The result of a fit, in the data's own unit."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from explorer.inference import wording
from explorer.inference.auto.window_law import WindowLaw, sample_law
from explorer.inference.fitted import Fitted
from explorer.reportable import Plottable
from explorer.theory.law import LimitLaw

FORMAT_VERSION = 1


_SAME_FLOOR = 0.05  # the share by which the lowest atom may differ from the noise level, and still be the floor


class SpectrumFit(Fitted, Plottable):
    """Made by `fit_spectrum`. `Fitted` describes its attributes."""

    @cached_property
    def law(self) -> LimitLaw | WindowLaw:
        """What the fitted population's sample spectrum looks like."""
        return sample_law(self.population_eigenvalues, self.samples, self.window)

    @cached_property
    def signal_law(self) -> LimitLaw | WindowLaw | None:
        """μ_Γ = ((μ_W ⊘ μ_c) ⊟ δ(σ²)) ⊠ μ_c: the sample spectrum that the signal would have had without the noise."""
        if self.noise_variance is None:
            return None
        signal = np.maximum(self.population_eigenvalues - self.noise_variance, 0)
        # What is left of the floor after the subtraction is the fit's own error.
        floor = self.atoms[0] if self.atoms else None
        if floor and abs(floor.location - self.noise_variance) <= _SAME_FLOOR * self.noise_variance:
            signal[: round(floor.weight * self.variables)] = 0
        elif self.sources is not None:
            signal[: self.variables - self.sources] = 0
        return sample_law(signal, self.samples, self.window)

    @property
    def expected_eigenvalues(self) -> np.ndarray:
        """The fitted law's n quantiles. Against `sample_eigenvalues` they make the Q–Q plot."""
        return _quantiles(self.law, self.variables)

    @property
    def summary(self) -> str:
        """The answer in two sentences."""
        return wording.summary(self)

    @property
    def verdict(self) -> str:
        """The goodness of fit in plain words."""
        return wording.verdict(self)

    def __repr__(self) -> str:
        return wording.report(self)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that strict JSON can hold."""
        return {
            "format_version": FORMAT_VERSION,
            "method": self.method,
            "variables": self.variables,
            "samples": int(self.samples) if self.samples == int(self.samples) else self.samples,
            "samples_estimated": self.samples_estimated,
            "complex": self.complex_data,
            "summary": self.summary,
            "verdict": self.verdict,
            "notes": list(self.notes),
            "noise_variance": self.noise_variance,
            "sources": self.sources,
            "source_counts": dict(self.source_counts),
            "false_alarm_rate": self.false_alarm_rate,
            "p_value": self.p_value,
            "atoms_probability": self.atoms_probability,
            "atoms": [atom.to_dict() for atom in self.atoms],
            "continuous": self.continuous and asdict(self.continuous),
            "sample_eigenvalues": self.sample_eigenvalues.tolist(),
            "population_eigenvalues": self.population_eigenvalues.tolist(),
            "signal_sample_eigenvalues": self.signal_law and _quantiles(self.signal_law, self.variables).tolist(),
        }


def _quantiles(law: LimitLaw | WindowLaw, n: int) -> np.ndarray:
    return law.quantiles((np.arange(n) + 0.5) / n)
