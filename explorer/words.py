"""Small pieces of English for messages."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def quoted(text: str, longest: int = 40) -> str:
    """A user's text, made fit for one line of a message."""
    plain = "".join(character if character.isprintable() else " " for character in text).strip()
    return f"“{plain[:longest]}…”" if len(plain) > longest else f"“{plain}”"


def listed(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def joined(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def number(value: float, digits: int = 3) -> str:
    """Rounded to significant digits, and with an exponent only where it is very large or small."""
    return f"{float(f'{value:.{digits}g}'):,g}"


def decibels(power_ratio: Any) -> Any:
    return 10 * np.log10(power_ratio)
