"""Starts edged and its peers on loopback, each before one origin and on given processors."""

import contextlib
import getpass
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from support import Process, Rig, accepts, free_port, get_json, program, tool

CLIENT_CORE, SERVER_CORE = sorted(os.sched_getaffinity(0))[:2]

NGINX = """
daemon off;
user {user};
worker_processes 1;
worker_rlimit_nofile 20000;
pid nginx.pid;
events {{ worker_connections 16000; }}
http {{
    access_log off;
    sendfile on;
    tcp_nopush {nopush};
    keepalive_requests 100000000;
    open_file_cache max=16000;
    client_body_temp_path temp;
    proxy_temp_path temp;
    fastcgi_temp_path temp;
    uwsgi_temp_path temp;
    scgi_temp_path temp;
    proxy_cache_path cache levels=1:2 keys_zone=zone:100m inactive=1d use_temp_path=off;
    upstream origin {{ server {origin}; keepalive 64; keepalive_requests 100000000; }}
    server {{
        listen 127.0.0.1:{port};
        location / {{
            proxy_pass http://origin;
            proxy_http_version 1.1;
            proxy_set_header Connection "";
            proxy_cache zone;
        }}
    }}
}}
"""

SQUID = """
http_port 127.0.0.1:{port} accel no-vhost defaultsite=localhost
cache_peer {host} parent {origin_port} 0 no-query no-digest no-netdb-exchange originserver
never_direct allow all
http_access allow all
cache_mem 1024 MB
maximum_object_size_in_memory 4 MB
access_log none
cache_log /dev/null
pid_filename none
netdb_filename none
pinger_enable off
digest_generation off
dns_nameservers 127.0.0.1
udp_incoming_address 127.0.0.1
visible_hostname localhost
shutdown_lifetime 0 seconds
"""


@dataclass
class Server:
    name: str
    url: str
    process: Process
    admin: str = ""

    def stats(self) -> Any:
        return get_json((self.admin or self.url) + "/stats")

    def cpu_seconds(self) -> float:
        """Of the process and its children."""
        ticks = 0
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):
                fields = stat.read_text().rsplit(")", 1)[1].split()
                if self.process.pid in (int(stat.parent.name), int(fields[1])):
                    ticks += int(fields[11]) + int(fields[12])
        return ticks / os.sysconf("SC_CLK_TCK")

    def memory(self, field: str = "VmRSS") -> int:
        """In bytes. VmHWM is the peak."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split(field + ":")[1].split()[0]) * 1024


@contextlib.contextmanager
def pinned(*cores: int) -> Iterator[None]:
    """For this thread, and what it starts with subprocess."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores)
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def start(rig: Rig, name: str, port: int, cores: str | int, *command: object) -> Server:
    process = rig.start(tool("taskset"), "--cpu-list", cores, *command)
    process.wait_until(lambda: accepts(port), f"{name} to listen", 60)
    return Server(name, f"http://127.0.0.1:{port}", process)


def contentd(rig: Rig, *flags: object) -> Server:
    port = free_port()
    listen = ("--listen", f"127.0.0.1:{port}")
    return start(rig, "origin", port, CLIENT_CORE, program("contentd"), *listen, *flags)


def edged(rig: Rig, origin: Server, *flags: object, cores: str | int = SERVER_CORE) -> Server:
    port, admin = free_port(), f"127.0.0.1:{free_port()}"
    common = ("--origin", origin.url, "--listen", f"127.0.0.1:{port}", "--admin", admin)
    server = start(rig, "edged", port, cores, program("edged"), *common, *flags)
    server.admin = f"http://{admin}"
    return server


def members(rig: Rig, origin: Server, count: int, *flags: object) -> list[Server]:
    """Edges of one space, once each knows the others."""
    space = ("--broker", rig.broker().url, "--token-file", rig.token_file)
    space_flags = (*space, "--nameserver", rig.nameserver(*space).url, *flags)
    edges = [edged(rig, origin, "--node-id", f"edge{n}", *space_flags) for n in range(count)]
    edges[0].process.wait_until(
        lambda: all(edge.stats()["peers"] == count - 1 for edge in edges), "the edges to meet"
    )
    return edges


def nginx(rig: Rig, origin: Server, nopush: str = "on") -> Server:
    """tcp_nopush saves a packet on a small body, and can cost a larger one a delayed ACK."""
    port, upstream = free_port(), origin.url.split("//")[1]
    text = NGINX.format(user=getpass.getuser(), origin=upstream, port=port, nopush=nopush)
    file = rig.write(f"nginx{port}/nginx.conf", text)
    command = (tool("nginx"), "-e", "stderr", "-p", file.parent, "-c", file)
    return start(
        rig, "nginx" if nopush == "on" else "nginx, no tcp_nopush", port, SERVER_CORE, *command
    )


def varnish(rig: Rig, origin: Server) -> Server:
    port = free_port()
    command = (tool("varnishd"), "-j", "none", "-F", "-T", "none", "-s", "malloc,1g")
    where = ("-a", f"127.0.0.1:{port}", "-b", origin.url.split("//")[1])
    return start(rig, "varnish", port, SERVER_CORE, *command, *where, "-n", rig.folder / str(port))


def squid(rig: Rig, origin: Server) -> Server:
    port = free_port()
    host, origin_port = origin.url.split("//")[1].split(":")
    file = rig.write("squid.conf", SQUID.format(port=port, host=host, origin_port=origin_port))
    return start(rig, "squid", port, SERVER_CORE, tool("squid"), "-N", "-n", f"b{port}", "-f", file)


def ceiling(rig: Rig, size: int) -> Server:
    port = free_port()
    command = (program("ceiling"), f"127.0.0.1:{port}", size)
    return start(rig, "bare libmicrohttpd", port, SERVER_CORE, *command)
