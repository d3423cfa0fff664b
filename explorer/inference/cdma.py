"""The number of users of a CDMA uplink and their powers, without knowing their codes.

The covariance is W P Wᴴ + σ²I, for an n × N spreading matrix W with independent entries of variance 1/n.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from explorer.errors import InputError, check_choice, check_count
from explorer.inference import paper
from explorer.inference.auto.equation import Problem, choose_points
from explorer.inference.auto.population import population_grid, settle
from explorer.inference.auto.selection import Search
from explorer.inference.channels import Sampling, Spreading
from explorer.inference.estimate import Atom, Estimate
from explorer.inference.fit import check_noise
from explorer.inference.sample import Sample, make_sample
from explorer.inference.sources import count_above_noise, noise_level, stand_clear
from explorer.theory import moments as method_a
from explorer.theory.closed_forms import marchenko_pastur_nodes
from explorer.theory.measures import sample_moments
from explorer.theory.recovery import RECOVERY_METHODS, atoms_from_moments
from explorer.words import counted

CDMA_METHODS = ("auto", *RECOVERY_METHODS)
_NONE = np.empty(0)


@dataclass(frozen=True, eq=False)
class CdmaFit:
    """`powers` has one ascending value for each user, and `levels` describes them as atoms where that is apt.

    `p_value` tests the CDMA model, which allows for the scatter that random codes give the population.
    """

    users: int
    powers: np.ndarray
    levels: list[Atom]
    noise_variance: float
    notes: list[str]
    p_value: float | None = None

    @property
    def summary(self) -> str:
        if not self.users:
            return f"No user stands out from a noise variance of {self.noise_variance:.4g}."
        low, high = f"{self.powers[0]:.3g}", f"{self.powers[-1]:.3g}"
        powers = f"a power of {low}" if low == high else f"powers from {low} to {high} (mean {self.powers.mean():.3g})"
        return f"{counted(self.users, 'user')} with {powers}, over a noise variance of {self.noise_variance:.4g}."

    def to_dict(self) -> dict[str, Any]:
        return {
            "users": self.users,
            "powers": self.powers.tolist(),
            "power_levels": [level.to_dict() for level in self.levels],
            "noise_variance": self.noise_variance,
        }


def _signal_moments(sample: Sample, noise: float, count: int) -> list[float]:
    return method_a.shift(paper.population_moments(sample, count), -noise)


def users_by_moments(sample: Sample, noise: float, power: float | None = None) -> int:
    """The paper's count: the N whose first four moments match best, for users of equal power.

    The paper takes that power as known. Where it is not, the first moment gives it for each N.
    """
    load = np.arange(1, sample.n + 1) / sample.n
    each = np.full(sample.n, power) if power else max(1 - noise, 1e-9) / load
    # W P Wᴴ is a compound free Poisson variable: its k-th free cumulant is the load times the k-th moment of P.
    signal = method_a.moments_from_cumulants(load * each**order for order in range(1, 5))
    predicted = method_a.convolve_mp(method_a.shift(signal, noise), sample.c)
    unit = 1 / (power or 1)
    observed = method_a.scale(sample_moments(sample.eigenvalues, 4), unit)
    return int(np.argmin(method_a.moment_mse(method_a.scale(predicted, unit), observed))) + 1


def _equal_power_fit(sample: Sample, users: float, noise: float, free: np.ndarray) -> tuple[int, float]:
    """Fit load, power and noise, as far as they are `free`, to the deconvolution equation."""
    problem = Problem(
        sample, Sampling(sample.c), choose_points(sample, sample.values), _NONE, _NONE, len(sample.values)
    )
    load = min(users / sample.n, 0.9)
    theta = np.log([load / (1 - load), max(1 - noise, 0.01) / load, noise])

    def population(changed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        theta[free] = changed
        odds, power, floor = np.exp(theta)
        nodes, weights = marchenko_pastur_nodes(odds / (1 + odds))
        return floor + np.append(0, power * nodes), np.append(1, odds * weights) / (1 + odds)

    for _ in range(2):
        equation = problem.equation(*population(theta[free]))

        def misfit(changed: np.ndarray, equation: Any = equation) -> np.ndarray:
            locations, weights = population(changed)
            return equation.columns(locations) @ weights - equation.target

        population(scipy.optimize.least_squares(misfit, theta[free].clip(-29, 29), bounds=(-30, 30), max_nfev=30).x)
    return round(sample.n / (1 + np.exp(-theta[0]))), float(np.exp(theta[2]))


def count_users(sample: Sample, noise: float | None, users: int | None = None) -> tuple[int, float, list[str]]:
    """The users and the noise, as far as they are not given, with notes on how they were found."""
    found = count_above_noise(sample, noise=noise)
    clear = stand_clear(sample, found) or (found.flat_floor and not (found.noise and found.count))
    if users is not None and noise is not None:
        return users, noise, []
    if clear and users in (None, found.count):
        return found.count, found.noise if noise is None else noise, []
    if users is not None and users >= sample.n:
        raise InputError("With as many users as chips there is no noise floor to read. Give --noise-variance.")
    level = noise or min(found.noise if users is None else noise_level(sample, min(users, found.count)), 0.9)
    start = users or users_by_moments(sample, level)
    if len(sample.values) >= 8:
        start, level = _equal_power_fit(sample, start, level, np.array([users is None, True, not noise]))
    note = "Some users are hidden in the noise, so the {} was fitted on the assumption that their powers are similar."
    count = users or max(start, found.count if found.flat_floor else 1)
    return count, level if noise is None else noise, [note.format("noise" if users else "count")]


def powers_by_moments(sample: Sample, users: int, noise: float, method: str, count: int = 3) -> Estimate:
    """The paper's way: undo ⊠ μ_c, the noise, the zeros and ⊠ μ_load on the moments, then read `count` atoms."""
    load = users / sample.n
    signal = _signal_moments(sample, noise, 2 * count - 1 if method == "gauss" else count)
    powers = method_a.deconvolve_mp(method_a.add_zero_atom(signal, 1 / load), load)
    return paper.as_estimate(atoms_from_moments(powers, method), users, sample.unit)


