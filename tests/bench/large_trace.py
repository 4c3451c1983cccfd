#!/usr/bin/env python3
"""Reads, sorts and simulates a synthetic file in MovieLens 20M's format, order and size.

It compares the whole file with its first tenth, in turns, and the best of the rounds counts.
"""

import argparse
import contextlib
import itertools
import json
import os
import pty
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from support import edgectl, program

MOVIES = 26744
USERS = 138493
MOST_MIB = 1024
MOST_RATIO = 13


class Usage(NamedTuple):
    cpu_seconds: float
    wall_seconds: float
    peak_mib: float
    requests: int
    showed_progress: bool


def simulate(trace: Path, flags: list[str]) -> Usage:
    """Standard error is a terminal, so that the progress bar is drawn and paid for."""
    screen, terminal = pty.openpty()
    results = trace.with_suffix(".json")
    command = [program("edgectl"), "sim", "--trace", str(trace), "--output", str(results), *flags]
    started = time.monotonic()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=terminal)
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):  # how a terminal says that the other side has closed
        while piece := os.read(screen, 4096):
            shown += piece
    os.close(screen)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0:
        sys.exit(shown.decode(errors="replace"))
    return Usage(
        usage.ru_utime + usage.ru_stime,
        time.monotonic() - started,
        usage.ru_maxrss / 1024,
        json.loads(results.read_text())["runs"][0]["requests"],
        all(stage + b" [" in shown for stage in (b"reading", b"sorting")),
    )


def write_traces(folder: Path, rows: int) -> list[Path]:
    tenth, whole = folder / "tenth.csv", folder / "whole.csv"
    shape = ("--requests", rows, "--keys", MOVIES, "--clients", USERS)
    edgectl("gen", *shape, "--format", "movielens", "--output", whole, timeout=3600)
    with whole.open("rb") as source, tenth.open("wb") as target:
        target.writelines(itertools.islice(source, 1 + rows // 10))
    return [tenth, whole]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to edgectl sim.")
    parser.add_argument("--rows", type=int, default=20_000_000)
    parser.add_argument("--rounds", type=int, default=2)
    options, flags = parser.parse_known_args()
    with tempfile.TemporaryDirectory(prefix="edged-bench-") as folder:
        traces = write_traces(Path(folder), options.rows)
        rounds = [[simulate(trace, flags) for trace in traces] for _ in range(options.rounds)]
    tenth, whole = (min(usages) for usages in zip(*rounds, strict=True))

    print(f"{'requests':>10}  {'CPU s':>7}  {'wall s':>7}  {'peak MiB':>8}")
    for usage in (tenth, whole):
        times = f"{usage.cpu_seconds:7.2f}  {usage.wall_seconds:7.2f}"
        print(f"{usage.requests:10}  {times}  {usage.peak_mib:8.0f}")
    ratio = whole.cpu_seconds / tenth.cpu_seconds
    targets = {
        "every row is simulated": whole.requests == options.rows,
        f"under {MOST_MIB} MiB": whole.peak_mib < MOST_MIB,
        f"{ratio:.1f} times the CPU time of a tenth, at most {MOST_RATIO}": ratio <= MOST_RATIO,
        "a progress bar is shown": whole.showed_progress,
    }
    for target, met in targets.items():
        print("met:   " if met else "MISSED:", target)
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
