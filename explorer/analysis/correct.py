"""From what was read to what is fitted: each correction in turn, where the data call for it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from explorer.analysis import accounts
from explorer.analysis.by_slice import BySlice
from explorer.analysis.options import FitOptions
from explorer.data.dataset import Dataset, Measurements, Recording
from explorer.errors import InputError
from explorer.inference import sources
from explorer.inference.components import Components, find_components
from explorer.inference.corrections.power import PowerError, source_errors
from explorer.inference.corrections.rows import correct_rows
from explorer.inference.corrections.sensors import NoiseLevels, unequal_noise
from explorer.inference.covariance import Covariance
from explorer.inference.fit import check_false_alarm, check_noise
from explorer.inference.null_directions import NullDirections, find_null_directions
from explorer.inference.sample import Sample, make_sample
from explorer.inference.value_checks import MIN_RUN, binary_item_range, zero_run_lengths
from explorer.inference.window import Window, exponential_window, overlap_window
from explorer.notes import Note, kind_of, without
from explorer.options import Progress
from explorer.precision import SNAPSHOT_RESIDUE, has_mixed_units, rounding_of_matrix, rounding_of_rows

CROWDED = 0.125  # of the eigenvalues: with so many weak sources, more lie in the floor and widen it
ROW_FAULTS = ("serial-correlation", "heavy-tails")
LEAST_LEFT = 0.05  # chosen: the share of a variance that stays, whatever filled gaps seem to have added


@dataclass(frozen=True, eq=False)
class Corrected:
    """The eigenvalues to fit, and the `samples` that they are worth. `covariance` is theirs, where it is kept.

    Each of `corrections` has the kind that the JSON lists. `warnings` are the reader's, less those that were cured and
    with those that were found. `components` is None where there is no noise floor to count against.
    """

    data: Dataset
    eigenvalues: np.ndarray
    samples: float
    complex_data: bool
    covariance: Covariance | None
    warnings: list[str]
    null_directions: NullDirections
    mean: np.ndarray | None
    corrections: list[Note] = field(default_factory=list)
    samples_basis: str | None = None
    window: Window | None = None
    scale_error: PowerError = field(default_factory=PowerError)
    source_errors: list[PowerError] = field(default_factory=list)
    filling: tuple[np.ndarray, np.ndarray] | None = None  # the variances with filled gaps, and what filling added
    components: Components | None = None
    unequal_noise: bool = False
    by_slice: BySlice | None = None
    chosen_slice: int | None = None

    def sample(self, eigenvalues: np.ndarray) -> Sample:
        return make_sample(eigenvalues, self.samples, self.complex_data, self.window)

    @property
    def reduced(self) -> Covariance | None:
        """The covariance in which sources are counted: without its null directions."""
        return self.covariance and self.null_directions.reduce(self.covariance, self.mean)

    @property
    def reduced_eigenvalues(self) -> np.ndarray:
        return self.reduced.eigenvalues if self.reduced and self.null_directions.dependencies else self.eigenvalues

    @property
    def effective_samples(self) -> float:
        return self.window.effective_samples if self.window else self.samples

    @property
    def rows_corrected(self) -> bool:
        return any(note.kind in ("outliers", *ROW_FAULTS) for note in self.corrections)

    @property
    def needs_samples(self) -> bool:
        """Whether L is neither given nor to be read off the spectrum, which takes a floor of plain noise."""
        if self.samples_basis != sources.FROM_BULK:
            return self.samples_basis == sources.LEAST_POSSIBLE
        if (found := self.components) is None:
            return True
        return found.at_least or (found.trail_off and found.detected > CROWDED * len(self.eigenvalues))

    def with_filling(self, noise_variance: float | None) -> float | None:
        """A known noise variance, as it stands in the eigenvalues."""
        if self.filling is None or noise_variance is None:
            return noise_variance
        return noise_variance + float(self.filling[1].mean())

    def warns_of(self, *kinds: str) -> bool:
        return any(kind_of(warning) in kinds for warning in self.warnings)


def _window(data: Dataset, options: FitOptions) -> Window | None:
    if options.forgetting is not None:
        if data.layout == "snapshots":
            raise InputError("Snapshots are averaged here, with equal weights. Leave out --forgetting.")
        return exponential_window(options.forgetting, data.samples)
    if options.overlap is None:
        return None
    if data.degrees_of_freedom is None:
        raise InputError("The number of overlapping blocks is not known. Give it with --samples.")
    return overlap_window(options.overlap, options.taper or "hann", data.degrees_of_freedom)


def _null_directions(data: Dataset, measurements: Measurements | None, window: Window | None) -> NullDirections:
    if measurements is None:
        return NullDirections(data.variables)
    covariance, recording = Covariance(measurements.covariance, data.variables), measurements.recording
    if recording is None:
        samples = window.visible_rank if window else data.degrees_of_freedom
        return find_null_directions(covariance, samples, rounding_of_matrix(measurements.covariance))
    samples = min(data.degrees_of_freedom or recording.count, recording.count - recording.centred)
    return find_null_directions(covariance, samples, rounding_of_rows(recording.first_rows), recording.mean)


def _as_read(data: Dataset, measurements: Measurements | None, options: FitOptions) -> Corrected:
    complex_data, window = data.complex_data or options.complex_data, _window(data, options)
    null = _null_directions(data, measurements, window)
    samples, basis = data.degrees_of_freedom or (window and window.samples), None
    if not samples:
        samples, basis = sources.estimate_samples(data.eigenvalues[len(null.dependencies) :], complex_data)
    # In mixed units, eigenvalues that look like zeros beside the largest are real.
    mixed = any(kind_of(warning) == "mixed-units" for warning in data.warnings)
    rank = min(samples, data.variables) if mixed else int(np.count_nonzero(data.eigenvalues))
    rank = min(rank, int(null.independent.sum()))
    covariance = Covariance(measurements.covariance, rank) if measurements else None
    eigenvalues, warnings = data.eigenvalues, list(data.warnings)
    if measurements and null.dependencies:
        if eigenvalues[: len(null.dependencies)].any():
            eigenvalues = np.where(np.arange(null.n) < len(null.dependencies), 0, eigenvalues)
        explained = ["constant", "duplicated"] + (["rank"] if rank >= min(samples, null.independent.sum()) else [])
        warnings = accounts.null_directions(null, measurements) + without(warnings, *explained)
    mean = measurements.recording.mean if measurements and measurements.recording else None
    found = Corrected(data, eigenvalues, samples, complex_data, covariance, warnings, null, mean)
    if window:
        found = replace(found, corrections=[accounts.window(window)], warnings=without(warnings, ROW_FAULTS[0]))
    return replace(found, samples_basis=basis, window=window)


def _with_values_checked(found: Corrected, measurements: Measurements, recording: Recording) -> Corrected:
    warnings = list(found.warnings)
    if recording.most_zeros >= MIN_RUN and (runs := zero_run_lengths(recording.stretches(), recording.count)).any():
        warnings.append(accounts.zero_runs(runs, recording.count, measurements))
    if shares := binary_item_range(recording.first_rows):
        warnings.append(accounts.binary_items(*shares))
    return replace(found, warnings=warnings)


def _with_gaps_filled(found: Corrected, covariance: Covariance, seen: np.ndarray) -> Corrected:
    filling = covariance.variances, (1 - seen) * covariance.variances
    return replace(found, corrections=[*found.corrections, accounts.gaps(seen, *filling)], filling=filling)


def _with_rows_corrected(found: Corrected, recording: Recording, apply: bool, time_series: str) -> Corrected:
    null = found.null_directions

    def stretches() -> Iterator[np.ndarray]:
        return (rows[:, null.independent] if null.dependencies else rows for rows in recording.stretches())

    covariance, findings = correct_rows(stretches, recording.count, recording.centred, time_series)
    if findings.drifts:
        others = without(found.warnings, *ROW_FAULTS, "mixed-units")
        return replace(found, warnings=[accounts.drift(recording.positive), *others])
    if not findings.filtered:
        found = replace(found, warnings=without(found.warnings, ROW_FAULTS[0]))
    if not apply:
        return replace(found, warnings=found.warnings + accounts.uncorrected_rows(findings, found.warnings))
    refusal = [accounts.refused_filter()] if findings.filter_refused and not findings.filtered else []
    found = replace(found, warnings=without(found.warnings, *ROW_FAULTS) + refusal)
    if covariance is None:
        return found
    # A glitch can dwarf all else, so what the reader made of the rank and the scales is judged again.
    full_rank = min(covariance.n, covariance.rank)
    if np.count_nonzero(found.eigenvalues) < full_rank and not has_mixed_units(covariance.variances):
        values = covariance.eigenvalues
        covariance = Covariance(covariance.stored, int(np.count_nonzero(values > SNAPSHOT_RESIDUE * values[-1])))
    if covariance.rank >= full_rank:
        found = replace(found, warnings=without(found.warnings, "rank"))
    if not has_mixed_units(covariance.variances):
        found = replace(found, warnings=without(found.warnings, "mixed-units"))
    covariance = null.expand_covariance(covariance)
    return replace(
        found,
        eigenvalues=covariance.eigenvalues,
        samples=findings.freedom,
        covariance=covariance,
        corrections=found.corrections + accounts.rows(findings, recording),
        scale_error=findings.scale_error,
    )


def _noise_levels(found: Corrected, covariance: Covariance, false_alarm: float) -> NoiseLevels | None:
    def count(eigenvalues: np.ndarray) -> sources.SourceCount:
        return sources.count_above_noise(found.sample(eigenvalues), false_alarm)

    return unequal_noise(covariance, found.effective_samples, 2 if found.complex_data else 1, count)


def _with_samples_from_equalised_noise(found: Corrected, covariance: Covariance, false_alarm: float) -> Corrected:
    """Unequal noise spreads the bulk as too few observations would, so L is read again once it is equalised."""
    if found.samples_basis not in (sources.FROM_BULK, sources.LEAST_POSSIBLE):
        return found
    correlation = covariance.over(covariance.variances).eigenvalues
    try:
        trial = replace(found, samples=max(sources.estimate_samples(correlation, found.complex_data)[0], found.samples))
        if not (levels := _noise_levels(trial, covariance, false_alarm)):
            return found
        samples, basis = sources.estimate_samples(levels.ratios, found.complex_data)
    except InputError:  # a diagonal matrix shows no sampling at all
        return found
    return replace(found, samples=samples, samples_basis=basis) if samples > found.samples else found


def _with_every_variable(components: Components, null: NullDirections) -> Components:
    """Derived variables get their places back, with the noise and the loadings that follow from the others'."""
    loadings = components.loadings
    loadings = None if loadings is None else null.expand(loadings[null.independent[null.measured]])
    return replace(components, noise=null.expand_noise(components.noise), loadings=loadings)


