"""The server's side of one open page."""

import asyncio
import json
from collections.abc import Callable, Coroutine
from typing import Any

from panel.io import state

from explorer.app.server import internals
from explorer.app.server.storage import SessionDirectory, remove_directory
from explorer.app.widgets.components import Bridge, Message, batch_updates
from explorer.report.export import for_excel


class Session:
    """One open page: its upload directory, its background tasks, its theme, and its link to the browser."""

    def __init__(self, document: Any) -> None:
        self._document, self._tasks = document, set[asyncio.Task[None]]()
        self.directory, self._sockets = SessionDirectory(), list[Any]()
        self.bridge = Bridge("bridge", self._handle_message)
        self.theme = "light"
        self.visible, self._loaded = asyncio.Event(), asyncio.Event()
        self.on_theme: list[Callable[[], None]] = []
        self.on_prefers_dark: Callable[[], None] = lambda: None
        self.on_state_change: Callable[[], None] = lambda: None
        self.on_resume: Callable[[bool, str], None] = lambda _restored, _title: None
        self.set_resume_state("")
        document.on_session_destroyed(self._on_destroyed)
        state.onload(self._on_load)

    def _on_load(self) -> None:
        session = self._document.session_context.session
        session.request_expiration()  # which takes effect as soon as the tab has closed
        self._sockets = internals.sockets_of(session)
        internals.disable_nagle(self._sockets)
        self._loaded.set()

    def _handle_message(self, message: Message) -> None:
        action = message.get("action")
        if action == "prefers-dark":
            self.on_prefers_dark()
        elif action == "ping":
            self.bridge.send_message(action="pong")
        elif action == "resume":
            self.on_resume(self.directory.take_over(str(message.get("token"))), str(message.get("title"))[:200])
        elif message.get("value"):
            self.visible.set()
        else:
            self.visible.clear()

    def set_resume_state(self, title: str) -> None:
        """Send the browser the token and the name of its upload, which it presents after a lost connection."""
        self.bridge.token = json.dumps({"token": self.directory.token, "title": title})

    def set_theme(self, theme: str) -> None:
        self.theme = self.bridge.theme = theme
        for repaint in self.on_theme:
            repaint()

    def download(self, name: str, text: str) -> None:
        self.bridge.send_message(action="download", name=name, text=for_excel(text) if name.endswith(".csv") else text)

    def copy(self, what: str, text: str | None = None) -> None:
        """Copy the text to the browser's clipboard, or without a text the page's address."""
        self.bridge.send_message(action="copy", name=what, text=text)

    def start(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """Start a background task, which is cancelled when the page closes."""
        task = asyncio.get_running_loop().create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def update_page(self, change: Callable[[], None]) -> None:
        """Apply `change` to the page from a background task. A task that was cancelled meanwhile changes nothing."""
        await self._loaded.wait()  # a change sent sooner can reach the browser ahead of the page that it changes
        done = asyncio.get_running_loop().create_future()

        def apply() -> None:
            if not done.done():
                done.set_result(None)
                with batch_updates():
                    change()

        self._document.add_next_tick_callback(apply)
        await done

    def _on_destroyed(self, _context: Any) -> None:
        for task in list(self._tasks):
            task.cancel()
        if internals.closed_on_purpose(self._sockets):
            remove_directory(self.directory.path)
        else:
            self.directory.mark_disconnected()
