"""Letting arrivals in one at a time, with a pause after each in which other visitors' sliders are answered."""

import asyncio
from typing import Any

from tornado.httputil import HTTPMessageDelegate

COSTLY_PATHS = ("/", "/ws")  # the first builds a page, and the second sends it
# The pause is taken in steps, because a single timer would run out while the page is being built.
PAUSE_STEPS, STEP_SECONDS = 6, 0.003


class _ThrottledRequest(HTTPMessageDelegate):
    def __init__(self, throttle: "RequestThrottle", handler: HTTPMessageDelegate) -> None:
        self._throttle, self._handler = throttle, handler

    async def headers_received(self, start_line: Any, headers: Any) -> None:
        await self._throttle.enter()
        if pending := self._handler.headers_received(start_line, headers):
            await pending

    def data_received(self, chunk: bytes) -> Any:
        return self._handler.data_received(chunk)

    def finish(self) -> None:
        self._handler.finish()

    def on_connection_close(self) -> None:
        self._handler.on_connection_close()


class RequestThrottle:
    """Admits page loads one at a time, with a pause after each in which other sessions' sliders are answered."""

    def __init__(self, application: Any) -> None:
        self._lock, self._find_handler = asyncio.Lock(), application.find_handler
        application.find_handler = self._queue

    def _queue(self, request: Any, **options: Any) -> HTTPMessageDelegate:
        handler = self._find_handler(request, **options)
        return _ThrottledRequest(self, handler) if request.path in COSTLY_PATHS else handler

    async def enter(self) -> None:
        await self._lock.acquire()
        self._open_after(PAUSE_STEPS)

    def _open_after(self, steps: int) -> None:
        if steps:
            asyncio.get_running_loop().call_later(STEP_SECONDS, self._open_after, steps - 1)
        else:
            self._lock.release()
