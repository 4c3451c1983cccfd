#!/usr/bin/env python3
"""Serving speed beside nginx, Varnish and Squid. Each server has one core and wrk another; they
take turns, and medians are shown. edged runs with its defaults, but for room for every key."""

import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

import caches  # noqa: E402
from caches import Server  # noqa: E402
from load import Burst, Load, compare, median_of, run_scenarios, take_turns, warm  # noqa: E402
from support import Rig, program  # noqa: E402

ROOMY = ("--capacity", "4GiB")
ZIPF = Load("zipf", 100_000, sliced=True)


def start_peers(rig: Rig, origin: Server) -> list[Server]:
    return [caches.nginx(rig, origin), caches.varnish(rig, origin), caches.squid(rig, origin)]


def fastest(results: dict[str, list[Burst]], peers: list[Server]) -> str:
    return max((peer.name for peer in peers), key=lambda name: median_of(results[name]).rate)


def hits(origin: Server, servers: list[Server], rounds: int, load: Load) -> dict[str, list[Burst]]:
    for server in servers:
        warm(server, load)
    before = origin.stats()["requests"]
    results = take_turns(servers, rounds, lambda *_: load)
    if fetched := origin.stats()["requests"] - before:
        print(f"  ({fetched} of these requests reached the origin)")
    return results


def sizes(rig: Rig, rounds: int) -> None:
    """hits on one object"""
    build = Path(program("edged")).parents[1]
    subprocess.run(["cmake", "--build", build, "-t", "ceiling"], check=True, capture_output=True)
    origin = caches.contentd(rig)
    edged = caches.edged(rig, origin)
    peers = [*start_peers(rig, origin), caches.nginx(rig, origin, nopush="off")]
    for size in (1 << 10, 64 << 10, 1 << 20):
        print(f" {size >> 10} KiB")
        ceiling = caches.ceiling(rig, size)
        load = Load(sizes=(size,), sliced=size < 1 << 20)
        results = hits(origin, [edged, *peers, ceiling], rounds, load)
        compare(results, "edged", fastest(results, peers))
        compare(results, "edged", ceiling.name)


def zipf(rig: Rig, rounds: int) -> None:
    """1 KiB hits over 100,000 keys, alone and as one of three edges"""
    origin = caches.contentd(rig)
    member = replace(caches.members(rig, origin, 3, *ROOMY)[0], name="edged in a cluster")
    peers = start_peers(rig, origin)
    results = hits(origin, [caches.edged(rig, origin, *ROOMY), member, *peers], rounds, ZIPF)
    for name in ("edged", member.name):
        compare(results, name, fastest(results, peers))


def million(rig: Rig, rounds: int) -> None:
    """1 KiB hits over a million keys and over 100,000"""
    origin = caches.contentd(rig)
    keys = {"100,000": 100_000, "1,000,000": 1_000_000}
    servers = [replace(caches.edged(rig, origin, *ROOMY), name=name) for name in keys]
    for server in servers:
        warm(server, replace(ZIPF, keys=keys[server.name]))
    for pattern in ("zipf", "uniform"):
        print(f" {pattern}")
        loads = {name: Load(pattern, count, sliced=True) for name, count in keys.items()}
        results = take_turns(servers, rounds, lambda server, _: loads[server.name])  # noqa: B023
        compare(results, "1,000,000", "100,000")


def misses(rig: Rig, rounds: int) -> None:
    """every request for a new 1 KiB object; the origin shares wrk's core"""
    origin = caches.contentd(rig)
    servers = [caches.edged(rig, origin, *ROOMY), caches.nginx(rig, origin)]
    results = take_turns(
        servers, rounds, lambda _, turn: Load("each", 10**9, prefix=f"{turn}-", seconds=2)
    )
    compare(results, "edged", "nginx")


def peer(rig: Rig, rounds: int) -> None:
    """one connection to an edge that gets each object from its peer, or from the origin"""
    origin = caches.contentd(rig)
    holder, asker = caches.members(rig, origin, 2, *ROOMY)
    held = Load("each", 12_000 * rounds, connections=1)
    warm(holder, replace(held, connections=8))
    asker.process.wait_until(lambda: asker.stats()["directory_copies"] >= held.keys, "holdings")
    time.sleep(1)

    def load_for(server: Server, turn: int) -> Load:
        return replace(
            held, first=12_000 * turn, prefix="k" if server.name == "peer hit" else "new"
        )

    servers = [replace(asker, name="peer hit"), replace(asker, name="origin miss")]
    results = take_turns(servers, rounds, load_for)
    compare(results, "peer hit", "origin miss")
    asked = median_of(results["peer hit"]).requests
    print(f"  {asker.stats()['peer_hits']} peer hits for {asked} requests")


def connections(rig: Rig, rounds: int) -> None:
    """1 KiB hits on 10,000 connections"""
    server = caches.edged(rig, caches.contentd(rig))
    warm(server, Load())
    take_turns([server], rounds, lambda *_: Load(connections=10_000, seconds=5))
    print(f"  peak resident memory {server.memory('VmHWM') >> 20} MiB")


def threads(rig: Rig, rounds: int) -> None:
    """1 KiB hits over 1,000 keys with two threads and one, free to use both cores"""
    origin = caches.contentd(rig)
    cores = f"{caches.CLIENT_CORE},{caches.SERVER_CORE}"
    servers = [
        replace(caches.edged(rig, origin, "--threads", count, cores=cores), name=name)
        for count, name in [(1, "one thread"), (2, "two threads")]
    ]
    compare(hits(origin, servers, rounds, replace(ZIPF, keys=1000)), "two threads", "one thread")


if __name__ == "__main__":
    scenarios = [sizes, zipf, million, misses, peer, connections, threads]
    run_scenarios(__doc__, {scenario.__name__: scenario for scenario in scenarios})
