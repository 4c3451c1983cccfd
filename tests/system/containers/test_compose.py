"""Clusters in real containers, through deploy/compose."""

import json

from engine import docker, edged_image, needs_docker, unique_name
from support import (
    REPOSITORY,
    TIMEOUT,
    Rig,
    SystemTest,
    edgectl,
    get,
    get_json,
    in_background,
    run,
    wait_for,
)

EDGES = [f"edge{number}" for number in range(5)]
SLOW = 10 * TIMEOUT


class Deployment:
    def __init__(self, rig):
        self.name = unique_name()
        self.environment = {
            "EDGED_IMAGE": edged_image(),
            "EDGED_PROJECT": self.name,
            "XDG_STATE_HOME": str(rig.folder),
        }

    def compose(self, *arguments, **options):
        script = REPOSITORY / "deploy/compose"
        return run(script, *arguments, env=self.environment, timeout=SLOW, **options).stdout

    def container(self, service):
        project = f"label=com.docker.compose.project={self.name}"
        label = f"label=com.docker.compose.service={service}"
        return docker("ps", "--all", "--quiet", "--filter", project, "--filter", label)

    def url(self, service, port):
        return "http://" + docker("port", self.container(service), port)

    def leftovers(self):
        listings = [
            ("ps", "--all", "--format", "{{.Names}}"),
            ("network", "ls", "--format", "{{.Name}}"),
            ("volume", "ls", "--quiet"),
        ]
        return [name for words in listings for name in docker(*words).split() if self.name in name]


@needs_docker
class OneRun(SystemTest):
    def test_run_replays_a_private_file_saves_the_result_and_leaves_nothing(self):
        trace = self.rig.write("my trace.txt", "".join(f"{n * n % 61}\n" for n in range(600)))
        trace.chmod(0o600)
        saved = self.rig.folder / "result.json"
        deployment = Deployment(self.rig)
        printed = deployment.compose(
            "run", "--nodes", 2, "--capacity=20", "--trace", trace, "--output", saved, "--json"
        )
        (result,) = json.loads(printed)["runs"]
        self.assertEqual((result["nodes"], result["capacity"]), (2, 20))
        self.assertEqual((result["requests"], result["errors"]), (600, 0))
        self.assertGreater(result["peer_hits"], 0)
        self.assertEqual(json.loads(saved.read_text())["runs"], [result])
        self.assertEqual(deployment.leftovers(), [])

    def test_the_image_has_nothing_of_the_base_or_the_toolchain(self):
        listing = docker("run", "--rm", "--user", "0", edged_image(), "find", "/", "-xdev")
        self.assertIn("/usr/bin/edgectl", listing.split())
        self.assertNotRegex(listing, r"(?m)/apt(/|$)|/bin/(gcc|dpkg)$|^/src")

    def test_a_swarm_accepts_the_file(self):
        path = self.rig.folder / "stack.yaml"
        edgectl("topology", "--nodes", 15, "--output", path)
        if "\n  config " not in docker("stack", "--help"):
            self.skipTest("this Docker client has no `stack config`")
        self.assertIn("edge14:", docker("stack", "config", "--compose-file", path))


