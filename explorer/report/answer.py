"""The answer in its owner's words: the sources first, then how far it can be trusted."""

from collections.abc import Callable
from typing import Any

import numpy as np

from explorer.data.layouts.spectra import suggested_fft_length
from explorer.inference.capacity import CapacityEstimate
from explorer.inference.cdma import CdmaFit
from explorer.inference.count import Sources
from explorer.inference.findings import SamplesBasis, Uncorrected
from explorer.inference.noise import NoiseEstimate
from explorer.inference.spectrum import SpectrumFit
from explorer.metadata import Metadata
from explorer.notes import Note, Remedy, in_python
from explorer.report import spectrum_text, tables
from explorer.report.messages import Messages, collect
from explorer.result import ChannelResult, FitResult, SliceCounts
from explorer.words import counted, decibels, in_tenths, joined, number

LISTED_STRENGTHS, LISTED_ATOMS, LISTED_EIGENVALUES = 6, 15, 8
LAYOUT_NAMES = {"snapshots": "Snapshots", "covariance": "A covariance matrix", "eigenvalues": "An eigenvalue list"}
FAULTS = {
    "serial-correlation": "neighbouring rows are correlated",
    "heavy-tails": "the rows have outliers or heavy tails",
    "unequal-noise": "the noise is unequal",
}


def describe_data(layout: str, complex_data: bool, n: int, samples: float | None) -> str:
    observations = f"L = {samples:,.10g} observations" if samples else "L not in the file"
    return f"{LAYOUT_NAMES[layout]}, {'complex' if complex_data else 'real'}: n = {n:,} variables, {observations}."


def description(result: FitResult) -> str:
    plain = result.counted.plain
    return describe_data(result.metadata.layout, plain.complex_data, plain.n, plain.samples)


def _offer_of_frequencies(result: FitResult) -> list[Note]:
    plain = result.counted.plain
    if not result.metadata.is_recording or result.slices or plain.complex_data:
        return []
    if not (length := suggested_fft_length(int(plain.samples or 0), plain.n)):
        return []
    text = (
        "All frequencies were taken together. A broadband source that reaches the sensors with delays then counts as "
        f"several, so analyse an array one frequency at a time, with --fft {length}."
    )
    return [Note(text, "broadband", Remedy("Analyse by frequency", "fft", length))]


def messages_of(result: Any) -> Messages:
    """Return all that is said beside any result."""
    messages = collect(result.findings, getattr(result, "metadata", Metadata("eigenvalues")))
    if isinstance(result, FitResult):
        messages.warnings.extend(_offer_of_frequencies(result))
        if result.sources and not result.cdma:
            messages.remarks.append(
                "Sources that move together, such as coherent arrivals of one signal, count as one."
            )
    return messages


def notes(result: Any) -> list[str]:
    return messages_of(result).in_python().all


def _strengths(snr: np.ndarray) -> str:
    levels = [in_tenths(level) for level in decibels(snr)]
    if len(levels) > LISTED_STRENGTHS:
        return f"with SNRs from {levels[0]} down to {levels[-1]} dB"
    return f"with {'an SNR' if len(levels) == 1 else 'SNRs'} of {joined(levels)} dB"


def _noise(sources: Sources, fit: SpectrumFit) -> str:
    if not sources.unequal_noise:
        return f"a noise variance of {number(fit.noise_variance or sources.noise[0], 4)}"
    low, high = (number(level) for level in np.sort(sources.noise[sources.noise > 0])[[0, -1]])
    return f"noise variances from {low} to {high}"


def _sources(result: FitResult) -> str:
    if result.counted.corrected.drift:
        return "These are prices or other drifting levels, and sources show only in their changes."
    if result.count.needs_samples:
        return "The number of observations L is needed: the file does not hold it, and its spectrum cannot tell it."
    if not (sources := result.count.sources):
        return spectrum_text.lead(result.fit)
    noise, detected, dominant = _noise(sources, result.fit), sources.detected, sources.dominant
    if not detected:
        return f"No source above {noise}."
    if not sources.trail_off:
        return f"{counted(detected, 'source')} above {noise}, {_strengths(sources.snr)}."
    if dominant == detected:
        return f"At least {counted(detected, 'source')} above {noise}, {_strengths(sources.snr)}."
    total = f"{'at least ' if sources.at_least else ''}{detected:,} are detected"
    if not dominant:
        return f"No source dominates. Weak ones trail off into {noise}: {total}."
    return (
        f"{counted(dominant, 'dominant source')} above {noise}, {_strengths(sources.snr[:dominant])}. "
        f"Weaker ones trail off into the noise: {total} in all."
    )


def headline(result: FitResult | ChannelResult) -> str:
    """Return what was asked for beyond the spectrum, or else the sources."""
    if isinstance(result, ChannelResult):
        return summary(result.estimate)
    asked = [summary(part) for part in (result.cdma, result.counted.known_spectrum_noise) if part]
    return " ".join(asked) or _sources(result)


def _faults(result: FitResult) -> list[str]:
    faults = [FAULTS[each.fault] for each in result.findings if isinstance(each, Uncorrected)]
    return ["the rows drift"] if result.counted.corrected.drift else faults


def population(result: FitResult) -> str:
    """Return the population in one sentence, or an empty string if the fit is unreliable."""
    data, fit = result.counted.corrected, result.fit
    if data.drift or result.count.needs_samples:
        return ""
    if data.mixed_units:
        return "The eigenvalues mostly reflect the variables' scales."
    if spectrum_text.is_ample(fit) and _faults(result):
        return "The fit only repeats the sample eigenvalues, faults and all."
    if spectrum_text.is_ample(fit) and data.scale_error.variance:
        return f"{spectrum_text.population(fit)} That is after the corrections, and apart from the overall level."
    return spectrum_text.population(fit)


