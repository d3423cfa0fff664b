"""Fit data: from a file or an example, through a worker process, to the answer."""

import json
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import partial

from explorer.analysis.correct import Corrected
from explorer.analysis.request import Request
from explorer.analysis.result import Analysis, ChannelAnalysis
from explorer.app.fit import jobs, remedies
from explorer.app.fit.arrangement import Arrangement
from explorer.app.fit.state import AVERAGING, LAYOUT, FitState, with_control_names
from explorer.app.fit.to_explore import explore_query
from explorer.app.fit.upload import Upload
from explorer.app.saved.fit_report import report_html
from explorer.app.server.visitor import Visitor
from explorer.app.tab import Tab
from explorer.app.widgets.components import Box, View
from explorer.app.widgets.form import Form
from explorer.app.work import Work
from explorer.data.formats.files import ChoiceNeeded, Source, paths_of
from explorer.errors import InputError
from explorer.notes import Note
from explorer.options import ReadOptions
from explorer.report import export, nodes, sections
from explorer.report.nodes import Node, button, tag
from explorer.report.plots.picture import Picture
from explorer.studies.examples import EXAMPLES

_NOT_FOR_CHANNELS = {"method", "compare", "atoms", "known_spectrum", "false_alarm_rate", "weighting", "corrections"}
_NOT_FOR_CHANNELS |= {*AVERAGING.names, "time_series"}
_ONLY_FOR_THE_FIT = {"method", "compare", "atoms", "users", "equal_weights", "weighting"}
_VIEWS = {"sources": "Sources", "spectrum": "Spectrum"}
_RECORD = "fit.json"
FEW_SOURCES = 12  # with more, the spectrum's shape says more than they do


