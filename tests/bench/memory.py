#!/usr/bin/env python3
"""edged's resident memory against its capacity, under synthetic loads that try to exceed it."""

import http.client
import sys
import time
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

import caches  # noqa: E402
from caches import Server  # noqa: E402
from load import Load, burst, run_scenarios, warm  # noqa: E402
from support import Rig, get, post  # noqa: E402

CAPACITY = ("--capacity", "256MiB")
TINY = Load("uniform", 1_000_000, sizes=(16,))
KIB, MIB = 1 << 10, 1 << 20
SMALL = (100, 700, 3 * KIB, 9 * KIB, 300, 40 * KIB, 1500)
MIXED = (*SMALL * 5, 150 * KIB, 600 * KIB, 3 * MIB, 200 * KIB, 90 * KIB, 12 * MIB)


def report(server: Server, when: str) -> None:
    stats = server.stats()
    print(
        f"  {when}: {stats['objects']} objects, {stats['evictions']} evictions, "
        f"resident {server.memory() / MIB:.0f} MiB, peak {server.memory('VmHWM') / MIB:.0f} MiB",
        flush=True,
    )


def churn(rig: Rig, rounds: int) -> None:
    """at 256 MiB, a million 16-byte objects; then phases of sizes from 100 bytes to 12 MiB"""
    server = caches.edged(rig, caches.contentd(rig), *CAPACITY)
    warm(server, TINY)
    burst(server, replace(TINY, seconds=rounds))
    report(server, "tiny objects")
    phases = [(3_000, MIXED), (40_000, SMALL), (2_500, (100 * KIB, 170 * KIB)), (400, (MIB,))]
    for policy in ("asr", "lru"):
        post(server.admin + "/switch", {"policy": policy})
        for turn, (keys, sizes) in enumerate(phases):
            prefix = f"{policy}{turn}-"
            burst(server, Load("uniform", keys, sizes, prefix, connections=16, seconds=rounds))
            report(server, f"{policy}, phase {turn + 1}")


def slow(rig: Rig, rounds: int) -> None:
    """a full cache of 256 MiB, and twenty slow readers of an uncacheable 2 GiB body"""
    origin = caches.contentd(rig)
    server = caches.edged(rig, origin, *CAPACITY)
    warm(server, Load(keys=5000, sizes=(64 * KIB,)))
    readers = []
    for _ in range(20):
        connection = http.client.HTTPConnection(server.url.split("//")[1], timeout=30)
        rig.callback(connection.close)
        connection.request("GET", f"/objects/huge?size={2 << 30}", None, {"Authorization": "me"})
        readers.append(connection.getresponse())
    for _ in range(40 * rounds):
        for reader in readers:
            assert len(reader.read(64 * KIB)) == 64 * KIB
        time.sleep(0.05)
    report(server, "reading slowly")
    rest = sum(iter(lambda: len(readers[0].read(MIB)), 0))
    assert rest + 40 * rounds * 64 * KIB == 2 << 30
    report(server, "one read to the end")


def overhead(rig: Rig, rounds: int) -> None:
    """bytes an object beyond its key, headers and body"""
    origin = caches.contentd(rig)
    server = caches.edged(rig, origin, "--capacity", "4GiB")
    key = "/objects/k100000?size=16"
    answer = get(origin.url + key)
    stored = [field for field in answer.headers.items() if field[0] != "Content-Length"]
    content = len(key) + len(answer.body) + sum(len(name + value) for name, value in stored)
    warm(server, replace(TINY, keys=1000))
    before = server.memory()
    warm(server, replace(TINY, keys=40_000 * rounds))
    objects = server.stats()["objects"]
    print(f"  {objects} objects: {(server.memory() - before) / (objects - 1000) - content:.0f}")


if __name__ == "__main__":
    run_scenarios(__doc__, {run.__name__: run for run in (churn, slow, overhead)})
