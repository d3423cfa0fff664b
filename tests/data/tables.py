"""One simulated data set, and what any reading of it must come to."""

import io

import numpy as np
import pytest

SNAPSHOTS = np.round(np.random.default_rng(0).standard_normal((40, 5)) * [1, 2, 3, 1, 2] + 0.5, 4)
NAMES = ["alpha", "beta", "gamma", "delta", "température"]
COVARIANCE = np.cov(SNAPSHOTS, rowvar=False)


def spectrum(snapshots):
    return np.linalg.eigvalsh(np.cov(snapshots, rowvar=False))


def assert_reads_as(data, snapshots=SNAPSHOTS, rel=1e-9):
    assert (data.layout, data.samples, data.degrees_of_freedom) == ("snapshots", len(snapshots), len(snapshots) - 1)
    assert data.eigenvalues == pytest.approx(spectrum(snapshots), rel=rel)


def text_of(rows, header=None, delimiter=",", form=str):
    lines = [delimiter.join(cell if isinstance(cell, str) else form(cell) for cell in row) for row in rows]
    return "\n".join([delimiter.join(header), *lines] if header else lines) + "\n"


def messages(data):
    return " ".join(data.warnings + data.notes)


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()
