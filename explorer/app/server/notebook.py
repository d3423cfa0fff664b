"""The app inside a Jupyter notebook: a server on loopback, in a thread of the kernel, shown in a frame."""

import asyncio
import html
import threading
from concurrent.futures import Future
from dataclasses import dataclass
from functools import cache

from explorer.app.server.serving import make_server
from explorer.errors import InputError, check_count


@dataclass(frozen=True)
class EmbeddedApp:
    url: str
    height: int

    def _repr_html_(self) -> str:
        look = f"width: 100%; height: {self.height}px; border: 0"
        return f'<iframe src="{html.escape(self.url)}" style="{look}" allow="clipboard-write"></iframe>'


@cache
def _server_url() -> str:
    started: Future[str] = Future()

    async def run() -> None:
        try:
            server, url = make_server("127.0.0.1", 0)
            server.start()
        except Exception as error:
            started.set_exception(error)
            return
        started.set_result(url)
        await asyncio.Event().wait()

    threading.Thread(target=asyncio.run, args=(run(),), daemon=True).start()
    return started.result()


def embed(query: str, height: int) -> EmbeddedApp:
    """Return the app as an iframe for a notebook. Its server runs on loopback, in a thread of the kernel."""
    if not isinstance(query, str):
        raise InputError(f"The query is {query!r}. Give text, such as 'lesson=splitting'.")
    height = check_count(height, "The height")
    return EmbeddedApp(f"{_server_url()}?{query.lstrip('?')}", height)
