"""Every option, declared once. Its keyword, flag, control, check and help all follow from here."""

import difflib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from explorer.errors import InputError, check_choice, check_count, check_number, check_reals, check_truth
from explorer.inference.sources import FALSE_ALARM, FALSE_ALARM_RANGE, check_false_alarm
from explorer.inference.spectrum import METHODS
from explorer.inference.window import TAPERS
from explorer.theory.moments import WEIGHTINGS

# The groups of the command's help, and the folds of the page.
MAIN, READING, RECORDING, AVERAGING, MORE = (
    "The fit",
    "How the file is read",
    "Recordings",
    "How the matrix was averaged",
    "More settings",
)
REFERENCE = "Noise reference"
MODELS = {"covariance": "Covariance", "cdma": "CDMA", "capacity": "MIMO capacity"}
SPECTRUM_MODELS = ("covariance", "cdma")
METHOD_NAMES = dict(zip(METHODS, ("Auto (best)", "Gauss", "Newton–Girard", "Moment match", "Two-atom"), strict=True))
TRANSFORMS = ("returns", "log-returns", "differences")


@dataclass(frozen=True)
class Option:
    """`kind` is int (from `minimum`), float (from zero), bool, str, list (of text) or object.

    `choices` maps each value to its name in a menu. `unset` says what happens without a value. `flag` replaces the
    flag that follows from the option's name, and `check` the check that follows from its kind. `bounds` are those of
    the page's control. The option has a meaning for `models`. If it is `spectrum_only`, it leaves the count as it is.
    """

    kind: type
    label: str
    help: str
    group: str = MAIN
    choices: Mapping[str, str] | None = None
    metavar: str | None = None
    unset: str = "detect"
    flag: str | None = None
    check: Callable[[Any], Any] | None = None
    minimum: int = 1
    bounds: tuple[float, float] | None = None
    models: tuple[str, ...] = tuple(MODELS)
    spectrum_only: bool = False
    default: Any = None


def option(kind: type | Sequence[str] | Mapping[str, str], label: str, help: str, *more: Any, **named: Any) -> Any:
    """Return a dataclass field that holds its `Option`. In place of a type, `kind` may list the choices."""
    if not isinstance(kind, type):
        names = kind if isinstance(kind, Mapping) else {each: each.replace("-", " ").capitalize() for each in kind}
        kind, named = str, named | {"choices": names}
    named.setdefault("default", {bool: False, list: ()}.get(kind))
    return field(default=named["default"], metadata={"option": Option(kind, label, help, *more, **named)})


def flag_of(name: str) -> str:
    return OPTIONS[name].flag or f"--{name.replace('_', '-')}"


def _checked(name: str, value: Any) -> Any:
    """Return the value in its option's type, or raise an error that names the option."""
    option, flag = OPTIONS[name], flag_of(name)
    if option.kind is list:
        several = np.iterable(value) and not isinstance(value, str)
        return () if value is None else tuple(map(str, value if several else [value]))
    if option.kind is bool:
        return check_truth(value, name)
    if value is None and option.default is None:
        return None
    if option.check:
        return option.check(value)
    if option.choices:
        return check_choice(value, flag, option.choices)
    if option.kind is int:
        return check_count(value, flag, least=option.minimum)
    return check_number(value, flag, zero_ok=True) if option.kind is float else str(value)


def _dtype_name(dtype: Any) -> str:
    try:
        return dtype if isinstance(dtype, str) else np.dtype(dtype).str
    except (TypeError, ValueError):
        raise InputError(f"--dtype is {dtype!r}. Give a type such as int16 or complex64.") from None


