"""A fit's words and tables on the page."""

import numpy as np

from explorer.analysis.result import Analysis, ChannelAnalysis
from explorer.app.explore.state import LARGEST_N
from explorer.app.fit.state import with_control_names
from explorer.app.widgets import nodes
from explorer.app.widgets.nodes import Node, button, tag
from explorer.data.dataset import Dataset
from explorer.inference import wording
from explorer.inference.components import Components
from explorer.inference.result import SpectrumFit
from explorer.notes import Note, kind_of
from explorer.theory.measures import coarsened, make_atoms
from explorer.words import decibels, listed

MOST_LISTED = 50
LARGEST_CLEANED = 1500  # about 45 MB of text


def _warnings(lines: list[str]) -> list[Node]:
    """A remedy's button sends the place of its warning."""
    return [
        tag(
            "p",
            with_control_names(line),
            " ",
            button(line.remedy.label, "remedy", place) if isinstance(line, Note) and line.remedy else None,
            cls="warning",
        )
        for place, line in enumerate(lines)
        if kind_of(line) != "slice"  # the plot of the slices says that
    ]


def _notes(lines: list[str]) -> Node:
    return nodes.bullets(map(with_control_names, lines))


def answer(analysis: Analysis) -> list[Node | None]:
    found = analysis.corrected
    if found.needs_samples:
        ask = "L is not known. Type it into “Observations L”: it is the number of rows or blocks that were averaged."
        return [tag("p", analysis.headline, cls="answer"), nodes.warning(ask)]
    corrections = tag("div", tag("b", "Corrected"), _notes(list(found.corrections)), cls="corrections")
    return [
        tag("p", analysis.headline, cls="answer"),
        tag("p", analysis.verdict),
        *_warnings(analysis.warnings),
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


def _sources(analysis: Analysis) -> Node:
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
        nodes.buttons(button("Loadings and noise CSV", "loadings")) if found.loadings is not None else None,
    )


def what_was_read(data: Dataset) -> Node:
    shown = 2 if data.complex_data else 4
    cells = [[f"{value:.3g}" if np.isfinite(value) else "gap" for value in row[:shown]] for row in data.preview[:3]]
    preview = nodes.table(data.preview_labels[:shown], cells)
    return nodes.section("What was read", tag("p", data.description), preview, _notes(data.notes))


def _atom_table(fit: SpectrumFit) -> Node:
    """A weight's interval stands under it, because few have one and the column is narrow."""
    rows = (
        [place, interval, tag("div", weight, tag("div", weights, cls="muted") if weights != "–" else None), count]
        for place, interval, weight, weights, count in wording.atom_rows(fit)
    )
    return nodes.table([name for name in wording.ATOM_COLUMNS if name != "95%"], rows)


def detail(analysis: Analysis) -> list[Node | None]:
    fit, data, cdma = analysis.fit, analysis.data, analysis.cdma
    if analysis.corrected.needs_samples:
        return [what_was_read(data)]
    has_vectors = data.layout != "eigenvalues" and fit.variables <= LARGEST_CLEANED
    why_not = (
        None
        if has_vectors
        else f"Needs eigenvectors. Above {LARGEST_CLEANED:,} variables, use freedeconv fit --cleaned."
    )
    saving = nodes.buttons(
        button("Open in Explore", "explore", cls="primary"),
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
        _notes(analysis.remarks),
        saving,
    )
    if cdma or analysis.corrected.components is None:
        return [powers, population, what_was_read(data), None if cdma else _sources(analysis)]
    return [_sources(analysis), population, what_was_read(data)]


def channel_answer(analysis: ChannelAnalysis) -> list[Node]:
    return [tag("p", analysis.estimate.summary, cls="answer"), *_warnings(analysis.warnings)]


def channel_detail(analysis: ChannelAnalysis) -> list[Node]:
    found = analysis.estimate
    values = {"Our estimate": found.capacity, "Paper: five Gauss atoms": found.by_moments, "Naive": found.naive}
    rows = [[name, f"{value:.4g}", f"{value * found.receive:.4g}"] for name, value in values.items()]
    table = nodes.table(["Bits", "Per antenna", "In all"], rows)
    return [nodes.section("Capacity", table, _notes(analysis.notes), nodes.buttons(button("JSON", "json")))]


def explore_query(fit: SpectrumFit) -> dict[str, str]:
    """The fitted population as a view of Explore, with the noise floor split off where there is one."""
    places = [(max(atom.location, 0), atom.weight) for atom in fit.atoms]
    atoms = (
        coarsened(make_atoms(fit.population_eigenvalues), 24)
        if fit.continuous or len(places) > 24
        else make_atoms(*zip(*places))
    )
    on_floor = int(len(atoms) > 1 and atoms.locations[0] <= 1.05 * (fit.noise_variance or -np.inf))
    noise = atoms.locations[0] if on_floor else 0.0
    rows = zip(atoms.locations[on_floor:] - noise, atoms.weights[on_floor:] * fit.variables)
    return {
        "c": f"{np.clip(fit.c, 1e-4, 100):.5g}",
        "p": f"{min(atoms.weights[on_floor:].sum(), 1):.6g}",
        "sigma2": f"{noise:.5g}",
        "atoms": ",".join(f"{location:.5g}:{weight:.4g}" for location, weight in rows),
        "n": str(min(fit.variables, LARGEST_N)),
        "complex": str(int(fit.complex_data)),
        "logx": str(int(atoms.locations[-1] > 15 * atoms.locations[0] > 0)),
    }
