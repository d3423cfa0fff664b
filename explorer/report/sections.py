"""A fit's words and tables, for the app, the report and a notebook."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from explorer.analysis.result import Analysis, ChannelAnalysis
from explorer.data.dataset import Dataset
from explorer.inference import wording
from explorer.inference.components import Components
from explorer.inference.estimate import Interval
from explorer.inference.result import SpectrumFit
from explorer.notes import kind_of
from explorer.report import nodes
from explorer.report.nodes import Node, button, tag
from explorer.words import decibels, in_one_format, in_tenths, listed

MOST_LISTED = 50
LARGEST_CLEANED = 1500  # about 45 MB of text


@dataclass(frozen=True)
class MessageFormatter:
    """`spell` words a note's options for the reader. Only the app has `remedies`, and any other buttons."""

    spell: Callable[[str], str]
    remedies: Callable[[str, int], list[Node]] | None = None

    def notes(self, lines: Iterable[str]) -> Node:
        return nodes.bullets(map(self.spell, lines))

    def buttons(self, *children: Node) -> Node | None:
        return nodes.buttons(*children) if self.remedies else None


def _warnings(lines: list[str], voice: MessageFormatter) -> list[Node]:
    """In the app the plot of the slices says which is fitted."""
    return [
        tag("p", voice.spell(line), " ", *(voice.remedies(line, place) if voice.remedies else ()), cls="warning")
        for place, line in enumerate(lines)
        if not voice.remedies or kind_of(line) != "slice"
    ]


def answer(analysis: Analysis | ChannelAnalysis, voice: MessageFormatter) -> list[Node | None]:
    if isinstance(analysis, ChannelAnalysis):
        return [tag("p", analysis.estimate.summary, cls="answer"), *_warnings(analysis.warnings, voice)]
    found = analysis.corrected
    if found.needs_samples:
        ask = "L is not known. Give it with --samples: it is the number of rows or blocks that were averaged."
        return [tag("p", analysis.headline, cls="answer"), *_warnings([ask], voice)]
    corrections = tag("div", tag("b", "Corrected"), voice.notes(found.corrections), cls="corrections")
    return [
        tag("p", analysis.headline, cls="answer"),
        tag("p", analysis.verdict),
        *_warnings(analysis.warnings, voice),
        corrections if found.corrections else None,
    ]


def _source_table(found: Components, labels: list[str] | None) -> Node:
    """Each source with the variables that follow it most closely."""
    names = labels or [str(i + 1) for i in range(len(found.noise))]
    closest = [listed([names[i] for i in np.argsort(-np.abs(column))[:4]]) for column in found.correlations.T]
    header = ["Source", "SNR, dB", "Strongest in"][: 3 if closest else 2]
    rows = [
        [str(k + 1), in_tenths(level), *closest[k : k + 1]] for k, level in enumerate(decibels(found.snr[:MOST_LISTED]))
    ]
    return nodes.table(header, rows)


def _sources(analysis: Analysis, voice: MessageFormatter) -> Node:
    found, rules = analysis.corrected.components, f"In equal noise, by rule: {wording.counts_by_rule(analysis.fit)}"
    if found is None:
        return nodes.section(
            "Sources", tag("p", "Without a noise floor these counts mean little. ", rules, cls="muted")
        )
    return nodes.section(
        "Sources",
        _source_table(found, analysis.labels) if found.detected else None,
        tag("p", "An SNR is a source's power over all variables, against one variable's noise. ", rules, cls="muted"),
        voice.buttons(button("Loadings and noise CSV", "variables")) if found.loadings is not None else None,
    )


def what_was_read(data: Dataset, voice: MessageFormatter) -> Node:
    shown = 2 if data.complex_data else 4
    corner = data.preview[:3, :shown]
    write = in_one_format(np.abs(corner).ravel())

    def cell(value: complex) -> str:
        imaginary = f" {'−' if value.imag < 0 else '+'} {write(abs(value.imag))}i" if data.complex_data else ""
        return write(value.real) + imaginary if np.isfinite(value) else "gap"

    cells = [list(map(cell, row)) for row in corner]
    preview = nodes.table(data.preview_labels[:shown], cells)
    return nodes.section("What was read", tag("p", data.description), preview, voice.notes(data.notes))


