"""Recordings, stacks and epochs, against the covariance that NumPy gives for the same numbers."""

import json
import tarfile
import wave

import numpy as np
import pytest
from scipy.io import savemat, wavfile
from scipy.signal import csd

import explorer
from explorer import InputError, read_data
from explorer.cli import main
from explorer.studies import recordings

RNG = np.random.default_rng(0)
COUNTS = np.round(RNG.standard_normal((700, 4)) @ RNG.uniform(-20, 20, (4, 4)))
PAIRED = COUNTS[:, ::2] + 1j * COUNTS[:, 1::2]


def agrees(data, rows):
    assert (data.layout, data.samples, data.complex_data) == ("snapshots", len(rows), np.iscomplexobj(rows))
    assert data.eigenvalues == pytest.approx(np.linalg.eigvalsh(np.cov(rows.T)))
    return True


@pytest.mark.parametrize("kind", ["int16", "int32", "float32", "float64"])
def test_wav_samples_count_as_stored(tmp_path, kind):
    wavfile.write(tmp_path / "x", 8000, COUNTS.astype(kind))
    assert agrees(read_data(tmp_path / "x"), COUNTS)


def test_24_bit_samples_are_not_widened(tmp_path):
    with wave.open(str(tmp_path / "x.wav"), "wb") as file:
        file.setparams((4, 3, 8000, 0, "NONE", ""))
        file.writeframes(COUNTS.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes())
    assert agrees(read_data(tmp_path / "x.wav"), COUNTS)


def test_a_file_for_each_channel(tmp_path):
    paths = [tmp_path / f"mic{i}.wav" for i in range(4)]
    for i, path in enumerate(paths):
        wavfile.write(path, 8000, COUNTS[: 700 - i, i].astype("int16"))
    data = read_data(paths)
    assert agrees(data, COUNTS[:697]) and data.labels == ["mic0", "mic1", "mic2", "mic3"]
    assert any("cut to the shortest" in warning for warning in data.warnings)
    with pytest.raises(InputError, match="one channel"):
        read_data(paths[0])
    wavfile.write(paths[2], 44100, COUNTS[:, 2].astype("int16"))
    with pytest.raises(InputError, match="differ in sample rate"):
        read_data(paths)
    paths[1].write_bytes(paths[1].read_bytes()[:200])
    with pytest.raises(InputError, match="cut short"):
        read_data(paths)


@pytest.mark.parametrize("name, kind", [("ci16_le", "<i2"), ("cf32_be", ">f4"), ("cf64_le", "<f8")])
def test_sigmf_by_either_file_or_its_archive(tmp_path, name, kind):
    data, meta = tmp_path / "a.sigmf-data", tmp_path / "a.sigmf-meta"
    data.write_bytes(b"header" + COUNTS.astype(kind).tobytes())
    with pytest.raises(InputError, match="sigmf-meta” is missing"):
        read_data(data)
    about = {"global": {"core:datatype": name, "core:num_channels": 2}, "captures": [{"core:header_bytes": 6}]}
    meta.write_text(json.dumps(about))
    with tarfile.open(tmp_path / "a.sigmf", "w") as archive:
        for path in (data, meta):
            archive.add(path, f"a/{path.name}")
    for source in (data, meta, [meta, data], tmp_path / "a.sigmf"):
        assert agrees(read_data(source), PAIRED)


