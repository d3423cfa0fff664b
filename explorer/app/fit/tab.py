"""Fit data: from a file or an example, through a worker process, to the answer."""

import json
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import partial

from explorer.app.background import BackgroundJob
from explorer.app.fit import jobs, remedies
from explorer.app.fit.link import DRAW, ExampleState
from explorer.app.fit.plots import Plots
from explorer.app.fit.state import LAYOUT, FitState, with_control_names
from explorer.app.fit.to_explore import explore_query
from explorer.app.fit.upload import Upload
from explorer.app.saved.fit_report import report_html
from explorer.app.server.session import Session
from explorer.app.tab import Tab
from explorer.app.widgets.components import Box, View
from explorer.app.widgets.form import Form
from explorer.data.formats.files import ChoiceNeeded, Source, source_paths
from explorer.errors import InputError
from explorer.notes import remedies_of
from explorer.options import OPTIONS
from explorer.report import export, nodes, sections
from explorer.report.nodes import Node, button, tag
from explorer.report.plots.catalogue import first_picture
from explorer.result import ChannelResult, FitResult
from explorer.studies.draw import Draw
from explorer.studies.examples import EXAMPLES
from explorer.theory.measures import Atoms

_RECORD = "fit.json"


class FitTab(Tab):
    state: FitState

    def __init__(self, session: Session, open_in_explore: Callable[[Mapping[str, str]], None]) -> None:
        super().__init__(session)
        self.state, self._open_in_explore = FitState(), open_in_explore
        self._source: Source = ""
        self._title, self._example, self._tables = "", next(iter(EXAMPLES)), list[str]()
        self._reference: Source | None = None
        self._reference_title = ""
        self._fitted_source: Source | None = None
        self._fitted_reference: Source | None = None
        self._fitted_settings: dict[str, str] = {}
        self._result: FitResult | ChannelResult | None = None
        self._truth: Atoms | None = None
        self._link = ExampleState()

    def load(self, query: Mapping[str, str]) -> list[str]:
        with suppress(OSError):  # what is asked for now goes before what a lost connection left
            (self.session.directory.path / _RECORD).unlink()
        self._link.reset()
        errors = self._link.load(query)
        self._example = self._link.example
        return errors

    def to_query(self, also: Collection[str]) -> dict[str, str]:
        if self._example == DRAW:
            return self._link.to_query(also)
        written = self._example in list(EXAMPLES)[1:] or (self._example and "example" in also)
        return {"example": self._example} if written else {}

    def refresh(self) -> None:
        self.take_example(self._example)

    def build(self) -> Box:
        self._work = BackgroundJob(self.session, self._refused, reveal=self._reveal)
        self._work.when_cancelled = "Cancelled. Change a setting or choose data to start again."
        self._upload = Upload(self.session, self._follow_upload, self._take_upload, self._refuse_upload)
        self._reference_upload = Upload(
            self.session, self._follow_upload, self._take_reference, self._refuse_upload, "reference"
        )
        self._reference_upload.param.update(
            fold="Noise reference", hint="A recording of the noise alone, or its matrix"
        )
        self._reference_view = View("stack", remove=lambda _: self._take_reference("", None))
        self._upload_refusal = View("hidden")  # apart from the work's view, which a running fit rewrites
        self._work.on_cancel = self._cancel_uploads
        self._form = Form(self.state, LAYOUT, self._edited)
        self._examples = View(example=self.take_example)
        self._answer = View("stack tight")
        self._plots = Plots(self.session, self._form.submit)
        self._warnings = View("stack tight", remedy=self._apply_remedy, reveal=self._reveal)
        saves = {
            name: partial(self._save, name)
            for name in ("json", "report", "atoms", "eigenvalues", "cleaned", "variables", "explore")
        }
        self._detail = View("stack columns", **saves)
        if not self.resume():
            self.take_example(self._example)
        return Box(
            "tab",
            Box("card", self._upload, self._reference_upload, self._reference_view, self._examples, self._form),
            Box("card picture", self._upload_refusal, self._work.view, self._answer, self._plots.box, self._warnings),
            Box("card detail", self._detail),
        )

    def _follow_upload(self, label: str, share: float) -> None:
        self._upload_refusal.display(False)
        self._work.follow_upload(label, share)

    def _refuse_upload(self, message: str) -> None:
        self._upload_refusal.put(nodes.refusal(message))
        self._upload_refusal.display(True)
        if not self._work.is_running:
            self._work.view.display(False)

    def _cancel_uploads(self) -> None:
        self._upload.cancel()
        self._reference_upload.cancel()

    def take_example(self, key: str) -> None:
        if key == DRAW:
            draw, self.state.model = self._link.draw(), "covariance"
            self._set_reference("", None)
            self._take(f"Simulated: {draw.description}", draw, key)
        elif example := EXAMPLES.get(key):
            self.state.model = example.model
            self._set_reference("simulated noise", example.reference())
            self._take(f"Simulated: {example.truth}", example.data(), key)

    def _take_upload(self, title: str, source: Source) -> None:
        """An uploaded reference serves the next file too. An example's does not."""
        if not source_paths(self._reference):
            self._set_reference("", None)
        self._take(title, source)

    def _set_reference(self, title: str, source: Source | None) -> None:
        self._reference_title, self._reference = title, source
        self._reference_upload.keep_only(source)
        remove = button("Remove", "remove", aria_label="Remove the reference")
        self._reference_view.put(nodes.buttons(tag("span", f"Against {title}", cls="muted"), remove))
        self._reference_view.display(source is not None)

    def _take_reference(self, title: str, source: Source | None) -> None:
        self._set_reference(title, source)
        self.state.reference_samples = None
        self._fit()

    def _take(self, title: str, source: Source, example: str = "", settings: Mapping[str, str] | None = None) -> None:
        """Overrides belong to one file, so they do not carry over to the next."""
        self._work.stop()
        self._upload.keep_only(source)
        state = self.state
        kept = {
            "method": state.method,
            "compare": state.compare,
            "reference_samples": state.reference_samples if source_paths(self._reference) else None,
            "model": state.model if example or not self._example else "covariance",
        }
        state.reset()
        state.param.update(kept)
        if example:
            state.param.update((self._link.chosen() if example == DRAW else EXAMPLES[example]).reading)
        self._title, self._source, self._example, self._tables = title, source, example, []
        choices = (button(each.title, "example", key, aria_pressed=key == example) for key, each in EXAMPLES.items())
        self._examples.put(tag("p", "Simulated examples", cls="muted"), nodes.buttons(*choices))
        self._plots.forget_views()
        self._form.forget_errors()
        state.load(settings or {})
        self._tables = [state.variable] if state.variable else []
        self.session.set_resume_state(title="" if example else title)
        self.session.on_state_change()
        self._fit()

    def _note_down(self) -> None:
        """What `resume` needs. It is on disk, because another server process may get the next connection."""
        folder = self.session.directory.path
        files = [str(path.relative_to(folder)) for path in source_paths(self._source)]
        record = {
            "title": self._title,
            "files": files,
            "example": self._example,
            "link": self.to_query(()),
            "reference": self._reference_title if self._reference is not None else None,
            "reference_files": [str(path.relative_to(folder)) for path in source_paths(self._reference)],
            "settings": self.state.to_query(self.state.url_keys()),
        }
        with suppress(OSError):  # a full disk must not stop the fit of an example
            (self.session.directory.create() / _RECORD).write_text(json.dumps(record), encoding="utf-8")

    def resume(self) -> bool:
        """Go on where the page was when it lost its connection, if the visitor's folder tells."""
        folder = self.session.directory.path
        try:
            record = json.loads((folder / _RECORD).read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return False
        paths, example = [folder / name for name in record["files"]], record["example"]
        source: Source
        if example == DRAW:
            self._link.load(record["link"])
            source = self._link.draw()
        else:
            source = EXAMPLES[example].data() if example else paths if len(paths) > 1 else paths[0]
        reference: Source | None = None
        if reference_paths := [folder / name for name in record.get("reference_files", [])]:
            reference = reference_paths if len(reference_paths) > 1 else reference_paths[0]
        elif example in EXAMPLES and record.get("reference"):
            reference = EXAMPLES[example].reference()
        self._set_reference(record.get("reference") or "", reference)
        self._take(record["title"], source, example, record["settings"])
        return True

    @property
    def _earlier(self) -> FitResult | None:
        """The fit on screen, if it is of the present source."""
        is_present = self._fitted_source is self._source and self._fitted_reference is self._reference
        return self._result if isinstance(self._result, FitResult) and is_present else None

    def _refresh_form(self) -> None:
        hidden = self.state.hidden() | (set() if self._tables else {"variable"})
        if not self.state.slice and not (self._earlier and self._earlier.slices):
            hidden.add("slice")
        if not source_paths(self._reference):
            hidden.add("reference_samples")
        self._form.refresh(hidden, variable=[["", "Choose …"], *([name, name] for name in self._tables)])

    def _edited(self, name: str, _final: bool) -> None:
        if name in ("fft", "variable", "frequency"):  # the slice is then another
            self.state.slice = None
        if name == "slice":
            self.state.frequency = None
        if name == "sources" and (earlier := self._earlier) and earlier.slices and earlier.headline_band:
            self.state.slice = earlier.slices.chosen + 1  # a given count is for the bin whose scree plot is shown
        if name == "compare":
            self._plots.choose("spectrum")
        self._fit()

    def _fit(self) -> None:
        state, source, reference, earlier = self.state, self._source, self._reference, self._earlier
        options, reading, compare = state.fitting(self._reference), state.reading(), state.compare
        settings = {name: state.text(name) for name in OPTIONS}
        changed = {name for name in settings if settings[name] != self._fitted_settings.get(name)}
        self._upload_refusal.display(False)
        self._refresh_form()
        self._note_down()

        async def work() -> None:
            # The noise that a known spectrum gives depends on the method, and the count on that noise.
            if earlier and not state.known_spectrum and all(OPTIONS[name].spectrum_only for name in changed):
                draw = source if isinstance(source, Draw) else None
                outcome = await self._work.call(partial(jobs.refit, draw, earlier, options, compare))
            else:
                counts = earlier.slices if earlier and changed <= {"slice", "frequency"} else None
                outcome = await self._work.call(
                    partial(jobs.fit, source, reading, options, compare, counts), reports=True
                )
            await self._work.finish(partial(self._show, outcome, source, reference, settings))

        self._work.start(f"Fitting {self._title}" if not self._example else "Fitting", work)

    def _show(self, outcome: jobs.Outcome, source: Source, reference: Source | None, settings: dict[str, str]) -> None:
        result = self._result = outcome.result
        self._truth = outcome.truth
        self._fitted_source, self._fitted_reference, self._fitted_settings = source, reference, settings
        formatter = sections.MessageFormatter(with_control_names, partial(remedies.buttons_for, self.state))
        self._answer.put(tag("p", self._title, cls="muted"), *sections.answer(result))
        self._warnings.put(*sections.warnings(result, formatter))
        self._detail.put(*sections.detail(result, formatter))
        self._refresh_form()
        pictures, first = outcome.pictures, first_picture(result)
        if isinstance(result, ChannelResult):
            self._plots.show(pictures, first, [])
            return
        # A draw, the ideal examples and any comparison of methods, are about the spectrum.
        is_ideal = self._example == DRAW or (self._example and EXAMPLES[self._example].is_ideal)
        if (is_ideal or self.state.compare) and "spectrum" in pictures:
            first = "spectrum"
        self._plots.show(pictures, first, remedies.switches(result))

    def _refused(self, error: InputError) -> list[Node]:
        if isinstance(error, ChoiceNeeded):
            self._tables = error.names
            self._refresh_form()
        last = " The last good fit is still shown. " if self._result else " "
        return [f"{self._title}: {with_control_names(error.with_flags)}{last}", *remedies.to_controls(error.with_flags)]

    def _reveal(self, name: str) -> None:
        if name == "noise_reference":
            self._reference_upload.send_message(reveal=True)
        else:
            self._form.reveal(name)

    def _apply_remedy(self, place: str) -> None:
        for line, warning in enumerate(self._result.warnings if self._result else []):
            for number, remedy in enumerate(remedies_of(warning)):
                if place == f"{line}.{number}":
                    self._form.type(remedy.option, remedies.remedy_text(self.state, remedy))

    def save_report(self) -> None:
        self._save("report", "")

    def _save(self, what: str, _value: str) -> None:
        result = self._result
        if result and what == "json":
            self.session.download("fit.json", json.dumps(result.to_dict(), allow_nan=False, indent=1))
        elif result and what == "report":
            self._work.start("Writing the report", partial(self._save_report, result, self._truth))
        elif isinstance(result, FitResult):
            if what == "explore":
                self._open_in_explore(explore_query(result.fit))
            elif what == "cleaned":
                self._work.start("Cleaning the covariance", partial(self._save_cleaned, result))
            else:
                self.session.download(f"{what}.csv", export.table_csv(result, what))

    async def _save_report(self, result: FitResult | ChannelResult, truth: Atoms | None) -> None:
        page = await self._work.call(partial(report_html, result, truth))
        await self._work.finish(partial(self.session.download, "report.html", page))

    async def _save_cleaned(self, result: FitResult) -> None:
        if result is not self._earlier:
            raise InputError("The fit on screen is of an earlier file. Upload that again to clean its covariance.")
        text = await self._work.call(partial(jobs.cleaned_csv, self._source, result), reports=True)
        await self._work.finish(partial(self.session.download, "cleaned-covariance.csv", text))
