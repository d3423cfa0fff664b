"""The buttons beside a warning or a refusal."""

import csv
import io

from explorer.app.fit.state import FitState, controls_named
from explorer.app.widgets.fields import as_text
from explorer.notes import Note, Remedy
from explorer.report.nodes import Node, button

MAX_BUTTONS = 3


def to_controls(message: str) -> list[Node]:
    """Where only the user knows the value, a button unfolds the control and puts the cursor in it."""
    return [
        button(f"Set “{FitState.param[name].label}”", "reveal", name) for name in controls_named(message)[:MAX_BUTTONS]
    ]


def remedy_text(state: FitState, remedy: Remedy) -> str:
    """What is typed into the control. Columns are left out on top of those that are already."""
    if remedy.option != "drop":
        return as_text(FitState.param[remedy.option], remedy.value)
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(dict.fromkeys([*state.reading().drop, *remedy.value]))
    return line.getvalue()


def buttons_for(state: FitState, warning: str, place: int) -> list[Node]:
    """A remedy's button sends the place of its warning."""
    remedy = warning.remedy if isinstance(warning, Note) else None
    if remedy and remedy_text(state, remedy) != state.text(remedy.option):
        return [button(remedy.label, "remedy", place)]
    return to_controls(warning)
