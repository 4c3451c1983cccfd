#!/usr/bin/env python3
"""Live clusters beside the simulator, as rows of a Markdown table. Other flags choose the requests,
as for `edgectl run`:

    tests/bench/live_cluster.py --nodes 5,15 --delay 50ms --trace ratings.csv --last 20000

Each row has the counts of both, and the live run's latency, length, memory and control traffic.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from support import edgectl_json  # noqa: E402

PREFETCHERS = {"greedy": "apca", "value": "sequence"}
HEADINGS = ["nodes", "system", "simulated", "live", "mean ms", "seconds", "MiB", "sent", "received"]


def counts(result: Any) -> str:
    local, cluster = (100 * result[f"{kind}_hit_ratio"] for kind in ("local", "cluster"))
    return f"{local:.1f} / {cluster:.1f} / {result['origin_fetches']:,}"


def traffic(rates: Any) -> str:
    return f"{rates['messages_per_second']:.0f} / {rates['bytes_per_second'] / 1000:.1f}"


def measure(nodes: str, scheme: str, delay: str, flags: list[str]) -> list[str]:
    setup = ["--nodes", nodes, "--scheme", scheme, "--prefetch", PREFETCHERS[scheme], *flags]
    (simulated,) = edgectl_json("sim", *setup, "--no-bound", timeout=3600)["runs"]
    (live,) = edgectl_json("run", *setup, "--delay", delay, timeout=3600)["runs"]
    peak = max(node["peak_resident_bytes"] for node in live["per_node"])
    return [
        nodes,
        f"`{scheme}`, `{PREFETCHERS[scheme]}`",
        counts(simulated),
        counts(live),
        f"{live['latency']['all']['mean_ms']:.1f}",
        f"{live['elapsed_seconds']:.0f}",
        f"{peak / 2**20:.1f}",
        traffic(live["control_traffic"]["sent"]),
        traffic(live["control_traffic"]["received"]),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter, allow_abbrev=False
    )
    parser.add_argument("--nodes", default="5,10,15", help="cluster sizes (default 5,10,15)")
    parser.add_argument("--delay", default="0", help="contentd's delay (default 0)")
    parser.add_argument("--only", choices=PREFETCHERS, help="one scheme instead of both")
    options, flags = parser.parse_known_args()

    print("| " + " | ".join(HEADINGS) + " |\n|" + " --- |" * len(HEADINGS))
    for nodes in options.nodes.split(","):
        for scheme in [options.only] if options.only else PREFETCHERS:
            print(
                "| " + " | ".join(measure(nodes, scheme, options.delay, flags)) + " |", flush=True
            )


if __name__ == "__main__":
    main()
