"""One answer from the fits of all the families: its eigenvalues, its atoms with their intervals, and a test."""

import numpy as np
import scipy

from explorer.inference.auto.equation import Equation
from explorer.inference.auto.evidence import FamilyFit, fit_family, scoring_step
from explorer.inference.auto.families import AtomFamily
from explorer.inference.auto.selection import Search, probabilities
from explorer.inference.estimate import Z95, Atom, Continuum, Estimate
from explorer.inference.findings import Remark
from explorer.theory.measures import Atoms

# Tuned.
LIST_ATOMS = 0.1  # atoms come with intervals, so they are the description unless they are less probable than this
_SURE_COUNT = 0.35  # a multiplicity is known if its standard error is under this...
_NEARLY_WHOLE = 0.4  # ...and its distance from a whole number is under this
_WIDENING, _MIN_WIDTH = 3, 2  # of the prior on a log location, for the intervals
_LINEAR_BELOW = 0.1  # of the smallest |v|
_TRIMMED = 0.2  # of the probability, at each end
_NO_FAMILY_FITS = 1e-4  # a p-value
_FREE_SHAPE_GAIN, _GAIN_PER_NODE = 15, 2  # the fall in χ² that a free shape must then bring
# Numerical.
_NEGLIGIBLE = 1e-3  # a family that is less probable is left out of the mean
_MIN_FREEDOM = 0.5  # with fewer degrees left over, there is nothing to test
_WIDEST_LOG = 20  # of an interval, against overflow


def _errors(fit: FamilyFit) -> tuple[np.ndarray, np.ndarray]:
    """Standard errors of each atom's log location and of its share, from G·covariance·Gᵀ for their slopes G."""
    count = len(fit.atoms[0])
    identity, nothing = np.eye(count), np.zeros((count, count))
    slopes = fit.family.jacobian(fit.theta, np.vstack([nothing, identity]), np.vstack([identity, nothing]))
    errors = np.sqrt(np.maximum(np.einsum("ij,jk,ik->i", slopes, fit.covariance, slopes), 0))
    return errors[:count], errors[count:]


def _polished(search: Search, fit: FamilyFit) -> FamilyFit:
    """The last step is taken under the family's own covariance, which the intervals and the test rest on."""
    locations, shares = fit.atoms
    equation, family = search.problem.equation(locations, search.mass * shares, linear=True), fit.family
    if isinstance(family, AtomFamily):
        # The prior has done its work in the choice. Widened, it leaves the intervals to the data.
        family = AtomFamily(
            family.pinned, search.total, search.centre, max(_WIDENING * family.spread, _MIN_WIDTH), family.floor
        )
    return scoring_step(equation, search.mass, family, fit.theta)


def _with_whole_counts(search: Search, fit: FamilyFit) -> FamilyFit:
    """Multiplicities are whole numbers, so those that the data settle are pinned."""
    if not isinstance(family := fit.family, AtomFamily):
        return fit
    locations, shares = fit.atoms
    counts = shares * search.total
    sure = (_errors(fit)[1] * search.total < _SURE_COUNT) & (np.abs(counts - counts.round()) < _NEARLY_WHOLE)
    pinned = np.where(sure, counts.round(), family.pinned).astype(int)
    if pinned.all() or pinned.sum() + np.count_nonzero(pinned == 0) > search.total:
        pinned[counts.argmax()] = 0
    if np.count_nonzero(pinned) == np.count_nonzero(family.pinned):
        return fit
    family = AtomFamily(pinned, search.total, search.centre, family.spread, family.floor)
    return _polished(search, fit_family(search.equation, search.mass, family, family.parameters(locations, shares)))


def _describe(fit: FamilyFit, equation: Equation, total: int) -> tuple[list[Atom], Continuum | None]:
    """The atoms with their 95% intervals, which are normal in log(t + offset), and the range of the continuous part."""
    locations, shares = fit.atoms
    discrete, atoms = fit.family.discrete, []
    # Far below the smallest |v| the equation is linear in t, so an interval there can reach zero.
    offset = _LINEAR_BELOW * np.abs(equation.v).min()
    for t, share, log_error, share_error in np.column_stack([locations, shares, *_errors(fit)])[discrete]:
        factor = np.exp(min(Z95 * log_error * t / (t + offset), _WIDEST_LOG))
        span = max((t + offset) / factor - offset, 0), (t + offset) * factor - offset
        weights = min(max(share - Z95 * share_error, 1 / total), share), min(share + Z95 * share_error, 1)
        atoms.append(Atom(t, share, span, weights))
    spread = locations[~discrete]
    return atoms, Continuum(shares[~discrete].sum(), spread.min(), spread.max()) if len(spread) else None


def _averaged(fits: list[FamilyFit], chances: np.ndarray) -> np.ndarray:
    """Each eigenvalue's trimmed mean over the families: near the median, which minimises the absolute error."""
    likely = np.flatnonzero(chances > _NEGLIGIBLE)
    table = np.array([fits[i].family.eigenvalues(fits[i].theta) for i in likely])
    order = np.argsort(table, axis=0)
    weights = chances[likely][order] / chances[likely].sum()
    upper = np.cumsum(weights, axis=0)
    kept = np.clip(upper, _TRIMMED, 1 - _TRIMMED) - np.clip(upper - weights, _TRIMMED, 1 - _TRIMMED)
    return (kept * np.take_along_axis(table, order, axis=0)).sum(axis=0) / kept.sum(axis=0)


def _free_shape(search: Search) -> Estimate:
    """The pilot itself, which has a weight for each node of its grid."""
    locations, shares = search.pilot
    freedom = len(search.equation) - len(locations) + 1
    p_value = float(scipy.special.chdtrc(freedom, search.least_chi_squared)) if freedom > 0 else None
    eigenvalues = Atoms(locations, shares).eigenvalues(search.total)
    return Estimate(
        eigenvalues,
        [],
        Continuum(1.0, eigenvalues[0], eigenvalues[-1]),
        0.0,
        p_value,
        [Remark.FREE_SHAPE],
        irregular=True,
    )


def settle(search: Search, fits: list[FamilyFit], fixed: bool) -> Estimate:
    """One answer from the families' fits, with weights as shares of the fitted mass. `fixed` admits no other."""
    chances = probabilities(fits)
    discrete = np.array([isinstance(fit.family, AtomFamily) for fit in fits])
    atoms_probability = float(chances[discrete].sum())
    described_by = discrete if atoms_probability >= LIST_ATOMS else ~discrete
    best = int(np.argmax(np.where(described_by, chances, 0)))
    fit = _polished(search, fits[best])
    p_value = float(scipy.special.chdtrc(fit.freedom, fit.chi_squared)) if fit.freedom > _MIN_FREEDOM else None
    fit = _with_whole_counts(search, fit)
    if not fixed and (p_value or 0) < _NO_FAMILY_FITS:
        gain = min(other.chi_squared for other in fits) - search.least_chi_squared
        if gain > _FREE_SHAPE_GAIN + _GAIN_PER_NODE * len(search.pilot[0]):
            return _free_shape(search)
    atoms, continuous = _describe(fit, search.equation, search.total)
    eigenvalues = _averaged([fit if i == best else other for i, other in enumerate(fits)], chances)
    return Estimate(eigenvalues, atoms, continuous, None if discrete.all() else atoms_probability, p_value)
