"""A cluster that `edgectl up` runs."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .processes import Process
from .waiting import TIMEOUT
from .web import get_json


@dataclass
class Member:
    url: str
    pid: int = 0
    id: str = ""
    admin: str = ""

    def stats(self) -> Any:
        return get_json((self.admin or self.url) + "/stats")

    def signal(self, number: int) -> None:
        assert self.pid > 0, f"{self.url} is not this cluster's process"
        os.kill(self.pid, number)


def _member(entry: dict[str, Any]) -> Member:
    return Member(entry["url"], entry.get("pid", 0), entry.get("id", ""), entry.get("admin", ""))


class Cluster:
    """Ready, with every edge knowing every other. Rig.up makes one."""

    def __init__(self, process: Process) -> None:
        process.wait_until(lambda: process.output().endswith("\n"), "its line", 3 * TIMEOUT)
        self.process = process
        self.description = json.loads(process.output())
        self.edges = [_member(entry) for entry in self.description["edges"]]
        self.broker = _member(self.description["broker"])
        self.nameserver = _member(self.description["nameserver"])
        self.origin = _member(self.description["origin"])
        self.token_file = Path(self.description["token_file"])
        self.token = self.token_file.read_text().strip()

    @property
    def flags(self) -> list[str]:
        """For edgectl's commands that change a running cluster."""
        return ["--nameserver", self.nameserver.url, "--token-file", str(self.token_file)]

    def total(self, counter: str) -> int:
        """The sum over the edges' /stats."""
        return sum(edge.stats()[counter] for edge in self.edges)
