"""What a user can tell the reader, and what the reader says back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from explorer.errors import check_choice, check_count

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

Progress = Callable[[str, float], None]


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
            object.__setattr__(self, name, (value,) if isinstance(value, str) else tuple(map(str, value)))


@dataclass
class Log:
    """Notes record guesses. Warnings are the notes that could change the answer, and are shown first."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
