"""What each correction did and what it cost, in a sentence. A note's kind is the correction's name in the JSON."""

import numpy as np

from explorer.data.dataset import Measurements, Recording
from explorer.inference.components import Components
from explorer.inference.corrections.rows import Findings
from explorer.inference.null_directions import Dependency, NullDirections
from explorer.inference.window import Window
from explorer.notes import CORRECT, Note, Remedy, kind_of, leaving_out
from explorer.words import counted, decibels, listed

NAMED_ROWS, NAMED_RELATIONS = 5, 3
ODD_SCORE = 4.0  # standard errors, and robust standard deviations of the other channels
LEAST_HOT = 0.5  # dB
MOST_ODD, MOST_ODD_SHARE = 5, 0.05  # more are a trait of the data, and no faulty channels
DEAD = 10.0  # dB under the typical channel, in noise and in all
CARRIER_SCORE = 10.0
OTHER_UNIT = 30.0  # dB
SHOWN_PERCENT, AS_A_FACTOR = 0.005, 0.5  # a smaller doubt rounds to 0%, and a larger reads better as a factor
MAD_TO_DEVIATION = 1.4826  # derived: a normal law's standard deviation over its median absolute deviation


def rows(findings: Findings, recording: Recording) -> list[Note]:
    said = []
    if count := len(findings.glitches):
        places = ", ".join(recording.describe_rows(findings.glitches[:NAMED_ROWS]))
        more = f" and {count - NAMED_ROWS:,} more" if count > NAMED_ROWS else ""
        verb = "was a glitch, and was" if count == 1 else "were glitches, and were"
        said.append(Note(f"{count:,} of {recording.count:,} rows {verb} left out: {places}{more}.", "outliers"))
    if findings.heavy_tails:
        reach = np.expm1(np.mean(findings.scale_error.log_reach()))
        within = f"about ±{reach:.0%}" if reach < AS_A_FACTOR else f"a factor of {1 + reach:.1f}"
        cost = f"the overall level is known only to {within}" if reach >= SHOWN_PERCENT else "no row was lost"
        text = f"Some rows were far louder than others (heavy tails or volatility) and were evened out: {cost}."
        said.append(Note(text, "heavy-tails"))
    if findings.filtered:
        done = "Neighbouring rows were correlated and were whitened"
        if findings.band_limited:
            done = "The recording is oversampled, so it was whitened and cut to its band"
        text = f"{done}: {recording.count:,} rows count as {findings.freedom:,.0f}."
        said.append(Note(text, "serial-correlation"))
    return said


def uncorrected_rows(findings: Findings, warnings: list[str]) -> list[Note]:
    """Those faults that the reader has not warned of already."""
    faults = {
        "heavy-tails": ("Glitches or heavy tails", findings.heavy_tails or len(findings.glitches)),
        "serial-correlation": ("Correlations between neighbouring rows", findings.filtered),
    }
    return [
        Note(f"{name} were found and left as they are, so they can pass for sources.", kind, CORRECT)
        for kind, (name, present) in faults.items()
        if present and kind not in map(kind_of, warnings)
    ]


def refused_filter() -> Note:
    text = (
        "The noise is correlated from row to row, but a filter for it would distort the sources, so none was used. "
        "Weak components may be only that noise."
    )
    return Note(text, "unfiltered")


def _dependency(dependency: Dependency, names: list[str]) -> str:
    name, others = names[dependency.column], [names[i] for i in dependency.others]
    if not dependency.is_constraint:
        return f"{name} {'copies' if len(others) == 1 else 'is a combination of'} {listed(others, 4)}"
    members = [names[i] for i in sorted(dependency.members)]
    subject = f"all {len(names):,} variables" if len(members) == len(names) else listed(members, 3)
    return f"{subject} sum to a constant" if dependency.is_fixed_sum else f"a combination of {subject} is constant"


def null_directions(null: NullDirections, measurements: Measurements) -> list[Note]:
    """Return one warning for the constant variables, and one for those that depend on others."""
    names, labels, warnings = measurements.names, measurements.droppable, []
    if constant := [each.column for each in null.dependencies if not len(each.others)]:
        text = f"Constant, and so left out of the count: {listed([names[i] for i in constant])}."
        warnings.append(Note(text, "constant", leaving_out([labels[i] for i in constant if labels])))
    if linear := [each for each in null.dependencies if len(each.others)]:
        relations = "; ".join(_dependency(each, names) for each in linear[:NAMED_RELATIONS])
        more = f"; and {len(linear) - NAMED_RELATIONS:,} more" if len(linear) > NAMED_RELATIONS else ""
        derived = [labels[each.column] for each in linear if labels and not each.is_constraint]
        text = f"Some variables depend on each other: {relations}{more}. The count allows for that."
        advice = " To leave a derived column out of every result, use --drop." if derived else ""
        warnings.append(Note(text + advice, "dependent", leaving_out(derived)))
    return warnings


