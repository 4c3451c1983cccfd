#!/usr/bin/env python3
"""Prints the tables of docs/results.md. Needs $EDGED_TEST_DATA.

    tests/bench/placement.py [rivals] [parts] [elsewhere] [lag] [scale]

Without arguments it prints all. They give the same figures on
every run. Exits 1 if `value` with `sequence` misses a target of the table `rivals`.
"""

import argparse
import csv
import functools
import gzip
import itertools
import random
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from support import data_file, edgectl_json  # noqa: E402

Flags = tuple[object, ...]
Result = dict[str, Any]

SIZES = (5, 10, 15)
MOST_MEAN_RATIO = 0.92
MOST_EXTRA_FETCHES = 0.02


def system(scheme: str, policy: str, prefetch: str) -> Flags:
    return ("--scheme", scheme, "--policy", policy, "--prefetch", prefetch)


RIVALS = {
    "siblings": system("siblings", "lru", "none"),
    "sharded": system("sharded", "lru", "none"),
    "default": system("greedy", "asr", "apca"),
}
VALUE = system("value", "asr", "none")
BOTH = system("value", "asr", "sequence")
PARTS = {
    "LRU, no peers": system("alone", "lru", "none"),
    "+ ask peers (`siblings`)": RIVALS["siblings"],
    "+ cap the copies (`greedy`)": system("greedy", "lru", "none"),
    "+ ASR": system("greedy", "asr", "none"),
    "+ APCA: the default": RIVALS["default"],
    "`sequence` in place of APCA": system("greedy", "asr", "sequence"),
    "`value`, no prefetch": VALUE,
    "`value` + `sequence`": BOTH,
    "`sharded` LRU": RIVALS["sharded"],
}


def traces() -> dict[str, Flags]:
    ratings = data_file("ml-latest-small/ratings.csv")
    return {
        "MovieLens": ("--trace", ratings, "--max-id", 1070, "--last", 20000),
        "web07": ("--trace", data_file("web07.txt")),
        "OLTP": ("--trace", data_file("OLTP.lis.gz"), "--first", 100000),
    }


@functools.cache
def simulate(*flags: object) -> Result:
    result: Result = edgectl_json("sim", *flags, timeout=3600)["runs"][0]
    return result


def delay(result: Result) -> float:
    return float(result["modelled_delay_ms"])


def best_rival(*flags: object) -> tuple[str, Result]:
    results = {name: simulate(*flags, *rival) for name, rival in RIVALS.items()}
    return min(results.items(), key=lambda pair: delay(pair[1]))


def extra_fetches(result: Result, rival: Result) -> float:
    return float((result["origin_fetches"] - rival["origin_fetches"]) / result["requests"])


def hits(result: Result) -> str:
    return f"{100 * result['local_hit_ratio']:.1f} / {100 * result['cluster_hit_ratio']:.1f}"


def row(*cells: object) -> None:
    texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("| " + " | ".join(texts) + " |", flush=True)


def header(*titles: object) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def compare(cases: Iterable[tuple[str, Flags]]) -> bool:
    """A row a case. Returns whether `value` with `sequence` met every target."""
    header(
        *("case", "best rival", "its delay, ms", "`value`", "+ `sequence`"),
        *("local / cluster hit %", "pooled `opt` %", "origin fetches"),
    )
    alone, together, extras = [], [], []
    for title, flags in cases:
        name, rival = best_rival(*flags)
        both = simulate(*flags, *BOTH)
        alone.append(delay(simulate(*flags, *VALUE)) / delay(rival))
        together.append(delay(both) / delay(rival))
        extras.append(extra_fetches(both, rival))
        row(
            *(title, name, delay(rival), f"{alone[-1]:.3f}", f"{together[-1]:.3f}", hits(both)),
            *(f"{100 * both['opt_hit_ratio']:.1f}", f"{100 * extras[-1]:+.1f}%"),
        )
    means = [statistics.geometric_mean(ratios) for ratios in (alone, together)]
    row("geometric mean", "", "", *(f"{mean:.3f}" for mean in means), "", "", "")
    return max(together) <= 1 and means[1] <= MOST_MEAN_RATIO and max(extras) <= MOST_EXTRA_FETCHES


def standard_cases() -> list[tuple[str, Flags]]:
    return [
        (f"{name}, {nodes} nodes", (*flags, "--nodes", nodes))
        for (name, flags), nodes in itertools.product(traces().items(), SIZES)
    ]


def rivals() -> None:
    if not compare(standard_cases()):
        sys.exit("a target is missed")


