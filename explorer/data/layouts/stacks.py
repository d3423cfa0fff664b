"""Repeated measurements of one channel matrix."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from explorer.data.formats import files
from explorer.data.layouts.columns import choose_columns
from explorer.data.options import CHOICES, Log, Progress, ReadOptions
from explorer.data.table import Table
from explorer.errors import InputError, check_choice
from explorer.words import counted

STACK_AXES = CHOICES["stack_axis"]


@dataclass(frozen=True, eq=False)
class Stack:
    """`matrices` has the shape (L, receive, transmit)."""

    matrices: np.ndarray
    notes: list[str]
    warnings: list[str]


def _saved_by_matlab(source: files.Source) -> bool:
    if isinstance(source, np.ndarray):
        return False
    with Path(source).open("rb") as file:
        return file.read(6) == b"MATLAB"


def read_stack(source: files.Source, *, progress: Progress = lambda *_: None, **overrides: Any) -> Stack:
    """An array with three axes, or a table that holds `samples` matrices one below the other."""
    options, log = ReadOptions(**overrides), Log()
    stack_axis = options.stack_axis
    content = files.load(source, options, log, progress, stacks=True)
    if isinstance(content, Table):
        choose_columns(content, options, find_index=content.labelled)
        log.notes += content.log.notes
        content = content.whole()
    if content.ndim == 3:
        axis = check_choice(stack_axis or STACK_AXES[_saved_by_matlab(source)], "--stack-axis", STACK_AXES)
        matrices = np.moveaxis(content, -1, 0) if axis == "last" else content
        remedy = f"The measurements were taken along the {axis} axis (--stack-axis)"
    elif content.ndim == 2 and len(content) % (count := options.samples or 1) == 0:
        matrices = content.reshape(count, -1, content.shape[1])
        remedy = "If the table holds several matrices one below the other, give their number with --samples"
    else:
        raise InputError(
            f"An array of shape {content.shape} is not {counted(options.samples or 1, 'channel table')}. "
            "Give an array with three axes, or a table with --samples matrices of equal height."
        )
    reading = f"{counted(len(matrices), 'measurement')} of a {matrices.shape[1]} × {matrices.shape[2]} channel"
    (log.notes if stack_axis or options.samples else log.warnings).append(f"Read as {reading}. {remedy}.")
    return Stack(matrices, log.notes, log.warnings)
