"""Arrays as the consoles of MATLAB, Octave, Julia and R print them, and the helpers for any pasted text."""

import re

import numpy as np

from explorer.data.table import Table
from explorer.data.text.cells import parse_cell
from explorer.errors import InputError
from explorer.notes import Log
from explorer.words import counted, listed, quoted

NamedArray = tuple[str, np.ndarray | Table]
PROMPT = re.compile(r"\s*(?:K?>+(?:\s|$)|>>|octave(?::\d+)?>|julia>|In \[\d+\]:)")
# A console prints both parts of every complex number, so "1. -2.j" and "1 - 2i" are each one number.
_SPACED_SIGN = re.compile(r"(?<=[\d.])\s*([+-])\s*(?=[\d.]+(?:[eE][+-]?\d+)?[ij])")


def split_numbers(text: str) -> list[str]:
    if "i" in text or "j" in text:
        text = _SPACED_SIGN.sub(r"\1", text)
    return text.split()


def to_numbers(words: list[str]) -> np.ndarray | None:
    """Return the words as numbers, or None if any is neither a number nor a missing value."""
    try:
        return np.array(words, float)
    except ValueError:
        values = [parse_cell(word, ".") for word in words]
        return None if None in values else np.array(values)


def truncated_error(remedy: str) -> InputError:
    return InputError(f"The console shortened this printout, so some of the values are not in it. {remedy}.")


def note_skipped(lines: list[str], log: Log) -> None:
    if lines:
        examples = listed([quoted(line) for line in lines[:50]], 2)
        log.notes.append(f"Skipped {counted(len(lines), 'line')} beside the numbers: {examples}.")