def powers_by_equation(sample: Sample, users: int, noise: float, levels: int | None = None) -> Estimate:
    channel = Spreading(sample.c, users / sample.n, noise)
    signal = sample.values[-max(min(users, count_above_noise(sample, noise=noise or None).count), 1) :]
    if min(users, len(signal)) < 3:
        return powers_by_moments(sample, users, noise, "gauss", 1 + (len(signal) == 2))
    problem = Problem(sample, channel, choose_points(sample, signal), _NONE, _NONE, len(signal))
    search = Search(problem, population_grid(np.maximum(signal - noise, signal / 20), 2.0), users, 1.0)
    fits = [search.fit_atoms(search.start(min(levels, users)))] if levels else search.all_families()
    return settle(search, fits, bool(levels))


def fit_cdma(
    eigenvalues: ArrayLike,
    samples: float,
    complex_data: bool = False,
    *,
    noise_variance: float | None = None,
    users: int | None = None,
    method: str = "auto",
    atoms: int | None = None,
) -> CdmaFit:
    """Users and powers from the n sample eigenvalues. `atoms` fixes the number of power levels."""
    check_choice(method, "The method for CDMA", CDMA_METHODS)
    sample = make_sample(eigenvalues, samples, complex_data)
    if users is not None and (users := check_count(users, "The number of users")) > 10 * sample.n:
        raise InputError(f"{users:,} users are more than ten for each of the {sample.n:,} chips. Check --users.")
    levels = None if atoms is None else check_count(atoms, "The number of atoms")
    count, noise, notes = count_users(sample, check_noise(noise_variance, sample), users)
    if not count:
        return CdmaFit(0, _NONE, [], noise * sample.unit, notes)
    if noise >= 1:
        raise InputError("The noise variance is above the mean eigenvalue, which leaves no power for users. Check it.")
    if method == "auto":
        found = powers_by_equation(sample, count, noise, levels)
    else:
        found = powers_by_moments(sample, count, noise, method, levels or paper.USUAL_ATOMS)
    if 0.1 < (found.atoms_probability or 0) < 0.9:
        notes.append("The data cannot tell a few power levels from a spread. If you know their number, set --atoms.")
    described = [atom.rescaled(sample.unit) for atom in found.atoms]
    powers = found.eigenvalues * sample.unit
    return CdmaFit(count, powers, described, noise * sample.unit, notes + found.notes, found.p_value)
