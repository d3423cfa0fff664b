"""The corrections that act on rows, in their order, one stretch of a recording at a time so that it still streams."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from explorer.inference.corrections import filters
from explorer.inference.corrections.directions import MAX_COLUMNS, MIN_ROWS, energy, lively
from explorer.inference.corrections.power import PowerError, power_error
from explorer.inference.corrections.row_order import moves_strong_eigenvalue
from explorer.inference.corrections.scales import Levelled, Screen, level
from explorer.inference.covariance import Covariance

MAX_LOST_WITH_MEAN = 0.1  # of the power: to put back more would rest on a correlation longer than the rows show


@dataclass(frozen=True, eq=False)
class Findings:
    """`glitches` counts rows from the start. `freedom` is what the corrected rows are worth as independent ones."""

    freedom: float
    glitches: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    heavy_tails: bool = False
    filtered: bool = False
    band_limited: bool = False
    drifts: bool = False
    filter_refused: bool = False  # the noise is correlated, but its filter would have moved a strong eigenvalue
    scale_error: PowerError = field(default_factory=PowerError)

    @property
    def changed(self) -> bool:
        return bool(len(self.glitches)) or self.heavy_tails or self.filtered


@dataclass(frozen=True, eq=False)
class _Whitened:
    levelled: Levelled
    found: filters.Filter


def _without_mean(rows: np.ndarray, centred: bool) -> np.ndarray:
    return rows - rows.mean(axis=0) if centred else rows


def _filter_then_level(start: Levelled, found: filters.Filter, centred: bool, recording_rows: int) -> _Whitened:
    rows, clean = found.apply(start.rows, start.kept)
    after = level(rows[clean], centred, recording_rows)
    rows[clean], clean[clean] = after.rows, after.kept
    return _Whitened(Levelled(rows, clean, start.heavy_tails or after.heavy_tails), found)


def _whiten(
    rows: np.ndarray, first: Levelled, found: filters.Filter, centred: bool, recording_rows: int, time_series: str
) -> tuple[_Whitened, Levelled]:
    """A gain that varies comes off before the filter, and heavy-tailed shocks after it. The data say which it was.

    Returns the white rows, and the rows that the filter was applied to.
    """
    whitened = _filter_then_level(first, found, centred, recording_rows)
    plain = Levelled(_without_mean(rows, centred), np.ones(len(rows), bool))
    if not first.changed or not (other := filters.learn_filter(plain.rows, plain.kept, time_series)):
        return whitened, first
    rival = _filter_then_level(plain, other, centred, recording_rows)
    # Correlated rows vary in length as if they had heavy tails. Then the filter alone leaves nothing to level.
    explained = first.heavy_tails and not rival.levelled.changed
    likeness = [filters.neighbour_likeness(each.levelled.rows) for each in (rival, whitened)]
    return (rival, plain) if explained or (first.heavy_tails and likeness[0] < likeness[1]) else (whitened, first)


def _freedom(rows: int, centred: bool) -> int:
    return rows - 1 if centred else rows


def _filtered(
    rows: np.ndarray, first: Levelled, found: filters.Filter, centred: bool, recording_rows: int, time_series: str
) -> tuple[np.ndarray, filters.Filter, Findings] | None:
    """The white rows, their filter and the findings. None if the filter would move a strong eigenvalue."""
    whitened, before = _whiten(rows, first, found, centred, recording_rows, time_series)
    after, found = whitened.levelled, whitened.found
    band = filters.in_band(after.rows, found, centred)
    freedom = _freedom(after.kept.sum(), centred) if band is None else len(band) * after.kept.mean()
    if band is not None and (flattened := level(band, False, recording_rows)).kept.all():
        band = flattened.rows  # the filter leaves a ripple near the band's edge, which is a scale on each frequency
    if band is not None and freedom < rows.shape[1]:
        band = band[: int(np.ceil(freedom))]  # the rank may not exceed what the rows are worth
    corrected = filters.with_own_colours_restored(after.rows if band is None else band, before.rows, found)
    if moves_strong_eigenvalue(first.rows, corrected, len(rows) / np.mean(found.spectrum(len(rows)) ** 2)):
        return None
    glitches = np.flatnonzero(~first.kept)
    return corrected, found, Findings(freedom, glitches, after.heavy_tails, True, band is not None)


def correct_stretch(
    rows: np.ndarray, centred: bool, recording_rows: int, time_series: str
) -> tuple[np.ndarray, Findings]:
    """Rows that are independent and Gaussian as far as can be seen, with the covariance of those given."""
    if len(rows) < MIN_ROWS or lively(rows).sum() < 2:
        return _without_mean(rows, centred), Findings(_freedom(len(rows), centred))
    first = level(rows, centred, recording_rows)
    found = filters.learn_filter(first.rows, first.kept, time_series)
    if found and filters.drifts(rows):
        return _without_mean(rows, centred), Findings(_freedom(len(rows), centred), drifts=True)
    findings = Findings(_freedom(int(first.kept.sum()), centred), np.flatnonzero(~first.kept), first.heavy_tails)
    original = _without_mean(rows[first.kept], centred)
    corrected, lost_with_mean = first.rows, 1 / len(original) if centred else 0.0
    if found and (white := _filtered(rows, first, found, centred, recording_rows, time_series)):
        corrected, found, findings = white
        lost_with_mean = min(lost_with_mean * found.spectrum(len(rows))[0], MAX_LOST_WITH_MEAN)
    elif found:
        found, findings = None, replace(findings, filter_refused=True)
    if not found and not first.heavy_tails:
        return first.rows, findings
    # Neither cure keeps the overall power, so that is the plain one, with all of its uncertainty.
    before_energy, after_energy = energy(original), energy(corrected)
    power = before_energy.mean() / (1 - lost_with_mean)
    present = after_energy[after_energy > 0]
    # Even Gaussian rows fix a power less well by the mean square of their spectrum, which a short series understates.
    by_chance = np.var(present / present.mean())
    least = by_chance * np.mean(found.spectrum(len(rows)) ** 2) / len(original) if found else 0.0
    error = power_error(before_energy, by_chance / findings.freedom, least)
    return corrected * np.sqrt(power * findings.freedom / after_energy.sum()), replace(findings, scale_error=error)


def _pooled(parts: list[Findings], powers: np.ndarray, lengths: list[int]) -> Findings:
    """The stretches' findings as one. Their degrees of freedom f add up, unless their shares s of the power vary."""
    freedoms = np.array([part.freedom for part in parts])
    shares = freedoms * powers / (freedoms @ powers)
    heavy_tails = any(part.heavy_tails for part in parts)
    return Findings(
        # Under volatility a loud stretch outweighs a quiet one, which leaves Kish's effective size, 1/Σ s²/f.
        freedom=1 / np.sum(shares**2 / freedoms) if heavy_tails else freedoms.sum(),
        glitches=np.concatenate([part.glitches + start for part, start in zip(parts, np.cumsum([0, *lengths]))]),
        heavy_tails=heavy_tails,
        filtered=any(part.filtered for part in parts),
        band_limited=any(part.band_limited for part in parts),
        filter_refused=any(part.filter_refused for part in parts),
        scale_error=sum((part.scale_error.weighted(share) for part, share in zip(parts, shares)), PowerError()),
    )


