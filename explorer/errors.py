"""The one error that users see, and the checks that raise it."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


def check_number(value: Any, name: str, *, zero_ok: bool = False) -> float:
    """A finite float above zero, or from zero up."""
    wanted = "zero or a positive number" if zero_ok else "a positive number"
    try:
        number = float(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} is {value!r}. Give {wanted}.") from None
    if not math.isfinite(number) or number < 0 or (number == 0 and not zero_ok):
        raise InputError(f"{name} is {number:g}. Give {wanted}.")
    return number


def check_count(value: Any, name: str, *, least: int = 1) -> int:
    number = check_number(value, name, zero_ok=least == 0)
    if number != int(number) or number < least:
        raise InputError(f"{name} is {number:g}. Give a whole number, {least} or more.")
    return int(number)


def check_choice(value: str, name: str, choices: Collection[str]) -> str:
    if value not in choices:
        raise InputError(f"{name} is {value!r}. Choose one of: {', '.join(choices)}.")
    return value


def check_reals(values: ArrayLike, name: str) -> np.ndarray:
    """A flat, non-empty array of finite real numbers."""
    try:
        array = np.atleast_1d(np.asarray(values))
        imaginary = np.iscomplexobj(array) and np.abs(array.imag).max(initial=0) > 1e-12 * np.abs(array).max(initial=0)
        array = array.real.astype(float)
    except (TypeError, ValueError):
        raise InputError(f"The {name} are not all numbers. Give a flat list of numbers.") from None
    if imaginary:
        raise InputError(f"The {name} have imaginary parts. Give real numbers.")
    if array.ndim != 1 or not array.size:
        raise InputError(f"The {name} have shape {array.shape}. Give a flat list of one or more numbers.")
    if not np.isfinite(array).all():
        raise InputError(f"The {name} include NaN or infinity. Remove those entries.")
    return array
