"""Runs the modules of this folder side by side: one's downloads overlap another's compiling."""

import io
import sys
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def run_tests(name, tests):
    report = io.StringIO()
    began = time.monotonic()
    result = unittest.TextTestRunner(report, verbosity=2).run(tests)
    print(f"== {name}, {time.monotonic() - began:.0f} s\n{report.getvalue()}", flush=True)
    return result


def main():
    names = sys.argv[1:] or sorted(path.stem for path in Path(__file__).parent.glob("test_*.py"))
    suites = [unittest.defaultTestLoader.loadTestsFromName(name) for name in names]
    with ThreadPoolExecutor(len(names)) as pool:
        results = list(pool.map(run_tests, names, suites))
    failed = sum(len(result.failures) + len(result.errors) for result in results)
    skipped = sum(len(result.skipped) for result in results)
    passed = max(0, sum(result.testsRun for result in results) - failed - skipped)
    print(f"containers: {passed} passed, {failed} failed, {skipped} skipped")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
