"""What the system tests share. A typical test:

class Caching(SystemTest):
    def test_second_request_is_a_hit(self):
        origin = self.rig.origin()
        origin.serve("/a", body=b"text", headers={"Cache-Control": "max-age=60"})
        edge = self.rig.edged(origin.url)
        get(edge.url + "/a")
        self.assertEqual(get(edge.url + "/a").source, "local")
"""

from .cluster import Cluster, Member
from .origin import Barrier, Origin, Reply, Request
from .paths import REPOSITORY, data_file, program, tool
from .processes import Daemon, Process, edgectl, edgectl_json, is_running, run
from .rig import Rig, SystemTest
from .waiting import TIMEOUT, accepts, free_port, in_background, wait_for
from .web import Response, get, get_json, post, request

__all__ = [
    "REPOSITORY",
    "TIMEOUT",
    "Barrier",
    "Cluster",
    "Daemon",
    "Member",
    "Origin",
    "Process",
    "Reply",
    "Request",
    "Response",
    "Rig",
    "SystemTest",
    "accepts",
    "data_file",
    "edgectl",
    "edgectl_json",
    "free_port",
    "get",
    "get_json",
    "in_background",
    "is_running",
    "post",
    "program",
    "request",
    "run",
    "tool",
    "wait_for",
]
