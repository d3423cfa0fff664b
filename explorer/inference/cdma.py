"""The number of users of a CDMA uplink and their powers, without knowing their codes.

The covariance is W P Wᴴ + σ²I, for an n × N spreading matrix W with independent entries of variance 1/n.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from explorer.errors import InputError, check_choice, check_count, check_truth
from explorer.inference import paper
from explorer.inference.cdma_powers import powers_by_equation, powers_by_moments
from explorer.inference.cdma_users import count_users
from explorer.inference.estimate import Atom
from explorer.inference.fit import check_noise
from explorer.inference.sample import make_sample
from explorer.notes import in_python
from explorer.reportable import Plottable
from explorer.theory.recovery import RECOVERY_METHODS
from explorer.words import counted

CDMA_METHODS = ("auto", *RECOVERY_METHODS)
_UNDECIDED = 0.1, 0.9  # the chances of atoms between which the data cannot tell
_DOUBT_EQUAL_WEIGHTS = 0.01  # a conventional level for the test of fit
_MOST_LOAD = 10  # chosen: more users for each chip are taken for a slip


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
        return CdmaFit(0, np.empty(0), [], noise * sample.unit, notes)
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