def zero_runs(lengths: np.ndarray, n_rows: int, measurements: Measurements) -> Note:
    columns = [i for i in np.argsort(-lengths, kind="stable") if lengths[i]]
    named = listed([f"{measurements.names[i]} ({lengths[i] / n_rows:.0%} of its rows)" for i in columns], 3)
    text = (
        f"Long runs of exact zeros: {named}. If they stand for missing values, they can add a false source. "
        "Mark them as gaps with --missing 0, or leave those columns out with --drop."
    )
    return Note(text, "zero-runs", leaving_out([measurements.droppable[i] for i in columns if measurements.droppable]))


def binary_items(low: float, high: float) -> Note:
    text = (
        f"The variables are binary, with the higher value in {low:.0%} to {high:.0%} of the rows. Items of unlike "
        "difficulty can add a false factor. To rule that out, fit their tetrachoric correlation matrix."
    )
    return Note(text, "binary-items")


def uncorrected_noise() -> Note:
    text = "The noise differs between the variables and was left so, which can pass for sources."
    return Note(text, "unequal-noise", CORRECT)


def drift(positive: bool) -> Note:
    like, transform = ("prices do", "returns") if positive else ("a random walk does", "differences")
    text = f"Serial correlation: the rows drift as {like}, so they have no steady covariance. Use --{transform}."
    return Note(text, "drift", Remedy(f"Use {transform}", "transform", transform))


def window(known: Window) -> Note:
    text = f"The average used {known.description}, which was undone: it counts as {known.effective_samples:,.0f} rows."
    return Note(text, "window")


def gaps(seen: np.ndarray, variances: np.ndarray, added: np.ndarray) -> Note:
    return Note(
        f"Rows with gaps were kept: filling {1 - seen.mean():.1%} of the values added noise of "
        f"{added.sum() / (variances - added).sum():.1%} of the variance, which was taken off again.",
        "gaps",
    )


def unequal_noise(components: Components, equal_count: int | None, mixed_units: bool) -> Note:
    span = np.ptp(decibels(components.noise[components.noise > 0]))
    cause = (
        "The variables differ in unit or gain"
        if mixed_units
        else f"The noise differs by {span:.1f} dB between variables"
    )
    cost = "a weak source is then a little harder to find"
    if equal_count not in (None, components.detected):
        cost = f"taken as equal, it would show {counted(equal_count, 'source')}"
    return Note(f"{cause}, so sources were counted against each one's own noise: {cost}.", "unequal-noise")


def odd_channels(
    components: Components, measurements: Measurements, log_error: float, null: NullDirections
) -> list[Note]:
    """Channels whose noise stands out from that of the rest. `log_error` is the standard error of a log variance."""
    live, names, labels = null.measured, measurements.names, measurements.droppable
    noise = decibels(components.noise[live])
    loadings = components.loadings if components.loadings is not None else np.zeros((len(live), 0))
    total = decibels((components.noise + np.sum(np.abs(loadings) ** 2, axis=1))[live])
    noise, total = noise - np.median(noise), total - np.median(total)
    scatter = max(MAD_TO_DEVIATION * np.median(np.abs(noise)), 10 / np.log(10) * log_error)
    odd = (np.abs(noise) > max(ODD_SCORE * scatter, LEAST_HOT)) & (noise < OTHER_UNIT)
    said = []
    for kind, which in (
        ("Hot (noisy)", odd & (noise > 0)),
        ("Dead or nearly so", odd & (np.maximum(noise, total) < -DEAD)),
    ):
        order = sorted(np.flatnonzero(which), key=lambda i: -abs(noise[i]))
        named = [f"{names[np.flatnonzero(live)[i]]} ({noise[i]:+.1f} dB)".replace("(-", "(−") for i in order]
        if 0 < len(named) <= max(MOST_ODD, MOST_ODD_SHARE * len(noise)):
            remedy = leaving_out([labels[np.flatnonzero(live)[i]] for i in order if labels])
            said.append(
                Note(f"{kind}: {listed(named)}, in noise against the typical variable.", "odd-channels", remedy)
            )
    return said


def carrier(components: Components, mean: np.ndarray, samples: float) -> list[Note]:
    """The mean of complex rows is a source at 0 Hz or a receiver's offset.

    Chance leaves μᴴC⁻¹μ at about n/L (Hotelling's T²), where C = AAᴴ + Ψ is inverted by Woodbury's identity.
    """
    live = components.noise > 0
    spread = np.sqrt(components.noise[live])
    white = mean[live] / spread
    snr = beyond_chance = float(np.vdot(white, white).real)
    if components.loadings is not None:
        factors = components.loadings[live] / spread[:, None]
        beyond_chance -= np.sum(np.abs(white.conj() @ factors) ** 2 / (1 + np.sum(np.abs(factors) ** 2, axis=0)))
    if snr < 1 or beyond_chance < CARRIER_SCORE * live.sum() / samples:
        return []
    text = (
        f"The mean that was removed stands {decibels(snr):.1f} dB above the noise. If it is a carrier at 0 Hz and not "
        "an offset, it is one more source: keep it with --no-center."
    )
    return [Note(text, "carrier", Remedy("Keep the mean", "center", False))]
