#!/usr/bin/env python3
"""Compares our FP-Growth with pyfim's (pip install pyfim) on mushroom and chess.

Neither side's time includes reading the file. They take turns, and the best of the rounds counts.
To count is to find every frequent set without keeping it; to list is to keep each in memory, which
for pyfim means making Python objects.
"""

import argparse
import importlib
import os
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from support import data_file, edgectl_json

CASES = {"mushroom.dat": (813, 400, 200), "chess.dat": (1918, 1500, 1200)}
MOST_LISTED = 2_000_000
LARGEST_RATIO = 2


def run_pyfim(transactions: list[list[int]], min_count: int, listing: bool) -> tuple[float, int]:
    """Milliseconds, and the number of sets."""
    fim = importlib.import_module("fim")
    started = time.perf_counter()
    found = fim.fpgrowth(transactions, supp=-min_count, report="a" if listing else "#")
    elapsed = time.perf_counter() - started
    return 1000 * elapsed, len(found) if listing else round(sum(found.values()))


def run_edgectl(path: Path, min_count: int, listing: bool) -> tuple[float, int]:
    keep = ["--output", os.devnull] if listing else []
    found = edgectl_json(
        "mine", path, "--min-count", min_count, "--max-itemsets", 10**12, "--rules", 0, *keep
    )
    return found["mining_ms"], found["itemsets"]


def compare(path: Path, min_count: int, listing: bool, rounds: int) -> tuple[float, int]:
    """Prints a row, and returns its ratio and our number of sets."""
    transactions = [[*map(int, line.split())] for line in path.read_text().splitlines()]
    turns = [
        (run_edgectl(path, min_count, listing), run_pyfim(transactions, min_count, listing))
        for _ in range(rounds)
    ]
    ours, our_sets = min(turn[0] for turn in turns)
    theirs, their_sets = min(turn[1] for turn in turns)
    print(
        f"| {path.stem} | {min_count:,} | {'list' if listing else 'count'} | {our_sets:,} "
        f"| {their_sets:,} | {ours:.1f} | {theirs:.1f} | {ours / theirs:.2f} |",
        flush=True,
    )
    return ours / theirs, our_sets


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    rounds = parser.parse_args().rounds
    if not os.environ.get("EDGED_TEST_DATA"):
        parser.error("EDGED_TEST_DATA must name a folder with mushroom.dat and chess.dat")
    print("| file | min count | task | our sets | pyfim's | our ms | pyfim's | ratio |")
    print("| --- " * 8 + "|")
    ratios = []
    for name, min_counts in CASES.items():
        for min_count in min_counts:
            ratio, sets = compare(data_file(name), min_count, False, rounds)
            ratios.append(ratio)
            if sets <= MOST_LISTED:
                ratios.append(compare(data_file(name), min_count, True, rounds)[0])
    return 0 if max(ratios) <= LARGEST_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
