"""A result as plain text, for the terminal."""

from collections.abc import Callable

from explorer.inference.spectrum import SpectrumFit
from explorer.notes import in_python
from explorer.report import answer, spectrum_text, tables
from explorer.result import ChannelResult, FitResult, SliceCounts
from explorer.words import decibels, number

LISTED_ATOMS, LISTED_SOURCES, LISTED_EIGENVALUES = 15, 20, 8
MAX_BRIEF_MESSAGES = 8  # which keeps the brief answer under 15 lines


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


def _spectrum_as_text(fit: SpectrumFit) -> str:
    kind, about = "complex" if fit.complex_data else "real", "about " if fit.samples_estimated else ""
    title = f"Fit by {fit.method}: {fit.variables:,} {kind} variables, {about}{fit.samples:,g} degrees of freedom"
    lines = [title, answer.summary(fit), answer.verdict(fit), *_spectrum_tables(fit)]
    return "\n".join(lines + [f"Note: {note}" for note in answer.notes(fit)])


def _details(result: FitResult) -> list[str]:
    lines = []
    if result.count.sources and len(result.count.sources.snr):
        lines.append(tables.as_text(tables.source_cells(result), LISTED_SOURCES))
    if population := answer.population(result):
        lines += [population, *_spectrum_tables(result.fit)]
    if result.slices:
        lines.append(_slice_table(result.slices))
    return lines


def as_text(
    result: SpectrumFit | FitResult | ChannelResult, spell: Callable[[str], str] = in_python, verbose: bool = True
) -> str:
    """Return the answer, and if `verbose` its tables and notes. `spell` words a message for Python or the command."""
    if isinstance(result, SpectrumFit):
        return _spectrum_as_text(result)
    messages = answer.messages_of(result)
    said = [f"Warning: {spell(warning)}" for warning in messages.warnings]
    if verbose or not (isinstance(result, FitResult) and result.headline_band):  # they are those of one bin
        said += [f"Corrected: {spell(correction)}" for correction in messages.corrections]
    if not verbose and len(said) > MAX_BRIEF_MESSAGES:
        said[MAX_BRIEF_MESSAGES:] = [f"… and {len(said) - MAX_BRIEF_MESSAGES} more."]
    lines = [answer.headline(result), answer.sentence(result), answer.verdict(result), *said]
    if isinstance(result, FitResult):
        lines += [answer.description(result), *(_details(result) if verbose else [])]
    notes = [f"Note: {spell(note)}" for note in messages.remarks + messages.reading]
    lines += notes if verbose else ["For the tables, and how the file was read, add --verbose."]
    return "\n".join(filter(None, lines))
