"""A table reads the same at any length, whether its rows are parsed one by one or in blocks. All data are simulated."""

import numpy as np
import pytest

from explorer import InputError
from explorer.data.text.cells import parse_cell, parse_cells, stack_rows
from explorer.data.text.chunks import Chunk, parse_block
from explorer.data.text.dialect import Dialect
from tests.data.tables import NAMES, assert_reads_as, messages, text_of

LENGTHS = [120, 16_000]  # the longer outruns the lines that the dialect is guessed from
PIECES = [*"0125.,.,+-()eEdDjiJ_%$'\" #[]x−３", "12", "345", "nan", "inf", "NA", "1.5", "2,5", "(2.50)", "1+2j", "# "]
DIALECTS = [(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", "."), (" ", ",")]


def random_cell(rng):
    return "".join(rng.choice(PIECES, rng.integers(1, 4)))


def test_cells_read_the_same_together_as_alone():
    rng = np.random.default_rng(0)
    for decimal in ".," * 1500:
        cells = ["1"] * rng.integers(12) + [random_cell(rng)] + ["2"] * rng.integers(12)
        alone = [parse_cell(cell, decimal) for cell in cells]
        values, text = parse_cells(cells, decimal)
        np.testing.assert_array_equal(values, [np.nan if value is None else value for value in alone], str(cells))
        assert [position for position, value in enumerate(alone) if value is None] == list(text), cells


@pytest.mark.parametrize("marks", DIALECTS)
def test_a_block_is_read_as_its_rows_are_or_handed_back(marks):
    rng, dialect, taken = np.random.default_rng(0), Dialect(*marks), 0
    for _ in range(800):
        labels, cells = set(rng.choice(3, rng.integers(2)).tolist()), np.full((2, 3), "7", object)
        cells[rng.integers(2), rng.integers(3)] = random_cell(rng)
        chunk = Chunk(1, text_of(cells, None, dialect.delimiter))
        if (block := parse_block(dialect, chunk, 3, labels)) is not None:
            rows = [dialect.row(*line) for line in chunk]
            np.testing.assert_array_equal(block.values, stack_rows(rows), chunk.text)
            text = [tuple(column for column in labels if block.is_text[column][row]) for row in range(2)]
            assert text == [row.text for row in rows], chunk.text
            taken += 1
    assert taken > 100


def messy_table(seed, length):
    """Return a file's text and its complete rows. The seed alone chooses its habits."""
    rng = np.random.default_rng(seed)
    delimiter, decimal = DIALECTS[rng.integers(len(DIALECTS))]
    labelled, brackets, late_decimals, numbered, repeated, blanks, footer = rng.random(7) < 0.4
    values = np.round(rng.normal(3, 4, (length, 5)), 2)
    if late_decimals:
        values[20 : -length // 10] = np.round(values[20 : -length // 10])
        values[: 0 if numbered else 20] = np.round(values[: 0 if numbered else 20])

    def line(label, cells):
        return delimiter.join([label, *cells] if labelled else cells)

    def written(row):
        cells = [f"({-value:.9g})" if brackets and value < 0 else f"{value:.9g}" for value in row]
        return [cell.replace(".", decimal) for cell in cells]

    header = line("name", ["400", "410", "420", "430", "440"] if numbered else NAMES)
    lines = [
        line(rng.choice([f"s{i}", "NA", "17"], p=[0.98, 0.01, 0.01]), written(row)) for i, row in enumerate(values)
    ]
    for place in rng.integers(25, length, 3):
        if repeated:
            lines[place] += "\n" + header
        if blanks and delimiter != " ":
            lines[place - 1] = line("", [""] * 5) + "\n" + line("s", ["3", "1", "", "", ""]) + "\n" + lines[place - 1]
    if footer:
        summaries = {"Total": values.sum(axis=0), "Std.Dev.": values.std(axis=0), "Max": values.max(axis=0)}
        lines += [delimiter.join([name, *written(row)[not labelled :]]) for name, row in summaries.items()]
    return "\n".join([header, *lines]), values


@pytest.mark.parametrize("seed", range(40))
def test_a_table_reads_the_same_at_any_length_and_by_either_path(read, monkeypatch, seed):
    for name, size in {"WINDOW_CHARACTERS": 1000, "CHUNK_CHARACTERS": 5000, "MIN_CHUNK_CHARACTERS": 1500}.items():
        monkeypatch.setattr(f"explorer.data.text.chunks.{name}", size)
    for length in (60, 300, 1200):
        content, values = messy_table(seed, length)
        assert_reads_as(data := read(content), values)
    monkeypatch.setattr("explorer.data.formats.delimited.parse_block", lambda *_: None)
    by_rows = read(content)
    assert_reads_as(by_rows, values)
    assert (by_rows.notes, by_rows.warnings) == (data.notes, data.warnings)


@pytest.mark.parametrize("length", LENGTHS)
def test_brackets_are_a_minus_sign(read, length):
    values = np.round(np.random.default_rng(0).normal(1, 9, (length, 5)), 2)
    assert_reads_as(read(text_of(values, NAMES, form=lambda x: f"({-x:.2f})" if x < 0 else f"{x:.2f}")), values)


@pytest.mark.parametrize("length", LENGTHS)
@pytest.mark.parametrize("decimals", [1, 3])
@pytest.mark.parametrize("delimiter, form", [(";", "{:g}"), (",", '"{:g}"')])
def test_decimal_commas_that_come_late(read, length, decimals, delimiter, form):
    values = np.random.default_rng(0).integers(1, 9, (length, 5)).astype(float)
    values[-3, 2] += 0.5 if decimals == 1 else 0.703
    data = read(text_of(values, NAMES, delimiter, lambda x: form.format(x).replace(".", ",")))
    assert decimals == 1 or any("`decimal`" in warning for warning in data.warnings)
    if decimals == 1 or delimiter == ";":
        assert_reads_as(data, values)


@pytest.mark.parametrize("length", LENGTHS)
def test_a_point_before_three_digits_may_mark_thousands(read, length):
    values = np.random.default_rng(0).integers(300, 900, (length, 5))
    values[-3, 2] = 1183
    content = text_of(values, NAMES, ";", lambda x: f"{x:,}".replace(",", "."))
    assert any("1.183" in warning and "`decimal`" in warning for warning in read(content).warnings)
    assert_reads_as(read(content, decimal="comma"), values)
    assert not any("`decimal`" in warning for warning in read(content + "1;2;3;0.25;5\n").warnings)


@pytest.mark.parametrize("length", LENGTHS)
def test_words_at_the_top_of_a_column_of_numbers_are_named(read, length):
    values = np.round(np.random.default_rng(0).standard_normal((length, 5)), 4)
    rows = values.astype(object)
    rows[: length // 4, 2] = "off"
    with pytest.raises(InputError, match=r"Line 2 has “off” in “gamma”"):
        read(text_of(rows, NAMES))
    assert_reads_as(read(text_of(rows, NAMES), missing=["off"]), values[length // 4 :])


@pytest.mark.parametrize("length", LENGTHS)
@pytest.mark.parametrize(
    "names", [["Total", "Std Dev"], ["count", "mean", "std", "min", "25%", "max"], ["Summa", "Spridning"], [""]]
)
def test_a_run_of_summary_rows_is_left_out_and_named(read, length, names):
    values = np.round(np.random.default_rng(0).normal(5, 1, (length, 5)), 4)
    summaries = {"mean": values.mean(axis=0)} | dict.fromkeys(["Total", "Summa", ""], values.sum(axis=0))
    rows = [[f"s{i}", *row] for i, row in enumerate(values)]
    rows += [[name, *np.round(summaries.get(name, values.std(axis=0)), 3)] for name in names]
    assert_reads_as(data := read(text_of(rows, ["name", *NAMES])), values)
    assert f"Skipped {len(names)} line" in messages(data) and all(f"“{name}" in messages(data) for name in names)


def test_a_variable_that_is_the_sum_of_the_others_stays_in_a_covariance_matrix(read):
    parts = np.random.default_rng(0).standard_normal((50, 5))
    matrix = np.cov(np.column_stack([parts, parts.sum(axis=1)]).T)
    assert read(text_of(matrix)).eigenvalues == pytest.approx(np.linalg.eigvalsh(matrix), abs=1e-9)


@pytest.mark.parametrize("length", LENGTHS)
@pytest.mark.parametrize("cell", ["", "#REF!", "#NAME?"])
@pytest.mark.parametrize("place", [0, 2, 5])
def test_a_column_without_values_is_named(read, length, cell, place):
    values = np.round(np.random.default_rng(0).standard_normal((length, 5)), 2)
    rows = np.insert(np.vstack([NAMES, values]).astype(object), place, ["lost"] + [cell] * length, axis=1)
    assert_reads_as(data := read(text_of(rows)), values)
    assert "Left out as empty: “lost”" in messages(data)


@pytest.mark.parametrize("length", LENGTHS)
def test_a_blank_respondent_before_several_who_gave_up(read, length):
    values = np.random.default_rng(0).integers(1, 6, (length, 5))
    rows = [[*row, "late" if i % 2 else ""] for i, row in enumerate(values)]
    rows[-40:-40] = [[""] * 6, *[[3, 1, "", "", "", ""]] * 4]
    rows[30:30] = [[""] * 6]
    assert_reads_as(read(text_of(rows, [*NAMES, "remark"])), values)


def test_rows_that_lie_at_the_mean_by_chance_stay(read):
    values = 100 + np.outer(np.sin(np.arange(201) * np.pi / 10), [1, 2, 3, 4, 5])
    assert read(text_of(values, NAMES)).samples == 201
