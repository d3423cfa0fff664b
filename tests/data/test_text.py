import numpy as np
import pytest

from explorer import InputError
from tests.data.tables import NAMES, SNAPSHOTS, assert_reads_as, messages, text_of

CLEAN = text_of(SNAPSHOTS, NAMES)
LINES = CLEAN.splitlines()
MONTHS = [f"{2020 + i // 12}{i % 12 + 1:02}" for i in range(40)]


def beside(name, column, right=False):
    rows = zip(LINES, [name, *column])
    return "\n".join(f"{line},{cell}" if right else f"{cell},{line}" for line, cell in rows)


SAME = {
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a BOM": CLEAN.encode("utf-16-le"),
    "Windows code page": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": text_of(SNAPSHOTS, NAMES, " ", "{:12.4f}".format),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": text_of(SNAPSHOTS, NAMES, form=lambda x: f'"{x}"'.replace(".", ",")),
    "Unicode minus": CLEAN.replace("-", "−"),
    "full-width digit": CLEAN.replace("3", "３", 4),
    "no leading zero": CLEAN.replace(",0.", ",.").replace("-0.", "-."),
    "Fortran exponents": text_of(SNAPSHOTS, NAMES, form=lambda x: f"{x:.6E}".replace("E", "D")),
    "title and footer": f"Recording 7, north site\n\n{CLEAN}\nCopyright 2024 the lab\n",
    "comments": "\n".join(["# made by hand, 3 runs", *LINES[:9], "# pause", *LINES[9:]]),
    "empty rows": "\n".join([*LINES[:9], "", *LINES[9:20], ",,,,", *LINES[20:], ""]),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "index": beside("", range(40)),
    "ID": beside("subject_id", np.random.default_rng(0).permutation(900)[:40]),
    "dates": beside("when", np.arange("2024-01-01", "2024-02-10", dtype="M8[D]")),
    "dates like numbers": beside("period", MONTHS),
    "labels on the right": beside("site", [f"site {i}" for i in range(40)], right=True),
    "an empty column": beside("remark", [""] * 40),
}


@pytest.mark.parametrize("form", SAME)
def test_each_form_reads_like_the_clean_file(read, form):
    data = read(SAME[form])
    assert_reads_as(data)
    assert data.labels == NAMES


@pytest.mark.parametrize("name", ["DATA.CSV", "data.xyz", "data", "data.npy"])
def test_the_extension_does_not_matter(read, name):
    assert_reads_as(read(CLEAN, name))


@pytest.mark.parametrize("header", [range(5), range(1, 6), range(400, 450, 10), [400.5, 401, 401.5, 402, 402.5]])
def test_a_header_of_numbers_is_no_observation(read, header):
    data = read(content := text_of(SNAPSHOTS, list(map(str, header))))
    assert_reads_as(data)
    assert "`header`" in messages(data) and read(content, header="no").samples == 41


@pytest.mark.parametrize("delimiter, marks", [("\t", ",."), (";", ".,"), (";", " ,"), (";", "'."), (";", "\u202f,")])
def test_thousands_separators(read, delimiter, marks):
    large = np.round(SNAPSHOTS * 1e4 / 7, 2)
    content = text_of(large, NAMES, delimiter, lambda x: f"{x:,.2f}".translate(str.maketrans(",.", marks)))
    assert_reads_as(read(content), large)


@pytest.mark.parametrize(
    "form, delimiter",
    [
        ("{0}{1}{2}i", ","),
        ("({0}{1}{2}j)", " "),
        ("{0} {1} {2}i", ","),
        ("{0} {1} {2}i", "   "),
        ("{0:e}{1}{2:e}i", "\t"),
    ],
)
def test_complex_numbers(read, form, delimiter):
    values = SNAPSHOTS + 1j * SNAPSHOTS[::-1, ::-1]
    data = read(text_of(values, None, delimiter, lambda z: form.format(z.real, "-+"[int(z.imag >= 0)], abs(z.imag))))
    assert_reads_as(data, values)
    assert data.complex_data


@pytest.mark.parametrize("gap", ["", "NA", "NaN", "#N/A", "-99.99", "-999"])
@pytest.mark.parametrize("header", [NAMES, None])
def test_rows_with_gaps_are_dropped_and_counted(read, gap, header):
    rows = SNAPSHOTS.tolist()
    rows[0][2] = rows[17][0] = rows[39][4] = gap
    data = read(text_of(rows, header))
    assert_reads_as(data, np.delete(SNAPSHOTS, [0, 17, 39], axis=0))
    assert "Dropped 3 of 40" in messages(data)


def test_most_of_the_data_is_never_lost_in_silence(read):
    rows = [[*row[:4], row[4] if i < 8 else ""] for i, row in enumerate(SNAPSHOTS)]
    assert "Dropped 32 of 40" in (warning := read(text_of(rows, NAMES)).warnings[0]) and "température" in warning
    assert_reads_as(read(text_of(rows, NAMES), drop=["température"]), SNAPSHOTS[:, :4])


