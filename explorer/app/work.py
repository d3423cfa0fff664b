"""One piece of long work at a time, with its progress, a way to cancel it, and its refusal."""

import asyncio
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any

from explorer.app.server.session import Session
from explorer.app.server.workers import JOBS
from explorer.app.widgets.components import View
from explorer.errors import InputError
from explorer.report import nodes
from explorer.report.nodes import Node


class BackgroundJob:
    """Runs one long job at a time, and shows its progress, a Cancel button, and any error."""

    def __init__(
        self, session: Session, explain: Callable[[InputError], list[Node]], **actions: Callable[[str], None]
    ) -> None:
        self._session, self._explain = session, explain
        self._task: asyncio.Task[None] | None = None
        self.view = View("hidden", cancel=self._cancel, **actions)
        self.on_cancel: Callable[[], None] = lambda: None
        self.when_cancelled = ""

    def stop(self) -> None:
        if self._task:
            self._task.cancel()

    def _show(self, label: str, share: float | None) -> None:
        self.view.put(nodes.buttons(nodes.button("Cancel", "cancel"), *nodes.progress(label, share)))
        self.view.display(True)

    def _cancel(self, _value: str) -> None:
        self.stop()
        self.on_cancel()
        self.view.put(nodes.warning(self.when_cancelled))
        self.view.display(bool(self.when_cancelled))

    def follow_upload(self, label: str, share: float) -> None:
        self.stop()
        self._show(label, share)

    def refuse(self, *content: Node) -> None:
        self.view.put(nodes.refusal(*content))
        self.view.display(True)

    def start(self, label: str, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        async def run() -> None:
            try:
                await work()
            except InputError as error:
                await self._session.update_page(partial(lambda error: self.refuse(*self._explain(error)), error))

        self.stop()
        self._show(label, None)
        self._task = self._session.start(run())

    async def call(self, task: Callable[..., Any], *, reports: bool = False) -> Any:
        """Return the result of `task` from a worker. With `reports`, show its progress meanwhile."""
        latest: list[tuple[str, float]] = []
        call = asyncio.ensure_future(JOBS.call(task, (lambda *report: latest.append(report)) if reports else None))
        try:
            while not (await asyncio.wait([call], timeout=0.25))[0]:
                if latest:
                    await self._session.update_page(partial(self._show, *latest[-1]))
            return call.result()
        finally:
            call.cancel()

    async def finish(self, change: Callable[[], None]) -> None:
        """Apply `change` to the page, and hide the progress bar."""

        def apply() -> None:
            change()
            self.view.display(False)

        await self._session.update_page(apply)
