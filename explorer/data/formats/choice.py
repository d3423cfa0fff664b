"""Choosing the array that holds the data. If the file does not show which it is, the user is asked."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from explorer.data import limits
from explorer.data.formats import names, parts
from explorer.data.formats.base import Candidate, ChoiceNeeded
from explorer.data.table import Table, as_table
from explorer.data.text.headers import evenly_spaced, is_sorted, monotone
from explorer.errors import InputError
from explorer.notes import Log
from explorer.options import ReadOptions
from explorer.words import listed, quoted

SHORT_LIST = 6  # values; so few are settings if they stand beside an array that is...
FAR_LARGER = 8  # ...this many times their size
NARROW = 4  # columns: coordinates, and perhaps a number for each sensor
SHORTEST_LONE_AXIS = 8  # fewer values in even steps, with nothing beside them, are a typed example
LONGEST_INSPECTED = 10**7  # values of a vector that is loaded only to see what it is
ROUNDED_ZERO = 1e-5  # of the largest eigenvalue: how far below zero the smallest may lie
_PART = "a real or imaginary part"


@dataclass
class _Entry:
    """A candidate as it is listed to the user.

    `excluded_as` describes it if it cannot be the data, and `doubtful_as` if it only looks unlikely.
    """

    number: int
    name: str
    candidate: Candidate
    never: str = ""
    doubt: str = ""

    def __str__(self) -> str:
        if self.candidate.unreadable:
            return f"{quoted(self.name)} ({self.candidate.unreadable})"
        about = [" × ".join(map(str, self.candidate.shape)), self.never or self.doubt]
        return f"{self.number} = {quoted(self.name)} ({', '.join(filter(None, about))})"


def _vector(candidate: Candidate) -> np.ndarray:
    return as_table(candidate.load()).whole().ravel()


def _judge_vector(entry: _Entry, largest: int, stacks: bool) -> None:
    size = entry.candidate.size
    if names.says_axis(entry.name):
        entry.never = "an axis or index"
    elif size <= SHORT_LIST and FAR_LARGER * size < largest:
        entry.never = "a few settings"
    elif size > LONGEST_INSPECTED:
        entry.doubt = "one long signal"
    else:
        values = _vector(entry.candidate)
        known = values[np.isfinite(values)].real
        if evenly_spaced(values) and not names.says_eigenvalues(entry.name):
            entry.never = "an axis or index"
        elif stacks or size > limits.VARIABLES or known.size < 2 or known.min() < -ROUNDED_ZERO * known.max():
            entry.doubt = "a single signal"


def _judge(entry: _Entry, largest: int, stacks: bool) -> None:
    candidate, sides = entry.candidate, entry.candidate.sides
    if candidate.unreadable:
        entry.doubt = candidate.unreadable
    elif candidate.size < 2:
        entry.never = "one number" if candidate.size else "empty"
    # The entries of a channel matrix are gains, so with `stacks` that name does not count against it.
    elif names.says_settings(entry.name, anywhere=len(sides) == 1 or min(sides) <= NARROW, gains=not stacks):
        entry.never = "positions, gains or settings"
    elif len(sides) > 3:
        entry.doubt = "more than three axes"
    elif len(sides) == 1:
        _judge_vector(entry, largest, stacks)


def _stands_alone(entry: _Entry, options: ReadOptions) -> bool:
    """Return whether a file's only array goes on to the layouts, whose errors are more specific."""
    candidate = entry.candidate
    if not entry.never or candidate.size < 2 or options.layout:
        return True
    if len(candidate.sides) > 1 or candidate.size > LONGEST_INSPECTED:
        return False
    # The layouts judge a table's columns by their headers.
    return candidate.size < SHORTEST_LONE_AXIS or isinstance(candidate.load(), Table)


def _entries(candidates: list[Candidate], options: ReadOptions, log: Log) -> list[_Entry]:
    readable = [candidate for candidate in candidates if not candidate.unreadable]
    joined = parts.joined_arrays(readable, options, log) if readable else {}
    every = [*readable, *joined.values(), *(candidate for candidate in candidates if candidate.unreadable)]
    uses = Counter(candidate.name for candidate in every)
    entries = [
        _Entry(number, each.name if uses[each.name] == 1 else f"{each.name} ({number})", each)
        for number, each in enumerate(every, start=1)
    ]
    for pair in joined:
        for place in pair:
            entries[place].never = _PART
    return entries