@pytest.mark.parametrize("row", [0, 20])
def test_a_cell_that_is_no_number_is_named(read, row):
    rows = SNAPSHOTS.tolist()
    rows[row][1] = "1.2.3x"
    with pytest.raises(InputError, match=r"1\.2\.3x.*beta.*not a number"):
        read(text_of(rows, NAMES))
    assert_reads_as(read(text_of(rows, NAMES), missing=["1.2.3x"]), np.delete(SNAPSHOTS, row, axis=0))


def test_columns_can_be_dropped_and_kept(read):
    assert_reads_as(read(CLEAN, drop=["beta", "5"]), SNAPSHOTS[:, [0, 2, 3]])
    assert read(beside("index", range(40)), keep=["index"]).labels == ["index", *NAMES]
    with pytest.raises(InputError, match=r"No column is called.*alpha"):
        read(CLEAN, drop=["omega"])


def test_stacked_tables_are_offered(read):
    content = f"Monthly\n{CLEAN}\nAnnual\n{text_of(2 * SNAPSHOTS[:20], NAMES)}"
    with pytest.raises(InputError, match=r"several tables.*Monthly.*Annual"):
        read(content)
    assert_reads_as(read(content, variable="Annual"), 2 * SNAPSHOTS[:20])


@pytest.mark.parametrize("rows, blank", [(40, 20), (40, 38), (30_000, 25_000)])
def test_a_blank_respondent_starts_no_new_table(read, rows, blank):
    values = np.random.default_rng(0).integers(1, 6, (rows, 5))
    lines = [",".join(map(str, row)) for row in values]
    lines[blank : blank + 2] = ",,,,", "3,1,,,"
    assert_reads_as(read("\n".join([",".join(NAMES), *lines])), np.delete(values, [blank, blank + 1], axis=0))


def test_a_narrower_table_after_a_blank_line_is_another_table(read):
    assert_reads_as(read(f"{CLEAN}\n{text_of(SNAPSHOTS[:, :3])}", variable="from line 43"), SNAPSHOTS[:, :3])


def test_empty_cells_alone_start_no_new_table(read):
    data = read(CLEAN + ",,,,\n" + text_of(SNAPSHOTS[:, :3]).replace("\n", ",,\n"))
    assert_reads_as(data)
    assert "Dropped 40 of 80" in data.warnings[0]


def test_a_long_file_streams_to_the_same_answer(read):
    values = np.round(np.random.default_rng(1).standard_normal((60_000, 12)) + 1e5, 4)
    lines = text_of(values).splitlines()
    lines[55_000] = "NA" + lines[55_000][lines[55_000].index(",") :]
    assert_reads_as(read("\n".join(lines)), np.delete(values, 55_000, axis=0), rel=1e-8)


@pytest.mark.parametrize(
    "shape, past, cause", [((60, 60), (61, 61), "smaller side"), ((9, 90), (9, 91), "limit is 90")]
)
@pytest.mark.parametrize("numeric_header", [False, True])
def test_text_at_a_limit_is_read_and_text_past_it_is_never_parsed(
    read, monkeypatch, shape, past, cause, numeric_header
):
    def table(height, width):
        rows = np.random.default_rng(0).standard_normal((height, width))
        names = [f"{'v' * (not numeric_header)}{i}" for i in range(width)]
        return "A title\n" + text_of([[str(i), *row] for i, row in enumerate(rows)], ["", *names])

    monkeypatch.setattr("explorer.data.limits.MAX_SMALLER_SIDE", 60)
    monkeypatch.setattr("explorer.data.limits.MAX_VARIABLES", 90)
    data = read(table(*shape))
    assert (data.samples, len(data.eigenvalues)) == shape
    monkeypatch.setattr("explorer.data.formats.delimited.find_tables", lambda *_: pytest.fail("parsed"))
    with pytest.raises(InputError, match=cause):
        read(table(*past))


@pytest.mark.parametrize("shape", [(30, 2), (30, 3), (8, 8), (7, 12)])
@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("labels", ["printed", "dates", "none"])
def test_whole_numbers_under_numbered_columns(read, shape, start, labels):
    values = np.random.default_rng(0).poisson(20, shape)
    names, rows = [str(i + start) for i in range(shape[1])], values.astype(str).tolist()
    content = {
        "printed": text_of([[str(i + start), *row] for i, row in enumerate(rows)], ["", *names], "  "),
        "dates": text_of([[f"2024-03-{i + 1:02}", *row] for i, row in enumerate(rows)], ["", *names]),
        "none": text_of(rows, names, "\t"),
    }[labels]
    assert read(content).eigenvalues == pytest.approx(np.linalg.eigvalsh(np.cov(values.T)), abs=1e-9)


def test_two_columns_of_whole_numbers_or_one_with_decimal_commas(read):
    rows = np.random.default_rng(0).poisson(20, (30, 2)).astype(str).tolist()
    assert read(text_of(rows, ["left", "right"])).layout == "snapshots"
    assert any("`decimal`" in warning for warning in read(text_of(rows)).warnings)
