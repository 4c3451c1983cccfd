"""A space of separately started daemons, with the means to break it."""

import contextlib
import hashlib
import hmac
import itertools
import json
import socket
import threading
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import quote

from .origin import Reply, Request
from .processes import Daemon
from .rig import Rig
from .waiting import free_port, wait_for
from .web import Response, get, post


class Link:
    """A relay to a loopback port. While it is held, bytes wait, as on a link that has died."""

    def __init__(self, rig: Rig, port: int) -> None:
        self._port = port
        self._open = threading.Event()
        self._open.set()
        self._server = rig.enter_context(socket.create_server(("127.0.0.1", 0)))
        self.port: int = self._server.getsockname()[1]
        rig.callback(self._server.shutdown, socket.SHUT_RDWR)
        rig.callback(self.release)
        threading.Thread(target=self._accept, daemon=True).start()

    def hold(self) -> None:
        self._open.clear()

    def release(self) -> None:
        self._open.set()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                near = self._server.accept()[0]
                threading.Thread(target=self._relay, args=(near,), daemon=True).start()

    def _relay(self, near: socket.socket) -> None:
        with contextlib.suppress(OSError), near:
            with socket.create_connection(("127.0.0.1", self._port)) as far:
                threading.Thread(target=self._pump, args=(far, near), daemon=True).start()
                self._pump(near, far)

    def _pump(self, source: socket.socket, sink: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while (data := source.recv(65536), self._open.wait())[0]:
                sink.sendall(data)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


class Tap:
    """Stands between peers and an edge's admin listener, notes transfers and may alter them."""

    def __init__(self, rig: Rig) -> None:
        self.server = rig.origin()
        self.server.route("*", self._forward)
        self.admin = f"127.0.0.1:{free_port()}"
        self.flags = ["--admin", self.admin, "--advertise", self.server.url]
        self.alter: Callable[[Reply], Reply] = lambda reply: reply

    @property
    def transfers(self) -> list[Request]:
        return self.server.seen("/transfer")

    def _forward(self, request: Request) -> Reply:
        answer = get(f"http://{self.admin}{request.target}", headers=dict(request.headers.items()))
        headers = {name: value for name, value in answer.headers.items() if "Edged" in name}
        reply = Reply(answer.body, answer.status, headers)
        return self.alter(reply) if request.target == "/transfer" else reply


class Space:
    """A broker, a name server and an origin. The origin answers any target with "TARGET vN", where
    N is `version`. Edges keep their peers' objects and do not prefetch."""

    def __init__(self, rig: Rig, edges: int = 0, *flags: object) -> None:
        self.rig = rig
        self.version = 1
        self.origin = rig.origin()
        self.origin.route("*", self.reply)
        self.broker = rig.broker()
        self.flags: list[object] = ["--broker", self.broker.url, "--token-file", rig.token_file]
        self.nameserver = rig.nameserver(*self.flags, "--ledger", rig.folder / "ledger")
        self.edges: list[Daemon] = []
        self._edge_flags = flags
        self._serial = itertools.count()
        for _ in range(edges):
            self.add_edge()
        self.wait_until_joined()

    def reply(self, request: Request, headers: Mapping[str, str] | None = None) -> Reply:
        fields = {"Cache-Control": "max-age=3600", "ETag": f'"{self.version}"', **(headers or {})}
        if request.headers["If-None-Match"] == fields["ETag"]:
            return Reply(status=304, headers=fields)
        return Reply(f"{request.target} v{self.version}".encode(), headers=fields)

    def add_edge(self, *flags: object) -> Daemon:
        """Later flags win. It may not have joined yet."""
        options = ["--nameserver", self.nameserver.url, "--node-id", f"edge{len(self.edges)}"]
        # The long timeout keeps a busy machine from passing for a dead peer.
        options += ["--scheme", "siblings", "--prefetch", "none", "--peer-timeout", "10"]
        edge = self.rig.edged(self.origin.url, *self.flags, *options, *self._edge_flags, *flags)
        self.edges.append(edge)
        return edge

    def add_linked_edge(self, *flags: object) -> tuple[Daemon, Link]:
        """An edge whose way to the broker can be cut."""
        link = Link(self.rig, self.broker.port)
        return self.add_edge("--broker", f"tcp://127.0.0.1:{link.port}", *flags), link

    def wait_until_joined(self) -> None:
        for edge in self.edges:
            wait_for_stats(edge, in_contact=1, peers=len(self.edges) - 1)

    def fresh_key(self) -> str:
        return f"/fresh/{next(self._serial)}"

    def seed(self, holder: Daemon, key: str, **options: Any) -> Response:
        """Fetches an object into one edge, and waits until the others could have it from there."""
        others = [edge for edge in self.edges if edge is not holder and edge.status is None]
        registered = holder.stats()["names_registered"]
        answer = get(holder.url + key, **options)
        wait_for(
            lambda: holder.stats()["names_registered"] > registered or self.resolves(key),
            f"{key} at the name server",
        )
        for edge in others:
            wait_until_listed(edge, holder)
        return answer

    def resolves(self, name: str) -> bool:
        return get(f"{self.nameserver.url}/names?name={quote(name, safe='')}").status == 200

    def wait_for_peer_hit(self, holder: Daemon, asker: Daemon, timeout: float = 10) -> None:
        """Every request on the way must succeed too."""
        keys = [self.fresh_key()]

        def attempt() -> bool:
            keys.append(self.fresh_key())
            self.expect(holder, keys[-1])
            return self.expect(asker, keys[-2]) == "peer"

        wait_for(attempt, "a peer hit", timeout)

    def expect(self, edge: Daemon, key: str) -> str | None:
        """Checks that an edge gives the current body, and returns where it came from."""
        answer = get(edge.url + key)
        wanted = (200, f"{key} v{self.version}")
        assert (answer.status, answer.text) == wanted, (
            f"{answer.status} {answer.text}: not {wanted}"
        )
        return answer.source

    def purge(self, edge: Daemon, **what: str) -> Response:
        return post(edge.admin + "/purge", what, token=self.rig.token)

    def publish(self, kind: str, payload: bytes) -> None:
        """Any bytes, on the topic of a sender called "stranger"."""
        topic = f"edged/default/{kind}/stranger".encode()
        connect = b"\x00\x04MQTT\x04\x02\x00\x3c\x00\x00"
        publish = len(topic).to_bytes(2, "big") + topic + b"\x00\x01" + payload
        with socket.create_connection(("127.0.0.1", self.broker.port)) as connection:
            for kind_byte, body in ((0x10, connect), (0x32, publish)):
                connection.sendall(bytes([kind_byte]) + _length(len(body)) + body)
                assert len(connection.recv(4, socket.MSG_WAITALL)) == 4

    def sign(self, kind: str, text: bytes) -> bytes:
        """Ends the text of a JSON object, given without its closing brace, as docs/mqtt.md says."""
        signed = f"edged/default/{kind}/stranger".encode() + b"\0" + text
        mac = hmac.new(self.rig.token.encode(), signed, hashlib.sha256).hexdigest()
        return text + f',"mac":"{mac}"}}'.encode()

    def send(self, kind: str, **members: object) -> None:
        """A well-formed message from "stranger"."""
        message = {"v": 1, "node": "stranger", "boot": "00000000000000ab", **members}
        self.publish(kind, self.sign(kind, json.dumps(message).encode()[:-1]))


def _length(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value % 128 + 128]) + _length(value // 128)


def wait_for_stats(daemon: Daemon, **wanted: int) -> None:
    daemon.wait_until(lambda: wanted.items() <= daemon.stats().items(), f"/stats with {wanted}")


def wait_until_listed(edge: Daemon, holder: Daemon) -> None:
    """Until an edge's directory lists as many objects for the holder as that has."""

    def is_listed() -> bool:
        stats = holder.stats()
        peers = get(edge.admin + "/peers").json()["peers"]
        return (stats["node_id"], stats["objects"]) in [(p["id"], p["objects"]) for p in peers]

    wait_for(is_listed, "the holder's objects in the directory")
