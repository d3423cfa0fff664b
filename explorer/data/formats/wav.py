"""WAV: one file of several channels, or a file for each."""

import struct
import warnings
from pathlib import Path

import numpy as np
import scipy

from explorer.data import limits
from explorer.data.formats.base import Candidate, File, loaded_candidate
from explorer.data.interleaved import SampleType, Track, as_recording, interleaved
from explorer.errors import InputError
from explorer.words import quoted

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE


def _is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RIFX", b"RF64") and start[8:12] == b"WAVE"


def recognises(file: File) -> bool:
    return _is_wav(file.start)


def _sample_bytes(path: Path) -> int:
    """Return the bytes in a sample, from the format chunk. scipy does not report them, and widens three to four."""
    with path.open("rb") as file:
        if not _is_wav(start := file.read(12)):
            raise InputError(f"{quoted(path.name)} is not a WAV file, but the first one is. Give files of one kind.")
        order = ">" if start[:4] == b"RIFX" else "<"
        while len(tag := file.read(8)) == 8:
            size = struct.unpack(f"{order}I", tag[4:])[0]
            if tag[:4] == b"fmt " and len(fields := file.read(14)) == 14:
                coding, channels, _, _, row_bytes = struct.unpack(f"{order}HHIIH", fields)
                if coding not in (_PCM, _FLOAT, _EXTENSIBLE):
                    raise InputError(f"{quoted(path.name)} is compressed. Convert it: ffmpeg -i in.wav out.wav")
                return int(row_bytes // max(channels, 1))
            file.seek(size + size % 2, 1)
    raise InputError(f"{quoted(path.name)} is damaged or cut short: it has no format chunk. Save or copy it again.")


def _track(path: Path) -> Track:
    stored_bytes = _sample_bytes(path)
    if in_memory := stored_bytes not in (1, 2, 4, 8):
        limits.check_memory((path.stat().st_size // max(stored_bytes, 1),))
    try:
        with warnings.catch_warnings(action="ignore"):  # of chunks that hold no samples
            rate, samples = scipy.io.wavfile.read(path, mmap=not in_memory)
    except (ValueError, struct.error, UnboundLocalError, ZeroDivisionError) as error:
        cause = quoted(str(error), 80)
        raise InputError(f"{quoted(path.name)} is damaged or cut short: {cause}. Save or copy it again.") from error
    if not samples.size:
        raise InputError(f"{quoted(path.name)} holds no samples. Choose a file that does.")
    channels = samples.size // len(samples)
    if isinstance(samples, np.memmap):
        return Track(
            path.stem, interleaved(path, samples.offset, samples.nbytes, SampleType(samples.dtype), channels), rate
        )
    return Track(path.stem, samples.reshape(-1, channels) >> 8 * (samples.itemsize - stored_bytes), rate)


def candidates(file: File) -> list[Candidate]:
    table = as_recording([_track(path) for path in (file.path, *file.others)], file.log)
    return [loaded_candidate("recording", table)]
