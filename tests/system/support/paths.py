"""Where the programs, other tools and the real data are."""

import os
import shutil
import unittest
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[3]


def program(name: str) -> str:
    """One of the project's programs, from $EDGED_BIN or build/bin."""
    path = Path(os.environ.get("EDGED_BIN") or REPOSITORY / "build/bin").resolve() / name
    if not path.exists():
        raise FileNotFoundError(f"{path} is not built")
    return str(path)


def tool(name: str) -> str:
    """An installed program. Skips the test without it."""
    path = shutil.which(name, path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin", "/sbin"]))
    if path is None:
        raise unittest.SkipTest(f"{name} is not installed")
    return path


def data_file(name: str) -> Path:
    """A file in $EDGED_TEST_DATA. Skips the test without that variable."""
    folder = os.environ.get("EDGED_TEST_DATA")
    if not folder:
        raise unittest.SkipTest(f"EDGED_TEST_DATA is not set, so {name} is missing")
    return Path(folder).resolve() / name