def _with_sources(found: Corrected, measurements: Measurements | None, options: FitOptions) -> Corrected:
    false_alarm, covariance = check_false_alarm(options.false_alarm_rate), found.reduced
    if covariance is not None and not covariance.variances.all():  # only one variable varies
        covariance = None
    apply, null = options.corrections == "auto", found.null_directions
    if covariance is not None and options.noise_may_differ:
        if apply:
            found = _with_samples_from_equalised_noise(found, covariance, false_alarm)
        least_possible = found.samples_basis == sources.LEAST_POSSIBLE
        levels = None if least_possible else _noise_levels(found, covariance, false_alarm)
        if levels and apply:
            components = find_components(found.sample(levels.ratios), levels.count, covariance, levels)
            found = _less_filling(found, _with_every_variable(components, null))
            return _with_unequal_noise(found, measurements, false_alarm)
        if levels:
            found = replace(found, warnings=[*found.warnings, accounts.uncorrected_noise()])
    sample = found.sample(found.reduced_eigenvalues)
    count = sources.count_above_noise(
        sample, false_alarm, check_noise(found.with_filling(options.noise_variance), sample)
    )
    if not count.flat_floor or not count.noise:
        return found
    return _less_filling(found, _with_every_variable(find_components(sample, count, covariance), null))


