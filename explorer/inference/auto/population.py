"""The default estimator: set the clear spikes aside, fit the rest with every family, and report the most probable."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import scipy

from explorer.inference.auto.equation import Equation, Problem, choose_points
from explorer.inference.auto.evidence import FamilyFit, fit_family, scoring_step
from explorer.inference.auto.families import AtomFamily
from explorer.inference.auto.selection import Search, probabilities
from explorer.inference.auto.spikes import isolated, lone_atom, lone_atoms, widened, with_fine_structure
from explorer.inference.channels import sampling_channel
from explorer.inference.estimate import Atom, Continuum, Estimate
from explorer.inference.sample import Sample
from explorer.inference.sources import count_above_noise, source_strengths
from explorer.theory.measures import Atoms

Z95 = NormalDist().inv_cdf(0.975)
LIST_ATOMS = 0.1  # atoms come with intervals, so they are the description unless they are less probable than this
_LEAST_BULK = 5
_SURE_COUNT = 0.35  # a standard error, in eigenvalues, under which a multiplicity is taken as known


def population_grid(covered: np.ndarray, c: float) -> np.ndarray:
    """Candidate locations: dense where the eigenvalues are, and reaching down to where c > 1 hides the population."""
    inner = np.quantile(covered, np.linspace(0, 1, 60), method="nearest")
    low, high = covered[0], covered[-1]
    below = np.geomspace(low / (1 + c) / (300 if c > 1 else 1), low, 30 if c > 1 else 4)
    return np.unique(np.concatenate([below, inner, covered[-8:], np.geomspace(low, high * 1.02, 90)]))


def _errors(fit: FamilyFit) -> tuple[np.ndarray, np.ndarray]:
    """Standard errors of each atom's log location and of its share."""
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
        family = AtomFamily(family.pinned, search.total, search.centre, max(3 * family.spread, 2), family.floor)
    return scoring_step(equation, search.mass, family, fit.theta)


def _with_whole_counts(search: Search, fit: FamilyFit) -> FamilyFit:
    """Multiplicities are whole numbers, so those that the data settle are pinned."""
    if not isinstance(family := fit.family, AtomFamily):
        return fit
    locations, shares = fit.atoms
    counts = shares * search.total
    sure = (_errors(fit)[1] * search.total < _SURE_COUNT) & (np.abs(counts - counts.round()) < 0.4)
    pinned = np.where(sure, counts.round(), family.pinned).astype(int)
    if pinned.all() or pinned.sum() + np.count_nonzero(pinned == 0) > search.total:
        pinned[counts.argmax()] = 0
    if np.count_nonzero(pinned) == np.count_nonzero(family.pinned):
        return fit
    family = AtomFamily(pinned, search.total, search.centre, family.spread, family.floor)
    return _polished(search, fit_family(search.equation, search.mass, family, family.parameters(locations, shares)))


def _describe(fit: FamilyFit, equation: Equation, total: int) -> tuple[list[Atom], Continuum | None]:
    locations, shares = fit.atoms
    discrete, atoms = fit.family.discrete, []
    # Far below the smallest |v| the equation is linear in t, so an interval there can reach zero.
    offset = 0.1 * np.abs(equation.v).min()
    for t, share, log_error, share_error in np.column_stack([locations, shares, *_errors(fit)])[discrete]:
        factor = np.exp(min(Z95 * log_error * t / (t + offset), 20))
        span = max((t + offset) / factor - offset, 0), (t + offset) * factor - offset
        weights = min(max(share - Z95 * share_error, 1 / total), share), min(share + Z95 * share_error, 1)
        atoms.append(Atom(t, share, span, weights))
    spread = locations[~discrete]
    return atoms, Continuum(shares[~discrete].sum(), spread.min(), spread.max()) if len(spread) else None


def _averaged(fits: list[FamilyFit], chances: np.ndarray) -> np.ndarray:
    """Each eigenvalue's trimmed mean over the families: near the median, which minimises the absolute error."""
    likely = np.flatnonzero(chances > 1e-3)
    table = np.array([fits[i].family.eigenvalues(fits[i].theta) for i in likely])
    order = np.argsort(table, axis=0)
    weights = chances[likely][order] / chances[likely].sum()
    upper = np.cumsum(weights, axis=0)
    kept = np.clip(upper, 0.2, 0.8) - np.clip(upper - weights, 0.2, 0.8)
    return (kept * np.take_along_axis(table, order, axis=0)).sum(axis=0) / kept.sum(axis=0)


def _free_shape(search: Search) -> Estimate:
    locations, shares = search.pilot
    freedom = len(search.equation) - len(locations) + 1
    p_value = float(scipy.special.chdtrc(freedom, search.least_chi_squared)) if freedom > 0 else None
    eigenvalues = Atoms(locations, shares).eigenvalues(search.total)
    note = "Neither a few atoms nor a smooth spread fits, so the spectrum was left free in shape, without intervals."
    return Estimate(
        eigenvalues, [], Continuum(1.0, eigenvalues[0], eigenvalues[-1]), 0.0, p_value, [note], irregular=True
    )


def settle(search: Search, fits: list[FamilyFit], fixed: bool) -> Estimate:
    """One answer from the families' fits, with weights as shares of the fitted mass. `fixed` admits no other."""
    chances = probabilities(fits)
    discrete = np.array([isinstance(fit.family, AtomFamily) for fit in fits])
    atoms_probability = float(chances[discrete].sum())
    best = int(np.argmax(chances * (discrete == (atoms_probability >= LIST_ATOMS))))
    fit = _polished(search, fits[best])
    p_value = float(scipy.special.chdtrc(fit.freedom, fit.chi_squared)) if fit.freedom > 0.5 else None
    fit = _with_whole_counts(search, fit)
    if not fixed and (p_value or 0) < 1e-4:
        gain = min(other.chi_squared for other in fits) - search.least_chi_squared
        if gain > 15 + 2 * len(search.pilot[0]):
            return _free_shape(search)
    atoms, continuous = _describe(fit, search.equation, search.total)
    eigenvalues = _averaged([fit if i == best else other for i, other in enumerate(fits)], chances)
    return Estimate(eigenvalues, atoms, continuous, None if discrete.all() else atoms_probability, p_value)


