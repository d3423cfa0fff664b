"""The server's side of one open page."""

import asyncio
import json
from collections.abc import Callable, Coroutine
from typing import Any

from panel.io import state

from explorer.app.server import internals
from explorer.app.server.lockers import Locker, discard
from explorer.app.widgets.components import Bridge, Message, one_frame
from explorer.report.export import for_excel


class Visitor:
    """One open page: its upload directory, its background tasks, its theme, and its link to the browser."""

    def __init__(self, document: Any) -> None:
        self._document, self._tasks = document, set[asyncio.Task[None]]()
        self.locker, self._sockets = Locker(), list[Any]()
        self.bridge = Bridge("bridge", self._heard)
        self.theme = "light"
        self.watching, self._loaded = asyncio.Event(), asyncio.Event()
        self.on_theme: list[Callable[[], None]] = []
        self.on_prefers_dark: Callable[[], None] = lambda: None
        self.on_settled: Callable[[], None] = lambda: None
        self.on_resume: Callable[[bool, str], None] = lambda _found, _title: None
        self.remember("")
        document.on_session_destroyed(self._left)
        state.onload(self._arrived)

    def _arrived(self) -> None:
        session = self._document.session_context.session
        session.request_expiration()  # which takes effect as soon as the tab has closed
        self._sockets = internals.sockets_of(session)
        internals.send_at_once(self._sockets)
        self._loaded.set()

    def _heard(self, message: Message) -> None:
        action = message.get("action")
        if action == "prefers-dark":
            self.on_prefers_dark()
        elif action == "ping":
            self.bridge.order(action="pong")
        elif action == "resume":
            self.on_resume(self.locker.take_over(str(message.get("ticket"))), str(message.get("title"))[:200])
        elif message.get("value"):
            self.watching.set()
        else:
            self.watching.clear()

    def remember(self, title: str) -> None:
        """Send the browser the token and the name of its upload, which it presents after a lost connection."""
        self.bridge.ticket = json.dumps({"ticket": self.locker.ticket, "title": title})

    def set_theme(self, theme: str) -> None:
        self.theme = self.bridge.theme = theme
        for repaint in self.on_theme:
            repaint()

    def download(self, name: str, text: str) -> None:
        self.bridge.order(action="download", name=name, text=for_excel(text) if name.endswith(".csv") else text)

    def copy(self, what: str, text: str | None = None) -> None:
        """Copy the text to the browser's clipboard, or without a text the page's address."""
        self.bridge.order(action="copy", name=what, text=text)

    def start(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """Start a background task, which is cancelled when the page closes."""
        task = asyncio.get_running_loop().create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def frame(self, change: Callable[[], None]) -> None:
        """Apply `change` to the page from a background task. A task that was cancelled meanwhile changes nothing."""
        await self._loaded.wait()  # a change sent sooner can reach the browser ahead of the page that it changes
        done = asyncio.get_running_loop().create_future()

        def apply() -> None:
            if not done.done():
                done.set_result(None)
                with one_frame():
                    change()

        self._document.add_next_tick_callback(apply)
        await done

    def _left(self, _context: Any) -> None:
        for task in list(self._tasks):
            task.cancel()
        if internals.closed_on_purpose(self._sockets):
            discard(self.locker.path)
        else:
            self.locker.leave_waiting()
