"""What is said of MATLAB's values that are no arrays of numbers, in every version of its files."""

from explorer.data.formats.base import Candidate, File, unreadable
from explorer.errors import InputError
from explorer.words import quoted

NUMBER_CLASSES = {"double", "single", "logical", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64))}
MAX_DEPTH = 16  # cells and structs within each other
_WITHOUT_DATA = {"string", "datetime", "duration", "calendarDuration", "categorical", "function_handle"}
_EXPORTS = {"table": "table2array(T)", "timetable": "T.Variables", "timeseries": "T.Data", "cell": "cell2mat(T)"}


def object_candidate(name: str, kind: str, numbers: int) -> Candidate:
    """Return an unreadable candidate for a MATLAB object.

    `numbers` counts the values of all the file's objects, because MATLAB stores them together.
    """
    remedy = f"In MATLAB, with T for its name: X = {_EXPORTS.get(kind, 'double(T)')}; save('data.mat', 'X')"
    what = f"a MATLAB {kind}" if kind in {*_WITHOUT_DATA, *_EXPORTS} else f"a MATLAB object of class {quoted(kind)}"
    return unreadable(name, what, remedy, 0 if kind in _WITHOUT_DATA else max(numbers, 1))


def text_candidate(name: str, text: str, file: File) -> Candidate:
    """Return an unreadable candidate for a text variable. Raise for the header of an EEGLAB recording."""
    if name.rpartition(".")[2] != "data":
        return unreadable(name, "text", "Choose an array of numbers.")
    if text.lower().endswith(".fdt") and not file.options.variable:
        raise InputError(
            f"This is an EEGLAB header, and its samples are in {quoted(text)}. In EEGLAB: "
            "EEG = pop_loadset('name.set'); X = EEG.data; save('data.mat', 'X')"
        )
    return unreadable(name, f"only the text {quoted(text)}", "If that names a file with the samples, give that file.")
