"""A fit's words and tables, for the app, the report and a notebook."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from explorer.analysis.result import Analysis, ChannelAnalysis
from explorer.data.dataset import Dataset
from explorer.inference import wording
from explorer.inference.components import Components
from explorer.inference.result import SpectrumFit
from explorer.notes import Note, kind_of
from explorer.pages import nodes
from explorer.pages.nodes import Node, button, tag
from explorer.words import decibels, listed

MOST_LISTED = 50
LARGEST_CLEANED = 1500  # about 45 MB of text


@dataclass(frozen=True)
class Voice:
    """`spell` words a note's options for the reader. Only a `live` page has buttons."""

    spell: Callable[[str], str]
    live: bool = False

    def notes(self, lines: Iterable[str]) -> Node:
        return nodes.bullets(map(self.spell, lines))

    def buttons(self, *children: Node) -> Node | None:
        return nodes.buttons(*children) if self.live else None


def _warnings(lines: list[str], voice: Voice) -> list[Node]:
    """A remedy's button sends the place of its warning."""
    shown = []
    for place, line in enumerate(lines):
        remedy = line.remedy if isinstance(line, Note) and voice.live else None
        if not voice.live or kind_of(line) != "slice":  # the plot of the slices says that
            action = button(remedy.label, "remedy", place) if remedy else None
            shown.append(tag("p", voice.spell(line), " ", action, cls="warning"))
    return shown


def answer(analysis: Analysis | ChannelAnalysis, voice: Voice) -> list[Node | None]:
    if isinstance(analysis, ChannelAnalysis):
        return [tag("p", analysis.estimate.summary, cls="answer"), *_warnings(analysis.warnings, voice)]
    found = analysis.corrected
    if found.needs_samples:
        ask = "L is not known. Give it with --samples: it is the number of rows or blocks that were averaged."
        return [tag("p", analysis.headline, cls="answer"), nodes.warning(voice.spell(ask))]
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
        [str(k + 1), f"{level:.1f}".replace("-", "−"), *closest[k : k + 1]]
        for k, level in enumerate(decibels(found.snr[:MOST_LISTED]))
    ]
    return nodes.table(header, rows)


def _sources(analysis: Analysis, voice: Voice) -> Node:
    fit, found = analysis.fit, analysis.corrected.components
    counts = ", ".join(f"{wording.RULE_NAMES[rule]} {n}" for rule, n in fit.source_counts.items() if n is not None)
    rules = f"In equal noise, by rule: {counts}. Tracy–Widom allows {100 * fit.false_alarm_rate:g}% false alarms."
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


def what_was_read(data: Dataset, voice: Voice) -> Node:
    shown = 2 if data.complex_data else 4
    cells = [[f"{value:.3g}" if np.isfinite(value) else "gap" for value in row[:shown]] for row in data.preview[:3]]
    preview = nodes.table(data.preview_labels[:shown], cells)
    return nodes.section("What was read", tag("p", data.description), preview, voice.notes(data.notes))


def _atom_table(fit: SpectrumFit) -> Node:
    """A weight's interval stands under it, because few have one and the column is narrow."""
    rows = (
        [place, interval, tag("div", weight, tag("div", weights, cls="muted") if weights != "–" else None), count]
        for place, interval, weight, weights, count in wording.atom_rows(fit)
    )
    return nodes.table([name for name in wording.ATOM_COLUMNS if name != "95%"], rows)


def detail(analysis: Analysis | ChannelAnalysis, voice: Voice) -> list[Node | None]:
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
        levels = [
            [f"{a.location:.3g}", wording.span(a.location_interval, 3), f"{a.weight * cdma.users:.0f}"]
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


def _capacity(analysis: ChannelAnalysis, voice: Voice) -> Node:
    found = analysis.estimate
    values = {"Our estimate": found.capacity, "Paper: five Gauss atoms": found.by_moments, "Naive": found.naive}
    rows = [[name, f"{value:.4g}", f"{value * found.receive:.4g}"] for name, value in values.items()]
    table = nodes.table(["Bits", "Per antenna", "In all"], rows)
    saving = voice.buttons(button("Report", "report"), button("JSON", "json"))
    return nodes.section("Capacity", table, voice.notes(analysis.notes), saving)
