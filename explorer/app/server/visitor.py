"""One open page, and all that belongs to it alone."""

import asyncio
import tempfile
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any

from panel.io import state

from explorer.app.widgets.components import Bridge, Message, one_frame
from explorer.export import for_excel


class Visitor:
    def __init__(self, document: Any) -> None:
        self._document, self._tasks = document, set[asyncio.Task[None]]()
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self.bridge = Bridge("bridge", self._heard)
        self.theme = "light"
        self.watching, self._loaded = asyncio.Event(), asyncio.Event()
        self.on_theme: list[Callable[[], None]] = []
        self.on_prefers_dark: Callable[[], None] = lambda: None
        self.on_settled: Callable[[], None] = lambda: None
        document.on_session_destroyed(self._left)
        state.onload(self._arrived)

    def _arrived(self) -> None:
        session = self._document.session_context.session
        session.request_expiration()  # which takes effect as soon as the tab has closed
        # A message is several small writes, and Nagle's algorithm would hold the last ones back for up to 40 ms.
        for connection in session._subscribed_connections:
            connection._socket.set_nodelay(True)
        self._loaded.set()

    def _heard(self, message: Message) -> None:
        if message.get("action") == "prefers-dark":
            self.on_prefers_dark()
        elif message.get("value"):
            self.watching.set()
        else:
            self.watching.clear()

    def set_theme(self, theme: str) -> None:
        self.theme = self.bridge.theme = theme
        for repaint in self.on_theme:
            repaint()

    def download(self, name: str, text: str) -> None:
        self.bridge.order(action="download", name=name, text=for_excel(text) if name.endswith(".csv") else text)

    def copy(self, what: str, text: str | None = None) -> None:
        """Without a text, the page's own address."""
        self.bridge.order(action="copy", name=what, text=text)

    @property
    def folder(self) -> Path:
        """Private, and removed when the page closes."""
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="freedeconv-", ignore_cleanup_errors=True)
        return Path(self._folder.name)

    def start(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """Background work that ends with the page."""
        task = asyncio.get_running_loop().create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def frame(self, change: Callable[[], None]) -> None:
        """Change the page from background work. Work that was cancelled meanwhile changes nothing."""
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
        if self._folder:
            self._folder.cleanup()
