"""A result as JSON, as CSV that a spreadsheet opens without running anything, and as the command that repeats it."""

import csv
import io
import shlex
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from explorer.errors import InputError
from explorer.inference.spectrum import FORMAT_VERSION
from explorer.options import flag_of
from explorer.result import ChannelResult, FitResult


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        # A spreadsheet takes these first characters for a formula. An apostrophe marks the cell as text.
        return f"'{value}" if value.lstrip()[:1] in tuple("=+-@") or value[:1] in tuple("\t\r") else value
    if np.iscomplexobj(value):
        return f"{float(value.real)!r}{float(value.imag):+}j"
    return str(value)


def to_csv(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def matrix_csv(matrix: np.ndarray, labels: list[str] | None) -> str:
    names = labels or [f"v{i + 1}" for i in range(len(matrix))]
    return to_csv(["", *names], ([name, *row] for name, row in zip(names, matrix)))


def table_csv(result: FitResult, name: str) -> str:
    from explorer.report import tables

    if (columns := tables.all_columns(result).get(name)) is None:
        raise InputError("Loadings need snapshots or a matrix, and a count of sources. Leave out --loadings.")
    return to_csv(list(columns), zip(*columns.values()))


def for_excel(text: str) -> str:
    """Without a byte-order mark, Excel reads UTF-8 in the system's old code page."""
    return text if text.isascii() else f"\ufeff{text}"


def to_dict(result: FitResult | ChannelResult) -> dict[str, Any]:
    """Return the command's JSON. docs/reference.md lists its keys."""
    from explorer.report import answer, band, tables  # they load the reader, which the first page does not need

    messages = answer.messages_of(result)
    common = {
        "format_version": FORMAT_VERSION,
        "layout": result.metadata.layout,
        "warnings": list(map(str, messages.warnings)),
        "notes": list(map(str, messages.all)),
    }
    if isinstance(result, ChannelResult):
        return result.estimate.to_dict() | common | {"complex": result.complex_data}
    fit, plain, sources = result.fit, result.counted.plain, result.count.sources
    keys = fit.to_dict() | common
    keys |= {
        "summary": result.summary,
        "verdict": result.verdict,
        "samples": plain.samples or int(fit.samples),
        "degrees_of_freedom": plain.dof or int(fit.samples),
        "effective_samples": result.effective_samples,
        "labels": result.labels,
        "corrections": result.corrections,
        "sources_at_least": result.count.at_least,
        "headline": answer.headline(result),
        "headline_sources": result.headline_sources,
        "source_variance_shares": None if (shares := result.source_variance_shares) is None else shares.tolist(),
        "reference_gain_db": result.reference_gain_db,
        "dominant_sources": result.dominant_sources,
        "source_snr_db": None if result.source_snr_db is None else result.source_snr_db.tolist(),
        "noise_variances": sources.noise.tolist() if sources and sources.unequal_noise else None,
        "sample_eigenvalues": result.sample_eigenvalues.tolist(),
        "corrected_eigenvalues": fit.sample_eigenvalues.tolist(),
    }
    if slices := result.slices:
        columns = tables.slice_columns(slices) | {"eigenvalues": slices.eigenvalues[:, ::-1].tolist()}
        keys |= {"slice": slices.chosen + 1, "slices": [dict(zip(columns, row)) for row in zip(*columns.values())]}
        keys["band"] = slices.band and band.to_dict(slices.band, slices.unit)
    if noise := result.counted.known_spectrum_noise:
        keys["noise_variance_interval"] = noise.interval and list(noise.interval)
    return keys | (result.cdma.to_dict() if result.cdma else {})


def reproduction(result: FitResult | ChannelResult) -> str:
    """Return the command that gives this result again or, for data in memory, the call."""
    metadata = result.metadata
    changed = metadata.reading.changed() | result.options.changed()
    if "known_spectrum" in changed and metadata.function == "fit_data":
        changed["known_spectrum"] = metadata.known_spectrum_file
    if isinstance(result, FitResult) and metadata.function == "fit_covariance":
        changed["samples"] = result.counted.plain.samples
    if metadata.function == "fit_snapshots":  # its default differs from the command's
        changed["time_series"] = result.options.time_series
    if not metadata.files:
        written = {name: "reference" if name == "noise_reference" else repr(value) for name, value in changed.items()}
        arguments = ", ".join(["data", *(f"{name}={value}" for name, value in written.items())])
        return f"explorer.{metadata.function}({arguments})"
    if "noise_reference" in changed:
        changed["noise_reference"] = metadata.reference_files or "noise-reference.npy"
    # A lone hyphen means standard input, and any other name that starts with one would pass for a flag.
    words = ["freedeconv", "fit", *(f"./{file}" if file[0] == "-" != file else file for file in metadata.files)]
    for name, value in changed.items():
        flag = f"--{value}" if name == "transform" else flag_of(name)
        if name == "transform" or isinstance(value, bool):
            words.append(flag)
            continue
        for each in map(str, value if isinstance(value, tuple) else [value]):
            words += [f"{flag}={each}"] if each.startswith("-") else [flag, each]
    return shlex.join(words)
