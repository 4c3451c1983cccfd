"""Starts servers on free loopback ports, and stops them all at the end."""

import contextlib
import getpass
import secrets
import socket
import tempfile
import unittest
from pathlib import Path
from typing import Any

from .cluster import Cluster
from .origin import Origin
from .paths import program, tool
from .processes import Daemon, Environment, Process
from .waiting import accepts, free_port


class Broker(Process):
    """Mosquitto. It listens by the time that start returns."""

    def __init__(self, stem: Path, port: int, settings: str) -> None:
        self.port = port
        self.url = f"tcp://127.0.0.1:{port}"
        config = stem.with_suffix(".conf")
        # A change of user would cancel the parent-death signal.
        config.write_text(
            f"user {getpass.getuser()}\nset_tcp_nodelay true\n"
            f"listener {port} 127.0.0.1\n{settings}\n"
        )
        super().__init__([tool("mosquitto"), "-c", config], stem)

    def start(self) -> None:
        super().start()
        self.wait_until(lambda: accepts(self.port), "its port to open")


class Rig(contextlib.ExitStack):
    """Everything that it starts ends with it, in reverse order. A daemon keeps its ports over a
    restart; a later flag wins, so a test may pass its own --listen."""

    def __init__(self) -> None:
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="edged-test-")))
        self.token = secrets.token_hex(16)
        self.token_file = self.write("token", self.token + "\n")
        self._started = 0

    def write(self, name: str, content: str | bytes) -> Path:
        """A file in the rig's folder, which is also every child's working folder."""
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def start(self, *command: object, env: Environment = None) -> Process:
        process = Process(command, self._stem(Path(str(command[0])).name), env)
        self.callback(process.close)
        return process

    def edged(self, origin: str, *flags: object, env: Environment = None) -> Daemon:
        admin = f"127.0.0.1:{free_port()}"
        return self._daemon("edged", ("--origin", origin, "--admin", admin, *flags), env)

    def nameserver(self, *flags: object, env: Environment = None) -> Daemon:
        return self._daemon("nameserver", flags, env)

    def contentd(self, *flags: object, env: Environment = None) -> Daemon:
        return self._daemon("contentd", flags, env)

    def broker(self, settings: str = "allow_anonymous true", port: int = 0) -> Broker:
        """`settings` are the lines of mosquitto.conf that follow its listener."""
        broker = Broker(self._stem("mosquitto"), port or free_port(), settings)
        self.callback(broker.close)
        return broker

    def origin(self, **options: Any) -> Origin:
        origin = Origin(**options)
        self.callback(origin.close)
        return origin

    def up(self, *flags: object) -> Cluster:
        return Cluster(self.start(program("edgectl"), "up", "--json", *flags))

    def closed_port(self) -> int:
        """A port that refuses connections, and that nothing else can take."""
        holder = self.enter_context(socket.socket())
        holder.bind(("127.0.0.1", 0))
        return int(holder.getsockname()[1])

    def silent_port(self) -> int:
        """A port that is in use: it accepts connections and never answers."""
        return int(self.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1])

    def _stem(self, name: str) -> Path:
        self._started += 1
        return self.folder / f"{name}{self._started}"

    def _daemon(self, name: str, flags: tuple[object, ...], env: Environment) -> Daemon:
        command = [program(name), "--listen", f"127.0.0.1:{free_port()}", *flags]
        daemon = Daemon(command, self._stem(name), env)
        self.callback(daemon.close)
        return daemon


class SystemTest(unittest.TestCase):
    """Each test gets its own `self.rig`. For servers that a class shares, use
    `cls.enterClassContext(Rig())`."""

    _rig: Rig | None = None

    @property
    def rig(self) -> Rig:
        if self._rig is None:
            self._rig = Rig()
            self.addCleanup(self._rig.close)
        return self._rig
