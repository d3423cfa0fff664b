"""Receiving a file in pieces, as bytes, into the visitor's own folder. The size limit is kept by the server."""

import base64
import binascii
from collections.abc import Callable
from pathlib import Path

import param

from explorer.app.server.visitor import Visitor
from explorer.app.widgets.components import Component, Message, script
from explorer.data.limits import UPLOAD_BYTES
from explorer.words import quoted


class Upload(Component):
    hint = param.String(f"CSV, text, .npy, .npz, .mat, .xlsx, Parquet; up to {UPLOAD_BYTES // 10**6} MB")
    _esm = script("upload")

    def __init__(
        self,
        visitor: Visitor,
        on_progress: Callable[[str, float], None],
        on_file: Callable[[str, Path], None],
        on_error: Callable[[str], None],
    ) -> None:
        super().__init__("upload", self._heard)
        self._visitor, self._on_progress, self._on_file, self._on_error = visitor, on_progress, on_file, on_error
        self._path: Path | None = None
        self._ticket = self._size = self._received = 0
        self._title = ""

    def cancel(self) -> None:
        if self._path:
            self._path.unlink(missing_ok=True)
        self._path = None

    def _heard(self, message: Message) -> None:
        if message.get("action") == "start":
            self._start(quoted(str(message.get("name")), 60), message.get("size"))
        elif self._path and message.get("ticket") == self._ticket:
            try:
                self._receive(self._path, base64.b64decode(str(message.get("data"))))
            except (OSError, binascii.Error):
                self._fail(f"{self._title} could not be stored. Check the server's free disk space.")

    def _fail(self, message: str) -> None:
        self.cancel()
        self._on_error(message)

    def _start(self, title: str, size: object) -> None:
        self.cancel()
        if not isinstance(size, int) or size <= 0:
            self._fail(f"{title} is empty. Choose a file that holds data.")
        elif size > UPLOAD_BYTES:
            self._fail(
                f"{title} has {size / 1e6:,.0f} MB, and the limit for an upload is {UPLOAD_BYTES // 10**6} MB. "
                "The command freedeconv fit reads files of any length."
            )
        else:
            self._ticket += 1
            self._title, self._size, self._received = title, size, 0
            self._path = self._visitor.folder / f"upload-{self._ticket}"  # the reader goes by content, not by name
            self._ask()

    def _ask(self) -> None:
        self._on_progress(f"Uploading {self._title}", self._received / self._size)
        self.order(offset=self._received, ticket=self._ticket)

    def _receive(self, path: Path, piece: bytes) -> None:
        self._received += len(piece)
        if not piece or self._received > self._size:
            self._fail(f"{self._title} changed or vanished while it was being sent. Choose it again.")
            return
        with path.open("ab") as file:
            file.write(piece)
        if self._received < self._size:
            self._ask()
        else:
            self._path = None
            self._on_file(self._title, path)
