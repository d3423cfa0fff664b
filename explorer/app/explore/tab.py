"""Explore: from a control that moved to the parts of the page that must follow."""

import asyncio
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import parse_qsl

import numpy as np

from explorer.app.explore import captions, sample, whatif
from explorer.app.explore.density import DensityPlot
from explorer.app.explore.diagram import Diagram
from explorer.app.explore.formula import closed_form
from explorer.app.explore.snippet import python_snippet
from explorer.app.explore.state import LAYERS, LESSONS, MOST_PINS, ExploreState
from explorer.app.explore.sweep import sweep, sweep_path
from explorer.app.live import Live
from explorer.app.server.visitor import Visitor
from explorer.app.tab import Tab
from explorer.app.widgets.chart import Chart
from explorer.app.widgets.components import Box, View
from explorer.app.widgets.fields import LARGEST
from explorer.app.widgets.form import Fold, Form
from explorer.errors import InputError
from explorer.pages import nodes
from explorer.pages.nodes import button, tag
from explorer.plots import histogram
from explorer.theory.law import COVARIANCE, largest_ratio

_QUICK_DRAG = 0.12  # seconds between steps
_MORE = Fold("More settings", ["model", "complex", "moments", "recovery", "pool", "seed", "lower", "logx", "logy"])


class ExploreTab(Tab):
    state: ExploreState

    def __init__(self, visitor: Visitor, open_example: Callable[[str], None]) -> None:
        super().__init__(visitor)
        self.state, self._open_example = ExploreState(), open_example
        self._draws, self._answers = (
            Live(visitor, self.shown, self._show_draws),
            Live(visitor, self.shown, self._show_answers),
        )
        self._sweeping: asyncio.Task[None] | None = None
        self._simulated: tuple[Any, ...] = ()
        self._last_answers: list[str] = []
        self._updated = 0.0

    def load(self, query: Mapping[str, str]) -> list[str]:
        """A lesson comes first, and the rest of the query on top of it."""
        state = self.state
        state.reset()
        preset = dict(parse_qsl(LESSONS.get(query.get("lesson", ""), {}).get("query", "")))
        complaints = state.load(preset | dict(query))
        try:
            self._setting = state.setting.changed_to(state.setting)
        except InputError as error:
            state.model = COVARIANCE
            self._setting = state.setting
            complaints.append(f"The link's model was left out. {error}")
        return complaints

    def to_query(self) -> dict[str, str]:
        """What a lesson sets is always written, or a return to the default would be lost."""
        preset = dict(parse_qsl(LESSONS.get(self.state.lesson, {}).get("query", "")))
        return self.state.to_query(also=preset)

    def build(self) -> Box:
        visitor, state = self.visitor, self.state
        self._form = Form(state, ["lesson", "c", "p", "lambda_", "sigma2", "atoms", _MORE], self._edited)
        self._density, self._diagram = DensityPlot(state), Diagram(state)
        self._upper, self._lower = Chart(visitor, "density", on_toggle=self._toggle), Chart(visitor, "splitting", "low")
        self._upper.on_drag, self._lower.on_tap = ("atoms", self._dragged), self._picked
        self._lesson, self._sentence, self._facts, self._whatif = (
            View("stack"),
            View("sentence fixed"),
            View("stack"),
            View(),
        )
        self._buttons = View(
            pause=self._draws.toggle, redraw=self._redraw, pin=self._pin, sweep=self._sweep, python=self._copy
        )
        heading, self._size = View(), Form(state, ["n"], self._edited)
        heading.put(tag("h2", "What if"))
        self._update()
        return Box(
            "tab",
            Box("card", self._form),
            Box("card picture", self._lesson, self._upper, self._lower, self._sentence, self._buttons),
            Box(
                "card detail", Box("stack columns", Box("stack tight", heading, self._size, self._whatif), self._facts)
            ),
        )

    def show_view(self, query: Mapping[str, str]) -> None:
        self.load(query)
        self._form.forget_errors()
        self._size.forget_errors()
        self._size.refresh()
        self._density.forget_axes()
        self._edited("", True)

    def _edited(self, name: str, final: bool) -> None:
        self._stop_sweep()
        if name == "lesson" and (example := LESSONS.get(self.state.lesson, {}).get("example")):
            self.state.lesson = ""
            self._update()
            self._open_example(example)
        elif name == "lesson" and self.state.lesson:
            self.show_view({"lesson": self.state.lesson})
        else:
            self._update(final)

    def _update(self, final: bool = True) -> None:
        """`final` is false during a drag, when the axes and the URL hold still."""
        state = self.state
        if state.setting != self._setting:
            self._setting = self._setting.changed_to(state.setting)
        setting = self._setting
        if self._simulated != (simulated := (setting, state.n, state.complex, state.seed)):
            self._simulated = simulated
            self._draws.restart(sample.drawer(state, setting), histogram.has_converged, speed_up=True)
            self._answers.restart(partial(whatif.answers, setting.law, state.n, state.samples, state.complex), bool)
        self._density.show_law(setting)
        self._show_sample()
        if final:
            self._density.fit_axes()
            typical = state.lambda_ * max(location for location, _ in state.atoms) / 2
            self._form.refresh(sigma2=[0, 2 * 100.0 ** round(np.log10(typical or 1) / 2)])
            self._lesson.put(captions.lesson(state.lesson) if state.lesson else None)
            self._lesson.display(bool(state.lesson))
            self.visitor.on_settled()
        self._upper.show(self._density.picture)
        # After a lone step the browser paints the main plot while the rest is worked out. In a quick drag, two frames
        # for each step would only fall behind.
        before, self._updated = self._updated, time.monotonic()
        if final or self._updated - before < _QUICK_DRAG:
            self._show_surroundings(final)
        else:
            self.visitor.start(self.visitor.frame(partial(self._show_surroundings, final)))

    def _show_surroundings(self, final: bool) -> None:
        shared = self._upper.drawing.figure.x_range
        self._lower.show(self._diagram.picture(self._setting, (shared.start, shared.end), final), shared)
        self._show_answers()
        self._show_captions()

    def _show_draws(self) -> None:
        self._show_sample()
        self._upper.show(self._density.picture)
        self._show_captions()

    def _show_sample(self) -> None:
        self._sample = sample.summarise(self.state, self._draws.results) if self._draws.results else None
        self._density.show_sample(self._setting, self._sample)

    def _show_captions(self) -> None:
        state, setting, draws, simulated = self.state, self._setting, self._draws, self._sample
        self._sentence.put(*captions.sentence(state, setting, simulated, self._density.peak_is_cut))
        self._facts.put(closed_form(setting), captions.moments_table(setting, simulated))
        self._buttons.put(
            nodes.buttons(
                button("Stop" if self._sweeping else "▶ Sweep c", "sweep"),
                button("Pin", "pin", title="Keep this curve for comparison"),
                draws.pause_button(),
                button("Redraw", "redraw"),
                button("Copy as Python", "python"),
                tag("span", draws.status, cls="muted"),
            )
        )

    def _show_answers(self) -> None:
        if fresh := self._answers.results:
            self._last_answers = [f"At this c, L = {self.state.samples:,} observations.", *fresh[0]]
        sizes, *lines = self._last_answers or [""]
        body = tag("div", tag("p", sizes, cls="muted"), nodes.bullets(lines), cls=None if fresh else "stale")
        self._whatif.put(tag("section", nodes.refusal(self._answers.error) if self._answers.error else body))

    def _toggle(self, key: str) -> None:
        if key in LAYERS:
            self.state.show ^= {key}
        self.state.pins = tuple(pin for i, pin in enumerate(self.state.pins) if key != f"pin{i}")
        self._update()

    def _pin(self, _value: str) -> None:
        self.state.pins = (*(pin for pin in self.state.pins if pin != self._setting), self._setting)[-MOST_PINS:]
        self._update()

    def _redraw(self, _value: str) -> None:
        self.state.seed, self._draws.paused = (self.state.seed + 1) % 2**32, False
        self._update()

    def _copy(self, _value: str) -> None:
        self.visitor.copy("Python code", python_snippet(self.state, len(self._draws.results)))

    def _picked(self, _x: float, c: float) -> None:
        if self.state.lower == "support":
            self._stop_sweep()
            self._move_c(float(f"{np.clip(c, 1e-4, 100):.3g}"), True)

    def _move_c(self, c: float, final: bool) -> None:
        self.state.c = min(c, largest_ratio(self._setting.signal, self.state.model))
        self._sweeping = None if final else self._sweeping
        self._form.forget_errors()
        self._form.refresh()
        self._update(final)

    def _dragged(self, row: int, x: float) -> None:
        """The row after the last of the list is the share 1 − p at σ²."""
        state, rows = self.state, list(self.state.atoms)
        if row == len(rows):
            name, value = "sigma2", x
        else:
            name, value = "atoms", (x - state.sigma2) / state.lambda_
        value = float(f"{min(value, LARGEST):.3g}") if value > 1 / LARGEST else 0.0
        changed = value if name == "sigma2" else (*rows[:row], (value, rows[row][1]), *rows[row + 1 :])
        self._form.submit(name, changed)

    def _stop_sweep(self) -> None:
        if self._sweeping:
            self._sweeping.cancel()
        self._sweeping = None

    def _sweep(self, _value: str) -> None:
        if self._sweeping:
            self._edited("", True)
            return
        path = sweep_path(self._setting)
        self._density.fit_axes([replace(self._setting, c=c) for c in (path[0], path[len(path) // 2])])
        self._sweeping = self.visitor.start(sweep(self.visitor, path, self._move_c))
