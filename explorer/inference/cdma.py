"""The number of users of a CDMA uplink and their powers, without knowing their codes.

The covariance is W P Wᴴ + σ²I, for an n × N spreading matrix W with independent entries of variance 1/n.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from explorer.errors import InputError, check_choice, check_count, check_truth
from explorer.inference import paper
from explorer.inference.auto.blurs import Sampling, Spreading
from explorer.inference.auto.equation import Equation, Problem
from explorer.inference.auto.evidence import FamilyFit
from explorer.inference.auto.points import choose_points
from explorer.inference.auto.population import population_grid
from explorer.inference.auto.selection import MOST_ATOMS, WORTH_AN_ATOM, Search
from explorer.inference.auto.settling import settle
from explorer.inference.estimate import Atom, Estimate
from explorer.inference.fit import check_noise
from explorer.inference.sample import Sample, make_sample
from explorer.inference.sources import count_above_noise, noise_level, stand_clear
from explorer.notes import in_python
from explorer.plottable import Plottable
from explorer.theory import moments as method_a
from explorer.theory.closed_forms import marchenko_pastur_nodes
from explorer.theory.measures import Atoms, sample_moments, whole_counts
from explorer.theory.recovery import RECOVERY_METHODS, atoms_from_moments
from explorer.words import counted

CDMA_METHODS = ("auto", *RECOVERY_METHODS)
_NONE = np.empty(0)
_LEAST_FOR_THE_EQUATION = 8  # eigenvalues; with fewer, the count by moments stands
_UNDECIDED = 0.1, 0.9  # the chances of atoms between which the data cannot tell
_START_APART = 1.1  # not tuned: levels that start in one place feel the same pull, and would never part
_DOUBT_EQUAL_WEIGHTS = 0.01  # a conventional level for the test of fit
_LEAST_SOURCES = 3  # chosen: fewer eigenvalues above the noise are read by moments
_MOST_LOAD = 10  # chosen: more users for each chip are taken for a slip
# Numerical: where the fits start and may go, in units of the mean eigenvalue.
_START_LOAD, _START_NOISE, _START_SIGNAL = 0.9, 0.9, 0.01  # at most, at most and at least
_LOG_RANGE, _MOST_EVALUATIONS = 30, 30
_WEAKEST_POWER = 0.05  # of a user's eigenvalue, on the pilot's grid


@dataclass(frozen=True, eq=False)
class CdmaFit(Plottable):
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
    """The N whose first four moments match best, for users of equal power (Ryan and Debbah 2007, section V-A.2).

    The paper takes that power as known. Where it is not, the first moment gives it for each N.
    """
    load = np.arange(1, sample.n + 1) / sample.n
    each = np.full(sample.n, power) if power else max(1 - noise, 1e-9) / load
    # W P Wᴴ is a compound free Poisson variable: its k-th free cumulant is the load times the k-th moment of P.
    signal = method_a.moments_from_cumulants(load * each**order for order in range(1, paper.MATCHED_MOMENTS + 1))
    predicted = method_a.convolve_mp(method_a.shift(signal, noise), sample.c)
    unit = 1 / (power or 1)
    observed = method_a.scale(sample_moments(sample.eigenvalues, paper.MATCHED_MOMENTS), unit)
    return int(np.argmin(method_a.moment_mse(method_a.scale(predicted, unit), observed))) + 1


def _equal_power_fit(sample: Sample, users: float, noise: float, free: np.ndarray) -> tuple[int, float]:
    """Fit load, power and noise, as far as they are `free`, to the deconvolution equation. Gives users and noise.

    With a load a = N/n and one power P, the population is (1 − a)δ(σ²) + a·(σ² + P·μ_a). The parameters are the logs of
    a/(1 − a), P and σ². The equation is whitened under the start, and once more under the first fit.
    """
    problem = Problem(
        sample, Sampling(sample.c), choose_points(sample, sample.values), _NONE, _NONE, len(sample.values)
    )
    load = min(users / sample.n, _START_LOAD)
    theta = np.log([load / (1 - load), max(1 - noise, _START_SIGNAL) / load, noise])

    def population(changed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        trial = theta.copy()
        trial[free] = changed
        odds, power, floor = np.exp(trial)
        nodes, weights = marchenko_pastur_nodes(odds / (1 + odds))
        return floor + np.append(0, power * nodes), np.append(1, odds * weights) / (1 + odds)

    for _ in range(2):
        equation = problem.equation(*population(theta[free]))

        def misfit(changed: np.ndarray, equation: Equation = equation) -> np.ndarray:
            locations, weights = population(changed)
            return equation.columns(locations) @ weights - equation.target

        start, bounds = theta[free].clip(1 - _LOG_RANGE, _LOG_RANGE - 1), (-_LOG_RANGE, _LOG_RANGE)
        theta[free] = scipy.optimize.least_squares(misfit, start, bounds=bounds, max_nfev=_MOST_EVALUATIONS).x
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
    level = noise or min(found.noise if users is None else noise_level(sample, min(users, found.count)), _START_NOISE)
    start = users or users_by_moments(sample, level)
    if len(sample.values) >= _LEAST_FOR_THE_EQUATION:
        free = np.array([users is None, True, not noise])
        start, level = _equal_power_fit(sample, start, level, free)
    note = "Some users are hidden in the noise, so the {} was fitted on the assumption that their powers are similar."
    count = users or max(start, found.count if found.flat_floor else 1)
    return count, level if noise is None else noise, [note.format("noise" if users else "count")]


def powers_by_moments(sample: Sample, users: int, noise: float, method: str, count: int = 3) -> Estimate:
    """Undo ⊠ μ_c, the noise, the zeros and ⊠ μ_load on the moments, then read `count` atoms.

    This is the method of Ryan and Debbah (2007), section V-A.1.
    """
    load = users / sample.n
    signal = _signal_moments(sample, noise, 2 * count - 1 if method == "gauss" else count)
    powers = method_a.deconvolve_mp(method_a.add_zero_atom(signal, 1 / load), load)
    return paper.as_estimate(atoms_from_moments(powers, method), users, sample.unit)


def _log_chance_in_order(fit: FamilyFit) -> float:
    """The log probability that neighbouring levels keep their order, as Σ log Φ(gap/its standard error).

    The evidence counts each ordering of the levels as a peak of its own. Where the peaks overlap that counts the same
    volume many times, and would favour a large number of levels.
    """
    order = np.argsort(fit.theta)
    differences = np.diff(np.eye(len(order))[order], axis=0)
    errors = np.sqrt(np.diag(differences @ fit.covariance @ differences.T))
    return float(scipy.special.log_ndtr(differences @ fit.theta / errors).sum())


def _fits_with_equal_weights(search: Search, levels: int) -> list[FamilyFit]:
    """Fit the powers of `levels` levels whose numbers of users differ by at most one.

    Where the users do not divide evenly, each level takes its turn at an extra user, and the turns share the prior.
    """
    even = whole_counts(np.full(levels, 1 / levels), search.total)
    turns = np.unique([np.roll(even, turn) for turn in range(levels)], axis=0)
    pilot = Atoms(*search.pilot).eigenvalues(search.total)
    apart = _START_APART ** np.linspace(-1, 1, levels)
    fits = []
    for counts in turns:
        start = apart * [group.mean() for group in np.split(pilot, np.cumsum(counts)[:-1])]
        # The last count is left free, which fixes it too: it takes the users that remain.
        fit = search.fit_atoms((start, counts / search.total), np.append(counts[:-1], 0))
        fits.append(replace(fit, score=fit.score + 2 * np.log(len(turns)) - 2 * _log_chance_in_order(fit)))
    return fits


def _equal_weight_candidates(search: Search) -> list[FamilyFit]:
    """The fits for each number of equally common levels that does better than all smaller numbers.

    The models are not nested (three levels can fit where four cannot), so one that fails does not end the search.
    """
    candidates: list[FamilyFit] = []
    least = np.inf
    for levels in range(1, min(MOST_ATOMS, search.total, len(search.equation)) + 1):
        fits = _fits_with_equal_weights(search, levels)
        chi_squared = min(fit.chi_squared for fit in fits)
        # Laplace's approximation to the evidence fails for a level that adds nothing.
        if chi_squared < least - WORTH_AN_ATOM:
            candidates, least = candidates + fits, chi_squared
        if least < search.least_chi_squared + WORTH_AN_ATOM:
            break
    return candidates


def powers_by_equation(
    sample: Sample, users: int, noise: float, levels: int | None = None, *, equal_weights: bool = False
) -> Estimate:
    """The default estimator, through the CDMA blur. Without `levels`, the evidence chooses their number."""
    blur = Spreading(sample.c, users / sample.n, noise)
    signal = sample.values[-max(min(users, count_above_noise(sample, noise=noise or None).count), 1) :]
    if len(signal) < _LEAST_SOURCES:
        if equal_weights:
            return powers_by_moments(sample, users, noise, "newton-girard", min(levels or users, len(signal)))
        return powers_by_moments(sample, users, noise, "gauss", len(signal))
    # Each of a few users gets a point of its own, with a real and an imaginary part. Both are needed to place it.
    problem = Problem(sample, blur, choose_points(sample, signal), _NONE, _NONE, 2 * len(signal))
    # Weak users may be hidden, so the grid reaches down as it does for c > 1.
    grid = population_grid(np.maximum(signal - noise, _WEAKEST_POWER * signal), c=2.0)
    search = Search(problem, grid, total=users, mass=1.0)
    if equal_weights:
        fits = _fits_with_equal_weights(search, min(levels, users)) if levels else _equal_weight_candidates(search)
    else:
        fits = [search.fit_atoms(search.start(min(levels, users)))] if levels else search.all_families()
    return settle(search, fits, bool(levels) or equal_weights)


def fit_cdma(
    eigenvalues: ArrayLike,
    samples: float,
    complex_data: bool = False,
    *,
    noise_variance: float | None = None,
    users: int | None = None,
    method: str = "auto",
    atoms: int | None = None,
    equal_weights: bool = False,
) -> CdmaFit:
    """The number of users of a CDMA uplink and their powers, without knowing their codes.

    Parameters
    ----------
    eigenvalues : array_like of shape (n,)
        All eigenvalues of the sample covariance matrix, in any order.
    samples : float
        The degrees of freedom: the number of observations L, less one where the mean was removed.
    complex_data : bool, default False
        Whether the observations were complex.
    noise_variance : float, optional
        σ², where it is known.
    users : int, optional
        Their number, where it is known.
    method : {"auto", "gauss", "newton-girard"}
        "auto" fits the deconvolution equation. The others read the levels from moments.
    atoms : int, optional
        The number of power levels. Without it, "auto" chooses by the evidence.
    equal_weights : bool, default False
        Take the levels to be equally common, to within one user. Newton–Girard always does, and Gauss quadrature
        cannot. Where it is true, the powers are much more accurate.

    Returns
    -------
    CdmaFit
        With `users`, `powers`, `levels`, `noise_variance`, `p_value` and `plot()`.

    Notes
    -----
    With N users the sample spectrum is (((N/n)(μ_P ⊠ μ_{N/n}) + (1 − N/n)δ₀) ⊞ δ(σ²)) ⊠ μ_c for the powers' law μ_P
    (Ryan and Debbah 2007). Each step is undone.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> received = rng.standard_normal((64, 8)) / 8 @ rng.standard_normal((8, 1000)) + rng.normal(0, 0.1, (64, 1000))
    >>> explorer.fit_cdma(np.linalg.eigvalsh(np.cov(received)), 999).users
    8
    """
    check_choice(method, "The method for CDMA", CDMA_METHODS)
    if check_truth(equal_weights, "equal_weights") and method == "gauss":
        raise InputError(
            "Gauss quadrature finds its own weights. For equal ones, use the method auto or newton-girard."
        )
    sample = make_sample(eigenvalues, samples, complex_data)
    if users is not None and (users := check_count(users, "The number of users")) > _MOST_LOAD * sample.n:
        raise InputError(f"{users:,} users are more than ten for each of the {sample.n:,} chips. Check --users.")
    levels = None if atoms is None else check_count(atoms, "The number of atoms")
    count, noise, notes = count_users(sample, check_noise(noise_variance, sample), users)
    if not count:
        return CdmaFit(0, _NONE, [], noise * sample.unit, notes)
    if noise >= 1:
        raise InputError("The noise variance is above the mean eigenvalue, which leaves no power for users. Check it.")
    if method not in RECOVERY_METHODS:
        found = powers_by_equation(sample, count, noise, levels, equal_weights=equal_weights)
    else:
        found = powers_by_moments(sample, count, noise, method, levels or paper.USUAL_ATOMS)
    if _UNDECIDED[0] < (found.atoms_probability or 0) < _UNDECIDED[1]:
        notes.append("The data cannot tell a few power levels from a spread. If you know their number, set --atoms.")
    if equal_weights and found.p_value is not None and found.p_value < _DOUBT_EQUAL_WEIGHTS:
        notes.append("Equally common power levels fit the data badly. Compare the fit without --equal-weights.")
    described = [atom.rescaled(sample.unit) for atom in found.atoms]
    powers = found.eigenvalues * sample.unit
    return CdmaFit(count, powers, described, noise * sample.unit, [*map(in_python, notes + found.notes)], found.p_value)
