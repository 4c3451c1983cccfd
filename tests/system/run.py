#!/usr/bin/env python3
"""Runs test modules side by side, each in a process of its own: those named, or every test_*.py of
the current folder."""

import argparse
import io
import os
import sys
import time
import unittest
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path


def run_module(name):
    sys.path.insert(0, os.getcwd())
    report = io.StringIO()
    began = time.monotonic()
    result = unittest.TextTestRunner(report).run(unittest.defaultTestLoader.loadTestsFromName(name))
    broken = [test for test, _ in result.failures + result.errors]
    failed = len({getattr(test, "test_case", test).id() for test in broken})
    skipped = len(result.skipped)
    lines = [f"{'FAILED' if failed else 'ok':6} {name} ({time.monotonic() - began:.0f} s)"]
    lines += [f"       skipped {test.id()}: {why}" for test, why in result.skipped]
    lines += [report.getvalue()] if failed else []
    return "\n".join(lines), max(0, result.testsRun - failed - skipped), failed, skipped


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="such as test_purge or test_purge.UnderWay")
    names = parser.parse_args().names or sorted(path.stem for path in Path.cwd().glob("test_*.py"))
    totals = [0, 0, 0]
    # The tests mostly wait, so there are more of them than processors.
    jobs = int(os.environ.get("EDGED_TEST_JOBS") or len(os.sched_getaffinity(0)) + 1)
    with ProcessPoolExecutor(jobs, max_tasks_per_child=1) as pool:
        for done in as_completed([pool.submit(run_module, name) for name in names]):
            text, *counts = done.result()
            print(text, flush=True)
            totals = [total + count for total, count in zip(totals, counts, strict=True)]
    print("{}: {} passed, {} failed, {} skipped".format(Path.cwd().name, *totals))
    return 1 if totals[1] else 0


if __name__ == "__main__":
    sys.exit(main())
