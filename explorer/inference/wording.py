"""A fit in plain words, the same for the page, the command and a notebook."""

from typing import TYPE_CHECKING

import numpy as np

from explorer.inference.estimate import Atom, Interval
from explorer.words import counted, joined, number

if TYPE_CHECKING:
    from explorer.inference.result import SpectrumFit

RULE_NAMES = {"tracy_widom": "Tracy–Widom", "aic": "AIC", "mdl": "MDL", "threshold": "Above 1.5σ²"}
ATOM_COLUMNS = ["Location", "95% interval", "Weight", "95%", "Count"]


def span(interval: Interval | None, digits: int = 4) -> str:
    """An interval with no width belongs to a value that is known, such as a settled multiplicity."""
    if interval is None or np.isclose(*interval, rtol=1e-6, atol=0):
        return "–"
    return f"{interval[0]:.{digits}g} to {interval[1]:.{digits}g}"


def location(atom: Atom) -> str:
    return number(atom.location, 4) + (f" {atom.imaginary_part:+.3g}i" if atom.imaginary_part else "")


def atom_rows(fit: "SpectrumFit") -> list[list[str]]:
    """One row under `ATOM_COLUMNS` for each atom, and one for a continuous part, from the largest down."""
    rows = []
    for atom in fit.atoms:
        count = f"{atom.weight * fit.variables:,.0f}"
        weights = span(atom.weight_interval, 2)
        rows.append(
            (atom.location, [location(atom), span(atom.location_interval), number(atom.weight), weights, count])
        )
    if part := fit.continuous:
        count = f"{part.weight * fit.variables:,.0f}"
        rows.append((part.high, ["continuous", span((part.low, part.high), 3), number(part.weight), "–", count]))
    return [row for _, row in sorted(rows, key=lambda pair: -pair[0])]


def _population(fit: "SpectrumFit") -> str:
    spikes = [atom for atom in fit.atoms if atom.spike]
    shared = [atom for atom in fit.atoms if not atom.spike]
    parts = []
    if len(shared) > 4:
        parts.append(f"{len(shared)} atoms from {number(shared[0].location)} to {number(shared[-1].location)}")
    elif shared:
        places = joined(
            [f"{number(atom.location)} ({'weight ' * (atom is shared[0])}{atom.weight:.0%})" for atom in shared]
        )
        parts.append(f"{'atoms' if len(shared) > 1 else 'an atom'} at {places}")
    if part := fit.continuous:
        parts.append(f"a continuous spread from {number(part.low)} to {number(part.high)} (weight {part.weight:.0%})")
    if len(spikes) > 3:
        parts.append(f"{len(spikes)} single spikes, the largest at {number(spikes[-1].location)}")
    elif spikes:
        places = joined([number(atom.location) for atom in spikes])
        parts.append(f"{'single spikes' if len(spikes) > 1 else 'a single spike'} at {places}")
    doubtful = shared and not fit.continuous and fit.atoms_probability is not None and fit.atoms_probability < 0.5
    verb = "may well be a continuous spread; read as atoms, it has" if doubtful else "has"
    return f"The population {verb} {', plus '.join(parts)}."


def summary(fit: "SpectrumFit") -> str:
    if fit.sources is None:
        noise = "" if fit.noise_variance is None else f"The noise variance is {number(fit.noise_variance, 4)}, but "
        there = "the sample shows" if noise else "There is"
        return f"{_population(fit)} {noise}{there} no flat noise floor to count sources against."
    sources = counted(fit.sources, "source") if fit.sources else "No source"
    noise = f"above a noise variance of {number(fit.noise_variance, 4)}" if fit.noise_variance else "and no noise"
    return f"{sources} {noise}. {_population(fit)}"


def verdict(fit: "SpectrumFit") -> str:
    if fit.p_value is None:
        if fit.method != "auto":
            return "The paper's methods have no test of fit. Judge by the Q–Q plot, or use the method auto."
        return "The fit cannot be tested: it has as many free numbers as the data can check."
    p = "p < 0.001" if fit.p_value < 0.001 else f"p = {fit.p_value:.2g}"
    if fit.p_value >= 0.05:
        return f"The fit is good ({p}). That does not prove that the observations are independent and Gaussian."
    if fit.p_value >= 0.01:
        return f"The fit is doubtful ({p}): a true model does this badly less than one time in twenty."
    return f"The fit is rejected ({p}). The population has another shape, or L or the assumptions are wrong."


def table(header: list[str], rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in [header, *rows])


def report(fit: "SpectrumFit", most_rows: int = 15) -> str:
    rows = atom_rows(fit)
    if len(rows) > most_rows:
        rows = [*rows[: most_rows - 3], [f"… {len(rows) - most_rows + 1} more", "", "", "", ""], *rows[-2:]]
    kind, about = "complex" if fit.complex_data else "real", "about " * fit.samples_estimated
    title = f"Fit by {fit.method}: {fit.variables:,} {kind} variables, {about}{fit.samples:,g} degrees of freedom"
    counts = ", ".join(f"{RULE_NAMES[rule]} {count}" for rule, count in fit.source_counts.items() if count is not None)
    lines = [title, fit.summary, fit.verdict, table(ATOM_COLUMNS, rows)]
    if fit.sources is not None:
        lines.append(f"Sources by rule: {counts}. Tracy–Widom allows {100 * fit.false_alarm_rate:g}% false alarms.")
    return "\n".join(lines + [f"Note: {note}" for note in fit.notes])
