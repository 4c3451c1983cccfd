"""Child processes that cannot outlive the tests."""

import contextlib
import json
import os
import re
import signal
import subprocess
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from .paths import program, tool
from .waiting import TIMEOUT, wait_for
from .web import get_json

Environment = Mapping[str, str] | None

# The kernel sends the parent-death signal when the starting *thread* ends, so one lasting thread
# starts every child.
_starter = ThreadPoolExecutor(max_workers=1)

_SANITIZER_REPORT = re.compile(r"Sanitizer:|runtime error:")
_CRASHES = {-signal.SIGSEGV, -signal.SIGABRT, -signal.SIGBUS, -signal.SIGFPE, -signal.SIGILL}


def _environment(extra: Environment) -> dict[str, str]:
    """Without the settings that the developer's shell may hold."""
    prefixes = ("EDGED_", "NAMESERVER_", "CONTENTD_")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(prefixes)}
    return {**kept, **(extra or {})}


def _tied(command: Sequence[object]) -> list[str]:
    return [tool("setpriv"), "--pdeathsig", "KILL", *map(str, command)]


def is_running(pid: int) -> bool:
    """False also for a process that has ended and not been waited for."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0] not in "ZX"
    except (FileNotFoundError, ProcessLookupError):
        return False


def run(
    *command: object,
    status: int | None = 0,
    env: Environment = None,
    cwd: Path | None = None,
    stdin: str = "",
    timeout: float = 4 * TIMEOUT,
) -> subprocess.CompletedProcess[str]:
    """Runs a command to its end, and fails unless it exits with `status` (None: any)."""
    done = subprocess.run(
        _tied(command),
        input=stdin,
        capture_output=True,
        errors="replace",
        env=_environment(env),
        cwd=cwd,
        timeout=timeout,
    )
    if status not in (None, done.returncode) or _SANITIZER_REPORT.search(done.stderr):
        line = " ".join(map(str, command))
        raise AssertionError(f"{line} exited with {done.returncode}, not {status}:\n{done.stderr}")
    return done


def edgectl(*arguments: object, **options: Any) -> subprocess.CompletedProcess[str]:
    return run(program("edgectl"), *arguments, **options)


def edgectl_json(*arguments: object, **options: Any) -> Any:
    return json.loads(edgectl(*arguments, "--json", **options).stdout)


class Process:
    """A program in a process group of its own, with its output in files. Rig.start makes one."""

    def __init__(self, command: Sequence[object], stem: Path, env: Environment = None) -> None:
        self.command = [str(word) for word in command]
        self.env = env
        self._stem = stem
        self._starts = 0
        self.start()

    def start(self) -> None:
        """Also starts it again after stop or kill, with a fresh log."""
        self._starts += 1
        self._log = Path(f"{self._stem}-{self._starts}.log")
        self._output = Path(f"{self._stem}-{self._starts}.out")
        with self._log.open("wb") as log, self._output.open("wb") as output:
            self._child = _starter.submit(
                lambda: subprocess.Popen(
                    _tied(self.command),
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=log,
                    env=_environment(self.env),
                    cwd=self._stem.parent,
                    start_new_session=True,
                )
            ).result()

    @property
    def pid(self) -> int:
        return self._child.pid

    @property
    def status(self) -> int | None:
        """The exit status, or None while it runs."""
        return self._child.poll()

    def log(self) -> str:
        """Standard error so far."""
        return self._log.read_text(errors="replace")

    def output(self) -> str:
        """Standard output so far."""
        return self._output.read_text(errors="replace")

    def wait_until(self, condition: Callable[[], Any], what: str, timeout: float = TIMEOUT) -> Any:
        """wait_for, which fails at once and with the log if the process ends first."""

        def check() -> Any:
            ended = self.status is not None
            value = condition()
            assert value or not ended, f"exited with {self.status} before {what}"
            return value

        try:
            return wait_for(check, what, timeout)
        except AssertionError as failure:
            raise AssertionError(f"{self.command[0]}: {failure}\n{self.log()}") from None

    def wait_for_log(self, pattern: str) -> re.Match[str]:
        found: re.Match[str] = self.wait_until(lambda: re.search(pattern, self.log()), pattern)
        return found

    def signal(self, number: int) -> None:
        self._child.send_signal(number)

    def freeze(self) -> None:
        """Returns once every thread has stopped; some run on for a while after the signal."""
        self.signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)

    def thaw(self) -> None:
        self.signal(signal.SIGCONT)

    def wait(self, timeout: float = TIMEOUT) -> int:
        return self._child.wait(timeout)

    def kill(self) -> None:
        self.signal(signal.SIGKILL)
        self.wait()

    def stop(self, timeout: float = TIMEOUT) -> int:
        """Sends SIGTERM and returns the exit status."""
        self.signal(signal.SIGTERM)
        self.thaw()
        return self.wait(timeout)

    def restart(self) -> None:
        """Kills it and starts it again."""
        self.kill()
        self.start()

    def close(self) -> None:
        """Ends it with its own children, and fails if it crashed or a sanitizer spoke."""
        try:
            status = self.stop()
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
            self.wait()
        log = self.log()
        if status in _CRASHES or _SANITIZER_REPORT.search(log):
            raise AssertionError(f"{self.command[0]} ended with {status}:\n{log}")


class Daemon(Process):
    """edged, nameserver or contentd. It listens by the time that start returns."""

    def start(self) -> None:
        super().start()
        self.url = self.wait_for_log(r"listening on (\S+)\s")[1]
        is_edge = Path(self.command[0]).name == "edged"
        self.admin = self.wait_for_log(r"admin on (\S+)\s")[1] if is_edge else self.url

    def stats(self) -> Any:
        return get_json(self.admin + "/stats")
