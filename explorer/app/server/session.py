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

_MAX_PAGES = 20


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
        self.on_resume: Callable[[bool, str, str], None] = lambda _restored, _title, _uploading: None
        self._resume_state = {"token": self.directory.token}
        self.set_resume_state(title="", uploading="")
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
            self._resume(message.get("pages"))
        elif message.get("value"):
            self.visible.set()
        else:
            self.visible.clear()

    def _resume(self, pages: Any) -> None:
        """Take over from the first of this tab's earlier pages whose folder is still there."""
        pages = [each for each in pages[:_MAX_PAGES] if isinstance(each, dict)] if isinstance(pages, list) else []
        restored = next((page for page in pages if self.directory.take_over(str(page.get("token")))), None)
        self.bridge.send_message(action="resumed")
        if pages:
            title, uploading = (str(pages[0].get(key, ""))[:200] for key in ("title", "uploading"))
            self.on_resume(restored is not None, title, uploading)

    def set_resume_state(self, **names: str) -> None:
        """Tell the browser what to present after a lost connection.

        Beside its token, that is the `title` of its upload, and that of one which it is still `uploading`.
        """
        self._resume_state |= names
        self.bridge.token = json.dumps(self._resume_state)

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