class FitTab(Tab):
    state: FitState

    def __init__(self, visitor: Visitor, open_in_explore: Callable[[Mapping[str, str]], None]) -> None:
        super().__init__(visitor)
        self.state, self._open_in_explore = FitState(), open_in_explore
        self._source: Source = ""
        self._title, self._example, self._tables = "", next(iter(EXAMPLES)), list[str]()
        self._read: tuple[dict[str, str], Corrected] | None = None
        self._chosen_view = ""
        self._result: Analysis | ChannelAnalysis | None = None
        self._pictures: dict[str, Picture] = {}

    def load(self, query: Mapping[str, str]) -> list[str]:
        if (example := query.get("example", next(iter(EXAMPLES)))) not in EXAMPLES:
            return [f"The link's example was left out. Choose one of: {', '.join(EXAMPLES)}."]
        self._example = example
        return []

    def to_query(self, also: Collection[str]) -> dict[str, str]:
        written = self._example in list(EXAMPLES)[1:] or (self._example and "example" in also)
        return {"example": self._example} if written else {}

    def refresh(self) -> None:
        self.take_example(self._example)

    def build(self) -> Box:
        self._work = Work(self.visitor, self._refused, reveal=self._reveal)
        self._work.when_cancelled = "Cancelled. Change a setting or choose data to start again."
        self._upload = Upload(self.visitor, self._work.follow_upload, self._take, self._work.refuse)
        self._work.on_cancel = self._upload.cancel
        self._form = Form(self.state, LAYOUT, self._edited)
        self._examples = View(example=self.take_example)
        self._answer = View("stack tight", remedy=self._apply_remedy, reveal=self._reveal)
        self._charts = Arrangement(self.visitor, partial(self._form.submit, "slice"))
        self._views = View("stack", view=self._choose_view, corrections=partial(self._form.submit, "corrections"))
        saves = {
            name: partial(self._save, name)
            for name in ("json", "report", "atoms", "eigenvalues", "cleaned", "variables", "explore")
        }
        self._detail = View("stack columns", **saves)
        if not self.resume():
            self.take_example(self._example)
        return Box(
            "tab roomy",
            Box("card", self._upload, self._examples, self._form),
            Box(
                "card picture",
                self._work.view,
                self._charts.slices,
                self._answer,
                self._views,
                *self._charts.views.values(),
            ),
            Box("card detail", self._detail),
        )

    def take_example(self, key: str) -> None:
        if example := EXAMPLES.get(key):
            self.state.model = example.model
            self._take(f"Simulated: {example.truth}", example.data(), key)

    def _take(self, title: str, source: Source, example: str = "", settings: Mapping[str, str] | None = None) -> None:
        """Overrides belong to one file, so they do not carry over to the next."""
        self._work.stop()
        self._upload.keep_only(source)
        state = self.state
        kept = {
            "method": state.method,
            "compare": state.compare,
            "model": state.model if example or not self._example else "covariance",
        }
        state.reset()
        state.param.update(kept)
        if example:
            state.param.update(EXAMPLES[example].orientation)
        self._title, self._source, self._example, self._read, self._tables = title, source, example, None, []
        choices = (button(each.title, "example", key, aria_pressed=key == example) for key, each in EXAMPLES.items())
        self._examples.put(tag("p", "Simulated examples", cls="muted"), nodes.buttons(*choices))
        self._charts.forget_views()
        self._chosen_view = ""
        self._form.forget_errors()
        state.load(settings or {})
        self._tables = [state.variable] if state.variable else []
        self.visitor.remember("" if example else title)
        self.visitor.on_settled()
        self._fit()

    def _note_down(self) -> None:
        """What `resume` needs. It is on disk, because another server process may get the next connection."""
        folder = self.visitor.locker.path
        files = [str(path.relative_to(folder)) for path in paths_of(self._source)]
        record = {
            "title": self._title,
            "files": files,
            "example": self._example,
            "settings": self.state.to_query(self.state.url_keys()),
        }
        with suppress(OSError):  # a full disk must not stop the fit of an example
            (self.visitor.locker.opened() / _RECORD).write_text(json.dumps(record), encoding="utf-8")

    def resume(self) -> bool:
        """Go on where the page was when it lost its connection, if the visitor's folder tells."""
        folder = self.visitor.locker.path
        try:
            record = json.loads((folder / _RECORD).read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return False
        paths, example = [folder / name for name in record["files"]], record["example"]
        source = EXAMPLES[example].data() if example else paths if len(paths) > 1 else paths[0]
        self._take(record["title"], source, example, record["settings"])
        return True

    def _refresh_form(self) -> None:
        model = self.state.model
        hidden = _NOT_FOR_CHANNELS if model == "capacity" else {"stack_axis"}
        hidden = (
            hidden
            | ({"users", "equal_weights"} if model != "cdma" else set())
            | (set() if self._tables else {"variable"})
        )
        if not self.state.slice and not (self._read and self._read[1].by_slice):
            hidden = hidden | {"slice"}
        self._form.refresh(hidden, variable=[["", "Choose …"], *([name, name] for name in self._tables)])

    def _edited(self, name: str, _final: bool) -> None:
        if name in ("fft", "variable"):  # the slices are then others
            self.state.slice = None
        self._fit()

    def _fit(self) -> None:
        options, reading = self.state.fitting(), self.state.reading()
        settings = {name: self.state.text(name) for name in self.state.names() if name not in _ONLY_FOR_THE_FIT}
        self._refresh_form()
        self._note_down()

        async def work() -> None:
            names = tuple(path.name for path in paths_of(self._source))
            request = Request(names, ReadOptions(**reading), title="a simulated example")
            if options.model == "capacity":
                found = await self._work.call(
                    partial(jobs.capacity, self._source, reading, options, request), reports=True
                )
            else:
                if not self._read or self._read[0] != settings:
                    same_stack = self._read and self._read[0] | {"slice": settings["slice"]} == settings
                    by_slice, self._read = self._read[1].by_slice if self._read and same_stack else None, None
                    read = partial(jobs.read, self._source, reading, options, by_slice)
                    self._read = settings, await self._work.call(read, reports=True)
                found = await self._work.call(partial(jobs.fit, self._read[1], options, request, self.state.compare))
            await self._work.finish(partial(self._show, found))

        self._work.start(f"Fitting {self._title}" if not self._example else "Fitting", work)

    def _show(self, found: jobs.Outcome) -> None:
        self._result, self._pictures = found.analysis, found.pictures
        voice = sections.MessageFormatter(with_control_names, partial(remedies.buttons_for, self.state))
        self._answer.put(tag("p", self._title, cls="muted"), *sections.answer(found.analysis, voice))
        self._detail.put(*sections.detail(found.analysis, voice))
        self._refresh_form()
        self._show_views()
        self._shown_for = self._source, self.state.reading()

    def _choose_view(self, view: str) -> None:
        self._chosen_view = view if view in _VIEWS else ""
        self._show_views()

    def _view(self, result: Analysis) -> str:
        """The ideal examples are about the spectrum, and a measured file about its sources."""
        found = result.corrected
        if found.needs_samples:
            return ""
        if found.components is None or result.cdma:
            return "spectrum"
        about_sources = found.unequal_noise or 0 < found.components.detected <= FEW_SOURCES
        measured = not self._example or found.corrections or self.state.corrections == "none"
        return self._chosen_view or ("sources" if about_sources and measured and not self.state.compare else "spectrum")

    def _show_views(self) -> None:
        result, view, choices = self._result, "spectrum", []
        if isinstance(result, Analysis) and (view := self._view(result)):
            if result.corrected.components and not result.cdma:
                choices = [button(name, "view", key, aria_pressed=key == view) for key, name in _VIEWS.items()]
            if result.options.corrections == "none":
                choices.append(button("Show with corrections", "corrections", "auto", cls="aside"))
            elif set(result.corrections) - {"window", "gaps"}:
                choices.append(button("Show without corrections", "corrections", "none", cls="aside"))
        self._views.put(nodes.buttons(*choices))
        self._views.display(bool(choices))
        self._charts.show(self._pictures, view)

    def _refused(self, error: InputError) -> list[Node]:
        if isinstance(error, ChoiceNeeded):
            self._tables = error.names
            self._refresh_form()
        last = " The last good fit is still shown. " if self._result else " "
        return [f"{self._title}: {with_control_names(error.with_flags)}{last}", *remedies.to_controls(error.with_flags)]

    def _reveal(self, name: str) -> None:
        self._form.reveal(name)

    def _apply_remedy(self, place: str) -> None:
        warnings = self._result.warnings if self._result else []
        warning = warnings[int(place)] if place.isdecimal() and int(place) < len(warnings) else ""
        if isinstance(warning, Note) and warning.remedy:
            self._form.type(warning.remedy.option, remedies.remedy_text(self.state, warning.remedy))

    def save_report(self) -> None:
        self._save("report", "")

    def _save(self, what: str, _value: str) -> None:
        result = self._result
        if result and what == "json":
            self.visitor.download("fit.json", json.dumps(result.to_dict(), allow_nan=False, indent=1))
        elif result and what == "report":
            self._work.start("Writing the report", partial(self._save_report, result))
        elif isinstance(result, Analysis):
            if what == "explore":
                self._open_in_explore(explore_query(result.fit))
            elif what == "cleaned":
                self._work.start("Cleaning the covariance", partial(self._save_cleaned, result))
            else:
                self.visitor.download(f"{what}.csv", export.table_csv(result, what))

    async def _save_report(self, result: Analysis | ChannelAnalysis) -> None:
        page = await self._work.call(partial(report_html, result))
        await self._work.finish(partial(self.visitor.download, "report.html", page))

    async def _save_cleaned(self, result: Analysis) -> None:
        source, reading = self._shown_for
        if source is not self._source or result.fit.variables > sections.LARGEST_CLEANED:
            raise InputError("The fit on screen is of an earlier file. Upload that again to clean its covariance.")
        text = await self._work.call(partial(jobs.cleaned, source, reading, result), reports=True)
        await self._work.finish(partial(self.visitor.download, "cleaned-covariance.csv", text))
