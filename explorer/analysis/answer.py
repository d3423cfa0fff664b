"""The answer in its owner's words: the sources first, then how far it can be trusted."""

import numpy as np

from explorer.analysis.correct import Corrected
from explorer.inference import sources, wording
from explorer.inference.components import Components
from explorer.inference.result import SpectrumFit
from explorer.notes import Note, kind_of
from explorer.words import counted, decibels, in_tenths, joined, number

LISTED_STRENGTHS = 6
FAULTS = {
    "drift": "the rows drift",
    "serial-correlation": "neighbouring rows are correlated",
    "heavy-tails": "the rows have glitches or heavy tails",
    "unequal-noise": "the noise is unequal",
}


def _strengths(snr: np.ndarray) -> str:
    levels = [in_tenths(level) for level in decibels(snr)]
    if len(levels) > LISTED_STRENGTHS:
        return f"with SNRs from {levels[0]} down to {levels[-1]} dB"
    return f"with {'an SNR' if len(levels) == 1 else 'SNRs'} of {joined(levels)} dB"


def _noise(found: Corrected, components: Components, fit: SpectrumFit) -> str:
    if not found.unequal_noise:
        return f"a noise variance of {number(fit.noise_variance or components.noise[0], 4)}"
    low, high = (number(level) for level in np.sort(components.noise[components.noise > 0])[[0, -1]])
    return f"noise variances from {low} to {high}"


def _sources(found: Corrected, components: Components, fit: SpectrumFit) -> str:
    noise, detected, dominant = _noise(found, components, fit), components.detected, components.dominant
    if not detected:
        return f"No source above {noise}."
    if not components.trail_off:
        return f"{counted(detected, 'source')} above {noise}, {_strengths(components.snr)}."
    if dominant == detected:
        return f"At least {counted(detected, 'source')} above {noise}, {_strengths(components.snr)}."
    total = f"{'at least ' if components.at_least else ''}{detected:,} are detected"
    if not dominant:
        return f"No source dominates. Weak ones trail off into {noise}: {total}."
    return (
        f"{counted(dominant, 'dominant source')} above {noise}, {_strengths(components.snr[:dominant])}. "
        f"Weaker ones trail off into the noise: {total} in all."
    )


def headline(found: Corrected, fit: SpectrumFit) -> str:
    if found.warns_of("drift"):
        return "These are prices or other drifting levels, and sources show only in their changes."
    if found.needs_samples:
        return "The number of observations L is needed: the file does not hold it, and its spectrum cannot tell it."
    if found.components:
        return _sources(found, found.components, fit)
    return wording.lead(fit)


def population(found: Corrected, fit: SpectrumFit) -> str:
    """Nothing, where it would only mislead."""
    if found.warns_of("drift") or found.needs_samples:
        return ""
    if found.warns_of("mixed-units"):
        return "The eigenvalues mostly reflect the variables' scales."
    if wording.is_ample(fit) and found.warns_of(*FAULTS):
        return "The fit only repeats the sample eigenvalues, faults and all."
    if wording.is_ample(fit) and found.scale_error.variance:
        return f"{wording.population(fit)} That is after the corrections, and apart from the overall level."
    return wording.population(fit)


def verdict(found: Corrected, fit: SpectrumFit) -> str:
    if found.needs_samples:
        return "What follows rests on a guess at L, so trust it little."
    if faults := [FAULTS[kind] for kind in FAULTS if found.warns_of(kind)]:
        return f"The fit cannot be trusted: {joined(faults)}, and that was not corrected."
    if found.samples_basis not in (None, sources.FROM_RANK):
        return "The fit cannot be tested, because L was estimated from the same eigenvalues."
    if found.unequal_noise and fit.p_value is not None and fit.p_value < wording.DOUBTFUL:
        return "No simple shape fits the whole spectrum, as is usual in unequal noise. The count does not rest on one."
    return wording.verdict(fit, rows_checked=found.data.layout == "snapshots" and found.filling is None)


def caveats(found: Corrected) -> list[str]:
    """What a count cannot tell."""
    if not (components := found.components) or not components.detected:
        return []
    said = [Note("Sources that move together, such as coherent arrivals of one signal, count as one.", "coherent")]
    if components.detected == np.count_nonzero(components.ratios) - 1:
        text = (
            "Only one eigenvalue is left for the noise, so the count cannot be checked: there may be more sources, or "
            "unequal noise. If the noise is known, give it with --noise-variance."
        )
        said.insert(0, Note(text, "unchecked-count"))
    return list(said)


def is_warning(note: str) -> bool:
    return kind_of(note) in ("unchecked-count", "estimated-samples")
