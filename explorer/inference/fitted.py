"""The numbers of a fit, in the data's own unit. `wording` puts them into words, and `result` offers both."""

from dataclasses import dataclass

import numpy as np

from explorer.inference.estimate import Atom, Continuum
from explorer.inference.window import Window


@dataclass(frozen=True, eq=False, repr=False)
class Fitted:
    """What the data cannot tell is None.

    `samples` is the degrees of freedom. Locations and `population_eigenvalues` include the noise.
    `atoms_probability` is the chance that the bulk is a few atoms and not a continuous spread.
    `source_counts` holds each rule's count, whether or not there is a flat floor to make it meaningful.
    `window` is the known window that the matrix was averaged through, if one was given.
    """

    method: str
    samples: float
    samples_estimated: bool
    complex_data: bool
    sample_eigenvalues: np.ndarray
    population_eigenvalues: np.ndarray
    atoms: list[Atom]
    continuous: Continuum | None
    atoms_probability: float | None
    p_value: float | None
    noise_variance: float | None
    sources: int | None
    source_counts: dict[str, int | None]
    false_alarm_rate: float
    notes: list[str]
    window: Window | None = None

    @property
    def variables(self) -> int:
        return len(self.sample_eigenvalues)

    @property
    def effective_samples(self) -> float:
        """The number of independent rows that the data are worth: `samples`, unless there is a window."""
        return self.window.effective_samples if self.window else self.samples

    @property
    def c(self) -> float:
        return self.variables / self.effective_samples