def _less_filling(found: Corrected, components: Components) -> Corrected:
    if found.filling is not None:
        added = found.filling[1] if np.ptp(components.noise) else found.filling[1].mean()
        # Under a strong source the filling's noise is most of a variable's, and what is left is little more than error.
        noise = np.maximum(components.noise - added, LEAST_LEFT * components.noise)
        gain = np.mean(components.noise[noise > 0] / noise[noise > 0])
        components = replace(components, noise=noise, snr=components.snr * gain)
    return replace(found, components=components)


def _with_unequal_noise(found: Corrected, measurements: Measurements | None, false_alarm: float) -> Corrected:
    assert found.components is not None and measurements is not None
    equal = sources.count_above_noise(found.sample(found.reduced_eigenvalues), false_alarm)
    mixed_units = found.warns_of("mixed-units")
    rival = equal.count if equal.flat_floor and not mixed_units else None
    error = np.sqrt((1 if found.complex_data else 2) / found.effective_samples)
    return replace(
        found,
        corrections=[*found.corrections, accounts.unequal_noise(found.components, rival, mixed_units)],
        warnings=found.warnings + accounts.odd_channels(found.components, measurements, error, found.null_directions),
        unequal_noise=True,
    )


def _with_source_checks(found: Corrected, recording: Recording, time_series: str) -> Corrected:
    """What only the rows can tell of the sources: a carrier in the mean, and powers that come and go."""
    if found.components is None or found.components.loadings is None:
        return found
    noise, loadings = (
        np.where(found.null_directions.measured & (found.components.noise > 0), found.components.noise, np.inf),
        found.components.loadings,
    )
    if found.complex_data and recording.centred:
        carrier = accounts.carrier(found.components, recording.mean, found.effective_samples)
        found = replace(found, warnings=found.warnings + carrier)
    if found.scale_error.variance or found.window or not loadings.size:
        return found
    rows = next(recording.stretches())
    series = (rows - recording.mean if recording.centred else rows) @ (loadings / noise[:, None]).conj()
    if time_series == "no":
        series = np.random.default_rng(0).permutation(series)
    return replace(found, source_errors=source_errors(series, recording.count))


def correct(data: Dataset, measurements: Measurements | None, options: FitOptions, progress: Progress) -> Corrected:
    found = _as_read(data, measurements, options)
    recording = measurements.recording if measurements else None
    if measurements and recording:
        found = _with_values_checked(found, measurements, recording)
    # Filled gaps, a known window and a given L each describe the rows already, which a correction would upset.
    if recording and found.covariance and recording.seen is not None:
        found = _with_gaps_filled(found, found.covariance, recording.seen)
    elif recording and not found.window:
        apply = options.corrections == "auto" and data.samples == recording.count
        found = _with_rows_corrected(found, recording, apply, options.time_series)
    if found.warns_of("drift"):
        return found
    progress("Counting the sources", 1.0)
    counted = _with_sources(found, measurements, options)
    if counted.needs_samples:
        return replace(found, samples_basis=counted.samples_basis, samples=counted.samples)
    found = counted
    return (
        _with_source_checks(found, recording, options.time_series)
        if recording and options.corrections == "auto"
        else found
    )