def _cdma_summary(fit: CdmaFit) -> str:
    if not fit.users:
        return f"No user stands out from a noise variance of {fit.noise_variance:.4g}."
    low, high = f"{fit.powers[0]:.3g}", f"{fit.powers[-1]:.3g}"
    powers = f"a power of {low}" if low == high else f"powers from {low} to {high} (mean {fit.powers.mean():.3g})"
    return f"{counted(fit.users, 'user')} with {powers}, over a noise variance of {fit.noise_variance:.4g}."


def _noise_summary(noise: NoiseEstimate) -> str:
    interval = f" (95%: {noise.interval[0]:.4g} to {noise.interval[1]:.4g})" if noise.interval else ""
    rejected = noise.p_value is not None and noise.p_value < spectrum_text.REJECTED
    doubt = " It does not explain the data, so check its unit and L." if rejected else ""
    return f"The known spectrum gives a noise variance of {noise.variance:.4g}{interval}.{doubt}"


def summary(result: Any) -> str:
    """Return any result's answer in a sentence or two."""
    match result:
        case SpectrumFit():
            return spectrum_text.summary(result)
        case CdmaFit():
            return _cdma_summary(result)
        case NoiseEstimate():
            return _noise_summary(result)
        case ChannelResult():
            return summary(result.estimate)
        case CapacityEstimate():
            return (
                f"The capacity is {result.capacity:.4g} bits for each receive antenna, from "
                f"{counted(result.measurements, 'measurement')} of a {result.receive} × {result.transmit} channel at a "
                f"noise variance of {result.noise_variance:.4g}. The measured matrix as it stands would give "
                f"{result.naive:.4g}."
            )
    lead, sources = _sources(result), result.count.sources
    described = result.sources is None and spectrum_text.has_simple_shape(result.fit)
    return lead if described or (sources and sources.unequal_noise) else f"{lead} {population(result)}".strip()


def verdict(result: SpectrumFit | FitResult | ChannelResult) -> str:
    """Return how far the fit can be trusted. A channel's capacity has no test."""
    if not isinstance(result, FitResult):
        return spectrum_text.verdict(result) if isinstance(result, SpectrumFit) else ""
    count, fit = result.count, result.fit
    if count.needs_samples:
        return "What follows rests on a guess at L, so trust it little."
    if faults := _faults(result):
        return f"The fit cannot be trusted: {joined(faults)}, and that was not corrected."
    if count.estimated and count.estimated.basis != SamplesBasis.RANK:
        return "The fit cannot be tested, because L was estimated from the same eigenvalues."
    if (
        count.sources
        and count.sources.unequal_noise
        and fit.p_value is not None
        and fit.p_value < spectrum_text.DOUBTFUL
    ):
        return "No simple shape fits the whole spectrum, as is usual in unequal noise. The count does not rest on one."
    return spectrum_text.verdict(fit, rows_checked=result.metadata.layout == "snapshots")


def _slice_table(slices: SliceCounts) -> str:
    rows = []
    for index, (position, count, values) in enumerate(zip(slices.positions, slices.sources, slices.eigenvalues)):
        levels = " ".join(f"{level:6.1f}" for level in decibels(values[values > 0][:LISTED_EIGENVALUES]))
        frequency = [number(position, 5)] if slices.unit else []
        rows.append([str(index + 1), *frequency, "–" if count is None else str(count), levels])
    frequency = [f"Frequency, {slices.unit}"] if slices.unit else []
    return tables.as_text((["Slice", *frequency, "Sources", "Largest eigenvalues, dB"], rows))


def _spectrum_tables(fit: SpectrumFit) -> list[str]:
    atoms = tables.as_text(tables.atom_cells(fit.atoms, fit.continuous, fit.variables), LISTED_ATOMS)
    rules = ["Other counting rules, in equal noise:", tables.as_text(tables.rule_cells(fit))]
    return ([] if spectrum_text.is_ample(fit) else [atoms]) + ([] if fit.sources is None else rules)


def as_text(result: SpectrumFit | FitResult | ChannelResult, spell: Callable[[str], str] = in_python) -> str:
    """Return the answer as plain text. `spell` words a message for Python or for the command."""
    messages = messages_of(result)
    if isinstance(result, SpectrumFit):
        kind, about = "complex" if result.complex_data else "real", "about " if result.samples_estimated else ""
        size = f"{result.variables:,} {kind} variables, {about}{result.samples:,g} degrees of freedom"
        title = f"Fit by {result.method}: {size}"
        lines = [title, summary(result), verdict(result), *_spectrum_tables(result)]
        return "\n".join(lines + [f"Note: {spell(note)}" for note in messages.all])
    lines = [headline(result), verdict(result), *(f"Warning: {spell(warning)}" for warning in messages.warnings)]
    lines += [f"Corrected: {spell(correction)}" for correction in messages.corrections]
    if isinstance(result, FitResult):
        reading = result.metadata.reading
        if result.slices and reading.slice is None and reading.frequency is None:
            lines.insert(0, _slice_table(result.slices))
        lines.append(description(result))
        if population(result):
            lines += [population(result), *_spectrum_tables(result.fit)]
    lines += [f"Note: {spell(note)}" for note in messages.remarks + messages.reading]
    return "\n".join(filter(None, lines))
