"""The simulated cases and the public files beside the checkout, through the command."""

import gzip
import json

import pytest

from explorer.cli import main
from tests.conftest import SHARED

LISTING = SHARED / "cases" / "cases.json"
CASES = json.loads(LISTING.read_text()) if LISTING.exists() else []
CAVEATS = {"array_carrier_at_dc.npy": "carrier at 0 Hz", "array_coherent.npy": "coherent arrivals"}


@pytest.fixture
def fit(capsys):
    def as_json(path, *flags):
        assert main(["fit", str(path), "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return as_json


@pytest.mark.parametrize("case", [case for case in CASES if case["about"] == "count"], ids=lambda case: case["file"])
def test_the_cases_are_counted(fit, case):
    result = fit(SHARED / "cases" / case["file"], *case["flags"])
    assert result["variables"] == case["variables"]
    assert result["sample_eigenvalues"][-1] == pytest.approx(
        case["largest_eigenvalue"], rel=0.1 if case["accept"] == "caveat" else 1e-4
    )
    if case["accept"] == "caveat":
        assert CAVEATS[case["file"]] in " ".join(result["notes"])
    else:
        assert result["sources"] == case["sources"]


def test_real_files_lead_with_the_count_of_their_field(fit, shared, tmp_path):
    (tmp_path / "sp500.csv").write_bytes(gzip.decompress((shared / "data" / "sp500_dataset.csv.gz").read_bytes()))
    assert fit(shared / "data" / "bfi25.csv")["summary"].startswith("5 dominant sources")
    assert fit(tmp_path / "sp500.csv", "--returns")["summary"].startswith("3 dominant sources")
    assert "--returns" in fit(tmp_path / "sp500.csv")["warnings"][0]
    assert "--returns" not in " ".join(fit(shared / "data" / "moth_Spectra_first86.csv")["notes"])
    for name in ("acoular_csm_custom16.npy", "cov_matrix.csv"):
        assert "L is needed" in fit(shared / "data" / name)["summary"]