def test_raw_samples_need_their_type_and_channels(tmp_path):
    COUNTS.astype(">i2").tofile(path := tmp_path / "x.bin")
    assert agrees(read_data(path, dtype=">i2", channels=4), COUNTS)
    assert agrees(read_data(path, dtype="ci16_be", channels=2), PAIRED)
    assert agrees(read_data(path, dtype=">i2", channels=4, pairs="adjacent"), PAIRED)
    for options, cause in [
        ({}, "`dtype`"),
        ({"dtype": ">i2"}, "`channels`"),
        ({"dtype": "O", "channels": 4}, "not a sample type"),
        ({"dtype": ">i2", "channels": 3}, "do not divide into rows"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_data(path, **options)


@pytest.mark.parametrize("kind", ["<c16", ">c8", "<f8", "<f4"])
@pytest.mark.parametrize("n", [4, 50])
def test_a_bare_hermitian_matrix_needs_no_flags(tmp_path, kind, n):
    matrix = np.cov(recordings.independent(np.random.default_rng(1), 200, n, "c" in kind).T)
    matrix.astype(kind).tofile(tmp_path / "x.dat")
    assert read_data(tmp_path / "x.dat").eigenvalues == pytest.approx(np.linalg.eigvalsh(matrix), rel=1e-5)


def stack(counts, rows=400, n=6):
    rng = np.random.default_rng(2)
    signals = (3 * recordings.independent(rng, rows, k, True) @ recordings.independent(rng, k, n, True) for k in counts)
    return np.array([np.cov((signal + recordings.independent(rng, rows, n, True)).T) for signal in signals])


@pytest.mark.parametrize("axis", [0, 2])
def test_every_matrix_of_a_stack_is_counted(axis):
    matrices = stack([1, 0, 2, 1, 3, 1])
    matrices[0] = 0
    result = explorer.fit_data(np.moveaxis(matrices, 0, axis), samples=399).to_dict()
    assert [row["sources"] for row in result["slices"]] == [None, 0, 2, 1, 3, 1] and result["slice"] == 2
    assert result["slices"][4]["eigenvalues"] == pytest.approx(np.linalg.eigvalsh(matrices[4]))
    assert explorer.fit_data(np.moveaxis(matrices, 0, axis), samples=399, slice=5).sources == 3


def test_the_command_prints_the_table_or_picks_a_frequency(tmp_path, capsys):
    savemat(path := tmp_path / "x.mat", {"csm": np.moveaxis(stack([0, 1, 2]), 0, 2), "freq": [100, 200, 400]})
    assert main(["fit", str(path), "--samples", "399", "--verbose"]) == 0
    rows = [line.split()[:3] for line in capsys.readouterr().out.partition("Largest eigenvalues")[2].splitlines()[1:4]]
    assert rows == [["1", "100", "0"], ["2", "200", "1"], ["3", "400", "2"]]
    assert main(["fit", str(path), "--samples", "399", "--frequency", "380"]) == 0
    assert capsys.readouterr().out.startswith("2 sources")
    for flags, cause in ((["--frequency", "5000"], "from 100 to 400 Hz"), (["--slice", "4"], "from 1 to 3")):
        assert main(["fit", str(path), *flags]) == 2 and cause in capsys.readouterr().err


@pytest.mark.parametrize("order", [(0, 2, 1), (2, 1, 0), (0, 1, 2)])
def test_epochs_are_joined_along_the_axis_that_the_data_show(order):
    data = read_data(COUNTS.reshape(7, 100, 4).transpose(order))
    assert agrees(data, COUNTS) and any("7 epochs of 100" in warning for warning in data.warnings)


def test_a_bin_holds_welchs_cross_spectra():
    data = read_data(COUNTS, fft=32, slice=6, center=False, with_covariance=True)
    density = csd(COUNTS[:, 1], COUNTS[:, 0], nperseg=32, detrend=False, return_onesided=False)[1]
    assert data.covariance[0, 1] == pytest.approx(density[5]) and data.samples == 42


def test_two_broadband_sources_are_counted_in_their_bands(tmp_path):
    rows = recordings.microphones(np.random.default_rng(0), 32_000, 8, [(0.05, 0.15), (0.25, 0.4)], snr=3)
    wavfile.write(tmp_path / "x.wav", 16_000, rows.astype("float32"))
    remedy = next(w.remedy for w in explorer.fit_data(tmp_path / "x.wav").warnings if "`fft=" in w)
    result = explorer.fit_data(tmp_path / "x.wav", **{remedy.option: remedy.value})
    hertz, counts = np.array([[row["frequency"], row["sources"]] for row in result.to_dict()["slices"]], float).T
    inside = (np.abs(hertz - 1600) < 700) | (np.abs(hertz - 5200) < 1100)
    outside = (np.abs(hertz - 1600) > 900) & (np.abs(hertz - 5200) > 1300)
    assert np.mean(counts[inside] == 1) >= 0.95 and np.mean(counts[outside] == 0) >= 0.95
    assert "window" in result.corrections and result.source_snr_db == pytest.approx([10 * np.log10(24)], abs=1.5)
