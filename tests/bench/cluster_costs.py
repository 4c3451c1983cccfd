#!/usr/bin/env python3
"""What membership costs a live edge: CPU time, MQTT traffic and memory, when idle and under a
synthetic Zipf load."""

import argparse
import statistics
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from support import Cluster, Rig, edgectl_json  # noqa: E402

TRAFFIC = ("control_messages_sent", "control_bytes_sent", "control_bytes_received")
IDLE_SECONDS = 15
REQUESTS_A_NODE = 120
RATE_A_NODE = 5


def means(cluster: Cluster) -> dict[str, float]:
    stats = [edge.stats() for edge in cluster.edges]
    names = (*TRAFFIC, "cpu_seconds", "uptime_seconds", "resident_bytes")
    return {name: statistics.mean(row[name] for row in stats) for name in names}


def print_rates(label: str, before: dict[str, float], after: dict[str, float]) -> None:
    seconds = after["uptime_seconds"] - before["uptime_seconds"]
    rates = [(after[name] - before[name]) / seconds for name in ("cpu_seconds", *TRAFFIC)]
    traffic = f"{rates[1]:12.1f}{rates[2]:10.0f}{rates[3]:12.0f}"
    print(f"{label:24}{rates[0]:7.2%}{traffic}{after['resident_bytes'] / 2**20:7.1f}", flush=True)


def measure_traffic(nodes: int, scheme: str) -> None:
    with Rig() as rig:
        cluster = rig.up("--nodes", nodes, "--scheme", scheme)
        time.sleep(5 + nodes / 2)  # the greetings, first snapshots and early probes
        started = means(cluster)
        time.sleep(IDLE_SECONDS)
        idle = means(cluster)
        print_rates(f"{nodes} idle", started, idle)
        load = ["--workload", "zipf", "--requests", nodes * REQUESTS_A_NODE, "--rate", RATE_A_NODE]
        [run] = edgectl_json("replay", "--nameserver", cluster.nameserver.url, *load)["runs"]
        hits = (run["local_hits"] + run["peer_hits"]) / run["requests"]
        loaded = means(cluster)
        rate = REQUESTS_A_NODE / (loaded["uptime_seconds"] - idle["uptime_seconds"])
        print_rates(f"{nodes} at {rate:.1f}/s, {hits:.0%} hits", idle, loaded)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, nargs="*", default=[5, 15, 50])
    parser.add_argument("--scheme", default="greedy")
    options = parser.parse_args()
    print(f"{'a node and second':24}{'CPU':>7}  messages out bytes out    bytes in    MiB")
    for nodes in options.nodes:
        measure_traffic(nodes, options.scheme)


if __name__ == "__main__":
    main()
