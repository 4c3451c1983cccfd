"""A scripted origin with one edge in front of it, and clients that read at their own pace."""

import hashlib
import http.client
import socket
from collections.abc import Mapping
from typing import Any

from .processes import Daemon
from .rig import SystemTest
from .waiting import TIMEOUT, in_background, wait_for
from .web import Response, get

FRESH = {"Cache-Control": "max-age=600"}
# Stale on arrival, so that no test has to wait for a lifetime to end.
EXPIRED = {"Cache-Control": "max-age=600", "Age": "601"}


def noise(size: int, seed: str = "") -> bytes:
    """Bytes in which a misplaced piece shows."""
    return hashlib.shake_128(seed.encode()).digest(size)


class ProxyTest(SystemTest):
    """Starts `edge` on first use, with FLAGS unless the test calls start_edge itself."""

    FLAGS: tuple[object, ...] = ()

    def setUp(self) -> None:
        self.origin = self.rig.origin()
        self._edge: Daemon | None = None

    def start_edge(self, *flags: object) -> Daemon:
        self._edge = self.rig.edged(self.origin.url, "--node-id", "edge0", "--threads", 2, *flags)
        return self._edge

    @property
    def edge(self) -> Daemon:
        return self._edge or self.start_edge(*self.FLAGS)

    def get(self, target: str, headers: Mapping[str, str] | None = None) -> Response:
        return get(self.edge.url + target, headers=headers)

    def get_later(self, target: str, headers: Mapping[str, str] | None = None) -> Any:
        url = self.edge.url + target
        return in_background(lambda: get(url, headers=headers))

    def wait_for_stat(self, name: str, value: int) -> None:
        wait_for(lambda: self.edge.stats()[name] == value, f"{name} to be {value}")

    def connect(self, url: str | None = None) -> socket.socket:
        host, port = (url or self.edge.url).split("://")[1].split(":")
        return self.rig.enter_context(socket.create_connection((host, int(port)), TIMEOUT))

    def send(self, text: str | bytes) -> socket.socket:
        connection = self.connect()
        connection.sendall(text.encode() if isinstance(text, str) else text)
        return connection

    def ask(self, target: str) -> socket.socket:
        return self.send(f"GET {target} HTTP/1.1\r\nHost: edge\r\n\r\n")

    def head_of(self, connection: socket.socket, method: str = "GET") -> http.client.HTTPResponse:
        """Reads the status and headers, and leaves the body to the caller."""
        response = self.rig.enter_context(http.client.HTTPResponse(connection, method=method))
        response.begin()
        return response
