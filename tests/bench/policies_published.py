#!/usr/bin/env python3
"""Repeats a published single-node experiment, and prints its table for docs/results.md."""

import argparse
import csv
import os
import statistics
import sys
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from support import data_file, edgectl_json

# Our name, the paper's, and settings that come closer to its figures than the defaults do.
OLTP_POLICIES = [
    ("lru", "LRU", []),
    ("opt", "MIN", []),
    ("arc", "ARC", []),
    ("2q", "2Q", []),
    ("fbr", "FBR", []),
    ("lfu", "LFU", ["--remember-evicted --history-factor 1"]),
    ("lruk", "LRU-2", ["--correlation-period 0.3"]),
    ("mq", "MQ", ["--mq-lifetime 3"]),
    (
        "lrfu",
        "LRFU",
        [
            f"--remember-evicted --correlation-period 0.3 --lrfu-lambda {decay}"
            for decay in ("0.0003", "0.0001", "0.00003")
        ],
    ),
]


def simulate(*flags: object) -> Any:
    alone = ("--nodes", 1, "--scheme", "alone", "--prefetch", "none", "--no-bound")
    return edgectl_json("sim", *alone, *flags, timeout=600)["runs"]


def print_row(*cells: object) -> None:
    texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def print_heading(*cells: object) -> None:
    print_row(*cells)
    print_row(*["---"] * len(cells))


def difference(first: Iterable[float], second: Iterable[float]) -> str:
    """The mean of paired differences, with two standard errors."""
    gaps = [one - other for one, other in zip(first, second, strict=True)]
    error = statistics.stdev(gaps) / len(gaps) ** 0.5
    return f"{statistics.mean(gaps):+.2f} ± {2 * error:.2f}"


def oltp() -> None:
    published: dict[str, dict[str, float]] = defaultdict(dict)
    with data_file("OLTP-published.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            published[row["policy"]][row["cache_pages"]] = float(row["hit_percent"])
    sizes = list(published["LRU"])
    trace = ("--trace", data_file("OLTP.lis.gz"), "--capacity", ",".join(sizes))
    print_heading("policy", "figures", *sizes)
    for policy, name, variants in OLTP_POLICIES:
        print_row(f"`{policy}`", "published", *published[name].values())
        for flags in ["", *variants]:
            runs = simulate(*trace, "--policy", policy, *flags.split())
            hits = (100 * run["local_hit_ratio"] for run in runs)
            print_row("", f"`{flags}`" if flags else "ours", *hits)


def zipf(seeds: int) -> None:
    policies = ["asr", "arc", "lfu", "lru", "opt"]
    hits: dict[tuple[float, int], dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    times: dict[str, list[float]] = defaultdict(list)
    for seed in range(1, seeds + 1):
        for run in simulate(
            *("--workload", "zipf", "--keys", 40, "--requests", 1500, "--seed", seed),
            *("--zipf", "1.01,1.2,1.35", "--capacity", "10,20,30", "--policy", ",".join(policies)),
        ):
            case = hits[run["trace"]["zipf"], run["capacity"]]
            case[run["policy"]].append(100 * run["local_hit_ratio"])
            times[run["policy"]].append(1000 * run["time_per_request_us"])
    print_heading("Zipf", "capacity", *(f"`{name}`" for name in policies), "ASR - ARC", "ASR - LFU")
    for (exponent, capacity), case in hits.items():
        gaps = (difference(case["asr"], case[other]) for other in ("arc", "lfu"))
        print_row(exponent, capacity, *(statistics.mean(case[name]) for name in policies), *gaps)
    print_row("ns a request", "", *(round(statistics.median(times[n])) for n in policies), "", "")


def traffic(seeds: int) -> None:
    policies = ["lru", "fifo", "lfu", "random", "asr"]
    hits: dict[tuple[int, str, str], list[float]] = defaultdict(list)
    capacities = [10, 30, 50]
    for seed in range(1, seeds + 1):
        for run in simulate(
            *("--workload", "70-30", "--keys", 100, "--requests", 1000, "--seed", seed),
            *("--capacity", ",".join(map(str, capacities)), "--policy", ",".join(policies)),
            *("--admission", "none,traffic"),
        ):
            case = (run["capacity"], run["policy"], run["admission"])
            hits[case].append(100 * run["local_hit_ratio"])
    print_heading("capacity", *(f"`{name}`" for name in policies))
    for capacity in capacities:
        pairs = (
            [statistics.mean(hits[capacity, policy, way]) for way in ("none", "traffic")]
            for policy in policies
        )
        print_row(capacity, *(f"{without:.1f} → {within:.1f}" for without, within in pairs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment", choices=["oltp", "zipf", "traffic"])
    parser.add_argument("--seeds", type=int, default=100, help="of the synthetic workloads")
    arguments = parser.parse_args()
    if arguments.seeds < 2:
        parser.error("--seeds must be at least 2")
    if arguments.experiment == "zipf":
        zipf(arguments.seeds)
    elif arguments.experiment == "traffic":
        traffic(arguments.seeds)
    elif os.environ.get("EDGED_TEST_DATA"):
        oltp()
    else:
        parser.error("EDGED_TEST_DATA must name a folder with OLTP.lis.gz and OLTP-published.csv")


if __name__ == "__main__":
    main()