def parts() -> None:
    header("system", *traces())
    for title, part in PARTS.items():
        cells = []
        for flags in traces().values():
            results = [simulate(*flags, "--nodes", nodes, *part) for nodes in SIZES]
            cells.append(" / ".join(f"{delay(result):.1f}" for result in results))
        row(title, *cells)


def write_sized_web07(path: Path) -> None:
    """The trace gives no sizes, so these are synthetic: log-uniform from 1 KiB to 1 MiB."""
    generator = random.Random(1)
    sizes: dict[str, int] = {}
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(("key", "size"))
        for key in data_file("web07.txt").read_text().split():
            writer.writerow((key, sizes.setdefault(key, int(2 ** generator.uniform(10, 20)))))


def write_middle_of_oltp(path: Path) -> None:
    with gzip.open(data_file("OLTP.lis.gz"), "rt") as lines:
        path.write_text("".join(itertools.islice(lines, 400000, 500000)))


def elsewhere() -> None:
    reference, web, oltp = traces().values()
    ratings, whole_oltp = reference[:2], oltp[:2]
    with tempfile.TemporaryDirectory() as folder:
        sized, middle = Path(folder, "sized.csv"), Path(folder, "middle.lis")
        write_sized_web07(sized)
        write_middle_of_oltp(middle)
        cases: dict[str, Flags] = {
            "MovieLens, capacity 10": (*reference, "--capacity", 10),
            "MovieLens, capacity 200": (*reference, "--capacity", 200),
            "web07, capacity 10": (*web, "--capacity", 10),
            "web07, capacity 500": (*web, "--capacity", 500),
            "OLTP, capacity 500": (*oltp, "--capacity", 500),
            "MovieLens, split by client": (*reference, "--split", "client"),
            "the same, 15 nodes": (*reference, "--split", "client", "--nodes", 15),
            "MovieLens, round-robin": (*reference, "--split", "round-robin"),
            "web07, round-robin": (*web, "--split", "round-robin"),
            "OLTP, round-robin": (*oltp, "--split", "round-robin"),
            "web07, 2 nodes": (*web, "--nodes", 2),
            "web07, synthetic sizes, 8 MiB": ("--trace", sized, "--capacity", "8MiB"),
            "MovieLens, all films, first 40,000": (*ratings, "--first", 40000),
            "MovieLens, all films, last 40,000": (*ratings, "--last", 40000),
            "OLTP, rows 400,001 to 500,000": ("--trace", middle),
            "OLTP, last 100,000": (*whole_oltp, "--last", 100000),
        }
        for workload in ("zipf", "70-30", "shifting", "video"):
            cases[f"synthetic {workload}"] = ("--workload", workload, "--requests", 50000)
        compare(
            (title, flags if "--nodes" in flags else (*flags, "--nodes", 10))
            for title, flags in cases.items()
        )


def lag() -> None:
    header("lag", *(f"{name}: {title}" for name in traces() for title in ("default", "`value`")))
    for late in ("0", "10ms", "50ms", "250ms"):
        pairs = itertools.product(traces().values(), (RIVALS["default"], VALUE))
        runs = (simulate(*flags, "--nodes", 10, "--lag", late, *part) for flags, part in pairs)
        row(late, *map(delay, runs))


def scale() -> None:
    header(
        *("nodes", "system", "sent, messages/s", "sent, kB/s"),
        *("received, messages/s", "received, kB/s", "delay, ms"),
    )
    systems = {"default": RIVALS["default"], "`value` + `sequence`": BOTH}
    for nodes, (title, part) in itertools.product((5, 15, 50, 250), systems.items()):
        workload = ("--workload", "zipf", "--keys", 200 * nodes, "--requests", 200 * nodes)
        result = simulate(*workload, "--nodes", nodes, "--rate", 20, "--control-traffic", *part)
        cells = []
        for way in ("sent", "received"):
            rates = result["control_traffic"][way]
            cells += [rates["messages_per_second"], rates["bytes_per_second"] / 1000]
        row(nodes, title, *(f"{cell:,.1f}" for cell in cells), delay(result))


def main() -> None:
    printers: list[Callable[[], None]] = [rivals, parts, elsewhere, lag, scale]
    tables = {printer.__name__: printer for printer in printers}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("tables", nargs="*", metavar="TABLE")
    chosen = parser.parse_args().tables or list(tables)
    if unknown := set(chosen) - set(tables):
        parser.error(f"no table {min(unknown)}; choose from {', '.join(tables)}")
    for name in chosen:
        tables[name]()


if __name__ == "__main__":
    main()