@needs_docker
class StandingCluster(SystemTest):
    @classmethod
    def setUpClass(cls):
        cls.cluster = Deployment(cls.enterClassContext(Rig()))
        cls.addClassCleanup(cls.cluster.compose, "down", "--volumes")
        cls.cluster.compose("up", "--nodes", len(EDGES), "--publish", 0)

    def setUp(self):
        self.wait_for_everyone()

    def wait_for_everyone(self):
        """A container gets new ports whenever it starts or joins the network."""
        self.admin = {edge: self.cluster.url(edge, 8081) for edge in EDGES}
        self.nameserver = self.cluster.url("nameserver", 8090)
        for edge in EDGES:
            wait_for(lambda e=edge: self.count(e, "peers") == len(EDGES) - 1, f"{edge}'s peers")
        wait_for(lambda: self.live_nodes() == set(EDGES), "the name server to list every edge")

    def count(self, edge, counter):
        return get_json(self.admin[edge] + "/stats")[counter]

    def live_nodes(self):
        nodes = get_json(self.nameserver + "/nodes")["nodes"]
        return {node["id"] for node in nodes if node["alive"]}

    def wait_for_requests(self, edges, more):
        goals = {edge: self.count(edge, "requests") + more for edge in edges}
        for edge, goal in goals.items():
            wait_for(lambda e=edge, g=goal: self.count(e, "requests") >= g, "requests", SLOW)

    def wait_for_transfer(self, holder, asker):
        first, second = (self.cluster.url(edge, 8080) for edge in (holder, asker))
        earlier = []

        def transferred():
            # News of an object takes a moment, and a full cache may refuse a stranger.
            earlier.append(f"/objects/{unique_name()}")
            for _ in range(3):
                self.assertEqual(get(first + earlier[-1]).status, 200)
            return len(earlier) > 1 and get(second + earlier[-2]).source == "peer"

        wait_for(transferred, f"a body to go from {holder} to {asker}")

    def test_a_killed_and_a_cut_off_edge_harm_no_other_and_rejoin(self):
        killed, cut = self.cluster.container("edge1"), self.cluster.container("edge3")
        others = ["edge0", "edge2", "edge4"]
        network = f"{self.cluster.name}_default"
        load = ("--requests", 4000, "--rate", 50, "--timeout", 5)
        replay = in_background(self.cluster.compose, "replay", *load, "--json", status=1)
        self.wait_for_requests(EDGES, 50)

        docker("kill", killed)
        docker("network", "disconnect", network, cut)
        self.wait_for_requests(others, 100)
        wait_for(lambda: self.live_nodes() == set(others), "both to be missed")
        (result,) = json.loads(replay.result(SLOW))["runs"]

        docker("start", killed)
        docker("network", "connect", "--alias", "edge3", network, cut)
        nodes = {node["node_id"]: node for node in result["per_node"]}
        for edge in others:
            self.assertEqual((nodes[edge]["requests"], nodes[edge]["errors"]), (800, 0), edge)
        for edge in ("edge1", "edge3"):
            self.assertGreater(nodes[edge]["errors"], 0, f"the fault missed {edge}")
        self.wait_for_everyone()
        for edge in ("edge1", "edge3"):
            self.wait_for_transfer("edge0", edge)
            self.wait_for_transfer(edge, "edge0")

    def test_daemons_stop_cleanly_start_in_any_order_and_keep_the_ledger(self):
        self.assertEqual(get(self.cluster.url("edge0", 8080) + "/objects/kept").status, 200)
        lookup = "/names?name=%2Fobjects%2Fkept"
        record = wait_for(lambda: get_json(self.nameserver + lookup), "the name")
        last_first = [*EDGES, "origin", "nameserver", "broker"]
        containers = [self.cluster.container(service) for service in last_first]

        # Docker kills what takes over 5 s, which shows as status 137.
        docker("stop", "-t", 5, *containers)
        statuses = docker("inspect", "--format", "{{.State.ExitCode}}", *containers).split()
        self.assertEqual(statuses, ["0"] * len(containers))
        docker("start", *containers)

        self.wait_for_everyone()
        self.assertEqual(get_json(self.nameserver + lookup)["digest"], record["digest"])
        self.assertEqual(
            set(docker("inspect", "-f", "{{.RestartCount}}", *containers).split()), {"0"}
        )
        mounts = docker("inspect", "--format", "{{json .Mounts}}", containers[-2])
        self.assertIn(f"{self.cluster.name}_ledger", mounts)

    def test_daemons_are_unprivileged_and_their_ports_are_listed(self):
        for service in ("broker", "nameserver", "origin", "edge0"):
            status = docker("exec", self.cluster.container(service), "cat", "/proc/1/status")
            self.assertRegex(status, r"Uid:\s+10001\s")
            self.assertRegex(status, r"CapBnd:\s+0+\n")
        listing = self.cluster.compose("ports")
        for url in self.admin.values():
            self.assertRegex(url, r"^http://127\.0\.0\.1:\d+$")
            self.assertIn(url + "/stats", listing)

    def test_the_broker_refuses_a_client_without_the_password(self):
        stranger = (
            "unset EDGED_BROKER_USER EDGED_BROKER_PASSWORD EDGED_ADVERTISE; exec timeout 2 edged"
        )
        flags = "--node-id stranger --listen 127.0.0.1:0 --admin 127.0.0.1:0"
        command = ("docker", "exec", self.cluster.container("edge0"), "sh", "-c")
        wait_for(
            lambda: "refuses this user" in run(*command, f"{stranger} {flags}", status=None).stderr,
            "the broker's refusal",
        )
