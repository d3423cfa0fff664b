"""The way in: eigenvalues and L to a fitted population."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from explorer.errors import InputError, check_choice, check_count, check_number, check_truth
from explorer.inference import paper, sources
from explorer.inference.auto.population import estimate_population
from explorer.inference.auto.selection import MOST_ATOMS
from explorer.inference.auto.settling import LIST_ATOMS
from explorer.inference.auto.spikes import with_spikes_marked
from explorer.inference.estimate import PAPER_METHODS, Estimate
from explorer.inference.result import SpectrumFit
from explorer.inference.sample import Sample, check_eigenvalues, make_sample
from explorer.inference.window import Window
from explorer.notes import Note, in_python
from explorer.theory.moments import WEIGHTINGS

_ESTIMATORS: dict[str, Callable[..., Estimate]] = {
    "auto": estimate_population,
    "gauss": paper.gauss,
    "newton-girard": paper.newton_girard,
    "moment-match": paper.moment_match,
    "two-atom": paper.two_atom,
}
METHODS = tuple(_ESTIMATORS)
# Tuned on benchmarks/accuracy. Where the count finds no flat floor, the lowest atom is the noise only if it is this
# heavy, this probable and this well fitted, and c is at most this.
FLOOR_WEIGHT, SURE_OF_ATOMS, FLOOR_P_VALUE, FLOOR_RATIO = 0.2, 0.8, 0.01, 5
SAME_FLOOR = 0.02  # the share by which the lowest atom may differ from the count's noise level, and still stand for it
BELOW_NOISE, STANDARD_ERRORS = 0.85, 4  # how far under a given noise level the lowest quarter may lie by chance
MOST_NOISE, NOISE_SLACK = 2, 10  # a given σ² may be twice the mean eigenvalue, plus 10/√(nL) of it
MANY_SOURCES = 5  # with more, those that run down to the noise suggest hidden ones
ROUGH_BELOW = 10  # variables or observations
FALSE_ALARM_RANGE = 1e-6, 0.5  # where the Tracy–Widom quantiles are accurate, and a test has a meaning
# Measured at n = 64: under this L_eff, the few eigenvalues that a taper spreads over decades are far from Gaussian.
SHORT_WINDOW = 20


def check_noise(noise_variance: float | None, sample: Sample) -> float | None:
    """A known noise variance, in the sample's unit."""
    if noise_variance is None:
        return None
    noise = check_number(noise_variance, "The noise variance", zero_ok=True) / sample.unit
    if noise > MOST_NOISE + NOISE_SLACK / np.sqrt(sample.n * sample.effective_samples):
        raise InputError(
            f"The noise variance {noise_variance:g} is far above the mean eigenvalue, {sample.unit:.4g}. "
            "Give a variance in the data's own unit, or leave it out to have it estimated."
        )
    return noise


def check_false_alarm(rate: float) -> float:
    if not FALSE_ALARM_RANGE[0] <= check_number(rate, "The false-alarm rate") <= FALSE_ALARM_RANGE[1]:
        raise InputError(f"The false-alarm rate is {rate:g}. Give a rate from 1e-6 to 0.5.")
    return float(rate)


def count_sources(
    eigenvalues: ArrayLike,
    samples: float,
    complex_data: bool = False,
    *,
    noise_variance: float | None = None,
    false_alarm_rate: float = sources.FALSE_ALARM,
    window: Window | None = None,
) -> int:
    """The number of eigenvalues that stand above white noise.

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
    false_alarm_rate : float, default 0.01
        The chance that noise alone is counted as a source.
    window : Window, optional
        How the matrix was averaged, if not with equal weights. `fit_data` makes it from `forgetting` or `overlap`.

    Returns
    -------
    int

    Notes
    -----
    The largest eigenvalue is tested against the Tracy–Widom law of the noise's edge, removed, and so on (Kritchman and
    Nadler 2009). The noise must be equal on all variables. `fit_data` allows for unequal noise.

    Examples
    --------
    >>> values = explorer.simulate([1, 10], [62, 2], n=64, samples=640, seed=0)
    >>> explorer.count_sources(values, 640)
    2
    """
    sample = make_sample(eigenvalues, samples, complex_data, window)
    rate, noise = check_false_alarm(false_alarm_rate), check_noise(noise_variance, sample)
    return sources.count_above_noise(sample, rate, noise).count


