"""Bounded bursts of requests from wrk, and servers taking turns under them."""

import argparse
import resource
import statistics
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from caches import CLIENT_CORE, Server, pinned
from support import Rig, tool


@dataclass(frozen=True)
class Load:
    """load.lua describes the patterns. The keys and bodies are synthetic."""

    pattern: str = "one"
    keys: int = 1
    sizes: tuple[int, ...] = (1024,)
    prefix: str = "k"
    first: int = 0
    connections: int = 64
    seconds: int = 2


@dataclass
class Burst:
    requests: int
    errors: int
    rate: float
    median_ms: float
    p99_ms: float
    cpu_us: float  # the server's, a request


def burst(server: Server, load: Load) -> Burst:
    script = Path(__file__).with_suffix(".lua")
    command: list[object] = [tool("wrk"), "-t1", f"-c{load.connections}", f"-d{load.seconds}"]
    command += ["--timeout", 30, "-s", script, server.url, "--"]
    command += [load.pattern, load.first, load.keys, load.prefix, *load.sizes]
    before = server.cpu_seconds()
    with pinned(CLIENT_CORE):
        output = subprocess.check_output(list(map(str, command)), text=True)
    cpu = server.cpu_seconds() - before
    requests, duration, errors, median, p99 = map(int, output.split("result ")[1].split())
    rate = requests / duration * 1e6
    return Burst(requests, errors, rate, median / 1e3, p99 / 1e3, cpu / max(requests, 1) * 1e6)


def warm(server: Server, load: Load) -> None:
    """Asks for each of the load's keys at least once."""
    done = 0
    while done < load.keys:
        turn = replace(load, pattern="each", first=done, seconds=1 if load.keys < 1000 else 3)
        answered = burst(server, turn).requests
        if answered == 0:
            raise SystemExit(f"{server.name} does not answer:\n{server.process.log()}")
        done += max(1, answered - load.connections)


def median_of(bursts: Sequence[Burst]) -> Burst:
    def middle(field: str) -> float:
        return float(statistics.median(getattr(burst, field) for burst in bursts))

    return Burst(
        sum(burst.requests for burst in bursts),
        sum(burst.errors for burst in bursts),
        *map(middle, ("rate", "median_ms", "p99_ms", "cpu_us")),
    )


def take_turns(
    servers: Sequence[Server], rounds: int, load_for: Callable[[Server, int], Load]
) -> dict[str, Burst]:
    """Prints and returns each server's medians."""
    turns = [[burst(server, load_for(server, n)) for server in servers] for n in range(rounds)]
    medians = {server.name: median_of([t[n] for t in turns]) for n, server in enumerate(servers)}
    print(f"  {'':22}{'requests/s':>12}{'p50 ms':>9}{'p99 ms':>9}{'CPU us':>9}{'errors':>8}")
    for name, result in medians.items():
        print(
            f"  {name:22}{result.rate:12.0f}{result.median_ms:9.2f}{result.p99_ms:9.2f}"
            f"{result.cpu_us:9.1f}{result.errors:8}",
            flush=True,
        )
    return medians


def run_scenarios(description: str, scenarios: dict[str, Callable[[Rig, int], None]]) -> None:
    """A benchmark's main: each chosen scenario gets a rig of its own and the number of rounds."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("scenario", nargs="*", help=f"any of {', '.join(scenarios)} (default: all)")
    parser.add_argument("--rounds", type=int, default=5, help="turns of each server (default 5)")
    arguments = parser.parse_args()
    if unknown := set(arguments.scenario) - set(scenarios):
        parser.error(f"unknown scenario {unknown.pop()}")
    files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (files, files))
    for name in arguments.scenario or scenarios:
        print(f"{name}: {scenarios[name].__doc__}", flush=True)
        with Rig() as rig:
            scenarios[name](rig, arguments.rounds)
