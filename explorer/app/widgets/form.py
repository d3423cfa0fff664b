"""Controls for a state's parameters, made from their declarations."""

import json
from collections.abc import Callable, Collection, Sequence
from typing import Any

import param

from explorer.app.widgets.components import Component, Message, script
from explorer.app.widgets.fields import AtomsField, Fold, MenuField, State, as_text, is_logarithmic
from explorer.errors import InputError


def _describe(state: State, item: str | Fold) -> dict[str, Any]:
    """Return a control's description for form.js. Soft bounds give a slider, logarithmic if they are far apart."""
    if isinstance(item, Fold):
        return {"fold": item.title, "fields": [_describe(state, name) for name in item.names]}
    field = type(state).param[item]
    about, _, placeholder = (field.doc or "").partition(" Empty: ")
    common = {"name": item, "label": field.label, "help": about}
    if isinstance(field, AtomsField):
        return common | {"kind": "atoms"}
    if isinstance(field, param.Boolean):
        return common | {"kind": "check"}
    if isinstance(field, MenuField):
        return common | {"kind": "select", "options": [], "wide": True}
    if isinstance(field, param.Selector):
        options = [[value, label] for label, value in field.names.items()]
        return common | {"kind": "select", "options": options, "wide": max(len(label) for _, label in options) > 14}
    if ends := getattr(field, "softbounds", None):
        return common | {
            "kind": "slider",
            "ends": ends,
            "log": is_logarithmic(*ends),
            "whole": isinstance(field, param.Integer),
        }
    return common | {"kind": "text", "placeholder": placeholder.rstrip(".")}


class Form(Component):
    """Controls that call `on_change(name, final)` after each good entry. `final` is false in the middle of a drag.

    An `InputError` from the entry or from `on_change` is shown beside the control, and the state keeps its last value.
    """

    fields = param.String()
    state = param.String()
    _esm = script("form")

    def __init__(self, source: State, layout: Sequence[str | Fold], on_change: Callable[[str, bool], None]) -> None:
        super().__init__("form", self._edited, fields=json.dumps([_describe(source, item) for item in layout]))
        self._source, self._on_change, self._seen = source, on_change, 0
        self._names = [name for item in layout for name in (item.names if isinstance(item, Fold) else [item])]
        self._errors: dict[str, str] = {}
        self._hidden: Collection[str] = ()
        self._ranges: dict[str, Any] = {}
        self._editing = False
        self.refresh()

    def _edited(self, message: Message) -> None:
        if (name := message.get("name")) in self._names:
            self._seen = message.get("number", 0)
            self._enter(name, str(message.get("value")), bool(message.get("final")))

    def submit(self, name: str, value: Any) -> None:
        """Enter a value as if the user had typed it."""
        self.type(name, as_text(self._source.param[name], value))

    def type(self, name: str, text: str) -> None:
        self._enter(name, text, True)

    def _enter(self, name: str, text: str, final: bool) -> None:
        before, had_errors, self._editing = getattr(self._source, name), bool(self._errors), True
        try:
            self._errors.pop(name, None)
            self._source.enter(name, text)
            self._on_change(name, final)
        except InputError as error:
            setattr(self._source, name, before)
            self._errors[name] = error.with_flags
        finally:
            self._editing = False
            if final or had_errors or self._errors:
                self.refresh()
            else:  # in a drag the page shows the value already, and a message is quicker than a parameter
                self.send_message(seen=self._seen)

    def reveal(self, name: str) -> None:
        """Unfold a control, and put the cursor in it."""
        self.send_message(reveal=name)

    def forget_errors(self) -> None:
        self._errors.clear()

    def refresh(self, hidden: Collection[str] | None = None, **ranges: Any) -> None:
        """Show the state's values. `ranges` replaces a slider's ends or a menu's options."""
        self._hidden = self._hidden if hidden is None else hidden
        self._ranges |= ranges
        if not self._editing:
            values = {name: self._source.text(name) for name in self._names}
            shown = {"errors": self._errors, "hidden": list(self._hidden), "ranges": self._ranges, "seen": self._seen}
            self.state = json.dumps({"values": values} | shown)
