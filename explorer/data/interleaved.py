"""Binary recordings as tables: interleaved samples on disk, and several files side by side."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from explorer.data import limits
from explorer.data.storage import DiskArray
from explorer.data.table import Table
from explorer.errors import InputError
from explorer.notes import Log
from explorer.words import counted, quoted

_SIGMF_TYPE = re.compile(r"([rc])([fiu])(8|16|32|64)(?:_(le|be))?")


@dataclass(frozen=True)
class SampleType:
    """The type of a binary sample.

    `paired` samples are two numbers of the type `part`: the real and the imaginary one.
    """

    part: np.dtype
    paired: bool = False

    @property
    def size(self) -> int:
        return self.part.itemsize * (2 if self.paired else 1)


def sample_type(name: str) -> SampleType:
    """Parse NumPy's name of a type, such as int16 or >f4, or SigMF's, such as ci16_le."""
    try:
        if match := _SIGMF_TYPE.fullmatch(name):
            order = ">" if match[4] == "be" else "<"
            return SampleType(np.dtype(f"{order}{match[2]}{int(match[3]) // 8}"), match[1] == "c")
        if (kind := np.dtype(name)).kind in "iufc":
            return SampleType(kind)
    except (TypeError, ValueError, SyntaxError):
        pass
    raise InputError(
        f"{quoted(name)} is not a sample type. Give one such as int16, float32, complex64, >i2 or ci16_le."
    )


class _Columns:
    """Stored arrays side by side, as far as the shortest goes. With `paired`, every two columns are a complex one."""

    def __init__(self, parts: list[Any], paired: bool = False) -> None:
        self._parts, self._paired = parts, paired
        self.shape = min(part.shape[0] for part in parts), sum(part.shape[1] for part in parts) // (2 if paired else 1)
        self.dtype = np.dtype(complex) if paired else np.result_type(*(part.dtype for part in parts))

    def __getitem__(self, rows: slice) -> np.ndarray:
        block = np.hstack([part[slice(*rows.indices(self.shape[0]))] for part in self._parts])
        return np.ascontiguousarray(block, float).view(complex) if self._paired else block

    def transpose(self) -> np.ndarray:
        limits.check_memory(self.shape)
        return self[:].T


def interleaved(path: Path, start: int, size: int, kind: SampleType, channels: int) -> Any:
    """Return a lazily read array of the `size` bytes from `start`, which hold one sample of each channel in turn."""
    rows, spare = divmod(size, kind.size * channels)
    if spare or rows < 1:
        raise InputError(
            f"{size:,} bytes do not divide into rows of {counted(channels, 'channel')} at {kind.size} bytes each. "
            "Check the sample type and the number of channels, and that the file has no header."
        )
    limits.check_shape(rows, channels)
    stored = DiskArray(path, start, (rows, channels * (2 if kind.paired else 1)), kind.part, False)
    return _Columns([stored], paired=True) if kind.paired else stored


@dataclass(frozen=True, eq=False)
class Track:
    """One file's samples, with a column for each of its channels."""

    name: str
    values: Any
    sample_rate: float | None = None


def as_recording(tracks: list[Track], log: Log) -> Table:
    """Join files that were recorded together into one table."""
    first = tracks[0]
    for track in tracks:
        if track.sample_rate != first.sample_rate or track.values.dtype.kind != first.values.dtype.kind:
            raise InputError(
                f"{quoted(track.name)} and {quoted(first.name)} differ in sample rate or type, so they are not one "
                "recording. Give only files that were recorded together."
            )
    values: Any = first.values if len(tracks) == 1 else _Columns([track.values for track in tracks])
    if values.shape[1] < 2:
        raise InputError(
            "The recording has one channel, and a covariance needs several. Give all channels' files at once."
        )
    if (longest := max(track.values.shape[0] for track in tracks)) > values.shape[0]:
        log.warnings.append(
            f"The files have from {values.shape[0]:,} to {longest:,} samples, and were cut to the shortest. "
            "Check that they started together."
        )
    names = [
        track.name if track.values.shape[1] == 1 else f"{track.name} {channel + 1}"
        for track in tracks
        for channel in range(track.values.shape[1])
    ]
    rate = f" at {first.sample_rate:,.10g} Hz" if first.sample_rate else ""
    log.notes.append(f"Recognised as a recording of {values.shape[1]:,} channels{rate}. Samples were not rescaled.")
    return Table(values, names if len(tracks) > 1 else None, sample_rate=first.sample_rate, recording=True)
