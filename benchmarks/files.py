"""Large files: streaming on the command line, refusals past a limit, and an upload beside another visitor's slider."""

import compileall
import gzip
import io
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks.browser import Dragger
from benchmarks.common import ROOT, report
from tests import driver

VARIABLES, SHORT = 128, 20_000
PANDAS = "import sys, numpy, pandas; numpy.linalg.eigvalsh(numpy.cov(pandas.read_csv(sys.argv[1]).iloc[:, 1:].T))"


def write_recording(path: Path, rows: int) -> Path:
    values = np.random.default_rng(0).standard_normal((rows, VARIABLES))
    if path.suffix == ".npy":
        np.save(path, values)
    else:
        np.savetxt(path, values, "%.5f", ",")
    return path


def run(command: list[str | Path], status: int = 0) -> tuple[float, float]:
    """Return a command's seconds and peak megabytes. It polls, because a child's own peak starts at its parent's."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.005)
    assert process.returncode == status, command
    return time.perf_counter() - start, peak / 1e6


def fit(path: Path, status: int = 0) -> tuple[float, float]:
    return run([*driver.APP, "fit", path, "--json"], status)


def write_log(path: Path, rows: int, channels: int, dated: bool) -> Path:
    """Write a logger's file: a header, a time column, and two sources in white noise."""
    rng = np.random.default_rng(0)
    mixing, step = rng.standard_normal((2, channels)), 100_000
    for start in range(0, rows, step):
        values = rng.standard_normal((count := min(step, rows - start), channels))
        frame = pd.DataFrame((values + rng.standard_normal((count, 2)) @ mixing).round(5)).add_prefix("channel ")
        ticks = np.arange(start, start + count)
        frame.insert(0, "time", np.datetime64("2024-01-01T00:00:00") + ticks if dated else ticks / 1000)
        frame.to_csv(path, mode="a" if start else "w", header=not start, index=False)
    return path


def against_pandas(folder: Path) -> None:
    for rows, channels, dated in ((600_000, 16, True), (1_200_000, 8, False), (165_000, 64, True)):
        path = write_log(folder / "log.csv", rows, channels, dated)
        pairs = [(fit(path), run([sys.executable, "-c", PANDAS, path])) for _ in range(3)]
        (ours, memory), (theirs, _) = np.median(pairs, axis=0)
        detail = f"{ours:.2f} s against {theirs:.2f} s, {path.stat().st_size / 1e6:.0f} MB"
        name = f"{channels} channels and {'dates' if dated else 'seconds'}"
        report(f"Time over a pandas script's, {name}", ours / theirs, high=1.5, detail=detail)
        if channels == 16:
            longer = fit(write_log(path, 10 * rows, channels, dated))[1]
            report("Memory at ten times those rows", longer / memory, high=1.3, detail=f"{longer:.0f} MB")


def streaming(folder: Path) -> None:
    for suffix in (".csv", ".npy"):
        paths = [write_recording(folder / f"{rows}{suffix}", rows) for rows in (SHORT, 10 * SHORT)]
        short, long = np.median([[fit(path) for path in paths] for _ in range(3)], axis=0)
        for index, (name, unit, most) in enumerate((("time", "s", 12), ("memory", "MB", 1.3))):
            detail = f"{long[index]:.3g} {unit} against {short[index]:.3g} {unit}"
            report(f"Ten times the rows, {suffix}: {name}", long[index] / short[index], high=most, detail=detail)


def refusals(folder: Path) -> None:
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**5)})
    with zipfile.ZipFile(folder / "declared.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("x.npy", header.getvalue() + bytes(10**7))
    np.savez_compressed(folder / "zeros.npz", x=np.zeros((6000, 6000)))
    (folder / "square.csv").write_text(("0.5,0.25," * 2500 + "0.7\n" + "0.1,0.75," * 2500 + "0.3\n") * 2501)
    (folder / "wide.csv").write_text(
        "\n".join([",".join(f"v{i}" for i in range(150_000)), *["0.5," * 149_999 + "1"] * 200])
    )
    (folder / "line.csv").write_text(line := ",".join(map(str, np.random.default_rng(0).random(3 * 10**6).round(5))))
    (folder / "line.json").write_text(f"[{line}]")
    (folder / "deep.json").write_text("[" * 10**6 + "1" + "]" * 10**6)
    (folder / "huge.mtx").write_text("%%MatrixMarket matrix coordinate real general\n900000 900000 1\n1 1 1\n")
    (folder / "bomb.gz").write_bytes(gzip.compress(b"0,0,0,0\n" * 10**7) * 30)
    refused = "declared.npz zeros.npz square.csv wide.csv line.csv line.json deep.json huge.mtx bomb.gz"
    for name in refused.split():
        seconds, peak = fit(folder / name, status=2)
        report(f"Seconds to refuse {name}, start-up included", seconds, high=2, detail=f"{peak:.0f} MB")


def upload(path: Path) -> None:
    with driver.running() as server, driver.chromium() as browser:
        other = Dragger(browser, server.url, lambda page: page.get_by_label("Signal scale λ slider"))
        alone, meanwhile = other.steps(25), []
        app = driver.AppPage(browser, server.url).open("tab=fit")
        start = time.perf_counter()
        app.upload(path)
        while not app.page.get_by_text(f"L = {10 * SHORT:,} observations").count():
            assert time.perf_counter() < start + 300, "the upload was never fitted"
            meanwhile += other.steps(5)
        seconds = time.perf_counter() - start
    mine, theirs = np.percentile(meanwhile, 95), np.percentile(alone, 95)
    detail = f"{mine:.0f} ms against {theirs:.0f} ms; {path.stat().st_size / 1e6:.0f} MB fitted in {seconds:.0f} s"
    report("Another visitor's repaint during an upload, p95", mine / theirs, high=5, detail=detail)


if __name__ == "__main__":
    compileall.compile_dir(ROOT / "explorer", quiet=1)  # as an install leaves it, and as pandas is
    with tempfile.TemporaryDirectory() as name:
        against_pandas(Path(name))
        streaming(Path(name))
        refusals(Path(name))
        upload(Path(name) / f"{10 * SHORT}.csv")
