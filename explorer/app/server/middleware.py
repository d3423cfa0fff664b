"""Checks in front of the request handlers: the host and origin check, and a throttle on new pages."""

import asyncio
import ipaddress
import socket
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

from tornado.httputil import HTTPMessageDelegate
from tornado.web import OutputTransform, RequestHandler

EVERY_INTERFACE = ("0.0.0.0", "::")
COSTLY_PATHS = ("/", "/ws")  # the first builds a page, and the second sends it
# The pause is taken in steps, because a single timer would run out while the page is being built.
PAUSE_STEPS, STEP_SECONDS = 6, 0.003


def _name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


class _Forbidden(RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain")
        self.finish(
            "This server does not answer to that host or origin. To allow one, start it with --allow-host NAME.\n"
        )


def guard(application: Any, address: str, extra_hosts: Sequence[str]) -> None:
    """Make the application answer 403 to a request that another site has aimed at it.

    The Host must be a name of ours, which defeats DNS rebinding. An Origin must be that Host, or one allowed.
    """
    extra, open_to_all = {_name(host) for host in extra_hosts}, address in EVERY_INTERFACE
    names = {"localhost", "127.0.0.1", "::1", address.lower(), *extra}
    if open_to_all:
        names.add(socket.gethostname().lower())
    find_handler = application.find_handler

    def checked(request: Any, **options: Any) -> Any:
        host = request.headers.get("Host", "").lower()
        origin = request.headers.get("Origin", f"//{host}").lower().partition("//")[2]
        known = _name(host) in names or (open_to_all and _is_address(_name(host)))
        if known and (origin == host or _name(origin) in extra):
            return find_handler(request, **options)
        return application.get_handler_delegate(request, _Forbidden)

    application.find_handler = checked


class CacheReconnection(OutputTransform):
    """Lets the browser keep a page that it fetched to reconnect, so that going there cannot fail."""

    def __init__(self, request: Any) -> None:
        self._applies = request.path == "/" and "reconnect" in request.query_arguments

    def transform_first_chunk(self, status_code: int, headers: Any, chunk: bytes, finishing: bool) -> Any:
        if self._applies and status_code == 200:
            headers["Cache-Control"] = "private, max-age=10"
        return status_code, headers, chunk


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
