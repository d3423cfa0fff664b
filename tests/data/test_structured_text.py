"""Text with a structure of its own is read as that, or refused by name."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite

from explorer import InputError
from tests.data.tables import COVARIANCE, NAMES, SNAPSHOTS, assert_reads_as, spectrum, text_of

FRAME = pd.DataFrame(SNAPSHOTS, columns=NAMES)
EIGENVALUES = spectrum(SNAPSHOTS)[::-1]


def market(matrix):
    mmwrite(file := io.BytesIO(), matrix)
    return file.getvalue()


def printed(values, form="{:10.4f}"):
    return "".join(map(form.format, values))


SNAPSHOT_FORMS = {
    "nested lists": json.dumps(SNAPSHOTS.tolist(), indent=1),
    "under a key": json.dumps({"rate": 100, "data": SNAPSHOTS.tolist()}),
    **{orient: FRAME.to_json(orient=orient) for orient in ("records", "columns", "split", "index")},
    "JSON lines": FRAME.to_json(orient="records", lines=True),
    "Matrix Market": market(SNAPSHOTS),
    "sparse Matrix Market": market(sparse.coo_array(SNAPSHOTS)),
    "numpy's print": str(SNAPSHOTS),
    "numpy's repr": repr(SNAPSHOTS),
    "a MATLAB literal": "X = [" + text_of(SNAPSHOTS, delimiter=" ").strip().replace("\n", ";\n") + "];",
    "a quoted line break": text_of([['"hall\nnorth"', *row] for row in SNAPSHOTS], ["place", *NAMES]),
}
SPECTRUM_FORMS = {
    "R's vector": f"> e$values\n[1]{printed(EIGENVALUES[:3])}\n[4]{printed(EIGENVALUES[3:])}\n",
    "MATLAB's common factor": f"ans =\n\n   1.0e+02 *\n\n{printed(EIGENVALUES / 100, '{:12.6f}')}\n",
    "MATLAB's blocks": "C =\n\n  Columns 1 through 3\n\n"
    + "\n".join(map(printed, COVARIANCE[:, :3]))
    + "\n\n  Columns 4 through 5\n\n"
    + "\n".join(map(printed, COVARIANCE[:, 3:])),
    "R's matrix": "     [,1] [,2] [,3] [,4] [,5]\n"
    + "\n".join(f"[{i + 1},]{printed(row)}" for i, row in enumerate(COVARIANCE)),
}
REFUSED = {
    "shortened": np.array2string(SNAPSHOTS, threshold=10),
    "JSON": json.dumps({"data": SNAPSHOTS.tolist()})[:-40],
    "HTML": FRAME.to_html(),
    "LaTeX": "\\begin{tabular}{rr}\n1 & 2 \\\\\n3 & 5 \\\\\n\\end{tabular}",
    "deep|nest": "[" * 5000 + "1" + "]" * 5000,
}


@pytest.mark.parametrize("form", SNAPSHOT_FORMS)
def test_snapshots_keep_every_value(read, form):
    assert_reads_as(read(SNAPSHOT_FORMS[form]))


@pytest.mark.parametrize("form", SPECTRUM_FORMS)
def test_a_consoles_counters_and_factors_are_no_data(read, form):
    assert read(SPECTRUM_FORMS[form]).eigenvalues == pytest.approx(EIGENVALUES[::-1], abs=3e-4)


@pytest.mark.parametrize("cause", REFUSED)
def test_other_structure_is_refused_by_name(read, cause):
    with pytest.raises(InputError, match=cause):
        read(REFUSED[cause])