def _is_probed(number: int) -> bool:
    """Serial correlation belongs to the instrument, so it is sought only in the stretches 1, 4, 16 and so on."""
    return number.bit_count() == 1 and number.bit_length() % 2 == 1


def _first_fault(
    stretches: Iterator[np.ndarray], count: int, centred: bool, time_series: str
) -> tuple[np.ndarray, Findings, int] | None:
    """The first stretch that needs a correction: its corrected rows, the findings, and its length."""
    screen = None
    for number, rows in enumerate(stretches, start=1):
        if screen and not _is_probed(number) and screen.clears(rows, count):
            continue
        corrected, findings = correct_stretch(rows, centred, count, time_series if _is_probed(number) else "no")
        if findings.changed or findings.drifts or findings.filter_refused:
            return corrected, findings, len(rows)
        if len(rows) < count and rows.shape[1] <= MAX_COLUMNS:
            screen = Screen(rows)
    return None


def correct_rows(
    stretches: Callable[[], Iterator[np.ndarray]], count: int, centred: bool, time_series: str
) -> tuple[Covariance | None, Findings]:
    """The covariance of a recording's `count` rows after correction, or None where they need none.

    `stretches` starts a pass over the recording. Fewer rows than variables must come as one stretch.
    """
    if (first := _first_fault(stretches(), count, centred, time_series)) is None:
        return None, Findings(_freedom(count, centred))
    corrected, findings, length = first
    if findings.drifts:
        return None, Findings(_freedom(count, centred), drifts=True)
    if length < count:
        return _correct_long_recording(stretches(), count, centred, time_series)
    root = corrected / np.sqrt(findings.freedom)
    stored = root if len(root) < root.shape[1] else root.T @ root.conj()
    return Covariance(stored, int(np.ceil(findings.freedom))), findings


def _correct_long_recording(
    stretches: Iterator[np.ndarray], count: int, centred: bool, time_series: str
) -> tuple[Covariance, Findings]:
    """Each stretch is corrected alone. The covariance is their summed scatter over their summed degrees of freedom."""
    scatter, parts, powers, lengths, means = np.zeros(()), [], [], [], []
    seek_filter = False
    for number, rows in enumerate(stretches, start=1):
        corrected, findings = correct_stretch(
            rows, centred, count, time_series if seek_filter or _is_probed(number) else "no"
        )
        seek_filter = seek_filter or findings.filtered
        scatter = scatter + corrected.T @ corrected.conj()
        parts.append(findings)
        powers.append(energy(corrected).sum() / findings.freedom)
        lengths.append(len(rows))
        means.append(np.delete(rows, findings.glitches, axis=0).mean(axis=0))
    findings, divisor = _pooled(parts, np.array(powers), lengths), sum(part.freedom for part in parts)
    if centred:
        # Each stretch was taken about its own mean, and the scatter of those means belongs to the covariance too.
        between = (means - np.average(means, axis=0, weights=lengths)) * np.sqrt(lengths)[:, None]
        between *= np.sqrt((divisor + len(parts)) / (count - len(findings.glitches)))
        scatter, divisor = scatter + between.T @ between.conj(), divisor + len(parts) - 1
        findings = replace(findings, freedom=findings.freedom + len(parts) - 1)
    return Covariance(scatter / divisor, int(np.ceil(findings.freedom))), findings
