"""Checks in front of the request handlers: the host and origin check, and a throttle on new pages."""

import ipaddress
import socket
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

from tornado.web import RequestHandler

EVERY_INTERFACE = ("0.0.0.0", "::")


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
