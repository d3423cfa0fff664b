"""The Fit data tab's controls. Most mirror a flag of `freedeconv fit`. None is in the URL: the data are not."""

import csv
import re
from typing import Any

import numpy as np
import param

from explorer.analysis.options import FitOptions
from explorer.app.fit.jobs import COMPARISONS
from explorer.app.widgets.fields import AtomsField, Fold, MenuField, State, choice
from explorer.data import limits
from explorer.data.layouts.stacks import STACK_AXES
from explorer.errors import InputError
from explorer.inference.auto.selection import MOST_ATOMS
from explorer.inference.sources import FALSE_ALARM
from explorer.inference.window import TAPERS
from explorer.notes import FLAG, in_command
from explorer.options import CHOICES
from explorer.report.plots.spectrum import METHOD_NAMES
from explorer.theory.moments import WEIGHTINGS
from explorer.words import quoted

_CONTROL_OF_FLAG = {"complex": "complex_data", "frequency": "slice"}


def _guessed(label: str, values: tuple[str, ...], unset: str = "Detect") -> param.Selector:
    return choice(label, {"": unset} | {value: value.replace("-", " ").capitalize() for value in values})


def _count(label: str, most: int, doc: str) -> param.Integer:
    return param.Integer(None, bounds=(1, most), allow_None=True, label=label, doc=doc)


class FitState(State):
    variable = MenuField(label="Table to fit")
    samples = _count("Observations L", 10**12, "Needed where the file cannot give it. Empty: detect.")
    model = choice("Model", {"covariance": "Covariance", "cdma": "CDMA", "capacity": "MIMO capacity"})
    method = choice("Method", {"auto": "Auto (best)"} | METHOD_NAMES)
    compare = choice("Compare with", {"": "Nothing"} | COMPARISONS)
    corrections = choice("Corrections", {"auto": "Auto", "none": "None"})
    time_series = choice("Rows in time order", {"auto": "Detect", "yes": "Yes", "no": "No"})
    noise_variance = param.Number(
        None, bounds=(0, 1e300), allow_None=True, label="Noise σ²", doc="Where it is known. Empty: estimate."
    )
    atoms = _count("Atoms", MOST_ATOMS, "Fixes the number of atoms, or of CDMA power levels. Empty: choose.")
    users = _count("Users", limits.VARIABLES, "Where the number is known. Empty: count.")
    equal_weights = param.Boolean(False, label="Levels equally common")
    stack_axis = _guessed("Measurement axis", STACK_AXES)

    fft = _count("FFT length", 1 << 20, "Analyses a recording by frequency, in blocks of this length. Empty: none.")
    slice = _count(
        "Slice", 10**9, "The frequency or matrix to fit, from 1. A click on the plot sets it. Empty: choose."
    )
    sample_rate = param.Number(
        None, bounds=(0, 1e30), allow_None=True, label="Sample rate", doc="In hertz. Empty: from the file."
    )
    dtype = param.String(label="Raw sample type", doc="Such as int16, complex64 or ci16_le. Empty: not raw.")
    channels = _count("Raw channels", limits.SMALLER_SIDE, "How many are interleaved in a raw file. Empty: not raw.")
    variable_axis = _count("Variables' axis", 3, "Of an array of epochs, from 1. Empty: detect.")
    pairs = _guessed("I/Q columns", CHOICES["pairs"])

    layout = _guessed("Layout", CHOICES["layout"])
    variables_in = _guessed("Variables in", CHOICES["variables_in"])
    transform = _guessed("Transform", CHOICES["transform"], "None")
    center = param.Boolean(True, label="Remove the mean")
    standardize = param.Boolean(False, label="Standardise")
    complex_data = param.Boolean(False, label="From complex data", doc="For an eigenvalue list, which cannot show it.")
    variables = _count("Variables n", limits.VARIABLES, "For an eigenvalue list without its zeros. Empty: as listed.")
    drop = param.String(label="Leave out", doc="Columns, by name or number, with commas between. Empty: no column.")
    keep = param.String(label="Keep", doc="Columns that only look like an index. Empty: no column.")
    missing = param.String(label="Gap codes", doc="Numbers or words that mark a gap, or none. Empty: detect.")
    gaps = choice("Rows with gaps", {"": "Drop", "keep": "Keep"})
    header = _guessed("Header row", CHOICES["header"])
    diagonal = _guessed("Has diagonal", CHOICES["diagonal"])
    delimiter = _guessed("Separator", CHOICES["delimiter"])
    decimal = _guessed("Decimal mark", CHOICES["decimal"])
    encoding = param.String(label="Encoding", doc="Such as utf-8 or cp1251. Empty: detect.")

    forgetting = param.Number(
        None, bounds=(0, 1), allow_None=True, label="Forgetting factor", doc="Of an exponential average. Empty: none."
    )
    overlap = param.Number(
        None, bounds=(0, 1), allow_None=True, label="Block overlap", doc="As a share, such as 0.5. Empty: none."
    )
    taper = choice("Block taper", {name: name.capitalize() for name in TAPERS})

    known_spectrum = param.String(
        label="Known spectrum", doc="The noise-free eigenvalues as value:count, to estimate σ². Empty: 1:128, 2:8."
    )
    false_alarm_rate = param.Number(FALSE_ALARM, bounds=(1e-6, 0.5), label="False-alarm rate")
    weighting = choice("MSE weights", {name: name.capitalize() for name in WEIGHTINGS[::-1]})

    def reading(self) -> dict[str, Any]:
        lists = {
            name: [cell.strip() for cell in next(csv.reader([getattr(self, name)], skipinitialspace=True), [])]
            for name in ("drop", "keep", "missing")
        }
        names = [
            "variable",
            "samples",
            "slice",
            "stack_axis",
            *RECORDING.names,
            *(name for name in READING.names if name not in ("complex_data", "center", "standardize")),
        ]
        return (
            {name: getattr(self, name) or None for name in names}
            | lists
            | {"center": self.center, "standardize": self.standardize}
        )

    def fitting(self) -> FitOptions:
        cdma, channel = self.model == "cdma", self.model == "capacity"
        if channel:
            return FitOptions(model=self.model, noise_variance=self.noise_variance)
        named = ("model", "method", "noise_variance", "atoms", "complex_data", "weighting", "false_alarm_rate")
        return FitOptions(
            **{name: getattr(self, name) for name in (*named, "corrections", "time_series", "forgetting", "overlap")},
            taper=None if self.overlap is None and not self.fft else self.taper,
            users=self.users if cdma else None,
            equal_weights=self.equal_weights and cdma,
            known_spectrum=self._known(),
        )

    def _known(self) -> Any:
        if not self.known_spectrum:
            return None
        rows = AtomsField().parse(self.known_spectrum)
        if any(count != int(count) for _, count in rows) or sum(count for _, count in rows) > limits.VARIABLES:
            raise InputError("Each count must be a whole number of eigenvalues, as in 1:128, 2:8.")
        return np.repeat([value for value, _ in rows], [int(count) for _, count in rows])


