"""The Applications tab: the paper's studies, filling in run by run."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import param

from explorer.app.live import Live
from explorer.app.server.visitor import Visitor
from explorer.app.tab import Tab
from explorer.app.widgets.chart import Chart
from explorer.app.widgets.components import Box, View
from explorer.app.widgets.fields import State, choice
from explorer.app.widgets.form import Form
from explorer.pages import nodes
from explorer.pages.nodes import button, tag
from explorer.plots.studies import study_picture
from explorer.studies.catalogue import STUDIES
from explorer.studies.study import SPREAD, Setting, seeded_run, stacked

_MOST_FIGURES = 3


def _field(setting: Setting) -> param.Number:
    kind, ends = param.Integer if isinstance(setting.low, int) else param.Number, (setting.low, setting.high)
    return kind(setting.default, bounds=ends, softbounds=ends, label=setting.label)


class _Common(State):
    study = choice("Study", {key: study.title for key, study in STUDIES.items()})
    runs = param.Integer(40, bounds=(2, 400), label="Runs")
    study_seed = param.Integer(0, bounds=(0, 2**32 - 1), label="Seed")


# Each study keeps its own values, under names such as powers_samples.
_NAMES = {key: {setting.name: f"{key}_{setting.name}" for setting in study.settings} for key, study in STUDIES.items()}
_FIELDS = {_NAMES[key][setting.name]: _field(setting) for key, study in STUDIES.items() for setting in study.settings}
ApplicationsState = type("ApplicationsState", (_Common,), _FIELDS)


class ApplicationsTab(Tab):
    state: _Common

    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor)
        self.state, self._live = ApplicationsState(), Live(visitor, self.shown, self._show)

    def build(self) -> Box:
        self._form = Form(self.state, ["study", *_FIELDS, "runs", "study_seed"], lambda _, final: self._restart(final))
        self._charts = [Chart(self.visitor, f"study-{i + 1}", "hidden") for i in range(_MOST_FIGURES)]
        self._about, self._verdict = View(reset=self._reset), View("sentence")
        self._status = View(pause=self._live.toggle)
        self._restart(True)
        picture = Box("card picture", self._verdict, Box("figures", *self._charts), self._status)
        return Box("tab two", Box("card", self._form, self._about), picture)

    @property
    def _settings(self) -> Mapping[str, float]:
        return {name: getattr(self.state, field) for name, field in _NAMES[self.state.study].items()}

    def _reset(self, _value: str) -> None:
        study = STUDIES[self.state.study]
        self.state.param.update({_NAMES[study.key][name]: value for name, value in study.defaults.items()})
        self._form.forget_errors()
        self._restart(True)

    def _restart(self, final: bool) -> None:
        state, study = self.state, STUDIES[self.state.study]
        self._form.refresh(hidden=_FIELDS.keys() - _NAMES[study.key].values())
        back = button("Use the paper's settings", "reset", enabled=self._settings != study.defaults)
        self._about.put(tag("p", study.blurb), tag("p", back))
        self._live.paused = False
        draw = partial(seeded_run, study, dict(self._settings), state.study_seed)
        self._live.restart(draw, lambda runs: len(runs) >= state.runs)
        self._show()
        if final:
            self.visitor.on_settled()

    def _show(self) -> None:
        live, done = self._live, len(self._live.results)
        figures, sentence = (
            STUDIES[self.state.study].summarise(dict(self._settings), stacked(live.results)) if done else ([], "")
        )
        waiting = tag("p", "Cancelled." if live.paused else "Running …", cls="muted")
        self._verdict.put(
            nodes.refusal(live.error) if live.error else tag("p", sentence, cls="answer") if done else waiting
        )
        for i, chart in enumerate(self._charts):
            if done:
                chart.show(study_picture(figures[i], f"study-{i + 1}") if i < len(figures) else None)
            elif chart.picture and "hidden" not in chart.css_classes:
                chart.show(replace(chart.picture))  # the same axes, with no data
        label = (
            f"{done} of {self.state.runs} simulated runs. Bands hold the {SPREAD[0]}th to the {SPREAD[1]}th percentile."
        )
        cancel = button("Continue" if live.paused else "Cancel", "pause", enabled=not live.finished)
        self._status.put(nodes.buttons(cancel, *nodes.progress(label, done / self.state.runs)))
