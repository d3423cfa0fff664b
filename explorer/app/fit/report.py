"""A fit's words and tables on the page."""

import numpy as np

from explorer.analysis import Analysis, ChannelAnalysis
from explorer.app.explore.state import LARGEST_N
from explorer.app.fit.state import with_control_names
from explorer.app.widgets import nodes
from explorer.app.widgets.nodes import Node, button, tag
from explorer.data.dataset import Dataset
from explorer.inference import wording
from explorer.inference.result import SpectrumFit
from explorer.theory.measures import coarsened, make_atoms

LARGEST_CLEANED = 1500  # about 45 MB of text


def _warnings(lines: list[str]) -> list[Node]:
    flip = button("Flip rows and columns", "flip")
    return [
        tag("p", with_control_names(line), " ", flip if "longer axis" in line else None, cls="warning")
        for line in lines
    ]


def _notes(lines: list[str]) -> Node:
    return nodes.bullets(map(with_control_names, lines))


def answer(analysis: Analysis) -> list[Node]:
    fit, lead = analysis.fit, " ".join(analysis.headlines)
    doubts = [note for note in fit.notes if fit.samples_estimated and note.startswith("L ")]
    headline = tag("p", lead or fit.summary, cls="answer")
    return [headline, tag("p", fit.verdict), *_warnings(doubts + analysis.data.warnings)]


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
    counts = [
        [wording.RULE_NAMES[rule], "needs L > n" if count is None else str(count)]
        for rule, count in fit.source_counts.items()
    ]
    floor = f"Tracy–Widom allows {100 * fit.false_alarm_rate:g}% false alarms."
    floor += " With no flat noise floor these counts mean little." * (fit.sources is None)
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
    return [
        powers,
        nodes.section(
            "Population",
            _atom_table(fit),
            _notes(analysis.notes[fit.samples_estimated :]),
            saving,
        ),
        what_was_read(data),
        nodes.section("Sources", nodes.table(["Rule", "Count"], counts), tag("p", floor, cls="muted")),
    ]


def channel_answer(analysis: ChannelAnalysis) -> list[Node]:
    return [tag("p", analysis.estimate.summary, cls="answer"), *_warnings(analysis.warnings)]


def channel_detail(analysis: ChannelAnalysis) -> list[Node]:
    found = analysis.estimate
    values = {"Our estimate": found.capacity, "Paper: five Gauss atoms": found.by_moments, "Naive": found.naive}
    rows = [[name, f"{value:.4g}", f"{value * found.receive:.4g}"] for name, value in values.items()]
    table = nodes.table(["Bits", "An antenna", "In all"], rows)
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
