"""A relay on loopback between the browser and the test's own server, which a test can cut."""

import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit


class Relay:
    def __init__(self, url):
        self.port, self.down, self.passes_websockets, self._open = urlsplit(url).port, False, True, []
        self.cut_at = None  # the bytes of a request at which the connections drop, once
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}/"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                try:
                    far = None if self.down else socket.create_connection(("127.0.0.1", self.port))
                except OSError:
                    far = None
                if far is None:
                    near.close()
                    continue
                self._open.append((near, far))
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pass, args=ends, daemon=True).start()

    def _pass(self, source, sink):
        with suppress(OSError):
            while (data := source.recv(1 << 16)) and (self.passes_websockets or b"Upgrade: websocket" not in data):
                if self.cut_at and self.cut_at in data:
                    self.cut_at = None
                    self.cut()
                if (source, sink) in self._open or (sink, source) in self._open:
                    sink.sendall(data)
                elif not self.down:  # a network that is back resets the connections that it has forgotten
                    self._end(source)
        if (source, sink) in self._open or (sink, source) in self._open:
            self._end(source, sink)

    @staticmethod
    def _end(*ends):
        for end in ends:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def cut(self, silently=False):
        """Drop the connections. With `silently` neither side is told, as when a laptop's lid is closed."""
        self.down, pairs, self._open = True, self._open, []
        for ends in () if silently else pairs:
            self._end(*ends)

    def close(self):
        self.cut()
        self._listener.close()
