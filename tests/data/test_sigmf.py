"""SigMF's ways to store an array, against the covariance of the simulated samples."""

import json
import shutil
import tarfile

import numpy as np
import pytest

from explorer import InputError, read_data
from tests.data.tables import assert_reads_as, messages

PARTS = np.random.default_rng(0).integers(-100, 100, (200, 6))
SAMPLES = PARTS[:, ::2] + 1j * PARTS[:, 1::2]
NOON = "2024-01-01T12:00:00.000000000Z"


def core(fields):
    return {f"core:{key}": value for key, value in fields.items()}


def record(base, samples, captures=({},), annotations=(), **about):
    """Write a recording, and return its metadata file."""
    base.parent.mkdir(exist_ok=True)
    samples.astype("<c8").tofile(base.parent / about.get("dataset", f"{base.name}.sigmf-data"))
    about = {"datatype": "cf32_le", "sample_rate": 1000, "num_channels": samples.size // len(samples)} | about
    content = {"global": core(about), "captures": [core(each) for each in captures], "annotations": annotations}
    (meta := base.with_name(f"{base.name}.sigmf-meta")).write_text(json.dumps(content))
    return meta


def archive(folder):
    with tarfile.open(path := folder.with_suffix(".sigmf"), "w") as tar:
        tar.add(folder, folder.name)
    return path


def collect(folder, streams):
    (path := folder / "array.sigmf-collection").write_text(json.dumps({"collection": {"core:streams": streams}}))
    return path


@pytest.mark.parametrize("stream", [lambda name: {"name": name, "hash": ""}, lambda name: [name, ""]])
def test_a_collection_gives_the_channels_and_their_order(tmp_path, stream):
    folder, names = tmp_path / "run", ["z.1", "a.2", "m.3"]
    for name, channel in zip(names, SAMPLES.T):
        record(folder / name, channel)
    collection = collect(folder, [stream(name) for name in names])
    files = sorted(folder.iterdir())
    for source in (collection, files, files[::-1], archive(folder), shutil.make_archive(folder, "zip", folder)):
        assert_reads_as(data := read_data(source), SAMPLES)
        assert data.labels == names and not data.warnings
    other = record(folder / "other", SAMPLES)
    assert_reads_as(data := read_data(archive(folder)), SAMPLES)
    assert "does not list them: “other”" in messages(data)
    with pytest.raises(InputError, match=r"other\.sigmf-meta” is not part"):
        read_data([collection, other])
    (folder / "a.2.sigmf-meta").unlink()
    with pytest.raises(InputError, match=r"a\.2\.sigmf-meta” is missing"):
        read_data(collection)


def test_equal_names_in_different_folders_or_archives(tmp_path):
    metas = [record(tmp_path / f"rx{i}" / "capture", SAMPLES[:, i]) for i in range(3)]
    both = [path for meta in metas for path in meta.parent.iterdir()]
    for source in (metas, both, [archive(meta.parent) for meta in metas]):
        assert_reads_as(data := read_data(source), SAMPLES)
        assert data.labels == ["rx0/capture", "rx1/capture", "rx2/capture"]


def test_a_dataset_of_another_name(tmp_path):
    meta = record(tmp_path / "run" / "x", SAMPLES, dataset="samples.dat")
    for source in (meta, [meta.with_name("samples.dat"), meta], archive(meta.parent)):
        assert_reads_as(read_data(source), SAMPLES)


def test_metadata_do_not_reach_outside_their_folder(tmp_path):
    for name in ("../x.dat", str(tmp_path / "x.dat")):
        with pytest.raises(InputError, match=r"“x\.dat” is missing"):
            read_data(record(tmp_path / "run" / "x", SAMPLES, dataset=name))
    record(tmp_path / "outside", SAMPLES)
    with pytest.raises(InputError, match="is missing"):
        read_data(collect(tmp_path / "run", [{"name": "../outside"}]))


def test_long_metadata(tmp_path):
    meta = record(tmp_path / "x", SAMPLES, annotations=[core({"sample_start": 0, "comment": "x" * 1000})] * 11_000)
    assert meta.stat().st_size > 10**7
    assert_reads_as(read_data(meta), SAMPLES)


@pytest.mark.parametrize("name, kind, zero", [("cu8", "u1", 128), ("cu16_be", ">u2", 32768), ("ci8", "i1", 0)])
def test_unsigned_samples_have_their_zero_in_the_middle(tmp_path, name, kind, zero):
    meta = record(tmp_path / "x", SAMPLES, datatype=name)
    (PARTS + zero).astype(kind).tofile(data := meta.with_suffix(".sigmf-data"))
    expected = np.linalg.eigvalsh(SAMPLES.conj().T @ SAMPLES / 200)
    assert read_data(meta, center=False).eigenvalues == pytest.approx(expected)
    assert read_data(data, center=False, dtype=name, channels=3).eigenvalues == pytest.approx(expected)


def two_recordings(folder, capture, **about):
    first = {"frequency": 1e8, "datetime": NOON}
    return [record(folder / "a", SAMPLES[:, :2], [first]), record(folder / "b", SAMPLES[:, 2], [capture], **about)]


@pytest.mark.parametrize(
    "cause, capture, about",
    [
        ("centre frequency", {"frequency": 2e8}, {}),
        ("starting time", {"datetime": "2024-01-01T12:00:00.2Z"}, {}),
        ("starting time", {}, {"offset": 200}),
        ("sample rate", {}, {"sample_rate": 2000}),
        ("bit depth or type", {}, {"datatype": "ci16_le"}),
    ],
)
def test_recordings_that_do_not_belong_together_are_refused(tmp_path, cause, capture, about):
    for source in (two_recordings(tmp_path / "run", capture, **about), archive(tmp_path / "run")):
        with pytest.raises(InputError, match=f"“a” and “b” differ in {cause}"):
            read_data(source)


@pytest.mark.parametrize(
    "said, capture",
    [
        ("centre frequency is 100,000,000 Hz", {"frequency": 1e8, "datetime": NOON}),
        ("3 samples apart", {"datetime": "2024-01-01T12:00:00.003Z"}),
        ("no collection and no starting times", {}),
    ],
)
def test_a_doubtful_join_is_named(tmp_path, said, capture):
    two_recordings(tmp_path / "run", capture)
    assert_reads_as(data := read_data(archive(tmp_path / "run")), SAMPLES)
    assert said in messages(data) and bool(data.warnings) == ("frequency" not in capture)


def test_retuning_is_named(tmp_path):
    captures = [{"sample_start": 0, "frequency": 1e8}, {"sample_start": 100, "frequency": 2e8}]
    assert "retuned" in read_data(record(tmp_path / "x", SAMPLES, captures)).warnings[0]