READING = Fold(
    "How the file is read",
    [
        "layout",
        "variables_in",
        "transform",
        "center",
        "standardize",
        "complex_data",
        "variables",
        "drop",
        "keep",
        "missing",
        "gaps",
        "header",
        "diagonal",
        "delimiter",
        "decimal",
        "encoding",
    ],
)
RECORDING = Fold("Recordings", ["fft", "sample_rate", "pairs", "dtype", "channels", "variable_axis"])
AVERAGING = Fold("How the matrix was averaged", ["forgetting", "overlap", "taper"])
FITTING = Fold("More settings", ["time_series", "known_spectrum", "false_alarm_rate", "weighting"])
LAYOUT: list[str | Fold] = [
    "variable",
    "slice",
    "samples",
    "model",
    "corrections",
    "method",
    "compare",
    "noise_variance",
    "atoms",
    "users",
    "equal_weights",
    "stack_axis",
    READING,
    RECORDING,
    AVERAGING,
    FITTING,
]


def _control_of(flag: re.Match[str]) -> str | None:
    name = (flag["name"] or "").replace("-", "_").removeprefix("no_")
    name = "transform" if flag["name"] in CHOICES["transform"] else _CONTROL_OF_FLAG.get(name, name)
    return name if name in FitState.param else None


def controls_named(message: str) -> list[str]:
    return list(dict.fromkeys(filter(None, map(_control_of, FLAG.finditer(in_command(message))))))


def with_control_names(message: str) -> str:
    """The reader's messages name the command's flags. On the page they name the controls."""

    def control(flag: re.Match[str]) -> str:
        if (name := _control_of(flag)) is None:
            return flag[0]
        if name == "transform":
            return f"the transform {quoted(flag['name'].replace('-', ' ').capitalize())}"
        label = quoted(FitState.param[name].label)
        return f"{label} set to {flag['value']}" if flag["value"] else label

    return FLAG.sub(control, in_command(message))
