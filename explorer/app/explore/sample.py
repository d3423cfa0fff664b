"""What the draws so far say: their moments, and the atoms that method A recovers from them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from explorer.app.explore.state import ExploreState, Setting
from explorer.theory import moments as method_a
from explorer.theory.law import COVARIANCE
from explorer.theory.measures import sample_moments
from explorer.theory.recovery import RecoveredAtoms, atoms_from_moments
from explorer.theory.simulation import numbered_draw

TABLE_ORDERS = 4


@dataclass(frozen=True, eq=False)
class Simulated:
    values: np.ndarray
    moments: list[float]
    recovered: RecoveredAtoms | None
    message: str


def drawer(state: ExploreState, setting: Setting) -> Callable[[int], np.ndarray]:
    signal = setting.signal
    options = {"noise_variance": state.sigma2, "model": state.model, "complex_data": state.complex}
    return partial(numbered_draw, (signal.locations, signal.weights, state.n, state.samples), options, state.seed)


def summarise(state: ExploreState, draws: list[np.ndarray]) -> Simulated:
    """The recovered atoms include the noise, as the true atoms in the plot do."""
    values = np.concatenate(draws)
    if not (unit := values.max()):
        return Simulated(values, [0.0] * TABLE_ORDERS, None, "")
    seen, c = (
        sample_moments((values if state.pool == "all" else draws[-1]) / unit, state.moment_count),
        state.n / state.samples,
    )
    if state.model == COVARIANCE:
        population = method_a.deconvolve_mp(seen, c)
    else:
        population = method_a.shift(method_a.add_noise(seen, c, -state.sigma2 / unit), state.sigma2 / unit)
    found = atoms_from_moments(population, state.recovery).rescaled(unit)
    message = " ".join(found.notes) + " Only their real parts can be drawn." * (not found.is_real)
    return Simulated(values, sample_moments(values, TABLE_ORDERS), found, message)
