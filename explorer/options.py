"""What a user can tell the reader, and what the reader says back."""

import difflib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from explorer.errors import InputError, check_choice, check_count, check_number, check_reals, check_truth

CHOICES = {
    "layout": ("snapshots", "covariance", "eigenvalues"),
    "variables_in": ("columns", "rows"),
    "transform": ("returns", "log-returns", "differences"),
    "header": ("yes", "no"),
    "diagonal": ("yes", "no"),
    "delimiter": ("comma", "semicolon", "tab", "spaces", "pipe"),
    "decimal": ("point", "comma"),
    "gaps": ("drop", "keep"),
    "stack_axis": ("first", "last"),
    "pairs": ("adjacent", "halves", "none"),
}

_SWITCHES: dict[str, tuple[str, Any]] = {
    **{name.replace("-", "_"): ("transform", name) for name in CHOICES["transform"]},
    "no_center": ("center", False),
    "complex": ("complex_data", True),
}

Progress = Callable[[str, float], None]


def check_progress(progress: Any) -> None:
    if not callable(progress):
        raise InputError(f"progress is {progress!r}. Give a function of a stage's name and its share that is done.")


@dataclass(frozen=True)
class ReadOptions:
    """Each field overrides a guess; None leaves the guess to the reader. They mirror the command's flags."""

    samples: int | None = None
    variables: int | None = None
    layout: str | None = None
    variables_in: str | None = None
    variable: str | None = None
    drop: Sequence[str] = ()
    keep: Sequence[str] = ()
    transform: str | None = None
    center: bool = True
    standardize: bool = False
    header: str | None = None
    diagonal: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing: Sequence[str] = ()
    gaps: str | None = None
    pairs: str | None = None
    dtype: str | None = None
    channels: int | None = None
    sample_rate: float | None = None
    fft: int | None = None
    frequency: float | None = None
    slice: int | None = None
    stack_axis: str | None = None
    variable_axis: int | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) is not None:
                check_choice(value, f"--{name.replace('_', '-')}", choices)
        for name in ("samples", "variables", "channels", "fft", "slice", "variable_axis"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check_count(value, f"--{name}"))
        for name in ("drop", "keep", "missing"):
            value = getattr(self, name)
            several = np.iterable(value) and not isinstance(value, str)
            object.__setattr__(self, name, () if value is None else tuple(map(str, value if several else [value])))
        for name in ("center", "standardize"):
            object.__setattr__(self, name, check_truth(getattr(self, name), name))
        for name in ("encoding", "variable"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, str(value))
        if self.dtype is not None and not isinstance(self.dtype, str):
            object.__setattr__(self, "dtype", _type_name(self.dtype))
        if self.sample_rate is not None:
            object.__setattr__(self, "sample_rate", check_number(self.sample_rate, "--sample-rate"))
        if self.frequency is not None:  # complex recordings have negative ones
            object.__setattr__(self, "frequency", float(check_reals([self.frequency], "frequencies")[0]))


def _type_name(dtype: Any) -> str:
    try:
        return np.dtype(dtype).str
    except (TypeError, ValueError):
        raise InputError(f"--dtype is {dtype!r}. Give a type such as int16 or complex64.") from None


def as_fields(keywords: dict[str, Any], *kinds: type) -> dict[str, Any]:
    """The keywords under the names of the fields of these dataclasses. A switch may be spelt as its flag is."""
    known, named = [field.name for kind in kinds for field in fields(kind)], {}
    for keyword, value in keywords.items():
        if keyword in _SWITCHES and _SWITCHES[keyword][0] in known:
            if not check_truth(value, keyword):
                continue
            keyword, value = _SWITCHES[keyword]
        if keyword not in known:
            guesses = difflib.get_close_matches(keyword, known) or sorted(known)
            raise InputError(f"There is no option {keyword!r}. Choose from: {', '.join(guesses)}.")
        if keyword in named:
            raise InputError(f"{keyword} is set by two of the keywords. Give one of them.")
        named[keyword] = value
    return named
