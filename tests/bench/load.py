"""Bounded bursts of requests from wrk, and servers taking turns under them."""

import argparse
import contextlib
import resource
import signal
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from caches import CLIENT_CORE, Server, pinned
from support import Rig, tool

SLICE_SECONDS = 0.1
SLICES = 10
# For a server to finish what it was sent, which would otherwise hold up the next.
GAP_SECONDS = 0.02


@dataclass(frozen=True)
class Load:
    """load.lua describes the patterns. The keys and bodies are synthetic."""

    pattern: str = "one"
    keys: int = 1
    sizes: tuple[int, ...] = (1024,)
    prefix: str = "k"
    first: int = 0
    connections: int = 64
    seconds: int = 1
    # For quick requests alone: those under way at a slice's end are served off the clock.
    sliced: bool = False


@dataclass
class Burst:
    requests: int
    errors: int
    rate: float
    median_ms: float
    p99_ms: float
    cpu_us: float  # the server's, a request


def start_wrk(server: Server, load: Load) -> subprocess.Popen[str]:
    script = Path(__file__).with_suffix(".lua")
    command: list[object] = [tool("wrk"), "-t1", f"-c{load.connections}", f"-d{load.seconds}"]
    command += ["--timeout", 30, "-s", script, server.url, "--"]
    command += [load.pattern, load.first, load.keys, load.prefix, *load.sizes]
    with pinned(CLIENT_CORE):
        return subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True)


def await_wrk(wrk: subprocess.Popen[str], server: Server, cpu_before: float) -> Burst:
    output = wrk.communicate()[0]
    cpu = server.cpu_seconds() - cpu_before
    if "result " not in output:
        raise SystemExit(f"wrk failed on {server.name}:\n{output}")
    requests, duration, errors, median, p99 = map(int, output.split("result ")[1].split())
    rate = requests / duration * 1e6
    return Burst(requests, errors, rate, median / 1e3, p99 / 1e3, cpu / max(requests, 1) * 1e6)


def burst(server: Server, load: Load) -> Burst:
    before = server.cpu_seconds()
    return await_wrk(start_wrk(server, load), server, before)


def run_slice(wrk: subprocess.Popen[str]) -> float:
    began = time.monotonic()
    wrk.send_signal(signal.SIGCONT)
    time.sleep(SLICE_SECONDS)
    wrk.send_signal(signal.SIGSTOP)
    ran = time.monotonic() - began
    time.sleep(GAP_SECONDS)
    return ran


def run_to_end(wrk: subprocess.Popen[str]) -> float:
    """wrk goes on for up to a tenth of a second after it is told to stop."""
    began = time.monotonic()
    wrk.send_signal(signal.SIGCONT)
    time.sleep(SLICE_SECONDS)
    wrk.send_signal(signal.SIGINT)
    wrk.wait()
    ran = time.monotonic() - began
    time.sleep(GAP_SECONDS)
    return ran


def bursts_in_slices(turns: Sequence[tuple[Server, Load]]) -> list[Burst]:
    """Each server has a wrk, and one at a time runs for a moment, so that all meet the same changes
    in the machine's speed. The pauses spoil the latencies."""
    before = [server.cpu_seconds() for server, _ in turns]
    with contextlib.ExitStack() as stack:
        clients, seconds = [], []
        for server, load in turns:
            wrk = stack.enter_context(start_wrk(server, replace(load, seconds=60)))
            stack.callback(wrk.kill)
            clients.append(wrk)
            seconds.append(run_slice(wrk))
        for _ in range(SLICES - 2):
            seconds = [
                so_far + run_slice(wrk) for so_far, wrk in zip(seconds, clients, strict=True)
            ]
        bursts = []
        for (server, _), wrk, cpu, ran in zip(turns, clients, before, seconds, strict=True):
            last = run_to_end(wrk)
            result = await_wrk(wrk, server, cpu)
            bursts.append(replace(result, rate=result.requests / (ran + last)))
        return bursts


def run_round(turns: Sequence[tuple[Server, Load]]) -> list[Burst]:
    plain = [burst(server, load) for server, load in turns]
    if not all(load.sliced for _, load in turns):
        return plain
    return [
        replace(timed, rate=cut.rate, cpu_us=cut.cpu_us, errors=timed.errors + cut.errors)
        for timed, cut in zip(plain, bursts_in_slices(turns), strict=True)
    ]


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
) -> dict[str, list[Burst]]:
    """Prints each server's medians, and returns its rounds."""
    played = [run_round([(each, load_for(each, n)) for each in servers]) for n in range(rounds)]
    results = {server.name: [turns[n] for turns in played] for n, server in enumerate(servers)}
    print(f"  {'':22}{'requests/s':>12}{'p50 ms':>9}{'p99 ms':>9}{'CPU us':>9}{'errors':>8}")
    for name, bursts in results.items():
        result = median_of(bursts)
        print(
            f"  {name:22}{result.rate:12.0f}{result.median_ms:9.2f}{result.p99_ms:9.2f}"
            f"{result.cpu_us:9.1f}{result.errors:8}",
            flush=True,
        )
    return results


def compare(results: dict[str, list[Burst]], name: str, other: str) -> None:
    """Prints the medians of the ratios within each round, and the middle half of the rates'."""

    def ratios(field: str) -> list[float]:
        pairs = zip(results[name], results[other], strict=True)
        return sorted(getattr(ours, field) / getattr(theirs, field) for ours, theirs in pairs)

    rates = ratios("rate")
    quarter = len(rates) // 4
    p50, p99, cpu = (statistics.median(ratios(of)) for of in ("median_ms", "p99_ms", "cpu_us"))
    print(
        f"  {name} / {other}: rate {statistics.median(rates):.2f} "
        f"({rates[quarter]:.2f} to {rates[-1 - quarter]:.2f}), "
        f"p50 {p50:.2f}, p99 {p99:.2f}, CPU {cpu:.2f}",
        flush=True,
    )


def run_scenarios(description: str, scenarios: dict[str, Callable[[Rig, int], None]]) -> None:
    """A benchmark's main: each chosen scenario gets a rig of its own and the number of rounds."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("scenario", nargs="*", help=f"any of {', '.join(scenarios)} (default: all)")
    parser.add_argument("--rounds", type=int, default=9, help="turns of each server (default 9)")
    arguments = parser.parse_args()
    if unknown := set(arguments.scenario) - set(scenarios):
        parser.error(f"unknown scenario {unknown.pop()}")
    files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (files, files))
    for name in arguments.scenario or scenarios:
        print(f"{name}: {scenarios[name].__doc__}", flush=True)
        with Rig() as rig:
            scenarios[name](rig, arguments.rounds)
