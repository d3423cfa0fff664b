"""What is said to the user beside a result. Code goes by a note's kind, and never looks inside its sentence."""

from collections.abc import Iterable
from typing import Any, NamedTuple


class Remedy(NamedTuple):
    """The page makes a button of it. `option` is a keyword of `fit_data`."""

    label: str
    option: str
    value: Any


class Note(str):
    """A sentence, which serves wherever text does. It is a warning or not by the list that it stands in."""

    kind: str
    remedy: Remedy | None

    def __new__(cls, text: str, kind: str = "", remedy: Remedy | None = None) -> "Note":
        note = super().__new__(cls, text)
        note.kind, note.remedy = kind, remedy
        return note


def kind_of(note: str) -> str:
    return note.kind if isinstance(note, Note) else ""


def without(notes: Iterable[str], *kinds: str) -> list[str]:
    return [note for note in notes if kind_of(note) not in kinds]
