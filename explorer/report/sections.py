"""A fit's words and tables, for the app, the report and a notebook."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from explorer.inference.count import Sources
from explorer.notes import in_python, kind_of
from explorer.report import answer as words
from explorer.report import nodes, spectrum_text, tables
from explorer.report.nodes import Node, as_html, button, tag
from explorer.result import ChannelResult, FitResult
from explorer.words import decibels, in_one_format, in_tenths, listed

MAX_LISTED = 50
LARGEST_CLEANED = 1500  # about 45 MB of text
_NOTEBOOK_STYLE = (
    ".freedeconv .answer{font-weight:600;font-size:1.15em}.freedeconv h2{font-size:1.05em;margin:.9em 0 .3em}"
    ".freedeconv .muted{opacity:.75}.freedeconv .warning{border-left:3px solid #e69f00;padding-left:8px}"
    ".freedeconv table{margin:.3em 0}.freedeconv p,.freedeconv ul{margin-top:.3em;margin-bottom:.3em}"
)
# Jupyter would typeset the text between two dollar signs, as in the labels "price $" and "cost $".
_NO_MATHS = "tex2jax_ignore mathjax_ignore"


@dataclass(frozen=True)
class MessageFormatter:
    """`spell` words a note's options for the reader. Only the app has `remedies`, and any other buttons."""

    spell: Callable[[str], str]
    remedies: Callable[[str, int], list[Node]] | None = None

    def notes(self, lines: Iterable[str]) -> Node:
        return nodes.bullets(map(self.spell, lines))

    def buttons(self, *children: Node) -> Node | None:
        return nodes.buttons(*children) if self.remedies else None


def _warnings(lines: list[str], formatter: MessageFormatter) -> list[Node]:
    """In the app the plot of the slices says which is fitted."""
    return [
        tag(
            "p",
            formatter.spell(line),
            " ",
            *(formatter.remedies(line, place) if formatter.remedies else ()),
            cls="warning",
        )
        for place, line in enumerate(lines)
        if not formatter.remedies or kind_of(line) != "slice"
    ]


def answer(result: FitResult | ChannelResult, formatter: MessageFormatter) -> list[Node | None]:
    """Return the headline, the verdict, the warnings and the corrections."""
    headline, messages = tag("p", words.headline(result), cls="answer"), words.messages_of(result)
    if isinstance(result, FitResult) and result.count.needs_samples:
        ask = "L is not known. Give it with --samples: it is the number of rows or blocks that were averaged."
        return [headline, *_warnings([ask], formatter)]
    corrections = tag("div", tag("b", "Corrected"), formatter.notes(messages.corrections), cls="corrections")
    return [
        headline,
        tag("p", result.verdict) if result.verdict else None,
        *_warnings(messages.warnings, formatter),
        corrections if messages.corrections else None,
    ]


def _source_table(sources: Sources, labels: list[str] | None) -> Node:
    """Return each source with the variables that follow it most closely."""
    names = labels or [str(i + 1) for i in range(len(sources.noise))]
    closest = [listed([names[i] for i in np.argsort(-np.abs(column))[:4]]) for column in sources.correlations.T]
    header = ["Source", "SNR, dB", "Strongest in"][: 3 if closest else 2]
    levels = decibels(sources.snr[:MAX_LISTED])
    return nodes.table(header, ([str(k + 1), in_tenths(level), *closest[k : k + 1]] for k, level in enumerate(levels)))


def _sources(result: FitResult, formatter: MessageFormatter) -> Node:
    rules = tag("details", tag("summary", "Other counting rules"), nodes.table(*tables.rule_cells(result.fit)))
    if (sources := result.count.sources) is None:
        return nodes.section("Sources", tag("p", "Without a noise floor, counts mean little.", cls="muted"), rules)
    return nodes.section(
        "Sources",
        _source_table(sources, result.labels) if sources.detected else None,
        tag("p", "An SNR is a source's power over all variables, against one variable's noise.", cls="muted"),
        rules,
        formatter.buttons(button("Loadings and noise CSV", "variables")) if sources.loadings is not None else None,
    )


def _what_was_read(result: FitResult, formatter: MessageFormatter) -> Node:
    complex_data = np.iscomplexobj(result.metadata.preview)
    shown = 2 if complex_data else 4
    corner = result.metadata.preview[:3, :shown]
    write = in_one_format(np.abs(corner).ravel())

    def cell(value: complex) -> str:
        imaginary = f" {'−' if value.imag < 0 else '+'} {write(abs(value.imag))}i" if complex_data else ""
        return write(value.real) + imaginary if np.isfinite(value) else "gap"

    preview = nodes.table(result.metadata.preview_labels[:shown], [list(map(cell, row)) for row in corner])
    notes = formatter.notes(words.messages_of(result).reading)
    return nodes.section("What was read", tag("p", words.description(result)), preview if corner.size else None, notes)


def detail(result: FitResult | ChannelResult, formatter: MessageFormatter) -> list[Node | None]:
    """Return the sections of tables, and how the data were read."""
    if isinstance(result, ChannelResult):
        return [_capacity(result, formatter)]
    fit, cdma, reading = result.fit, result.cdma, _what_was_read(result, formatter)
    if result.count.needs_samples:
        return [reading]
    has_vectors = result.metadata.layout != "eigenvalues" and fit.variables <= LARGEST_CLEANED
    why_not = f"Needs eigenvectors. Above {LARGEST_CLEANED:,} variables, use freedeconv fit --cleaned."
    saving = formatter.buttons(
        button("Open in Explore", "explore", cls="primary"),
        button("Report", "report", title="One page with all of this, to hand on"),
        button("JSON", "json"),
        button("Atoms CSV", "atoms"),
        button("Eigenvalues CSV", "eigenvalues"),
        button("Cleaned covariance", "cleaned", enabled=has_vectors, title=None if has_vectors else why_not),
    )
    powers = None
    if cdma and cdma.levels:
        rows = tables.atom_cells(cdma.levels, None, cdma.users)[1]
        powers = nodes.section("Powers", nodes.table(["Power", "95% interval", "Share", "Users"], rows))
    sentence = words.population(result)
    atoms = nodes.table(*tables.atom_cells(fit.atoms, fit.continuous, fit.variables))
    population = nodes.section(
        "Population",
        tag("p", sentence),
        atoms if sentence and not spectrum_text.is_ample(fit) else None,
        formatter.notes(words.messages_of(result).remarks),
        saving,
    )
    if cdma or result.count.sources is None:
        return [powers, population, reading, None if cdma else _sources(result, formatter)]
    return [_sources(result, formatter), population, reading]


def _capacity(result: ChannelResult, formatter: MessageFormatter) -> Node:
    estimate, messages = result.estimate, words.messages_of(result)
    values = {"Our estimate": estimate.capacity, "Paper: Gauss atoms": estimate.by_moments, "Naive": estimate.naive}
    write = in_one_format(values.values(), 4)
    rows = [[name, write(value), write(value * estimate.receive)] for name, value in values.items()]
    table = nodes.table(["Bits", "Per antenna", "In all"], rows)
    saving = formatter.buttons(button("Report", "report"), button("JSON", "json"))
    return nodes.section("Capacity", table, formatter.notes(messages.remarks + messages.reading), saving)


def notebook_html(result: FitResult | ChannelResult) -> str:
    formatter = MessageFormatter(in_python)
    folded = tag("details", tag("summary", "Tables, and how the data were read"), *detail(result, formatter))
    content = tag("div", *answer(result, formatter), folded, cls=f"freedeconv {_NO_MATHS}")
    return f"<style>{_NOTEBOOK_STYLE}</style>{as_html(content)}"
