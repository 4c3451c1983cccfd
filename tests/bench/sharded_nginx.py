#!/usr/bin/env python3
"""Origin fetches of real nginx caches sharded by consistent hash, beside live edges with the same
room. Other flags choose the requests, as for `edgectl run`:

    tests/bench/sharded_nginx.py --trace ratings.csv --max-id 1070 --last 20000

nginx enforces max_size only every few seconds, by which time a short run would have stored every
object. So each cache is bounded by its key zone instead, which evicts at once. A zone grows by
whole pages: the benchmark counts how many objects it holds, and gives each edge that capacity.
"""

import argparse
import getpass
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from support import Rig, accepts, edgectl_json, free_port, get, tool  # noqa: E402

CACHE = """
    proxy_cache_path cache{index} keys_zone=zone{index}:{zone} inactive=1d use_temp_path=off;
    server {{
        listen 127.0.0.1:{port};
        location / {{
            proxy_pass http://origin;
            proxy_cache zone{index};
            proxy_cache_lock on;
            add_header Cache-Status $cache_status;
        }}
    }}
"""

# One process and no cache manager, which would shrink a full zone by an eighth.
CONFIG = """
daemon off;
master_process off;
user {user};
pid nginx.pid;
events {{ worker_connections 4096; }}
http {{
    access_log off;
    client_body_temp_path temp;
    proxy_temp_path temp;
    fastcgi_temp_path temp;
    uwsgi_temp_path temp;
    scgi_temp_path temp;
    proxy_http_version 1.1;
    proxy_set_header Connection "";
    map $upstream_cache_status $cache_status {{ HIT "nginx; hit"; default "nginx; fwd=miss"; }}
    upstream origin {{ server {origin}; keepalive 16; }}
    upstream shards {{ hash $request_uri consistent; {servers} keepalive 64; }}
    server {{
        listen 127.0.0.1:{front};
        location / {{ proxy_pass http://shards; }}
    }}
    {caches}
}}
"""

SYSTEMS = {
    "default": ["--scheme", "greedy", "--prefetch", "apca"],
    "value + sequence": ["--scheme", "value", "--prefetch", "sequence"],
}


def start_nginx(rig: Rig, origin: str, shards: int, zone: str) -> str:
    """Returns the URL of the balancer in front of the caches."""
    front = free_port()
    ports = [free_port() for _ in range(shards)]
    config = CONFIG.format(
        user=getpass.getuser(),
        origin=origin.removeprefix("http://"),
        front=front,
        servers=" ".join(f"server 127.0.0.1:{port};" for port in ports),
        caches="".join(
            CACHE.format(index=index, port=port, zone=zone) for index, port in enumerate(ports)
        ),
    )
    path = rig.write("nginx.conf", config)
    nginx = rig.start(tool("nginx"), "-p", rig.folder, "-e", "stderr", "-c", path)
    nginx.wait_until(lambda: accepts(front), "its port to open")
    return f"http://127.0.0.1:{front}"


def objects_held(rig: Rig) -> int:
    return sum(1 for _ in rig.folder.glob("cache*/*"))


def zone_capacity(zone: str) -> int:
    with Rig() as rig:
        url = start_nginx(rig, rig.contentd().url, 1, zone)
        sent = 0
        while objects_held(rig) > sent - 10:
            get(f"{url}/objects/{sent}")
            sent += 1
        return objects_held(rig)


def nginx_fetches(nodes: int, zone: str, flags: list[str]) -> int:
    with Rig() as rig:
        origin = rig.contentd()
        url = start_nginx(rig, origin.url, nodes, zone)
        # The balancer stands in for each node, so the requests come in the same order.
        edgectl_json("replay", "--edges", ",".join([url] * nodes), *flags, timeout=3600)
        return int(origin.stats()["requests"])


def edged_fetches(command: str, *flags: object) -> int:
    result = edgectl_json(command, *flags, timeout=3600)["runs"][0]
    return int(result["contentd_requests" if command == "run" else "origin_fetches"])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter, allow_abbrev=False
    )
    parser.add_argument("--nodes", default="5,10,15", help="cluster sizes (default 5,10,15)")
    parser.add_argument("--zone", default="16k", help="each nginx cache's key zone (default 16k)")
    options, flags = parser.parse_known_args()

    capacity = zone_capacity(options.zone)
    print(f"Origin fetches with {capacity} objects a node; in brackets, the ratio to nginx\n")
    headings = ["nginx", "sharded lru, sim", *SYSTEMS]
    print("nodes" + "".join(f"{heading:>20}" for heading in headings))
    for nodes in map(int, options.nodes.split(",")):
        size = ["--nodes", nodes, "--capacity", capacity, *flags]
        nginx = nginx_fetches(nodes, options.zone, flags)
        model = ["--scheme", "sharded", "--policy", "lru", "--prefetch", "none"]
        others = [edged_fetches("sim", *size, *model)]
        others += [edged_fetches("run", *size, *system) for system in SYSTEMS.values()]
        cells = [str(nginx), *(f"{count} ({count / nginx:.2f})" for count in others)]
        print(f"{nodes:5}" + "".join(f"{cell:>20}" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
