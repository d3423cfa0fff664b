"""Axes and clocks are left out and named, measurements are kept, and returns follow the dates."""

import numpy as np
import pandas as pd
import pytest

from explorer import InputError, read_data
from tests.data.tables import assert_reads_as, messages, text_of

RNG = np.random.default_rng(3)
ROWS = 200
X = RNG.standard_normal((ROWS, 5))
STEPS = np.arange(float(ROWS))
CLOCKS = {
    "even": 0.004 * STEPS,
    "a jump": 0.004 * (STEPS + 3 * (STEPS > 60)),
    "starts again": 0.004 * (STEPS % 50),
    "falling with a gap": 4000.5 - 1.93 * (STEPS + 40 * (STEPS > 90)),
}
LEADING_CLOCKS = {
    "jitter": 0.01 * (STEPS + 0.05 * RNG.standard_normal(ROWS)),
    "rounded": np.round(STEPS / 300, 3),
    "equal ratios": np.geomspace(20, 20_000, ROWS),
}
MEASUREMENTS = {
    "sorted": np.sort(RNG.standard_normal(ROWS)),
    "sorted and rounded": np.sort(RNG.uniform(0, 20, ROWS)).round(1),
    "sorted ratings": np.sort(RNG.integers(1, 8, ROWS)),
    "a trend": 0.1 * STEPS + 0.1 * RNG.standard_normal(ROWS),
    "a running total": np.cumsum(RNG.uniform(0.5, 1.5, ROWS)),
    "growth": np.exp(np.cumsum(0.01 + 0.002 * RNG.standard_normal(ROWS))),
    "saturation": 1 - np.exp(-STEPS / 60),
}


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6])
@pytest.mark.parametrize("kind", [*CLOCKS, *LEADING_CLOCKS])
def test_a_clock_without_a_name_is_left_out_and_named(kind, unit):
    clock = unit * (CLOCKS | LEADING_CLOCKS)[kind]
    data = read_data(table := np.column_stack([clock, X]))
    assert_reads_as(data, X)
    assert "not data: column 1" in messages(data)
    assert read_data(table, keep=["1"]).eigenvalues.size == 6
    with pytest.raises(InputError, match="axis"):
        read_data(clock)


@pytest.mark.parametrize("kind", CLOCKS)
def test_an_exact_clock_is_found_anywhere_under_any_name(read, kind):
    data = read(text_of(np.insert(X, 3, CLOCKS[kind], axis=1), list("abcxde")))
    assert_reads_as(data, X)
    assert "not data: “x”" in messages(data)


@pytest.mark.parametrize("place", [0, 3])
@pytest.mark.parametrize("kind", MEASUREMENTS)
def test_a_measurement_in_order_is_a_variable(read, kind, place):
    table = np.insert(X, place, MEASUREMENTS[kind], axis=1)
    assert_reads_as(read_data(table), table)
    assert_reads_as(read(text_of(table, list("abcdef"))), table)


def test_a_heading_decides_about_uneven_steps(read):
    table = np.column_stack([400 + 0.4 * STEPS - 2e-4 * STEPS**2, X])
    assert_reads_as(read(text_of(table, ["Wavelength (nm)", *"abcde"])), X)
    assert_reads_as(read(text_of(table, ["output", *"abcde"])), table)


@pytest.mark.parametrize("count", [12, 90])
@pytest.mark.parametrize("side", [None, "rows", "columns"])
def test_wavelengths_beside_spectra_are_never_a_spectrum(count, side):
    spectra = np.random.default_rng(count).standard_normal((40, count))
    data = read_data(np.column_stack([200 + 0.5 * np.arange(40), spectra]), variables_in=side)
    in_rows = side == "rows" or (side is None and count > 40)
    expected = np.linalg.eigvalsh(np.cov(spectra, rowvar=in_rows))
    assert data.eigenvalues == pytest.approx(expected, abs=1e-9)
    assert "not data: column 1" in messages(data)
    assert ("longer axis" in " ".join(data.warnings)) == (side is None)


PRICES = 100 * np.exp(np.cumsum(0.05 * X, axis=0))
RETURNS = PRICES[1:] / PRICES[:-1] - 1
DAYS = pd.date_range("2023-11-01", periods=ROWS)
DATES = {
    "ISO": DAYS.strftime("%Y-%m-%d"),
    "day first": DAYS.strftime("%d/%m/%Y"),
    "month first": DAYS.strftime("%m/%d/%y"),
    "digits": DAYS.strftime("%Y%m%d").astype(int),
    "seconds": 0.25 * STEPS,
    "Unix": 1_700_000_000 + np.cumsum(np.random.default_rng(1).integers(1, 900, ROWS)),
    "timestamps": DAYS,
}
ORDERS = {"oldest first": np.arange(ROWS), "newest first": np.arange(ROWS)[::-1], "shuffled": RNG.permutation(ROWS)}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("dates", DATES)
def test_returns_follow_the_dates(read, dates, order):
    frame = pd.DataFrame(PRICES, pd.Index(DATES[dates], name="time"), list("abcde")).iloc[ORDERS[order]]
    for data in (
        read(frame.to_csv(), transform="returns"),
        read(frame.reset_index().to_parquet(), transform="returns"),
        read_data(frame, transform="returns"),
        read_data(frame.assign(note="x"), transform="returns"),
    ):
        assert_reads_as(data, RETURNS)
        assert ("order of their dates" in messages(data)) == (order != "oldest first")
    assert_reads_as(read(frame.to_csv(), transform="differences"), np.diff(PRICES, axis=0))


def test_dates_along_the_top_are_followed_too(read):
    frame = pd.DataFrame(PRICES, DATES["ISO"], list("abcde"))[::-1].T
    assert_reads_as(read(frame.to_csv(), transform="returns", variables_in="rows"), RETURNS)


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        (pd.date_range("2024-01-01 23:00", periods=ROWS, freq="min").strftime("%H:%M"), "start again"),
        (pd.date_range("1960-01-15", periods=ROWS, freq="30D").strftime("%m/%d/%y"), "start again"),
        ([*DATES["ISO"][:100]] * 2, "repeat"),
        ([f"{day}. Spieltag" for day in range(ROWS)], "not understood"),
        (DAYS.strftime("%d%m%Y"), "not ordered by “date”"),
    ],
)
def test_dates_that_do_not_show_their_order_keep_the_files(read, dates, cause):
    data = read(pd.DataFrame(PRICES, pd.Index(dates, name="date"), list("abcde")).to_csv(), transform="returns")
    assert_reads_as(data, RETURNS)
    assert cause in " ".join(data.warnings)


def test_what_a_long_table_leaves_out_is_named(read):
    long = pd.DataFrame(X, pd.Index(DATES["ISO"], name="date")).add_prefix("s").rename_axis(columns="ticker").stack()
    data = read(long.rename("close").to_frame().assign(volume=RNG.random(long.size)).to_csv(), variable="close")
    assert_reads_as(data, X)
    assert "Left out of the long table: “volume”" in messages(data)