def _plausible(entries: list[_Entry], stacks: bool) -> list[_Entry]:
    def is_minor(candidate: Candidate) -> bool:
        return candidate.minor or (len(candidate.sides) == 3 and not stacks)

    found = [entry for entry in entries if not entry.never and not entry.doubt]
    major = max((entry.candidate.size for entry in found if not is_minor(entry.candidate)), default=0)
    return [entry for entry in found if not is_minor(entry.candidate) or entry.candidate.size >= major]


def _by_size(entries: list[_Entry]) -> list[_Entry]:
    return sorted(entries, key=lambda entry: -entry.candidate.size)


def _ask(cause: str, offered: list[_Entry], entries: list[_Entry]) -> InputError:
    choices = [entry for entry in offered if not entry.candidate.unreadable]
    message = f"{cause}. Choose with --variable: {listed([str(entry) for entry in choices], 12)}."
    if unread := [str(entry) for entry in _by_size(entries) if entry.candidate.unreadable]:
        message += f" Not read: {listed(unread, 3)}."
    return ChoiceNeeded(message, [entry.name for entry in choices])


def _nothing_fits(entries: list[_Entry]) -> InputError:
    held = listed([str(entry) for entry in _by_size(entries)])
    message = f"Nothing in the file looks like snapshots, a covariance matrix or eigenvalues. It holds {held}. "
    choices = [entry.name for entry in entries if entry.candidate.size > 1 and not entry.candidate.unreadable]
    if not choices:
        return InputError(message + "Save the data as a plain numeric array.")
    return ChoiceNeeded(message + "Give the file with the data, or name one of these with --variable.", choices)


def _lacks_evidence(entry: _Entry, entries: list[_Entry]) -> bool:
    """Return whether a vector among other arrays is neither sorted nor named as eigenvalues."""
    if len(entry.candidate.sides) != 1 or names.says_eigenvalues(entry.name):
        return False
    in_order = is_sorted(_vector(entry.candidate))
    return not in_order and any(other.candidate.size > SHORT_LIST for other in entries if other is not entry)


def _only_one(entries: list[_Entry], options: ReadOptions, stacks: bool) -> _Entry:
    arrays = [entry for entry in entries if entry.candidate.size > 1] or entries
    if len(arrays) == 1 and _stands_alone(arrays[0], options):
        return arrays[0]
    plausible = _plausible(entries, stacks)
    if len(plausible) > 1:
        raise _ask("The file holds several tables", plausible, entries)
    if not plausible:
        if (largest := _by_size(entries)[0]).candidate.unreadable and largest.candidate.size:
            return largest  # whose refusal says how to export it
        raise _nothing_fits(entries)
    chosen = plausible[0]
    if larger := [entry for entry in _by_size(entries) if entry.doubt and entry.candidate.size > chosen.candidate.size]:
        cause = f"{quoted(chosen.name)} could be the data, but {quoted(larger[0].name)} is larger"
        raise _ask(cause, [chosen, *larger], entries)
    if _lacks_evidence(chosen, entries):
        raise _ask(f"Nothing shows that {quoted(chosen.name)} holds eigenvalues", [chosen], entries)
    return chosen


def choose(candidates: list[Candidate], options: ReadOptions, log: Log, stacks: bool) -> Candidate:
    """Return the candidate named with --variable, or else the only plausible one.

    `stacks` asks for channel matrices.
    """
    entries, wanted = _entries(candidates, options, log), options.variable
    by_name = {str(entry.number): entry for entry in entries} | {entry.name: entry for entry in entries}
    if wanted in by_name:
        return by_name[wanted].candidate
    entries = [entry for entry in entries if entry.never != _PART]
    largest = max(entry.candidate.size for entry in entries)
    for entry in entries:
        _judge(entry, largest, stacks)
    if wanted:
        raise _ask(f"Nothing in the file is called {quoted(wanted)}", _plausible(entries, stacks) or entries, entries)
    chosen = _only_one(entries, options, stacks)
    others = [entry for entry in _by_size(entries) if entry is not chosen]
    if passed := [quoted(entry.name) for entry in others if not entry.candidate.unreadable]:
        log.notes.append(f"Took {quoted(chosen.name)} as the data, and not {listed(passed)} (--variable).")
    if unread := [str(entry) for entry in others if entry.candidate.unreadable]:
        log.notes.append(f"Not read: {listed(unread)}.")
    return chosen.candidate


def axis_vectors(candidates: list[Candidate], shape: tuple[int, ...]) -> dict[str, np.ndarray]:
    """Return the monotone vectors that are as long as one axis of an array."""
    fitting = [each for each in candidates if len(each.sides) == 1 and each.size in shape and not each.unreadable]
    vectors = {each.name: _vector(each) for each in fitting}
    return {name: values for name, values in vectors.items() if np.isrealobj(values) and monotone(values)}
