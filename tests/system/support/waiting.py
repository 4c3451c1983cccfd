"""Waiting for conditions, and free ports."""

import contextlib
import http.client
import random
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

# Generous, because it only bounds a test that is failing.
TIMEOUT = 30.0

T = TypeVar("T")


def wait_for(condition: Callable[[], T | None], what: str, timeout: float = TIMEOUT) -> T:
    """Returns the condition's first true value. A failed connection counts as "not yet"."""
    deadline = time.monotonic() + timeout
    pause = 0.005
    while True:
        try:
            value = condition()
            if value:
                return value
            last = repr(value)
        except (OSError, http.client.HTTPException) as failure:
            last = repr(failure)
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {timeout:g} s for {what}; last saw {last}")
        time.sleep(pause)
        pause = min(2 * pause, 0.1)


def in_background(function: Callable[..., T], *arguments: Any, **keywords: Any) -> Future[T]:
    """Calls a function on a thread of its own. Read the outcome with .result(TIMEOUT)."""
    future: Future[T] = Future()

    def call() -> None:
        try:
            future.set_result(function(*arguments, **keywords))
        except Exception as failure:
            future.set_exception(failure)

    threading.Thread(target=call, daemon=True).start()
    return future


# A port is claimed against the modules that run beside this one by binding an abstract socket.
_claims = contextlib.ExitStack()


def free_port() -> int:
    """A loopback port below the kernel's own range, so that no outgoing connection takes it while
    a server is starting or restarting."""
    while True:
        port = random.SystemRandom().randrange(10000, 32000)
        with socket.socket() as probe, contextlib.suppress(OSError):
            _claims.enter_context(socket.socket(socket.AF_UNIX)).bind(f"\0edged-test-port-{port}")
            probe.bind(("127.0.0.1", port))
            return port


def accepts(port: int) -> bool:
    """Whether something listens on a loopback port."""
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
