"""Text with a structure that is not read. Split as if it were CSV, it would give numbers, but the wrong ones."""

import re

from explorer.errors import InputError

# What the text is, a pattern that proves it, and the remedy.
_MARKUP_SIGNATURES = [
    ("a web page (HTML)", r"(?i)\A\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype html|html|head|body|meta|table|div)\b",
     "If it is a failed download, fetch the raw file; otherwise use pandas.read_html(path)[0].to_csv('data.csv')"),
    ("XML", r"\A\s*<(?:\?xml|!--|[\w:]+(?:\s[^<>]*)?>(?s:.*)</)", "Export the numbers as CSV"),
    ("a LaTeX table", r"(?m)^[^%#\n]*\\begin\{(?:tabular|longtable|array|[pbvBV]?matrix)|^.*&.*\d.*\\\\[ \t]*$",
     "Save the numbers as CSV, without & and \\\\"),
    ("a rich text document (RTF)", r"\A\{\\rtf", "Save it as plain text"),
    ("YAML", r"\A%YAML", "Save the numbers as JSON or CSV"),
    ("an R object in R's own notation", r"\A(?:RDA\d\n)?A\n[23]\n\d+\n\d+\n|\A\s*(?:\S+ <-\s*)?structure\(",
     "Save it in R with write.csv(x, 'data.csv')"),
    ("a pandas printout with values left out",
     r"(?ms) \.\.\.?\s.*^(?:\[\d+ rows x \d+ columns\]|.{0,80}Length: \d+, dtype)", "Save it with to_csv"),
]  # fmt: skip

# These may also stand above an ordinary table, so they count only where they make up most of the lines with digits.
_MARKUP_LINE_PATTERNS = [
    ("YAML", r"(?m)^ *(?:[\w\"' ]+:$|- [-\[]|- \w+: )", r" *(?:- +\S+$|- +[-\[]|- \w+: | +\w+: )",
     "Save the numbers as JSON or CSV"),
    ("a printout of a sparse matrix", r"\(", r"\s*\(\d+, ?\d+\)\s+(?:-> *)?-?[\d.]+(?:e[+-]\d+)?\s*$",
     "Save it as Matrix Market or .mat, or print it in full"),
    ("in the sparse format of LIBSVM", r":", r"\S+(?: \d+:-?[\d.]+(?:e[+-]?\d+)?){2,}\s*$",
     "Load it with sklearn.datasets.load_svmlight_file, and save it with scipy.io.mmwrite"),
]  # fmt: skip
_MARKUP_SAMPLE_CHARACTERS = 8192
_MARKUP_LINE_CHARACTERS = 300  # the patterns backtrack, so they are shown only the start of a long line


def _reject_markup(start: str) -> None:
    """Raise for HTML, LaTeX and other structured text, which would give wrong numbers if split as CSV."""
    lines = [line[:_MARKUP_LINE_CHARACTERS] for line in start[:_MARKUP_SAMPLE_CHARACTERS].split("\n")]
    sample = "\n".join(lines)
    for what, mark, remedy in _MARKUP_SIGNATURES:
        if re.search(mark, sample):
            raise InputError(f"This is {what}, which is not read. {remedy}.")
    with_digits = [line for line in lines if re.search(r"\d", line)]
    for what, mark, typical, remedy in _MARKUP_LINE_PATTERNS:
        if re.search(mark, sample) and 2 * sum(bool(re.match(typical, line)) for line in with_digits) > len(
            with_digits
        ):
            raise InputError(f"This is {what}, which is not read. {remedy}.")
