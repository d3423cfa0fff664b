"""WAV files as recorders and pipes write them, against the covariance of the simulated samples."""

import struct
import tracemalloc

import numpy as np
import pytest

from explorer import InputError, read_data
from tests.data.tables import assert_reads_as

COUNTS = np.random.default_rng(0).integers(-100, 100, (301, 3))
LIST = b"LIST" + struct.pack("<I", 16) + b"INFOISFT\4\0\0\0abc\0"


def wav(samples, width=2, size=None, after=b"", magic=b"RIFF", extensible=False):
    """Return a PCM file whose header declares `size` bytes of samples, or else the true number."""
    order, mark = ("big", ">") if magic == b"RIFX" else ("little", "<")
    stored = samples.ravel() + 128 * (width == 1)
    body = b"".join(int(value).to_bytes(width, order, signed=width > 1) for value in stored)
    channels, size = samples.shape[1], len(body) if size is None else size
    form = struct.pack(f"{mark}HHIIHH", 0xFFFE if extensible else 1, channels, 8000, 0, channels * width, 8 * width)
    form += struct.pack(f"{mark}HHII12x", 22, 8 * width, 0, 1) if extensible else b""
    head = b"JUNK" + struct.pack(f"{mark}I", 3) + bytes(4) + b"fmt " + struct.pack(f"{mark}I", len(form)) + form
    if magic == b"RF64":
        head, size = b"ds64" + struct.pack("<IQQQI", 28, 0, size, 0, 0) + head, 0xFFFFFFFF
    return magic + bytes(4) + b"WAVE" + head + b"data" + struct.pack(f"{mark}I", size) + body + after


@pytest.mark.parametrize("form", [{}, {"magic": b"RIFX"}, {"magic": b"RF64"}, {"extensible": True}])
@pytest.mark.parametrize("width", [1, 2, 3, 4, 6])
def test_every_depth_keeps_its_unit_and_its_zero(read, width, form):
    samples = np.random.default_rng(width).integers(-(2 ** (8 * width - 1)), 2 ** (8 * width - 1), (301, 3))
    exact = samples.astype(float)
    data = read(wav(samples, width, **form), center=False)
    assert data.eigenvalues == pytest.approx(np.linalg.eigvalsh(exact.T @ exact / 301), rel=1e-12)


@pytest.mark.parametrize("after", [b"", b"\7", LIST])
@pytest.mark.parametrize("size", [0, 0xFFFFFFFF, 0x7FFFF000, 0x80000000])
@pytest.mark.parametrize("width", [2, 3])
def test_a_file_from_a_pipe_is_read_to_its_last_whole_row(read, width, size, after):
    data = read(wav(COUNTS, width, size, after))
    assert_reads_as(data, COUNTS)
    assert not data.warnings


@pytest.mark.parametrize("after", [LIST, b"\0" + LIST, b"cue \x08\0\0\0" + bytes(8), b"TAG" + b"x" * 125, bytes(500)])
@pytest.mark.parametrize("width", [1, 2])
def test_what_follows_the_samples_is_not_read_as_samples(read, width, after):
    assert_reads_as(read(wav(COUNTS, width, after=after)), COUNTS)


@pytest.mark.parametrize("width", [1, 2, 3])
def test_a_stale_size_is_read_in_full_and_a_cut_file_is_refused(read, width):
    data = read(wav(COUNTS, width, size=100 * 3 * width))
    assert_reads_as(data, COUNTS)
    assert "declares 100 samples of each channel, and holds 301" in data.warnings[0]
    with pytest.raises(InputError, match=r"cut short: it declares 301 .* holds 201"):
        read(wav(COUNTS, width)[: -100 * 3 * width])
    with pytest.raises(InputError, match="holds no samples"):
        read(wav(COUNTS[:0], width, after=LIST))


@pytest.mark.parametrize("widths", [(3, 2), (3, 4), (1, 2)])
def test_channels_of_unlike_depths_are_not_joined(tmp_path, widths):
    for width in widths:
        (tmp_path / f"{width}.wav").write_bytes(wav(COUNTS, width))
    with pytest.raises(InputError, match=f"differ in bit depth .*{8 * widths[0]}-bit.*{8 * widths[1]}-bit"):
        read_data([tmp_path / f"{width}.wav" for width in widths])


def test_memory_does_not_grow_with_the_length_of_a_24_bit_file(tmp_path):
    peaks = []
    for rows in (300_000, 3_000_000):
        samples = np.random.default_rng(0).bytes(rows * 9)
        (path := tmp_path / "x.wav").write_bytes(wav(COUNTS[:0], 3, size=len(samples), after=samples))
        tracemalloc.start()
        try:
            assert read_data(path).samples == rows
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]
