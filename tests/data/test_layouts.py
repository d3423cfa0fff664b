import numpy as np
import pytest
from scipy.signal import lfilter

from explorer import InputError, read_data
from tests.data.tables import COVARIANCE, NAMES, SNAPSHOTS, assert_reads_as, messages, spectrum, text_of

CORRELATION = np.corrcoef(SNAPSHOTS, rowvar=False)
EIGENVALUES = spectrum(SNAPSHOTS)


def labelled(rows):
    return [[name, *row] for name, row in zip(NAMES, rows)]


def lower(matrix, offset):
    return [row[: i + offset] for i, row in enumerate(matrix)]


MATRICES = {
    "bare": (text_of(COVARIANCE), COVARIANCE),
    "labelled above": (text_of(COVARIANCE, NAMES), COVARIANCE),
    "labelled at the side": (text_of(labelled(COVARIANCE)), COVARIANCE),
    "labelled twice": (text_of(labelled(COVARIANCE), ["", *NAMES]), COVARIANCE),
    "as R writes it": (text_of(labelled(COVARIANCE), NAMES, " "), COVARIANCE),
    "numbered twice": (text_of([[i, *row] for i, row in enumerate(COVARIANCE)], ["", *"01234"]), COVARIANCE),
    "rows out of order": (text_of(labelled(COVARIANCE)[::-1], ["", *NAMES]), COVARIANCE),
    "lower triangle": (text_of(lower(COVARIANCE, 1), delimiter=" "), COVARIANCE),
    "upper triangle": (text_of([[""] * i + list(row[i:]) for i, row in enumerate(COVARIANCE)]), COVARIANCE),
    "upper triangle over zeros": (text_of(np.triu(COVARIANCE)), COVARIANCE),
    "no diagonal": (text_of(lower(CORRELATION, 0)[1:]), CORRELATION),
    "labelled, no diagonal": (text_of(labelled(lower(CORRELATION, 0)), ["", *NAMES]), CORRELATION),
}


@pytest.mark.parametrize("form", MATRICES)
def test_each_form_of_a_matrix(read, form):
    data = read(MATRICES[form][0], samples=40, with_covariance=True)
    assert data.layout == "covariance" and data.covariance == pytest.approx(MATRICES[form][1])


def test_asymmetry_is_forgiven_only_within_rounding(read):
    rounded = np.round(COVARIANCE, 3)
    rounded[0, 1] += 0.001
    assert "asymmetric by rounding" in messages(read(text_of(rounded, form="{:.3f}".format)))
    rounded[0, 1] += 0.5
    with pytest.raises(InputError, match=r"not symmetric.*alpha.*beta"):
        read(text_of(labelled(rounded), ["", *NAMES]))


@pytest.mark.parametrize("mean", [0, 1000])
def test_a_square_table_of_snapshots_is_no_covariance(mean):
    assert read_data(np.random.default_rng(0).standard_normal((12, 12)) + mean).layout == "snapshots"


def test_orientation(read):
    bare = read_data(SNAPSHOTS.T)
    assert_reads_as(bare)
    assert "longer axis" in bare.warnings[0]
    assert read_data(SNAPSHOTS.T, variables_in="columns").variables == 40
    assert read(text_of(SNAPSHOTS.T, [f"v{i}" for i in range(40)])).variables == 40
    assert_reads_as(read(text_of(labelled(SNAPSHOTS.T)), variables_in="rows"))


def test_wide_data_have_the_eigenvalues_of_their_gram_matrix():
    wide = np.random.default_rng(0).standard_normal((12, 100_000))
    values = read_data(wide, variables_in="columns").eigenvalues
    assert len(values) == 100_000 and np.count_nonzero(values) == 11
    assert values[-11:] == pytest.approx(np.linalg.svd(wide - wide.mean(axis=0), compute_uv=False)[10::-1] ** 2 / 11)


def test_centring_costs_a_degree_of_freedom_whoever_did_it():
    raw = read_data(SNAPSHOTS, center=False)
    assert raw.degrees_of_freedom == 40 and raw.eigenvalues == pytest.approx(
        np.linalg.eigvalsh(SNAPSHOTS.T @ SNAPSHOTS / 40)
    )
    assert_reads_as(read_data(SNAPSHOTS - SNAPSHOTS.mean(axis=0), center=False))
    assert read_data(np.cov(SNAPSHOTS.T, rowvar=False), samples=5).degrees_of_freedom == 4


def test_returns_differences_and_standardising():
    prices = 100 + SNAPSHOTS
    assert_reads_as(read_data(prices, transform="returns"), prices[1:] / prices[:-1] - 1)
    assert_reads_as(read_data(prices, transform="log-returns"), np.diff(np.log(prices), axis=0))
    assert_reads_as(read_data(prices, transform="differences"), np.diff(prices, axis=0))
    assert read_data(prices, standardize=True).eigenvalues == pytest.approx(np.linalg.eigvalsh(CORRELATION))


@pytest.mark.parametrize("unit", [1e-25, 1, 1e25])
def test_rounding_residue_is_zero_by_the_files_own_precision(read, unit):
    low_rank = unit * np.cov(SNAPSHOTS.T, rowvar=False)
    assert np.count_nonzero(read_data(low_rank.astype(np.float32)).eigenvalues) == 4
    assert np.count_nonzero(read(text_of(low_rank, form="{:.4e}".format)).eigenvalues) == 4
    assert np.count_nonzero(read_data(low_rank + 1e-9 * unit * np.eye(40)).eigenvalues) == 40


