"""`edgectl up`, and the commands that work on a running cluster."""

import json
import re
import signal
from pathlib import Path

from support import Rig, SystemTest, edgectl, edgectl_json, get, is_running, program, wait_for


class Commands(SystemTest):
    @classmethod
    def setUpClass(cls):
        cls.cluster = cls.enterClassContext(Rig()).up("--nodes", 3)
        cls.finding = ["--nameserver", cls.cluster.nameserver.url]

    def setUp(self):
        edgectl("reset", *self.cluster.flags)

    def source(self, key):
        return get(f"{self.cluster.edges[0].url}/objects/{key}").source

    def test_replay_and_stats_agree_with_the_edges_and_the_origin(self):
        self.source("before")
        before = self.cluster.origin.stats()["requests"]
        flags = ["--requests", 300, "--wait-for", 3]
        (result,) = edgectl_json("replay", *self.finding, *flags)["runs"]
        self.assertEqual((result["nodes"], result["policy"], result["capacity"]), (3, "asr", 50))
        self.assertEqual(result["stats"]["requests"], 300)
        self.assertEqual(result["origin_fetches"], self.cluster.origin.stats()["requests"] - before)
        self.assertGreater(result["peer_hits"], 0)
        self.assertGreater(result["control_traffic"]["received"]["bytes_per_second"], 0)

        stats = edgectl_json("stats", *self.finding)
        self.assertEqual([node["requests"] for node in stats["nodes"]], [101, 100, 100])
        self.assertEqual(stats["total"]["peer_hits"], result["peer_hits"])
        table = edgectl("stats", env={"EDGECTL_NAMESERVER": self.cluster.nameserver.url}).stdout
        self.assertRegex(table, r"\nedge2 +up +100 .*\ntotal +301 ")

    def test_purge_takes_a_key_or_a_prefix(self):
        keys = ["a", "a1", "b"]
        self.assertEqual([self.source(key) for key in keys], ["origin"] * 3)
        done = edgectl("purge", "/objects/a", *self.cluster.flags)
        self.assertEqual(done.stdout, "Applied by 3 edges.\n")
        self.assertEqual([self.source(key) for key in keys], ["origin", "local", "local"])
        token = {"EDGECTL_TOKEN": self.cluster.token}
        edgectl("purge", "--prefix", "/objects/a", *self.finding, env=token)
        self.assertEqual([self.source(key) for key in keys], ["origin", "origin", "local"])

    def test_a_change_needs_the_token_and_a_sound_request(self):
        self.source("kept")
        for command, status, cause in [
            (["purge", "--prefix", "/", *self.finding], 1, "--token-file"),
            (["reset", *self.finding], 1, "--token-file"),
            (["purge", "objects/kept", *self.cluster.flags], 2, "starts with /"),
            (["purge", "/a", "--prefix", "/", *self.cluster.flags], 2, "either"),
            (["switch", *self.cluster.flags], 2, "--policy"),
            (["switch", "--policy", "best", *self.cluster.flags], 2, '"best"'),
            (["reset"], 2, "--nameserver URL is required"),
        ]:
            with self.subTest(command=command):
                self.assertIn(cause, edgectl(*command, status=status).stderr)
        self.assertEqual(self.source("kept"), "local")

    def test_reset_empties_every_edge(self):
        self.source("a")
        edgectl("reset", *self.cluster.flags)
        self.assertEqual((self.cluster.total("objects"), self.cluster.total("requests")), (0, 0))

    def test_switch_changes_every_edge(self):
        for policy, scheme, prefetch in [("lru", "siblings", "none"), ("asr", "greedy", "apca")]:
            choices = ["--policy", policy, "--scheme", scheme, "--prefetch", prefetch]
            answer = edgectl_json("switch", *choices, *self.cluster.flags)
            self.assertCountEqual(answer["applied"], ["edge0", "edge1", "edge2"])
            for stats in (edge.stats() for edge in self.cluster.edges):
                chosen = (stats["policy"], stats["scheme"], stats["prefetch"])
                self.assertEqual(chosen, (policy, scheme, prefetch))


class Up(SystemTest):
    def test_a_child_that_dies_stays_dead_and_a_signal_stops_the_rest(self):
        cluster = self.rig.up("--nodes", 2)
        self.assertEqual([edge.stats()["peers"] for edge in cluster.edges], [1, 1])
        self.assertEqual(cluster.token_file.stat().st_mode & 0o077, 0)
        cluster.edges[1].signal(signal.SIGKILL)
        cluster.process.wait_for_log("edge1 was ended by a signal")

        def states():
            stats = edgectl_json("stats", "--nameserver", cluster.nameserver.url)
            return [node["state"] for node in stats["nodes"]]

        wait_for(lambda: states() == ["up", "dead"], "stats to show the dead edge")
        self.assertEqual(get(cluster.edges[0].url + "/objects/a").status, 200)

        cluster.process.signal(signal.SIGINT)
        self.assertEqual(cluster.process.wait(), 0)
        members = [*cluster.edges, cluster.broker, cluster.nameserver, cluster.origin]
        self.assertFalse(any(is_running(member.pid) for member in members))
        self.assertFalse(cluster.token_file.parent.exists())

    def test_it_fronts_another_origin_and_passes_settings_on(self):
        origin = self.rig.origin()
        origin.serve("/page", body=b"mine")
        flags = ["--miner", "apriori", "--", "--default-ttl", 60]
        cluster = self.rig.up("--nodes", 1, "--origin", origin.url, *flags)
        self.assertEqual(cluster.description["origin"], {"url": origin.url})
        answers = [get(cluster.edges[0].url + "/page") for _ in range(2)]
        self.assertEqual([(a.body, a.source) for a in answers][1], (b"mine", "local"))
        command = Path(f"/proc/{cluster.edges[0].pid}/cmdline").read_text()
        self.assertIn("--miner=apriori", command)
        self.assertNotIn(cluster.token, command)

    def test_a_workload_loops_while_stats_watches(self):
        flags = ["--nodes", 2, "--workload", "zipf", "--requests", 10, "--rate", 100]
        up = self.rig.start(program("edgectl"), "up", *flags)
        page = up.wait_until(lambda: re.search(r"Control centre +(\S+)\n", up.output()), "its page")
        self.assertIn("text/html", get(page[1]).headers["Content-Type"])

        flags = ["--nameserver", page[1], "--watch", "--interval", "100ms", "--json"]
        watch = self.rig.start(program("edgectl"), "stats", *flags)

        def moving():
            totals = [json.loads(line)["total"] for line in watch.output().split("\n")[:-1]]
            return any(t["requests"] > 30 and t.get("requests_a_second", 0) > 0 for t in totals)

        watch.wait_until(moving, "the workload's second round")
        self.assertEqual(watch.stop(), 0)