def check_time_series(value: str | bool) -> str:
    """Return "auto", "yes" or "no". True and False stand for the last two."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return check_choice(value, "--time-series", ("auto", "yes", "no"))


def _is_default(name: str, value: Any) -> bool:
    default = OPTIONS[name].default
    return value is None if default is None else value == default


class _Options:
    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, _checked(name, value))

    def changed(self) -> dict[str, Any]:
        """Return the options that differ from their defaults."""
        return {name: value for name, value in vars(self).items() if not _is_default(name, value)}


@dataclass(frozen=True)
class ReadOptions(_Options):
    """What a user can tell the reader. None leaves a guess to it."""

    variable: str | None = option(str, "Table to fit", "The array, sheet or table, by name or number", metavar="NAME")
    slice: int | None = option(
        int, "Slice", "The frequency bin or matrix to fit, counted from 1", metavar="K", unset="choose"
    )
    samples: int | None = option(
        int, "Observations L", "The number of observations, where the file cannot give it", metavar="L"
    )
    stack_axis: str | None = option(
        ("first", "last"), "Measurement axis", "The axis that counts channel measurements", models=("capacity",)
    )

    layout: str | None = option(("snapshots", "covariance", "eigenvalues"), "Layout", "What the table is", READING)
    variables_in: str | None = option(("columns", "rows"), "Variables in", "Which way snapshots lie", READING)
    transform: str | None = option(
        TRANSFORMS,
        "Transform",
        "Fit the changes between consecutive rows, for prices and levels",
        READING,
        unset="none",
    )
    center: bool = option(
        bool, "Remove the mean", "Whether each variable's mean is removed", READING, flag="--no-center", default=True
    )
    standardize: bool = option(bool, "Standardise", "Scale each variable to variance 1", READING)
    variables: int | None = option(
        int, "Variables n", "For an eigenvalue list without its zeros", READING, metavar="N", unset="as listed"
    )
    drop: Sequence[str] = option(
        list, "Leave out", "Columns to leave out, by name or number", READING, metavar="COLUMN", unset="no column"
    )
    keep: Sequence[str] = option(
        list, "Keep", "Columns that only look like an index", READING, metavar="COLUMN", unset="no column"
    )
    missing: Sequence[str] = option(
        list, "Gap codes", "Numbers or words that mark a gap, or none", READING, metavar="CODE"
    )
    gaps: str | None = option(
        ("drop", "keep"), "Rows with gaps", "Drop them, or keep them if the gaps are scattered", READING, unset="drop"
    )
    header: str | None = option(("yes", "no"), "Header row", "Whether the first row holds names", READING)
    diagonal: str | None = option(("yes", "no"), "Has diagonal", "Whether a triangle includes its diagonal", READING)
    delimiter: str | None = option(
        ("comma", "semicolon", "tab", "spaces", "pipe"), "Separator", "What separates the cells", READING
    )
    decimal: str | None = option(("point", "comma"), "Decimal mark", "The decimal mark", READING)
    encoding: str | None = option(str, "Encoding", "Such as utf-8 or cp1251", READING, metavar="NAME")

    fft: int | None = option(
        int, "FFT length", "Analyse by frequency, in blocks of this length", RECORDING, metavar="N", unset="none"
    )
    frequency: float | None = option(
        float,
        "Frequency",
        "Fit the bin or matrix nearest to this frequency",
        RECORDING,
        metavar="HZ",
        unset="choose",
        check=lambda value: float(check_reals([value], "frequencies")[0]),  # complex recordings have negative ones
        bounds=(-1e30, 1e30),
    )
    sample_rate: float | None = option(
        float,
        "Sample rate",
        "In hertz, where the file does not hold it",
        RECORDING,
        metavar="HZ",
        unset="from the file",
        check=lambda value: check_number(value, "--sample-rate"),
    )
    pairs: str | None = option(
        ("adjacent", "halves", "none"), "I/Q columns", "Where the real and imaginary columns stand", RECORDING
    )
    dtype: str | None = option(
        str,
        "Raw sample type",
        "The sample type of a raw binary file, such as int16, complex64 or ci16_le",
        RECORDING,
        metavar="TYPE",
        unset="not raw",
        check=_dtype_name,
    )
    channels: int | None = option(
        int, "Raw channels", "How many are interleaved in a raw binary file", RECORDING, metavar="N", unset="not raw"
    )
    variable_axis: int | None = option(
        int, "Variables' axis", "The axis of epochs that counts the variables, from 1", RECORDING, metavar="K"
    )


@dataclass(frozen=True, eq=False)
class FitOptions(_Options):
    """What a user can tell the fit."""

    model: str = option(MODELS, "Model", "cdma: users and powers; capacity: a MIMO channel", default="covariance")
    sources: int | None = option(
        int,
        "Sources",
        "The number of sources, in place of the count. The loadings and the noise follow",
        metavar="K",
        unset="count",
        minimum=0,
        models=("covariance",),
    )
    corrections: str = option(
        ("auto", "none"),
        "Corrections",
        "For outliers, heavy tails, serial correlation and unequal noise, where they show",
        default="auto",
        models=SPECTRUM_MODELS,
    )
    method: str = option(
        METHOD_NAMES,
        "Method",
        "auto is the most accurate; the others are the paper's",
        default="auto",
        models=SPECTRUM_MODELS,
        spectrum_only=True,
    )
    noise_variance: float | None = option(
        float, "Noise σ²", "The noise variance, where it is known", metavar="S", unset="estimate"
    )
    atoms: int | None = option(
        int, "Atoms", "The number of atoms, or of CDMA power levels", metavar="K", unset="choose", spectrum_only=True
    )
    users: int | None = option(
        int,
        "Users",
        "The number of CDMA users, where it is known",
        metavar="N",
        unset="count",
        models=("cdma",),
        spectrum_only=True,
    )
    equal_weights: bool = option(
        bool, "Levels equally common", "The CDMA power levels are equally common", models=("cdma",), spectrum_only=True
    )
    noise_reference: Any = option(
        object,
        "Noise reference",
        "A recording of the noise alone, or its covariance matrix, to count the sources against",
        REFERENCE,
        metavar="FILE",
        check=lambda source: source,
        models=("covariance",),
    )
    reference_samples: int | None = option(
        int,
        "Reference size M",
        "The number of observations behind a noise reference that is a matrix",
        REFERENCE,
        metavar="M",
        unset="its rows",
        models=("covariance",),
    )
    complex_data: bool = option(
        bool,
        "From complex data",
        "For an eigenvalue list, which cannot show it",
        READING,
        flag="--complex",
        models=SPECTRUM_MODELS,
    )

    forgetting: float | None = option(
        float,
        "Forgetting factor",
        "The matrix is an exponential average with this factor, such as 0.99",
        AVERAGING,
        metavar="F",
        unset="none",
        models=("covariance",),
    )
    overlap: float | None = option(
        float,
        "Block overlap",
        "The average is of blocks that overlap by this share, such as 0.5",
        AVERAGING,
        metavar="SHARE",
        unset="none",
        models=("covariance",),
    )
    taper: str | None = option(
        TAPERS, "Block taper", "The window on those blocks", AVERAGING, unset="Hann", models=("covariance",)
    )

    time_series: str = option(
        {"auto": "Detect", "yes": "Yes", "no": "No"},
        "Rows in time order",
        "Whether the rows are in time order",
        MORE,
        default="auto",
        check=check_time_series,
        models=SPECTRUM_MODELS,
    )
    known_spectrum: np.ndarray | None = option(
        object,
        "Known spectrum",
        "Estimate σ² from the noise-free covariance or its eigenvalues",
        MORE,
        metavar="FILE",
        unset="1:128, 2:8",
        check=lambda values: check_reals(values, "known eigenvalues"),
        models=SPECTRUM_MODELS,
    )
    false_alarm_rate: float = option(
        float,
        "False-alarm rate",
        "The chance that noise alone is counted as a source",
        MORE,
        metavar="P",
        default=FALSE_ALARM,
        check=check_false_alarm,
        bounds=FALSE_ALARM_RANGE,
        models=SPECTRUM_MODELS,
    )
    weighting: str = option(
        tuple(WEIGHTINGS),
        "MSE weights",
        "Of the moments' errors in moment-match",
        MORE,
        default="falling",
        models=SPECTRUM_MODELS,
        spectrum_only=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        has_window = self.forgetting is not None or self.overlap is not None
        if self.forgetting is not None and self.overlap is not None:
            raise InputError("A matrix is averaged in one way. Give --forgetting or --overlap, and not both.")
        if has_window and self.model != "capacity" and not self.plain_covariance_model:
            raise InputError(
                "A known window works only for the covariance model without --known-spectrum. "
                "Leave out --forgetting and --overlap, and give the effective L with --samples."
            )
        if self.noise_reference is None and self.reference_samples is not None:
            raise InputError("--reference-samples describes a noise reference. Give --noise-reference too.")
        if self.noise_reference is not None and (self.noise_variance is not None or self.known_spectrum is not None):
            raise InputError("The noise reference gives the noise. Leave out --noise-variance and --known-spectrum.")
        for name in self.changed():
            if (models := OPTIONS[name].models) == ("cdma",) != (self.model,):
                raise InputError(f"{flag_of(name)} belongs to the CDMA model. Add --model cdma, or leave it out.")
            if self.model not in models:
                raise InputError(f"{flag_of(name)} has no meaning for --model {self.model}. Leave it out.")

    @property
    def plain_covariance_model(self) -> bool:
        return self.model == "covariance" and self.known_spectrum is None

    @property
    def noise_may_differ(self) -> bool:
        """The other models, and a given noise variance, all say that the noise is white."""
        return self.plain_covariance_model and self.noise_variance is None


OPTIONS: dict[str, Option] = {
    each.name: each.metadata["option"] for kind in (ReadOptions, FitOptions) for each in fields(kind)
}
CHOICES = {name: tuple(each.choices) for name, each in OPTIONS.items() if each.choices}
# A flag that takes no value, as a keyword, with the option that it sets and that value.
SWITCHES: dict[str, tuple[str, Any]] = {name.replace("-", "_"): ("transform", name) for name in TRANSFORMS} | {
    each.flag[2:].replace("-", "_"): (name, not each.default) for name, each in OPTIONS.items() if each.flag
}


def names_of(kind: type) -> list[str]:
    return [each.name for each in fields(kind)]


def by_option_name(keywords: Mapping[str, Any], *kinds: type) -> dict[str, Any]:
    """Return the keywords under the names of these classes' options. A switch may be spelt as its flag is."""
    known, named = [name for kind in kinds for name in names_of(kind)], {}
    for keyword, value in keywords.items():
        if keyword in SWITCHES and SWITCHES[keyword][0] in known:
            if not check_truth(value, keyword):
                continue
            keyword, value = SWITCHES[keyword]
        if keyword not in known:
            guesses = difflib.get_close_matches(keyword, known) or sorted(known)
            raise InputError(f"There is no option {keyword!r}. Choose from: {', '.join(guesses)}.")
        if keyword in named:
            raise InputError(f"{keyword} is set by two of the keywords. Give one of them.")
        named[keyword] = value
    return named


def select(kind: type, values: Mapping[str, Any]) -> Any:
    """Return the `ReadOptions` or `FitOptions` that these values hold."""
    return kind(**{name: values[name] for name in names_of(kind) if name in values})
