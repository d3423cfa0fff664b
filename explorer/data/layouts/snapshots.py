"""From a table of observations to their sample covariance, in one pass and bounded memory."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from explorer.data import limits
from explorer.data.layouts.gaps import blank_codes, find_codes
from explorer.data.options import Progress, ReadOptions
from explorer.data.table import Table
from explorer.errors import InputError
from explorer.words import counted, listed

_HEAD_CELLS = 1 << 18  # of the leading observations, kept to check the model's assumptions


@dataclass
class Scatter:
    """`matrix` is the sample covariance or, for wide data, the Gram matrix with the same non-zero eigenvalues."""

    matrix: np.ndarray
    variances: np.ndarray
    samples: int
    degrees_of_freedom: int
    head: np.ndarray


def _survey_gaps(table: Table, codes: list[float]) -> int:
    """Leave out empty columns, say which rows will go, and return how many are complete."""
    height = table.shape[0]
    missing, complete = np.zeros(table.shape[1], int), 0
    for block in table.blocks():
        gaps = ~np.isfinite(blank_codes(block, codes))
        missing += gaps.sum(axis=0)
        complete += int(np.count_nonzero(~gaps.any(axis=1)))
    if 0 < len(empty := table.used[missing == height]) < len(missing):
        table.log.notes.append(f"Left out as empty: {listed([table.describe(column) for column in empty])}.")
        table.leave_out(empty)
        return _survey_gaps(table, codes)
    if complete < height:
        worst = [i for i in np.argsort(-missing, kind="stable") if missing[i]]
        where = listed([f"{table.describe(table.used[i])} ({missing[i]:,})" for i in worst], 3)
        cause = f"{height - complete:,} of {counted(height, 'row')} with gaps. Most gaps are in {where}"
        if complete < 2:
            raise InputError(f"Too little is left after dropping {cause}. Leave such columns out with --drop.")
        if complete < 0.8 * height:
            table.log.warnings.append(f"Dropped {cause}. To keep more rows, leave such columns out with --drop.")
        else:
            table.log.notes.append(f"Dropped {cause}.")
    return complete


def _observations(table: Table, codes: list[float], transform: str | None) -> Iterator[np.ndarray]:
    previous = None
    for block in table.blocks():
        block = block[np.isfinite(blank_codes(block, codes)).all(axis=1)]
        if transform and len(block):
            if transform != "differences" and (bad := ((block.real <= 0) | (block.imag != 0)).any(axis=0)).any():
                raise InputError(
                    f"Returns need prices above zero, and {table.describe(table.used[bad.argmax()])} has others. "
                    "Use --differences, or leave it out with --drop."
                )
            levels = block if previous is None else np.vstack([previous, block])
            previous = block[-1:]
            block = np.diff(np.log(levels) if transform == "log-returns" else levels, axis=0)
            if transform == "returns":
                block /= levels[:-1]
        if len(block):
            yield block


def scatter(table: Table, options: ReadOptions, progress: Progress, *, full: bool) -> Scatter:
    """Rows are observations. `full` asks for the n × n covariance even of wide data."""
    codes = find_codes(table, options)
    samples, n = _survey_gaps(table, codes) - bool(options.transform), table.shape[1]
    if samples < 2:
        raise InputError(f"There is {counted(samples, 'observation')}, and at least 2 are needed. Check --layout.")
    if options.transform:
        table.log.notes.append(f"Took {options.transform.replace('-', ' ')} between consecutive complete rows.")
    wide = n > samples and not full
    if wide:
        limits.check_memory((samples, n))
    kept: list[np.ndarray] = []
    origin = total = squares = product = np.zeros(())
    seen = 0
    for block in _observations(table, codes, options.transform):
        if not seen:
            origin = block[0].copy()  # sums about one observation lose no digits to a large mean
        block = block - origin
        if np.abs(block).max() > 1e140:
            raise InputError("The values are too large to square. Rescale them, or name their code with --missing.")
        total, squares = total + block.sum(axis=0), squares + (np.abs(block) ** 2).sum(axis=0)
        if not wide:
            product = product + block.T @ block.conj()
        if wide or seen * n < _HEAD_CELLS:
            kept.append(block)
        seen += len(block)
        progress("Forming the covariance", seen / samples)
    offset = total / samples
    mean, spread = origin + offset, np.maximum(squares - samples * np.abs(offset) ** 2, 0)
    centred = options.center or _arrived_centred(mean, spread, samples)
    if centred:
        how = "The mean was removed (--no-center)" if options.center else "The data arrived centred"
        table.log.notes.append(f"{how}, which leaves {samples - 1:,} degrees of freedom.")
    freedom = samples - centred
    variances = (spread if centred else spread + samples * np.abs(mean) ** 2) / freedom
    scale = np.ones(n)
    if options.standardize:
        scale = 1 / np.sqrt(np.where(variances > 0, variances, 1))
    head = np.concatenate(kept)
    kept.clear()
    if wide:
        head += -offset if centred else origin
        head *= scale
        matrix = head @ head.conj().T
    else:
        matrix = product - samples * np.outer(offset, offset.conj())
        if not centred:
            matrix += samples * np.outer(mean, mean.conj())
        matrix *= np.outer(scale, scale)
        head *= scale
    return Scatter(matrix / freedom, variances * scale**2, samples, freedom, head)


def _arrived_centred(mean: np.ndarray, spread: np.ndarray, samples: int) -> bool:
    """Sample means a hundred times smaller than chance would leave them."""
    varying = spread > 0
    return bool(varying.any() and np.mean(np.abs(mean[varying]) ** 2 / spread[varying]) * samples**2 < 1e-4)
