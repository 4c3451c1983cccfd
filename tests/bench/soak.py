#!/usr/bin/env python3
"""Runs a space under a synthetic Zipf load while objects change and daemons are killed and frozen.
It fails on a wrong body, a failed request at a live edge, or growing memory.

Half the keys are contentd's, whose updates publish invalidations. The others come from a plain
origin and are purged through an edge. A body is wrong if its bytes are not its version's, or if a
later version's purge had succeeded before the request was sent.
"""

import argparse
import collections
import http.client
import itertools
import random
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from support import Daemon, Process, Reply, Request, Rig, get, in_background, post  # noqa: E402
from support.space import Space  # noqa: E402

KEYS = [f"/{kind}/{number}" for number in range(500) for kind in ("objects", "plain")]
WEIGHTS = list(itertools.accumulate(1 / rank for rank in range(1, len(KEYS) + 1)))
CLIENTS = 8
STEADY_EDGES = 3  # frozen but never killed, so that their memory tells something
LEASE = 5
MOST_GROWTH = 1.10  # over the second half of the run


class Soak:
    def __init__(self, rig: Rig, nodes: int) -> None:
        self.space = Space(rig)
        self.contentd = rig.contentd(*self.space.flags, "--nameserver", self.space.nameserver.url)
        self.space.origin.route("*", self.serve)
        self.versions = dict.fromkeys(KEYS, 1)
        self.least = dict.fromkeys(KEYS, 1)
        self.bodies: dict[tuple[str, int], bytes] = {}
        for index in range(nodes):
            flags = ["--scheme", "greedy", "--capacity", "50", "--peer-timeout", "500ms"]
            self.space.add_edge(*flags, "--prefetch", "sequence" if index % 2 else "apca")
        self.space.wait_until_joined()
        self.usable_since = dict.fromkeys(self.space.edges, 0.0)
        self.kills = dict.fromkeys(self.space.edges, 0)
        self.counts: collections.Counter[str] = collections.Counter()
        self.lock = threading.Lock()

    def count(self, name: str, detail: str = "") -> None:
        with self.lock:
            self.counts[name] += 1
        if detail:
            print(f"{time.strftime('%T')} {name}: {detail}", file=sys.stderr)

    def serve(self, request: Request) -> Reply:
        """Both origins stand behind this one, which notes the true body of each version."""
        self.space.origin.requests.clear()
        key = request.target
        if key.startswith("/objects/"):
            answer = get(self.contentd.url + key)
            body, etag = answer.body, answer.headers["ETag"]
        else:
            version = self.versions[key]
            body, etag = f"{key} v{version} ".encode() * 64, f'"v{version}-0"'
        self.bodies[key, version_in(etag)] = body
        headers = {"Cache-Control": "max-age=3600", "ETag": etag}
        return Reply(body, 304 if request.headers["If-None-Match"] == etag else 200, headers)

    def pick_edge(self, dice: random.Random, least_age: float = 0) -> Daemon:
        latest = time.monotonic() - least_age
        return dice.choice([edge for edge, since in self.usable_since.items() if since <= latest])

    def ask(self, edge: Daemon, key: str) -> None:
        least, kills = self.least[key], self.kills[edge]
        try:
            answer = get(edge.url + key)
        except (OSError, http.client.HTTPException) as failure:
            if kills == self.kills[edge] and kills % 2 == 0:
                self.count("failed requests", f"{edge.url}{key}: {failure!r}")
            return
        self.count("requests")
        self.count(f"from {answer.source}")
        if answer.status != 200:
            self.count("failed requests", f"{edge.url}{key}: {answer.status} {answer.text}")
            return
        version = version_in(answer.headers["ETag"])
        if version < least or answer.body != self.bodies.get((key, version)):
            self.count(
                "wrong bodies", f"{edge.url}{key}: v{version} from {answer.source}, v{least} due"
            )

    def request(self, dice: random.Random) -> None:
        self.ask(self.pick_edge(dice), pick_key(dice))

    def change(self, dice: random.Random) -> None:
        key = pick_key(dice)
        if key.startswith("/objects/"):
            kind, changed = "updates", [key]
            answer = post(self.contentd.url + key, {"wait": True}, token=self.space.rig.token)
            self.versions[key] = answer.json()["version"]
        else:
            form = "prefix" if dice.random() < 0.1 else "key"
            kind = f"purges by {form}"
            changed = [name for name in KEYS if name.startswith(key)] if form == "prefix" else [key]
            for name in changed:
                self.versions[name] += 1
            try:
                answer = self.space.purge(self.pick_edge(dice, LEASE), **{form: key})
            except (OSError, http.client.HTTPException):
                self.count("changes whose sender was killed")
                return
        self.count(kind if answer.status == 200 else "changes reported as incomplete")
        if answer.status == 200:
            self.least.update({name: self.versions[name] for name in changed})

    def strike(self, dice: random.Random) -> None:
        roll = dice.random()
        edge = self.pick_edge(dice)
        killed = dice.random() < 0.5
        if roll < 0.15:
            name = "broker" if roll < 0.07 else "nameserver"
            self.count(f"{name} {'kills' if killed else 'freezes'}")
            interrupt(getattr(self.space, name), killed, lambda: time.sleep(dice.uniform(0.5, 6)))
            return
        killed = killed and edge not in self.space.edges[:STEADY_EDGES]
        self.count("edge kills" if killed else "edge freezes")

        def meanwhile() -> None:
            time.sleep(dice.uniform(0.5, 8))
            for key in [] if killed else KEYS[:4]:
                in_background(self.ask, edge, key)  # these race with its news of the purges
            time.sleep(0.05)

        self.usable_since[edge] = float("inf")
        self.kills[edge] += killed  # odd while it is down
        interrupt(edge, killed, meanwhile)
        self.kills[edge] += killed
        self.usable_since[edge] = time.monotonic()

    def memory(self) -> dict[str, float]:
        watched: dict[str, Process] = {f"edge{n}": self.space.edges[n] for n in range(STEADY_EDGES)}
        watched["contentd"] = self.contentd
        sizes = {name: resident_mib(daemon) for name, daemon in watched.items()}
        largest = max(resident_mib(edge) for edge in self.space.edges)
        return {**sizes, "largest edge": largest}


