"""What a user can tell the fit."""

from dataclasses import dataclass, fields

import numpy as np

from explorer.errors import InputError, check_choice, check_number, check_truth
from explorer.inference.fit import METHODS, check_false_alarm
from explorer.inference.sources import FALSE_ALARM
from explorer.inference.window import TAPERS
from explorer.theory.moments import WEIGHTINGS

FIT_MODELS = ("covariance", "cdma", "capacity")
CORRECTION_MODES = ("auto", "none")
TIME_SERIES_MODES = ("auto", "yes", "no")


def check_time_series(value: str | bool) -> str:
    """Return "auto", "yes" or "no". True and False stand for the last two."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return check_choice(value, "--time-series", TIME_SERIES_MODES)


@dataclass(frozen=True, eq=False)
class FitOptions:
    """They mirror the command's flags. `complex_data` is for files that cannot show it, such as eigenvalue lists."""

    model: str = "covariance"
    method: str = "auto"
    noise_variance: float | None = None
    atoms: int | None = None
    users: int | None = None
    complex_data: bool = False
    weighting: str = "falling"
    false_alarm_rate: float = FALSE_ALARM
    known_spectrum: np.ndarray | None = None
    corrections: str = "auto"
    equal_weights: bool = False
    forgetting: float | None = None
    overlap: float | None = None
    taper: str | None = None
    time_series: str = "auto"

    def __post_init__(self) -> None:
        check_choice(self.model, "--model", FIT_MODELS)
        check_choice(self.corrections, "--corrections", CORRECTION_MODES)
        object.__setattr__(self, "time_series", check_time_series(self.time_series))
        check_choice(self.method, "--method", METHODS)
        check_choice(self.weighting, "--weighting", WEIGHTINGS)
        check_false_alarm(self.false_alarm_rate)
        for name in ("complex_data", "equal_weights"):
            object.__setattr__(self, name, check_truth(getattr(self, name), name))
        for name, called in (("noise_variance", "The noise variance"), ("overlap", "--overlap")):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check_number(value, called, zero_ok=True))
        if self.taper is not None:
            check_choice(self.taper, "--taper", TAPERS)
        for flag, given in (("--users", self.users is not None), ("--equal-weights", self.equal_weights)):
            if given and self.model != "cdma":
                raise InputError(f"{flag} belongs to the CDMA model. Add --model cdma, or leave it out.")
        if self.forgetting is not None and self.overlap is not None:
            raise InputError("A matrix is averaged in one way. Give --forgetting or --overlap, and not both.")
        if self.model == "capacity":
            defaults = FitOptions()
            for name in (
                field.name for field in fields(self) if field.name not in ("model", "noise_variance", "atoms")
            ):
                if not np.array_equal(getattr(self, name), getattr(defaults, name)):
                    flag = "--" + name.removesuffix("_data").replace("_", "-")
                    raise InputError(f"{flag} has no meaning for --model capacity. Leave it out.")
        if (self.forgetting is not None or self.overlap is not None) and not self.plain_covariance_model:
            raise InputError(
                "A known window works only for the covariance model without --known-spectrum. "
                "Leave out --forgetting and --overlap, and give the effective L with --samples."
            )

    @property
    def plain_covariance_model(self) -> bool:
        return self.model == "covariance" and self.known_spectrum is None

    @property
    def noise_may_differ(self) -> bool:
        """The other models, and a given noise variance, all say that the noise is white."""
        return self.plain_covariance_model and self.noise_variance is None
