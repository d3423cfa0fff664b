"""A state's parameters as text. A typed entry and a value in a URL pass the same checks."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import param

from explorer.errors import InputError
from explorer.words import quoted

AtomRows = tuple[tuple[float, float], ...]
MAX_MAGNITUDE = 1e30


@dataclass(frozen=True)
class Fold:
    """Controls that are folded away under a title."""

    title: str
    names: Sequence[str]


class Codec(param.Parameter):
    """A parameter with a notation of its own."""

    def parse(self, text: str) -> Any:
        raise NotImplementedError

    def format(self, value: Any) -> str:
        raise NotImplementedError


class MenuField(param.String):
    """A choice whose options come with the user's file."""


class AtomsField(Codec):
    """Rows of (location, weight), written 1:1,3:1. A plain list of locations, or two columns, can be pasted too."""

    max_atoms, min_location = 200, 0.0

    def parse(self, text: str) -> AtomRows:
        lines = [re.split(r"[,\s]+", line.strip()) for line in re.split(r"[;\n]", re.sub(r"\s*:\s*", ":", text))]
        lines = [cells for line in lines if (cells := [cell.strip("[]()") for cell in line if cell.strip("[]()")])]
        if len(lines) > 1 and ":" not in text and all(len(line) == 2 for line in lines):
            lines = [[":".join(line)] for line in lines]
        entries = [entry for line in lines for entry in line]
        if not 0 < len(entries) <= self.max_atoms:
            raise InputError(f"There are {len(entries):,} atoms. Give from 1 to {self.max_atoms}, such as 1:2, 5:1.")
        rows = tuple(self._row(number, *entry.split(":", 1)) for number, entry in enumerate(entries, start=1))
        if not any(weight for _, weight in rows):
            raise InputError("Every weight is zero. Give at least one above 0.")
        return rows

    def _row(self, number: int, location: str, weight: str = "1") -> tuple[float, float]:
        return (
            parse_number(location, f"The location of atom {number}", (self.min_location, MAX_MAGNITUDE)),
            parse_number(weight, f"The weight of atom {number}", (0, MAX_MAGNITUDE)),
        )

    def format(self, value: AtomRows) -> str:
        return ",".join(f"{format_number(location)}:{format_number(weight)}" for location, weight in value)


class SignedAtomsField(AtomsField):
    max_atoms, min_location = 30, -MAX_MAGNITUDE


def is_logarithmic(low: float, high: float) -> bool:
    """Return whether a slider between these ends has a logarithmic scale."""
    return low > 0 and high / low > 25


def format_number(value: float) -> str:
    return repr(float(value)).removesuffix(".0").replace("e+", "e")


def parse_number(text: str, name: str, bounds: tuple[float, float], whole: bool = False) -> float:
    plain = text.strip().replace("−", "-")
    plain = plain.replace(",", "" if whole and re.fullmatch(r"\d{1,3}(,\d{3})+", plain) else ".")
    try:
        value = float(Fraction(plain) if re.fullmatch(r"-?\d{1,9}/[1-9]\d{0,9}", plain) else plain)
    except ValueError:
        value = math.nan
    low, high = bounds
    if not low <= value <= high or (whole and value != int(value)) or 0 < abs(value) < 1 / MAX_MAGNITUDE:
        low_text, high_text = (f"{bound:,}" if whole else f"{bound:g}" for bound in bounds)
        span = f"from {low_text} to {high_text}"
        raise InputError(
            f"{name} is {quoted(text) if plain else 'empty'}. Give a {'whole ' if whole else ''}number {span}."
        )
    return int(value) if whole else value


def parse(field: param.Parameter, text: str) -> Any:
    if len(text) > 40_000:
        raise InputError(f"{field.label} is too long. Shorten it.")
    if isinstance(field, Codec):
        return field.parse(text)
    if isinstance(field, param.Number):
        if field.allow_None and not text.strip():
            return None
        return parse_number(text, field.label, field.bounds, isinstance(field, param.Integer))
    if isinstance(field, param.String):
        return text if isinstance(field, MenuField) else text.strip()
    choices = {"1": True, "0": False} if isinstance(field, param.Boolean) else {each: each for each in field.objects}
    if text not in choices:
        raise InputError(f"{field.label} is {quoted(text)}. Choose one of: {', '.join(filter(None, choices))}.")
    return choices[text]


def as_text(field: param.Parameter, value: Any) -> str:
    if isinstance(field, Codec):
        return field.format(value)
    if isinstance(value, bool | int):
        return str(int(value))
    return "" if value is None else value if isinstance(value, str) else format_number(value)


def choice(label: str, options: Mapping[str, str], **settings: Any) -> param.Selector:
    """Return a menu parameter. `options` maps each value to its label, and the first is the default."""
    return param.Selector(objects={name: value for value, name in options.items()}, label=label, **settings)


class State(param.Parameterized):
    """Parameters that can be read from a URL and written to one. A URL key drops a name's trailing underscore."""

    always_in_url: tuple[str, ...] = ()

    def names(self) -> list[str]:
        return [name for name in type(self).param if name != "name"]

    def text(self, name: str) -> str:
        return as_text(type(self).param[name], getattr(self, name))

    def enter(self, name: str, text: str) -> None:
        setattr(self, name, parse(type(self).param[name], text))

    def sliders(self) -> list[str]:
        """Return the names of the parameters that are shown with a slider."""
        return [name for name in self.names() if getattr(self.param[name], "softbounds", None)]

    def slider_ends(self, name: str) -> tuple[float, float]:
        low, high = self.param[name].softbounds
        return low, high

    def url_keys(self) -> set[str]:
        return {name.rstrip("_") for name in self.names()}

    def reset(self) -> None:
        self.param.update({name: type(self).param[name].default for name in self.names()})

    def to_query(self, also: Collection[str] = ()) -> dict[str, str]:
        changed = [name for name in self.names() if getattr(self, name) != type(self).param[name].default]
        keys = {name: name.rstrip("_") for name in self.names()}
        return {
            key: self.text(name) for name, key in keys.items() if name in (*self.always_in_url, *changed) or key in also
        }

    def load(self, query: Mapping[str, str]) -> list[str]:
        """Set every good value of the query, and return a message for each bad one."""
        errors = []
        for name in self.names():
            if (key := name.rstrip("_")) in query:
                try:
                    self.enter(name, query[key])
                except InputError as error:
                    errors.append(f"The link's {key} was left out. {error}")
        return errors


def seed_field() -> param.Integer:
    return param.Integer(0, bounds=(0, 2**32 - 1), label="Seed")


class ZoomField(Codec):
    """The ends of a zoomed eigenvalue axis, written low:high."""

    def parse(self, text: str) -> tuple[float, ...]:
        ends = tuple(parse_number(end, self.label, (-1e70, 1e70)) for end in text.split(":") if text)
        if ends and (len(ends) != 2 or ends[1] - ends[0] <= 1e-10 * abs(ends[1])):
            raise InputError(f"{self.label} is {quoted(text)}. Give its two ends, as in 3:4.")
        return ends

    def format(self, value: tuple[float, ...]) -> str:
        """Write the ends with four digits more than are needed to tell them apart."""
        digits = 4 + max(math.ceil(math.log10(max(map(abs, value)) / (value[1] - value[0]))), 0) if value else 0
        return ":".join(format_number(float(f"{end:.{digits}g}")) for end in value)
