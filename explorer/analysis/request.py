"""What was asked for, kept with the result so that a report can say how to get it again."""

import shlex
from dataclasses import dataclass, field, fields
from typing import Any

from explorer.analysis.options import FitOptions
from explorer.data.formats.frames import FrameStyle
from explorer.options import ReadOptions

_SWITCH_FLAGS = {"center": "--no-center", "complex_data": "--complex"}


def _unlike_a_flag(file: str) -> str:
    """A lone hyphen stays, since it means standard input."""
    return f"./{file}" if file.startswith("-") and file != "-" else file


@dataclass(frozen=True)
class Request:
    """`files` is empty for data in memory. `known_spectrum` names the file that that option was read from."""

    files: tuple[str, ...] = ()
    reading: ReadOptions = field(default_factory=ReadOptions)
    frame: FrameStyle | None = None
    known_spectrum: str = "known-spectrum.txt"
    title: str = "the data"  # for data in memory

    def _changed(self, fitting: FitOptions) -> dict[str, Any]:
        """The options that differ from their defaults."""
        changed = {}
        for options in (self.reading, fitting):
            for option in fields(options):
                value = getattr(options, option.name)
                if option.name == "known_spectrum" and value is not None:
                    value = self.known_spectrum
                if value != option.default:
                    changed[option.name] = value
        return changed

    def reproduction(self, fitting: FitOptions) -> str:
        """The command or, for data in memory, the call."""
        changed = self._changed(fitting)
        if not self.files:
            return (
                f"explorer.fit_data({', '.join(['data', *(f'{name}={value!r}' for name, value in changed.items())])})"
            )
        words = ["freedeconv", "fit", *map(_unlike_a_flag, self.files)]
        for name, value in changed.items():
            flag = f"--{value}" if name == "transform" else _SWITCH_FLAGS.get(name, f"--{name.replace('_', '-')}")
            if name == "transform" or isinstance(value, bool):
                words.append(flag)
                continue
            for each in map(str, value if isinstance(value, tuple) else [value]):
                words += [f"{flag}={each}"] if each.startswith("-") else [flag, each]
        return shlex.join(words)