def version_in(etag: str) -> int:
    return int(etag[2:].split("-")[0])


def pick_key(dice: random.Random) -> str:
    return dice.choices(KEYS, cum_weights=WEIGHTS)[0]


def resident_mib(process: Process) -> float:
    try:
        return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) / 256
    except OSError:
        return 0


def interrupt(process: Process, killed: bool, meanwhile: Callable[[], None]) -> None:
    (process.kill if killed else process.freeze)()
    meanwhile()
    (process.start if killed else process.thaw)()


def repeat(action: Callable[[random.Random], None], pause: float, seed: int, end: float) -> None:
    dice = random.Random(seed)
    while time.monotonic() < end:
        action(dice)
        time.sleep(dice.uniform(0, 2 * pause))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=15)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--rate", type=float, default=200, help="requests a second, at most")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with Rig() as rig:
        soak = Soak(rig, options.nodes)
        end = time.monotonic() + options.seconds
        jobs = [(soak.request, CLIENTS / options.rate)] * CLIENTS
        jobs += [(soak.change, 0.1), (soak.strike, 3.0)]
        loops = [
            in_background(repeat, action, pause, 100 * options.seed + index, end)
            for index, (action, pause) in enumerate(jobs)
        ]
        samples = []
        for _ in range(10):
            time.sleep(options.seconds / 10)
            samples.append(soak.memory())
        for loop in loops:
            loop.result(60)
    for name in sorted({*soak.counts, "wrong bodies", "failed requests"}):
        print(f"{name:32}{soak.counts[name]:8}")
    print("\nresident MiB at each tenth of the run")
    for name in samples[0]:
        print(f"{name:14}" + "".join(f"{sample[name]:6.1f}" for sample in samples))
    grew = any(samples[-1][name] > MOST_GROWTH * samples[4][name] for name in samples[0])
    return int(grew or soak.counts["wrong bodies"] + soak.counts["failed requests"] > 0)


if __name__ == "__main__":
    sys.exit(main())
