import json
from pathlib import Path

import pytest
import scipy.linalg  # noqa: F401  (its BLAS must be loaded for the limit on threads to reach it)
from threadpoolctl import threadpool_limits

from explorer.cli import main

REFERENCE = Path(__file__).resolve().parent / "reference"
SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("the folder ../shared/data, with others' public data files, is absent")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The matrices are small and the test processes run side by side."""
    with threadpool_limits(1):
        yield


@pytest.fixture
def fit(capsys):
    def as_json(*arguments):
        assert main(["fit", "--json", *map(str, arguments)]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return as_json
