"""From a table of observations to their sample covariance, in one pass and bounded memory."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from explorer.data import limits
from explorer.data.dataset import Recording
from explorer.data.layouts.observations import Observations, find_observations
from explorer.data.table import Table
from explorer.errors import InputError
from explorer.options import Progress, ReadOptions
from explorer.precision import LARGEST
from explorer.words import counted

_HEAD_CELLS = 1 << 18  # of the leading observations, kept to check the model's assumptions
_STRETCH_CELLS, _STRETCH_ROWS = 1 << 18, 2048  # the least that the corrections see at once
_FIRST_ROWS = 1000  # kept as they were written, to judge their rounding and their kind
ALREADY_CENTRED = 1e-4  # of the squared mean that chance would leave; it allows for rounding after centring


@dataclass
class Scatter:
    """`covariance` is the sample covariance S or, for wide data, the rows F with S = Fᵀ·conj(F)."""

    covariance: np.ndarray
    variances: np.ndarray
    degrees_of_freedom: int
    head: np.ndarray
    recording: Recording


def _stretches(observations: Observations, scale: np.ndarray, progress: Progress) -> Iterator[np.ndarray]:
    """The rows in parts of equal length. Wide data are in memory anyway, and come whole."""
    count, n = observations.count, len(scale)
    parts = max(count // max(_STRETCH_CELLS // n, _STRETCH_ROWS, n), 1)
    ends = (part * count // parts for part in range(1, parts + 1))
    waiting, start, seen, end = [], 0, 0, next(ends)
    for block in observations.blocks():
        waiting.append(block)
        seen += len(block)
        while start < end <= seen:
            rows = np.concatenate(waiting)
            progress("Checking the rows", start / count)
            yield rows[: end - start] if (scale == 1).all() else rows[: end - start] * scale
            waiting, start, end = [rows[end - start :]], end, next(ends, end)


def scatter(table: Table, options: ReadOptions, progress: Progress) -> Scatter:
    """Rows are observations."""
    observations = find_observations(table, options)
    samples, n = observations.count, table.shape[1]
    if samples < 2:
        raise InputError(f"There is {counted(samples, 'observation')}, and at least 2 are needed. Check --layout.")
    if wide := n > samples:
        limits.check_memory((samples, n))
    kept: list[np.ndarray] = []
    origin = total = squares = product = zeros = first_rows = np.zeros(())
    seen, positive = 0, False
    for block in observations.blocks():
        if not seen:
            origin = block[0].copy()  # sums about one observation lose no digits to a large mean
            positive = bool(np.isrealobj(block) and (block > 0).all())
            first_rows = block[:_FIRST_ROWS].copy()
        if not block.all():
            zeros = zeros + np.count_nonzero(block == 0, axis=0)
        block = block - origin
        parts = np.ascontiguousarray(block).view(float)
        if max(parts.max(), -parts.min()) > LARGEST:
            raise InputError("The values are too large to square. Rescale them, or name their code with --missing.")
        total = total + np.ones(len(block)) @ block
        squares = squares + np.einsum("ij,ij->j", block, block.conj()).real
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
    freedom = samples - 1 if centred else samples
    variances = (spread if centred else spread + samples * np.abs(mean) ** 2) / freedom
    scale = np.ones(n)
    if options.standardize:
        scale = 1 / np.sqrt(np.where(variances > 0, variances, 1))
    head = np.concatenate(kept)
    kept.clear()
    if wide:
        head += -offset if centred else origin
        head *= scale / np.sqrt(freedom)
        covariance = head
    else:
        covariance = product - samples * np.outer(offset, offset.conj())
        if not centred:
            covariance += samples * np.outer(mean, mean.conj())
        covariance *= np.outer(scale, scale) / freedom
        head *= scale
    stretches = partial(_stretches, observations, scale, progress)
    recording = Recording(
        stretches,
        observations.describe,
        samples,
        centred,
        mean * scale,
        positive,
        observations.seen,
        first_rows * scale,
        int(np.max(zeros * (spread > 0))),
    )
    return Scatter(covariance, variances * scale**2, freedom, head, recording)


def _arrived_centred(mean: np.ndarray, spread: np.ndarray, samples: int) -> bool:
    """Sample means a hundred times smaller than chance would leave them."""
    varying = spread > 0
    return bool(varying.any() and np.mean(np.abs(mean[varying]) ** 2 / spread[varying]) * samples**2 < ALREADY_CENTRED)
