"""The card beside Explore's plot: n and L, and either method A's steps or the what-if answers."""

import asyncio
from collections.abc import Callable
from functools import partial

from explorer.app.background import LiveSimulation
from explorer.app.explore import method, whatif
from explorer.app.explore.captions import closed_form
from explorer.app.explore.sample import Simulated
from explorer.app.explore.state import ExploreState, Setting, Sizes
from explorer.app.server.session import Session
from explorer.app.widgets.chart import Chart
from explorer.app.widgets.components import Box, View
from explorer.app.widgets.form import Form
from explorer.errors import InputError
from explorer.report import nodes
from explorer.report.nodes import button, tag


class SideCard:
    """The card's controls and content. It calls `on_change` after each change that it makes to the state."""

    def __init__(
        self, session: Session, shown: asyncio.Event, state: ExploreState, on_change: Callable[[], None]
    ) -> None:
        self._session, self._state, self._on_change = session, state, on_change
        self._answers = LiveSimulation(session, shown, self._show_answer)
        self._question: tuple[object, ...] = ()
        self._sizes, self._typed_samples = Sizes(), 0
        self._sizes_form = Form(self._sizes, ["n", "samples"], self._on_size_change)
        self._switch, self._method, self._whatif = View(panel=self._choose), View("stack"), Box("stack tight hidden")
        self.view = Box("card detail", self._sizes_form, self._switch, self._method, self._whatif)

    def _on_size_change(self, name: str, _final: bool) -> None:
        """Apply a typed n or L. A new n keeps an L that was typed, and otherwise keeps c."""
        state, before = self._state, (self._state.n, self._state.c)
        if name == "samples" or self._typed_samples == state.samples:
            state.c = self._sizes.ratio()
            self._typed_samples = self._sizes.samples
        state.n = self._sizes.n
        try:
            self._on_change()
        except InputError:
            state.n, state.c = before
            raise

    def _choose(self, panel: str) -> None:
        self._state.load({"panel": panel})
        self._on_change()

    def _build_whatif(self) -> None:
        self._form = Form(self._state, ["snr", "false_alarm", "against", "complex"], lambda *_: self._on_change())
        self._table, self._atoms = View("stack tight"), View()
        self._chart = Chart(self._session, "detection", "small hidden")
        self._whatif.objects = [self._form, self._table, self._chart, self._atoms]

    def show(self, setting: Setting, sample: Simulated | None) -> None:
        state = self._state
        self._sizes.n, self._sizes.samples = state.n, state.samples
        self._sizes_form.refresh()
        names = state.param.panel.names.items()
        self._switch.put(
            nodes.buttons(*(button(name, "panel", key, aria_pressed=key == state.panel) for name, key in names))
        )
        self._method.display(state.panel == "method")
        self._whatif.display(state.panel == "whatif")
        if state.panel == "method":
            self._answers.stop()
            self._question = ()
            self._method.put(method.panel(setting, sample), closed_form(setting))
        else:
            self._ask(setting)

    def _ask(self, setting: Setting) -> None:
        state = self._state
        if not self._whatif.objects:
            self._build_whatif()
        self._form.refresh()
        rest = state.n, state.samples, state.complex, state.snr, state.false_alarm, state.against
        if self._question != (question := (setting, *rest)):
            self._question = question
            self._answers.restart(partial(whatif.answer, whatif.Question(setting.law, *rest)), bool)
            self._whatif.toggle_class("stale", True)
            if self._chart.picture is None:
                self._table.put(tag("p", "Working it out …", cls="muted"))

    def _show_answer(self) -> None:
        self._whatif.toggle_class("stale", False)
        if self._answers.error:
            self._table.put(nodes.refusal(self._answers.error))
            return
        answer = self._answers.results[0]
        self._table.put(*answer.detection)
        self._atoms.put(answer.atoms)
        self._chart.forget_view()
        self._chart.show(answer.picture)