def _floor_and_sources(search: Search, sample: Sample, bulk: np.ndarray, noise: float | None) -> list[FamilyFit]:
    """Noise plus single spikes, for the sources that are too close to it or to each other to be set aside."""
    found = count_above_noise(sample, noise=noise)
    count = found.count - search.above
    if not found.flat_floor or not 0 < count < min(search.total, len(search.equation), 13):
        return []
    strengths = source_strengths(bulk[-count:], found.noise, sample.n - found.count, sample.samples, sample.window)
    pinned = np.append(0, np.ones(count, int))
    locations = np.append(found.noise, strengths)
    while True:
        shares = np.append(search.total - count, pinned[1:]) / search.total
        fit = search.fit_atoms((locations, shares), pinned)
        order = np.append(0, 1 + np.argsort(fit.atoms[0][1:]))
        locations, pinned = fit.atoms[0][order], pinned[order]
        gaps = np.diff(np.log(locations[1:])) * np.sqrt(sample.effective_samples * sample.beta)
        if not len(gaps) or gaps.min() > 2:
            # The Tracy–Widom test has already paid part of the price of these atoms.
            return [replace(fit, score=fit.score - 1.5 * len(gaps))]
        # Sources that the fit puts in one place have no separate intervals, so they become one atom.
        pair = 1 + int(gaps.argmin())
        pinned[pair + 1] += pinned[pair]
        locations, pinned = np.delete(locations, pair), np.delete(pinned, pair)


def _without_bulk(sample: Sample, total: int) -> Estimate:
    """A handful of eigenvalues is too few for the equation. Each group gives its size, and nothing of its shape."""
    atoms = sorted(lone_atoms(sample), key=lambda atom: atom.location)
    eigenvalues = np.repeat([atom.location for atom in atoms], [round(atom.weight * sample.n) for atom in atoms])
    note = "There are too few eigenvalues to see a shape, so those that lie close together were taken as equal."
    return Estimate(eigenvalues, atoms, notes=[note] * bool(total))


def _estimate_full_rank(sample: Sample, atom_count: int | None, noise: float | None) -> Estimate:
    apart = isolated(sample)
    if atom_count is not None and atom_count < apart.sum() + (apart.sum() < sample.n):
        apart[: len(apart) - atom_count + 1] = False
    spikes, bulk = [lone_atom(sample, int(rank)) for rank in np.flatnonzero(apart)], sample.values[~apart]
    locations, total = np.array([spike.location for spike in spikes]), sample.n - len(spikes)
    if len(bulk) < _LEAST_BULK and (atom_count is None or len(bulk) < 2 or atom_count >= len(lone_atoms(sample))):
        return _without_bulk(sample, total)
    problem = Problem(
        sample,
        sampling_channel(sample),
        choose_points(sample, bulk),
        locations,
        np.full(len(spikes), 1 / sample.n),
        len(bulk),
    )
    mass = total / sample.n
    search = Search(problem, population_grid(bulk, sample.c), total, mass, int(np.sum(sample.values > bulk[-1])), noise)
    sources = _floor_and_sources(search, sample, bulk, noise)
    if atom_count is None:
        fits = search.all_families() + sources
    else:
        fits = [search.fit_atoms(search.start(atom_count - len(spikes)))]
        fits += [fit for fit in sources if len(fit.atoms[0]) == atom_count - len(spikes)]
    found = settle(search, fits, atom_count is not None)
    # Sampling seldom lowers the largest eigenvalue by more than this.
    ceiling = bulk[-1] * (1 + 3 / np.sqrt(sample.effective_samples))
    eigenvalues = np.sort(np.append(np.minimum(found.eigenvalues, ceiling), locations))
    return replace(
        found,
        eigenvalues=eigenvalues if atom_count else with_fine_structure(sample, eigenvalues, found.irregular),
        atoms=sorted(
            [atom.rescaled(1, mass) for atom in widened(found.atoms, sample, np.flatnonzero(~apart))] + spikes,
            key=lambda atom: atom.location,
        ),
        continuous=found.continuous and found.continuous.rescaled(1, mass),
    )


def estimate_population(sample: Sample, atom_count: int | None = None, noise: float | None = None) -> Estimate:
    """`atom_count` fixes the number of atoms, spikes and an atom at zero included."""
    zeros = sample.null_dimension
    # A change of unit moves the last digits, and could tip a close choice between families. So those digits go.
    mantissas, exponents = np.frexp(sample.values)
    reduced = replace(sample, values=np.ldexp(np.round(mantissas * 2**32), exponents - 32)).without_null_space()
    if atom_count is not None:
        atom_count = min(max(atom_count - bool(zeros), 1), len(sample.values))
    found = _estimate_full_rank(reduced, atom_count, noise)
    if not zeros:
        return found
    mass, share = reduced.n / sample.n, zeros / sample.n
    return replace(
        found,
        eigenvalues=np.pad(found.eigenvalues, (zeros, 0)),
        atoms=[Atom(0.0, share, (0.0, 0.0), (share, share)), *(atom.rescaled(1, mass) for atom in found.atoms)],
        continuous=found.continuous and found.continuous.rescaled(1, mass),
    )