@pytest.mark.parametrize(
    "column, warning",
    [(np.full(40, 0.1), "Constant"), (SNAPSHOTS[:, 1], "Duplicated"), (1e4 * SNAPSHOTS[::-1, 0], "different scales")],
)
def test_a_bad_column_is_named(read, column, warning):
    warnings = read(text_of(np.column_stack([SNAPSHOTS, column]), [*NAMES, "odd"])).warnings
    assert any(warning in line and "odd" in line for line in warnings)


def test_an_indefinite_matrix_and_a_rank_against_l_are_named():
    with pytest.raises(InputError, match="indefinite"):
        read_data(np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]) * 1.2345)
    with pytest.raises(InputError, match="rank is 5, which L = 3"):
        read_data(COVARIANCE, samples=3)
    assert "should give 30" in messages(read_data(np.cov(SNAPSHOTS.T, rowvar=False), samples=30))


@pytest.mark.parametrize(
    "content",
    [
        text_of(EIGENVALUES[:, None]),
        text_of([EIGENVALUES[::-1]]),
        text_of(EIGENVALUES[:, None], ["eigenvalue"]),
        text_of(enumerate(EIGENVALUES, start=1), ["k", "value"]),
        text_of([[f"PC{i}", x, x / 20] for i, x in enumerate(EIGENVALUES)], ["", "eigenvalue", "share"]),
    ],
)
def test_an_eigenvalue_list_states_the_n_that_it_assumes(read, content):
    data = read(content)
    assert data.layout == "eigenvalues" and data.eigenvalues == pytest.approx(EIGENVALUES)
    assert "n = 5 is assumed" in " ".join(data.warnings)


def test_the_top_few_do_not_pass_for_a_spectrum_nor_an_index_for_eigenvalues(read):
    with pytest.raises(InputError, match="export them all"):
        read_data(EIGENVALUES, variables=100, samples=500)
    assert read_data(EIGENVALUES, variables=100, samples=5).variables == 100
    assert "like an index" in messages(read("\n".join(map(str, range(1, 30))), layout="eigenvalues"))


def test_snapshots_are_checked_against_the_assumptions():
    rng = np.random.default_rng(0)

    def rate(word, draw):
        return np.mean([word in messages(read_data(draw())) for _ in range(40)])

    assert rate("Serial correlation", lambda: lfilter([1], [1, -0.5], rng.standard_normal((200, 100)), axis=0)) == 1
    assert rate("Heavy tails", lambda: rng.standard_t(4, (200, 100))) == 1
    for word in ("Serial correlation", "Heavy tails"):
        assert rate(word, lambda: rng.standard_normal((200, 100))) <= 0.025


@pytest.mark.parametrize(
    "name, options, shape, mean, largest",
    [
        ("acoular_csm_custom16.npy", {"samples": 107}, (54, 54, 107), 8.13719e-05, 0.00113197),
        ("acoular_csm_default16.npy", {"samples": 13}, (54, 13, 13), 0.00128866, 0.0350822),
        ("twexample.eval", {"samples": 9094}, (149, 149, 9094), 1, 3.8968),
        ("cov_matrix.csv", {}, (95, 95, None), 0.086202, 3.98837),
        ("stock_prices.csv", {"transform": "returns"}, (20, 20, 895), 0.000447343, 0.00257965),
        ("coffee_spectra.csv", {}, (1841, 59, 60), 0.000462892, 0.525355),
        ("moth_Spectra_first86.csv", {}, (1701, 85, 86), 0.0289303, 44.5494),
    ],
)
def test_real_files_read_as_their_sources_say(shared, name, options, shape, mean, largest):
    data = read_data(shared / "data" / name, **options)
    assert (data.variables, np.count_nonzero(data.eigenvalues), data.samples) == shape
    assert (data.eigenvalues.mean(), data.eigenvalues[-1]) == pytest.approx((mean, largest), rel=1e-4)


def numbered(values, start):
    header = ["", *map(str, range(start, start + values.shape[1]))]
    return text_of([[str(i), *row] for i, row in enumerate(values, start)], header)


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("shape", [(10, 40), (19, 20), (20, 20), (21, 20), (24, 20), (60, 20)])
def test_snapshots_with_numbered_rows_and_columns_are_no_covariance(read, shape, start):
    values = np.random.default_rng(0).standard_normal(shape)
    data = read(numbered(values, start))
    assert (data.layout, data.samples) == ("snapshots", shape[0])
    assert data.eigenvalues == pytest.approx(np.linalg.eigvalsh(np.cov(values.T)), abs=1e-9)


@pytest.mark.parametrize("dropped", [0, 2])
def test_a_covariance_with_numbered_rows_and_columns_is_one(read, dropped):
    matrix = np.cov(np.random.default_rng(0).standard_normal((12, 50)))
    data = read(numbered(matrix, 0), drop=[str(i) for i in range(dropped)])
    assert data.eigenvalues == pytest.approx(np.linalg.eigvalsh(matrix[dropped:, dropped:]))


@pytest.mark.parametrize("first", ["NaN", "#DIV/0!", "about 9.1", "9.1?"])
@pytest.mark.parametrize("heading", ["", "eigenvalue\n"])
def test_a_damaged_first_eigenvalue_does_not_vanish_in_silence(read, heading, first):
    rest = "2.5\n1.7\n1.1\n0.4\n"
    assert any(first in warning for warning in read(f"{heading}{first}\n{rest}").warnings)
    assert len(read(heading + rest).warnings) == 1
