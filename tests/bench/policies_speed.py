#!/usr/bin/env python3
"""Compares hit ratios and speed with libCacheSim (pip install libcachesim).

Both sides replay the same oracleGeneral file, in turns, and the best of the rounds counts.
"""

import argparse
import gzip
import importlib
import itertools
import os
import random
import struct
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from support import data_file, edgectl_json

POLICIES = {"fifo": "FIFO", "lru": "LRU", "arc": "ARC", "s3fifo": "S3FIFO", "sieve": "Sieve"}
LARGEST_HIT_GAP = 0.5


class Case(NamedTuple):
    name: str
    keys: list[int]
    capacities: list[int]


class Timing(NamedTuple):
    seconds: float
    hit_percent: float


def cases() -> Iterator[Case]:
    if os.environ.get("EDGED_TEST_DATA"):
        with gzip.open(data_file("OLTP.lis.gz"), "rt") as lines:
            rows = (list(map(int, line.split())) for line in lines)
            pages = [row[0] + offset for row in rows for offset in range(row[1])]
        yield Case("OLTP", pages, [1000, 15000])
    else:
        print("OLTP skipped: EDGED_TEST_DATA is not set", file=sys.stderr)
    ranks = range(1, 1_000_001)
    weights = list(itertools.accumulate(1 / rank for rank in ranks))
    keys = random.Random(1).choices(ranks, cum_weights=weights, k=2_000_000)
    yield Case("synthetic Zipf 1", keys, [100_000])


def run_libcachesim(trace: Path, policy: str, capacity: int) -> Timing:
    library = importlib.import_module("libcachesim")
    reader = library.TraceReader(str(trace), library.TraceType.ORACLE_GENERAL_TRACE)
    # Its default table has 2^24 buckets. One that suits the capacity makes it faster.
    cache = getattr(library, POLICIES[policy])(capacity, hashpower=capacity.bit_length() + 2)
    started = time.perf_counter()
    miss_ratio, _ = cache.process_trace(reader)
    return Timing(time.perf_counter() - started, 100 * (1 - miss_ratio))


def run_edged(trace: Path, policy: str, capacity: int) -> tuple[Timing, float]:
    """The replay, and the seconds of the whole command, which also loads and hashes the file."""
    started = time.perf_counter()
    (run,) = edgectl_json(
        *("sim", "--trace", trace, "--format", "oracle", "--policy", policy),
        *("--capacity", capacity, "--nodes", 1, "--scheme", "alone", "--prefetch", "none"),
        "--no-bound",
    )["runs"]
    whole = time.perf_counter() - started
    return Timing(run["elapsed_seconds"], 100 * run["local_hit_ratio"]), whole


def compare(trace: Path, case: Case, policy: str, capacity: int, rounds: int) -> bool:
    turns = [
        (*run_edged(trace, policy, capacity), run_libcachesim(trace, policy, capacity))
        for _ in range(rounds)
    ]
    ours = min(turn[0] for turn in turns)
    whole = min(turn[1] for turn in turns)
    theirs = min(turn[2] for turn in turns)
    millions = len(case.keys) / 1e6
    print(
        f"| {case.name} | {capacity:,} | `{policy}` "
        f"| {ours.hit_percent:.2f} | {theirs.hit_percent:.2f} "
        f"| {millions / ours.seconds:.1f} | {millions / theirs.seconds:.1f} "
        f"| {theirs.seconds / ours.seconds:.2f} | {theirs.seconds / whole:.2f} |",
        flush=True,
    )
    agrees = abs(ours.hit_percent - theirs.hit_percent) <= LARGEST_HIT_GAP
    return agrees and ours.seconds <= theirs.seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    rounds = parser.parse_args().rounds
    try:
        importlib.import_module("libcachesim")
    except ImportError:
        parser.error("libcachesim is missing: pip install libcachesim")
    print("| trace | capacity | policy | hit % | theirs | M requests/s | theirs | ratio | whole |")
    print("| --- " * 9 + "|")
    met = True
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder) / "trace.oracleGeneral"
        for case in cases():
            trace.write_bytes(b"".join(struct.pack("<IQIq", 0, key, 1, -1) for key in case.keys))
            for capacity, policy in itertools.product(case.capacities, POLICIES):
                met &= compare(trace, case, policy, capacity, rounds)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
