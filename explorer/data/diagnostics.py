"""Checks on the variables, and on the assumptions that eigenvalues alone cannot test."""

from collections import defaultdict

import numpy as np

from explorer.notes import CORRECT, Note, Remedy, leaving_out
from explorer.precision import has_mixed_units
from explorer.theory.simulation import gram
from explorer.words import listed

# Tuned on benchmarks/accuracy, so that Gaussian rows are seldom warned of.
_LEAST_ROWS = 8
_SERIAL_ERRORS, _LEAST_CORRELATION = 3, 0.05
_KURTOSIS_ERRORS, _LEAST_KURTOSIS = 4, 0.5
_MIXED_UNITS = 50  # ratio of standard deviations
_MOST_CELLS = 1 << 22  # for speed: of more, an even selection of variables is judged


def variable_warnings(variances: np.ndarray, columns: np.ndarray, names: list[str], labels: list[str]) -> list[str]:
    """Constant, duplicated and differently scaled variables. Equal variables have equal `columns`.

    `names` are for sentences. `labels` are what --drop takes, if it can take them.
    """
    warnings: list[str] = []
    varying = np.flatnonzero(variances > 0)
    if constant := [names[i] for i in np.flatnonzero(variances <= 0)]:
        text = f"Constant (dead), and so an eigenvalue of zero: {listed(constant)}. Leave out with --drop."
        warnings.append(
            Note(text, "constant", leaving_out([label for label, variance in zip(labels, variances) if variance <= 0]))
        )
    if not len(varying):
        return warnings
    twins = defaultdict(list)
    for i in varying:
        twins[variances[i], hash(columns[:, i].tobytes())].append(i)
    if groups := [group for group in twins.values() if len(group) > 1]:
        copies = [" = ".join(names[i] for i in group[:3]) for group in groups]
        text = f"Duplicated, and so an eigenvalue of zero: {listed(copies, 3)}. Leave out with --drop."
        warnings.append(
            Note(text, "duplicated", leaving_out([labels[i] for group in groups for i in group[1:] if labels]))
        )
    small, large = varying[variances[varying].argmin()], variances.argmax()
    if has_mixed_units(variances):
        ratio = np.sqrt(variances[large]) / np.sqrt(variances[small])
        text = (
            f"The variables are on very different scales: {names[large]} spreads {ratio:.3g} times as widely as "
            f"{names[small]}. If their units differ, use --standardize."
        )
        warnings.append(Note(text, "mixed-units", Remedy("Standardise", "standardize", True)))
    return warnings


def assumption_warnings(snapshots: np.ndarray, seen: np.ndarray | None = None) -> list[str]:
    """Serial correlation and heavy tails, for rows that are left as they are. Both pass for a wider population.

    Filled gaps raise the kurtosis by the inverse of the share `seen`, which is no heavy tail.
    """
    x = snapshots[:, :: max(snapshots.size // _MOST_CELLS, 1)]
    x = x - x.mean(axis=0)
    x = x[:, (peaks := np.abs(x).max(axis=0)) > 0] / peaks[peaks > 0]
    count, n = x.shape
    if count < _LEAST_ROWS or not n:
        return []
    x /= np.sqrt(np.mean(np.abs(x) ** 2, axis=0))
    power = np.abs(x) ** 2
    all_pairs = float(np.sum(np.abs(gram(x)) ** 2))
    warnings: list[str] = []

    # The sum of neighbours' inner products, against its mean and spread when the rows are shuffled.
    lagged = np.vdot(x[:-1], x[1:]) + n
    spread = np.sqrt(max(all_pairs - np.sum(power.sum(axis=1) ** 2), 0) / count)
    if abs(lagged) > max(_SERIAL_ERRORS * spread, _LEAST_CORRELATION * n * count):
        correlation = abs(lagged) / (n * count) * (1 if np.iscomplexobj(x) else np.sign(lagged))
        text = (
            f"Serial correlation: consecutive observations correlate at {correlation:.2f}. If the noise does so too, "
            "they count for fewer than L, so the fitted spectrum is too wide and the intervals too narrow."
        )
        warnings.append(Note(text, "serial-correlation", CORRECT))

    gaussian = 2 + np.mean(np.abs(np.mean(x**2, axis=0)) ** 2)
    if seen is not None:
        gaussian *= np.mean(1 / seen)
    excess = 3 * (np.mean(power**2) / gaussian - 1)
    if excess > _LEAST_KURTOSIS + _KURTOSIS_ERRORS * np.sqrt(24 / count * all_pairs) / (n * count):
        text = (
            f"Heavy tails: the excess kurtosis is {excess:.1f}, where Gaussian data have 0. Outliers can pass for "
            "sources, and the intervals and the p-value are too confident. Look for bad rows."
        )
        warnings.append(Note(text, "heavy-tails", CORRECT))
    return warnings
