"""SigMF: samples in NAME.sigmf-data, described by NAME.sigmf-meta, or both in a .sigmf archive."""

import json
import tarfile
from pathlib import Path
from typing import Any

from explorer.data.formats.base import Candidate, File, loaded_candidate
from explorer.data.interleaved import Track, as_recording, interleaved, sample_type
from explorer.errors import InputError, check_count, check_number
from explorer.words import quoted

_DATA, _META = ".sigmf-data", ".sigmf-meta"
_MAX_META_BYTES = 10**7


def _is_archive(start: bytes) -> bool:
    return start[257:262] == b"ustar"


def recognises(file: File) -> bool:
    """Return whether the file is SigMF. A data file shows only by its suffix, and with --dtype is read as raw."""
    if file.path.suffix == _DATA:
        return file.options.dtype is None
    archive = _is_archive(file.start) and (file.path.suffix == ".sigmf" or b".sigmf-" in file.start)
    return archive or file.path.suffix == _META


def _track(name: str, meta: bytes, path: Path, start: int, size: int) -> Track:
    try:
        description: Any = json.loads(meta)
        about, captures = description["global"], description.get("captures") or [{}]
        kind = sample_type(str(about["core:datatype"]))
        headers = [check_count(each.get("core:header_bytes", 0), "core:header_bytes", least=0) for each in captures]
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{quoted(name + _META)} is not SigMF metadata with a core:datatype. Correct it, or give the data file "
            "with --dtype and --channels."
        ) from None
    if any(headers[1:]):
        raise InputError(f"{quoted(name)} has headers between its samples. Save the samples alone.")
    channels = check_count(about.get("core:num_channels", 1), "core:num_channels")
    trailing = check_count(about.get("core:trailing_bytes", 0), "core:trailing_bytes", least=0)
    rate = check_number(about["core:sample_rate"], "core:sample_rate") if "core:sample_rate" in about else None
    return Track(name, interleaved(path, start + headers[0], size - headers[0] - trailing, kind, channels), rate)


def _pair_track(path: Path, given: tuple[Path, ...]) -> Track:
    """Return the track of a data and metadata pair. The other file is among those given, or else beside this one."""
    by_name = {each.name: each for each in given}
    data, meta = (by_name.get(path.stem + suffix, path.with_suffix(suffix)) for suffix in (_DATA, _META))
    if absent := [each.name for each in (data, meta) if not each.is_file()]:
        raise InputError(f"A SigMF recording is two files, and {quoted(absent[0], 80)} is missing. Give both at once.")
    with meta.open("rb") as file:
        return _track(path.stem, file.read(_MAX_META_BYTES), data, 0, data.stat().st_size)


def _archive_tracks(path: Path) -> list[Track]:
    """Return the tracks in a .sigmf archive. They are read in place, since tar stores each member whole."""
    tracks = []
    with tarfile.open(path, "r:") as archive:
        members = {member.name: member for member in archive if member.isfile() and not member.issparse()}
        for name, data in members.items():
            meta = members.get(name.removesuffix(_DATA) + _META)
            if name.endswith(_DATA) and meta and (text := archive.extractfile(meta)):
                tracks.append(_track(Path(name).stem, text.read(_MAX_META_BYTES), path, data.offset_data, data.size))
    if not tracks:
        raise InputError("This tar archive holds no SigMF recording. Unpack it, and give the file with the data.")
    return tracks


def candidates(file: File) -> list[Candidate]:
    given = (file.path, *file.others)
    if _is_archive(file.start) and not file.others:
        tracks = _archive_tracks(file.path)
    elif unrelated := [path.name for path in given if path.suffix not in (_DATA, _META)]:
        raise InputError(
            f"{quoted(unrelated[0])} is not part of a SigMF recording. Give only {_DATA} and {_META} files."
        )
    else:
        tracks = [_pair_track(path, given) for path in {path.stem: path for path in given}.values()]
    table = as_recording(tracks, file.log)
    return [loaded_candidate("recording", table)]