def _noise_estimate(sample: Sample, found: Estimate, count: sources.SourceCount) -> float | None:
    """The lowest atom where it is the floor, so that the table and the headline agree."""
    floor = next((atom for atom in found.atoms if atom.location > 0 and atom.location_interval), None)
    if floor and (floor.is_single(sample.n) or (found.continuous and found.continuous.low < floor.location)):
        floor = None
    if count.flat_floor:
        return floor.location if floor and abs(floor.location - count.noise) < SAME_FLOOR * count.noise else count.noise
    if not floor or not floor.location_interval or floor.weight < FLOOR_WEIGHT or sample.c > FLOOR_RATIO:
        return None
    convincing = (found.p_value or 0) > FLOOR_P_VALUE and (
        found.atoms_probability is None or found.atoms_probability > SURE_OF_ATOMS
    )
    return floor.location if convincing and floor.location_interval[0] > floor.location / 2 else None


def _above_known_noise(found: Estimate, sample: Sample, noise: float) -> Estimate:
    """No eigenvalue lies below the noise. Where the data insist that many do, say so and believe the data."""
    lowest_quarter = found.eigenvalues[: max(sample.n // 4, 1)]
    lowest = float(np.mean(lowest_quarter))
    if lowest > noise * (BELOW_NOISE - STANDARD_ERRORS * (1 + sample.c) / np.sqrt(sample.n * sample.effective_samples)):
        return replace(found, eigenvalues=np.maximum(found.eigenvalues, noise))
    note = (
        f"The fitted spectrum reaches down to {lowest * sample.unit:.3g}, below the noise variance that was given. "
        "Check that value and L."
    )
    return replace(found, notes=[*found.notes, note])


def _doubts(sample: Sample, found: Estimate, count: sources.SourceCount) -> list[str]:
    notes: list[str] = []
    if found.atoms_probability is not None and LIST_ATOMS / 2 < found.atoms_probability < SURE_OF_ATOMS:
        notes.append(
            "The data cannot tell a few atoms from a continuous spread: the chance of atoms is about "
            f"{found.atoms_probability:.0%}. The population eigenvalues weigh both. More observations would tell."
        )
    if not count.flat_floor:
        text = "The smallest eigenvalues are not spread as white noise is, so sources were not counted."
        notes.append(Note(text, "floor"))
    elif count.count > MANY_SOURCES and count.noise and not sources.stand_clear(sample, count):
        notes.append(
            Note("The sources run right down to the edge of the noise, so more may lie hidden in it.", "floor")
        )
    if sample.null_dimension and count.noise:
        notes.append(Note("The few eigenvalues at zero were left out of the noise floor.", "floor"))
    if min(sample.n, sample.effective_samples) < ROUGH_BELOW:
        notes.append("With under 10 variables or observations, the intervals and the p-value are only rough.")
    elif sample.window and sample.effective_samples < min(SHORT_WINDOW, sample.n):
        notes.append(
            f"The window is worth only {sample.effective_samples:.0f} independent observations, so the test of fit "
            "may reject a true model. A longer average would tell."
        )
    return notes


def estimated_samples_note(estimate: int, basis: str) -> str:
    """The note for an answer of `sources.estimate_samples`."""
    text = f"L is not known, so the estimate {estimate:,} was used. It is {basis}. Give the true L with --samples."
    return Note(text, "estimated-samples")


def known_or_estimated(
    eigenvalues: ArrayLike, samples: float | None, complex_data: bool, window: Window | None = None
) -> tuple[Sample, list[str]]:
    """The checked sample, and a note if L had to be estimated."""
    complex_data = check_truth(complex_data, "complex_data")
    if samples is not None:
        return make_sample(eigenvalues, samples, complex_data, window), []
    estimate, basis = sources.estimate_samples(check_eigenvalues(eigenvalues), complex_data)
    return make_sample(eigenvalues, estimate, complex_data, window), [
        in_python(estimated_samples_note(estimate, basis))
    ]


def fit_spectrum(
    eigenvalues: ArrayLike,
    samples: float | None,
    complex_data: bool = False,
    method: str = "auto",
    noise_variance: float | None = None,
    *,
    atoms: int | None = None,
    weighting: str = "falling",
    false_alarm_rate: float = sources.FALSE_ALARM,
    window: Window | None = None,
) -> SpectrumFit:
    """Fit the population spectrum behind the eigenvalues of a sample covariance matrix.

    Parameters
    ----------
    eigenvalues : array_like of shape (n,)
        All eigenvalues of the sample covariance matrix, in any order.
    samples : float
        The degrees of freedom: the number of observations L, less one where the mean was removed.
        None has it estimated.
    complex_data : bool, default False
        Whether the observations were complex.
    method : {"auto", "gauss", "newton-girard", "moment-match", "two-atom"}
        "auto" is the most accurate, and the others are the paper's.
    noise_variance : float, optional
        σ², where it is known.
    atoms : int, optional
        Fixes the number of atoms, up to 12.
    weighting : {"falling", "unweighted", "printed"}
        Of the moments' errors in "moment-match".
    false_alarm_rate : float, default 0.01
        The chance that noise alone is counted as a source.
    window : Window, optional
        How the matrix was averaged, if not with equal weights. `fit_data` makes it from `forgetting` or `overlap`.
        `samples` then only bounds the rank. "auto" undoes the window exactly, and the other methods use L_eff.

    Returns
    -------
    SpectrumFit
        With `population_eigenvalues`, `atoms`, `noise_variance`, `sources`, `p_value`, `law`, `to_dict()` and `plot()`.

    Notes
    -----
    "auto" fits the equation Σ wₖ tₖ/(tₖ − v) = (1 − z/v)/c at points v(z) that the sample gives, weighted by their
    covariance (Bai and Silverstein 2004), and averages over families of shapes by their evidence. The eigenvalues are
    taken as they stand: `fit_data` corrects measured data first.

    Examples
    --------
    >>> values = explorer.simulate([1, 10], [62, 2], n=64, samples=640, seed=0)
    >>> fit = explorer.fit_spectrum(values, 640)
    >>> fit.sources, round(fit.noise_variance, 1)
    (2, 1.0)
    """
    check_choice(method, "The method", METHODS)
    check_choice(weighting, "The weighting", WEIGHTINGS)
    if atoms is not None and (atoms := check_count(atoms, "The number of atoms")) > MOST_ATOMS:
        raise InputError(f"The number of atoms is {atoms}. Give at most {MOST_ATOMS}, or leave it to the data.")
    if samples is None and isinstance(window, Window):
        samples = window.samples
    sample, notes = known_or_estimated(eigenvalues, samples, complex_data, window)
    noise, unit = check_noise(noise_variance, sample), sample.unit
    options = {"weighting": weighting} if method == "moment-match" else {}
    found = _ESTIMATORS[method](sample, atoms, noise, **options)
    if noise:
        found = _above_known_noise(found, sample, noise)
    count = sources.count_above_noise(sample, check_false_alarm(false_alarm_rate), noise)
    if samples is None and sample.samples == sample.n:  # the bulk is too wide for white noise at any L
        count = replace(count, flat_floor=False)
    if method not in PAPER_METHODS:  # those give weights, and no whole numbers of eigenvalues
        found = with_spikes_marked(found, sample.n, count.noise if count.flat_floor else None)
    level = _noise_estimate(sample, found, count) if noise is None else noise
    aic, mdl = sources.information_criteria(sample)
    over = sources.count_over_threshold(sample, count.noise if level is None else level)
    return SpectrumFit(
        method=method,
        samples=float(sample.samples),
        samples_estimated=samples is None,
        complex_data=sample.complex_data,
        sample_eigenvalues=sample.eigenvalues * unit,
        population_eigenvalues=found.eigenvalues * unit,
        atoms=[atom.rescaled(unit) for atom in found.atoms],
        continuous=found.continuous and found.continuous.rescaled(unit),
        atoms_probability=found.atoms_probability,
        p_value=found.p_value,
        noise_variance=float(noise_variance) if noise_variance is not None else level and float(level * unit),
        sources=count.count if count.flat_floor else None,
        source_counts={"tracy_widom": count.count, "aic": aic, "mdl": mdl, "threshold": over},
        false_alarm_rate=float(false_alarm_rate),
        notes=notes + found.notes + _doubts(sample, found, count),
        window=window,
    )
