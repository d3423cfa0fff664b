"""Explore's simulation: the draws, their moments, and the atoms that method A recovers from them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from explorer.app.explore.state import ExploreState, Setting
from explorer.inference.paper import MethodASteps, method_a_steps
from explorer.theory.simulation import numbered_draw


@dataclass(frozen=True, eq=False)
class Simulated:
    values: np.ndarray
    steps: MethodASteps
    informed: bool  # method A allowed for the sampling

    @property
    def message(self) -> str:
        atoms = self.steps.atoms
        return " ".join(atoms.notes if atoms.is_real else [*atoms.notes, "Only their real parts can be drawn."])


def draw_function(state: ExploreState, setting: Setting) -> Callable[[int], np.ndarray]:
    """Return a picklable function from an index to that draw's eigenvalues."""
    signal = setting.signal
    options = {"noise_variance": state.sigma2, "model": state.model, "complex_data": state.complex} | setting.sampling
    return partial(numbered_draw, (signal.locations, signal.weights, state.n, state.samples), options, state.seed)


def summarise(state: ExploreState, draws: list[np.ndarray]) -> Simulated:
    """Pool the draws and apply method A. The recovered atoms include the noise, as the plot's true atoms do."""
    values, c = np.concatenate(draws), state.n / state.samples
    used = values if state.pool == "all" else draws[-1]
    known = state.setting.sampling if state.informed else {}
    steps = method_a_steps(used, c, state.moment_count, state.recovery, state.model, state.sigma2, **known)
    return Simulated(values, steps, bool(known))
