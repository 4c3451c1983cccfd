"""An origin server that a test scripts, and can hold at any point of an answer."""

import contextlib
import socket
import socketserver
import ssl
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler
from typing import Any

from .waiting import TIMEOUT, wait_for


class Barrier:
    """Holds each answer that reaches it until release. Origin.barrier makes one."""

    def __init__(self) -> None:
        self._arrivals: list[None] = []
        self._open = threading.Event()

    @property
    def arrived(self) -> int:
        return len(self._arrivals)

    def hold(self) -> None:
        self._arrivals.append(None)
        self._open.wait(4 * TIMEOUT)

    def wait_for_arrivals(self, count: int = 1) -> None:
        wait_for(lambda: self.arrived >= count, f"{count} requests at the origin's barrier")

    def release(self) -> None:
        self._open.set()


@dataclass
class Request:
    method: str
    target: str
    headers: Message
    body: bytes


@dataclass
class Reply:
    """A body of bytes gets a Content-Length. One of pieces is chunked unless `headers` give a
    length, and waits at each Barrier among them. No other header is added, not even Date."""

    body: bytes | Iterable[bytes | Barrier] = b""
    status: int = 200
    headers: Mapping[str, str] | Sequence[tuple[str, str]] = field(default_factory=dict)
    hold: Barrier | None = None  # before the status line
    cut: bool = False  # closes the connection after the pieces, without ending the body
    raw: bytes | None = None  # sent instead of all the above, and then the connection closes


Script = Callable[[Request], Reply]


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: "_Server"

    def __getattr__(self, name: str) -> Callable[[], None]:
        if name.startswith("do_"):
            return self._answer
        raise AttributeError(name)

    def log_message(self, format: str, *args: Any) -> None:
        """Keeps the tests' output clean."""

    def handle(self) -> None:
        self.server.connections.append(self.connection)
        with contextlib.suppress(OSError):
            super().handle()

    def _read_body(self) -> bytes:
        if self.headers.get("Transfer-Encoding", "").lower() != "chunked":
            return self.rfile.read(int(self.headers.get("Content-Length", 0)))
        body = b""
        while size := int(self.rfile.readline().split(b";")[0] or b"0", 16):
            body += self.rfile.read(size + 2)[:size]
        self.rfile.readline()
        return body

    def _answer(self) -> None:
        # self.path has its leading slashes folded.
        target = self.requestline.split(" ")[1]
        reply = self.server.script(Request(self.command, target, self.headers, self._read_body()))
        if reply.hold is not None:
            reply.hold.hold()
        if reply.raw is not None:
            self.wfile.write(reply.raw)
        else:
            self._send(reply)
        self.close_connection |= reply.cut or reply.raw is not None

    def _send(self, reply: Reply) -> None:
        given = reply.headers
        headers = list(given.items() if isinstance(given, Mapping) else given)
        bodiless = reply.status in (204, 304)
        framed = bodiless or any(name.lower() == "content-length" for name, _ in headers)
        chunked = not framed and not isinstance(reply.body, bytes)
        if chunked:
            headers.append(("Transfer-Encoding", "chunked"))
        elif not framed and isinstance(reply.body, bytes):
            headers.append(("Content-Length", str(len(reply.body))))
        self.send_response_only(reply.status)
        for name, value in headers:
            self.send_header(name, value)
        self.end_headers()
        if bodiless or self.command == "HEAD":
            return
        for piece in [reply.body] if isinstance(reply.body, bytes) else reply.body:
            if isinstance(piece, Barrier):
                piece.hold()
            elif piece:
                self.wfile.write(b"%x\r\n%b\r\n" % (len(piece), piece) if chunked else piece)
        if chunked and not reply.cut:
            self.wfile.write(b"0\r\n\r\n")


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = 1024

    def __init__(self, host: str, port: int, script: Script) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.script = script
        self.connections: list[socket.socket] = []
        super().__init__((host, port), _Handler)


class Origin:
    """Answers 404 to a target that has no script. Rig.origin makes one."""

    def __init__(
        self, host: str = "127.0.0.1", port: int = 0, tls: ssl.SSLContext | None = None
    ) -> None:
        self.requests: list[Request] = []
        self._scripts: dict[str, Script] = {}
        self._barriers: list[Barrier] = []
        self._server = _Server(host, port, self._reply)
        if tls is not None:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.port: int = self._server.socket.getsockname()[1]
        name = f"[{host}]" if ":" in host else host
        self.url = f"{'http' if tls is None else 'https'}://{name}:{self.port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def route(self, target: str, script: Script) -> None:
        """`target` is a whole target, a path for any query, or "*" for everything else."""
        self._scripts[target] = script

    def serve(self, target: str, **reply: Any) -> None:
        """Always gives the Reply with these fields."""
        self.route(target, lambda _: Reply(**reply))

    def barrier(self) -> Barrier:
        self._barriers.append(Barrier())
        return self._barriers[-1]

    def seen(self, target: str) -> list[Request]:
        return [request for request in self.requests if request.target == target]

    def count(self, target: str) -> int:
        return len(self.seen(target))

    def close(self) -> None:
        """Also breaks open connections, so a test can play an origin that died."""
        self._server.shutdown()
        self._server.server_close()
        for connection in self._server.connections:
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
        for barrier in self._barriers:
            barrier.release()

    def _reply(self, request: Request) -> Reply:
        self.requests.append(request)
        for target in (request.target, request.target.split("?")[0], "*"):
            if target in self._scripts:
                return self._scripts[target](request)
        return Reply(b"no script for this target\n", 404)