def _atom_table(fit: SpectrumFit) -> Node:
    """A weight's interval stands under it, because few have one and the column is narrow."""
    spread = fit.continuous
    place = in_one_format([atom.location for atom in fit.atoms] + ([spread.low, spread.high] if spread else []))
    decimals = 1 if fit.variables <= 1000 else 2

    def row(name: str, interval: Interval | None, weight: float, weights: Interval | None) -> list[Node]:
        span = " to ".join(map(place, interval)) if interval and wording.span(interval) != "–" else "–"
        doubt = f"±{np.ptp(weights) / 2:.{decimals}%}" if weights and wording.span(weights) != "–" else ""
        share = tag("div", f"{weight:.{decimals}%}", tag("div", doubt, cls="muted"))
        return [name, tag("div", span, cls="wraps"), share, f"{weight * fit.variables:,.0f}"]

    rows = []
    for atom in fit.atoms:
        name = place(atom.location) + (f" {atom.imaginary_part:+.2g}i" if atom.imaginary_part else "")
        rows.append((atom.location, row(name, atom.location_interval, atom.weight, atom.weight_interval)))
    if spread:
        rows.append((spread.high, row("spread", (spread.low, spread.high), spread.weight, None)))
    return nodes.table(
        ["Location", "95% interval", "Weight", "Count"], [each for _, each in sorted(rows, key=lambda pair: -pair[0])]
    )


def detail(analysis: Analysis | ChannelAnalysis, voice: MessageFormatter) -> list[Node | None]:
    if isinstance(analysis, ChannelAnalysis):
        return [_capacity(analysis, voice)]
    fit, data, cdma = analysis.fit, analysis.data, analysis.cdma
    if analysis.corrected.needs_samples:
        return [what_was_read(data, voice)]
    has_vectors = data.layout != "eigenvalues" and fit.variables <= LARGEST_CLEANED
    why_not = (
        None
        if has_vectors
        else f"Needs eigenvectors. Above {LARGEST_CLEANED:,} variables, use freedeconv fit --cleaned."
    )
    saving = voice.buttons(
        button("Open in Explore", "explore", cls="primary"),
        button("Report", "report", title="One page with all of this, to hand on"),
        button("JSON", "json"),
        button("Atoms CSV", "atoms"),
        button("Eigenvalues CSV", "eigenvalues"),
        button("Cleaned covariance", "cleaned", enabled=has_vectors, title=why_not),
    )
    powers = None
    if cdma and cdma.levels:
        write = in_one_format([level.location for level in cdma.levels])
        levels = [
            [
                write(a.location),
                " to ".join(map(write, a.location_interval or ())) or "–",
                f"{a.weight * cdma.users:.0f}",
            ]
            for a in cdma.levels
        ]
        powers = nodes.section("Powers", nodes.table(["Power", "95% interval", "Users"], levels))
    listing = analysis.population and not wording.is_ample(fit)
    population = nodes.section(
        "Population",
        tag("p", analysis.population),
        _atom_table(fit) if listing else None,
        voice.notes(analysis.remarks),
        saving,
    )
    if cdma or analysis.corrected.components is None:
        return [powers, population, what_was_read(data, voice), None if cdma else _sources(analysis, voice)]
    return [_sources(analysis, voice), population, what_was_read(data, voice)]


def _capacity(analysis: ChannelAnalysis, voice: MessageFormatter) -> Node:
    found = analysis.estimate
    values = {"Our estimate": found.capacity, "Paper: five Gauss atoms": found.by_moments, "Naive": found.naive}
    write = in_one_format(values.values(), 4)
    rows = [[name, write(value), write(value * found.receive)] for name, value in values.items()]
    table = nodes.table(["Bits", "Per antenna", "In all"], rows)
    saving = voice.buttons(button("Report", "report"), button("JSON", "json"))
    return nodes.section("Capacity", table, voice.notes(analysis.notes), saving)
