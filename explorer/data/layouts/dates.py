"""Recognising dates, and putting them in order."""

import re
from datetime import datetime
from itertools import product

import numpy as np

CALENDAR = re.compile(
    r"t|dt|ts|(.*[\W_])?(date|datum|time|timestamp|datetime|year|quarter|month|week|weekday|day|hour|minute|period"
    r"|epoch|seconds|yyyymm(dd)?)([\W_].*)?",
    re.I,
)
# 2024-01-31, 31.01.2024, 31 Jan 2024, Jan 31, 2024, 2024-01, 2024Q1, 09:30
_WRITTEN = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}.*|\d{1,2}[- ]?[a-z]{3,9}[- ]?\d{2,4}|[a-z]{3,9}[- ](\d{1,2},? \d{4}|(19|20)\d\d)"
    r"|\d{4}-?[-/qm]\d{1,2}|\d{1,2}:\d\d.*",
    re.I,
)
_DAYS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y", "%d-%m-%Y", "%m-%d-%Y"),
    *("%m/%d/%Y", "%d/%m/%Y", "%m/%d/%y", "%d/%m/%y"),
    *("%d-%b-%Y", "%d-%b-%y", "%d%b%Y", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%b %d, %Y"),
)
_OTHERS = ("%B %d, %Y", "%Y-%m", "%Y/%m", "%YM%m", "%YQ%m", "%Y-Q%m", "%b %Y", "%b-%Y", "%B %Y", "%H:%M", "%H:%M:%S")
_TIMES = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
_FORMATS = [day + clock for day, clock in product(_DAYS, _TIMES)] + list(_OTHERS)
FIRST_MONTH, LAST_MONTH = 100_000, 220_000  # as YYYYMM: the years 1000 to 2200
SAMPLE_CELLS = 20


def are_numeric_dates(values: np.ndarray) -> bool:
    """Return whether all values are dates such as 202401 or 20240131."""
    months = values // 100 if values.min() > 100 * FIRST_MONTH else values
    return bool(((months > FIRST_MONTH) & (months < LAST_MONTH) & (months % 100 >= 1) & (months % 100 <= 12)).all())


def are_written_dates(texts: list[str]) -> bool:
    some = [text for text in texts[:SAMPLE_CELLS] if text]
    return bool(some) and all(_WRITTEN.fullmatch(text) for text in some)


def _order(texts: list[str], form: str | None) -> tuple[int, ...] | None:
    try:
        moments = [datetime.strptime(text, form) if form else datetime.fromisoformat(text) for text in texts]
        return tuple(sorted(range(len(texts)), key=moments.__getitem__))
    except (ValueError, TypeError):  # the latter for times with and without a zone
        return None


def possible_orders(texts: list[str]) -> list[tuple[int, ...]]:
    """Return each chronological order that the texts allow: none for non-dates, two if day and month may swap."""
    if iso := _order(texts, None):
        return [iso]
    return list(dict.fromkeys(order for form in _FORMATS if (order := _order(texts, form))))
