"""`edgectl topology` and `edgectl gns3`, as far as they can be tested without Docker."""

import json
import re
import shlex
import zipfile
from collections import Counter

from support import SystemTest, edgectl


def services(text):
    return re.findall(r"^  (\w+):\n    <<", text, re.MULTILINE)


def values(text, suffix):
    return set(re.findall(rf'^ +[A-Z_]*{suffix}: "(.*)"$', text, re.MULTILINE))


class Compose(SystemTest):
    def test_a_deployment_has_the_services_and_five_edges_a_switch(self):
        text = edgectl("topology", "--nodes", 12).stdout
        edges = [f"edge{number}" for number in range(12)]
        self.assertEqual(services(text), ["broker", "nameserver", "origin", "client", *edges])
        switches = Counter(re.findall(r'edged.switch: "(\d+)"', text))
        self.assertEqual(switches, {"0": 4, "1": 5, "2": 5, "3": 2})
        self.assertNotIn("ports:", text)

    def test_secrets_are_shared_within_a_deployment_and_fresh_for_each(self):
        first, second = (edgectl("topology").stdout for _ in range(2))
        secrets = [values(text, name) for text in (first, second) for name in ("TOKEN", "PASSWORD")]
        self.assertEqual([len(found) for found in secrets], [1, 1, 1, 1])
        self.assertEqual(len(set.union(*secrets)), 4)

    def test_the_file_is_closed_to_others_even_if_it_was_there(self):
        path = self.rig.write("compose.yaml", "old")
        path.chmod(0o644)
        edgectl("topology", "--output", path)
        self.assertEqual(path.stat().st_mode & 0o777, 0o600)
        self.assertIn("edge4", services(path.read_text()))

    def test_ports_are_published_on_loopback_alone(self):
        text = edgectl("topology", "--nodes", 2, "--publish", 18000).stdout
        published = ["18000:8090", "19000:8081", "20000:8080", "19001:8081", "20001:8080"]
        self.assertEqual(
            re.findall(r'^      - "(.*)"$', text, re.MULTILINE),
            [f"127.0.0.1:{pair}" for pair in published],
        )

    def test_a_variable_goes_to_its_program_and_stays_text(self):
        text = edgectl("topology", "--nodes", 2, 'EDGED_SPACE=$HOME: "a" #b').stdout
        self.assertEqual(text.count('EDGED_SPACE: "$$HOME: \\"a\\" #b"\n'), 2)

    def test_an_origin_of_ones_own_replaces_contentd_and_the_client(self):
        text = edgectl("topology", "--nodes", 1, "--origin", "http://127.0.0.1:9").stdout
        self.assertEqual(services(text), ["broker", "nameserver", "edge0"])
        self.assertEqual(values(text, "ORIGIN"), {"http://127.0.0.1:9"})

    def test_a_mistake_is_named_and_the_old_file_kept(self):
        path = self.rig.write("compose.yaml", "old")
        for flags, status, cause in [
            (["--nodes", "0"], 2, "not from 1 to 475"),
            (["--nodes", "476"], 2, "not from 1 to 475"),
            (["--nodes", "5,10"], 2, "one value"),
            (["--policy", "best"], 2, "best"),
            (["--scheme", "sharded"], 2, "sharded"),
            (["--format", "helm"], 2, "neither compose nor gns3"),
            (["--switch", "ovs"], 2, "is for --format gns3"),
            (["--format", "gns3", "--publish", "1"], 2, "is for --format compose"),
            (["--origin", "ftp://127.0.0.1"], 2, "--origin"),
            (["DELAY=1"], 2, "no program of this deployment reads DELAY"),
            (["BROKER_PASSWORD=1"], 2, "reads BROKER_PASSWORD"),
            (["fifteen"], 2, "not a setting"),
            (["EDGED_SPACE=a\nb"], 2, "control character"),
            (["--trace", self.rig.folder / "gone.csv"], 1, "gone.csv: No such file"),
            (["--trace", self.rig.folder], 1, "not a regular file"),
        ]:
            with self.subTest(flags=flags):
                done = edgectl("topology", "--output", path, *flags, status=status)
                self.assertIn(cause, done.stderr)
                self.assertEqual(path.read_text(), "old")


class Gns3Project(SystemTest):
    def write(self, *flags):
        self.path = self.rig.folder / "lab.gns3project"
        edgectl("topology", "--format", "gns3", "--output", self.path, *flags)
        with zipfile.ZipFile(self.path) as archive:
            self.files = {name: archive.read(name) for name in archive.namelist()}
        topology = json.loads(self.files["project.gns3"])["topology"]
        return {node["name"]: node for node in topology["nodes"]}, topology["links"]

    def file_of(self, node, path):
        return self.files[f"project-files/docker/{node['node_id']}{path}"].decode()

    def test_every_size_is_one_tree_on_ports_that_exist(self):
        for edges, switch in [(1, "builtin"), (7, "ovs"), (51, "builtin"), (475, "ovs")]:
            with self.subTest(edges=edges):
                nodes, links = self.write("--nodes", edges, "--switch", switch)
                self.assertEqual(len(nodes), edges + 4 + 1 + -(-edges // 5))
                self.assertEqual(len(links), len(nodes) - 1)
                properties = {node["node_id"]: node["properties"] for node in nodes.values()}
                ends = [tuple(end.values()) for link in links for end in link["nodes"]]
                self.assertEqual(len(set(ends)), len(ends))
                self.assertEqual({end[0] for end in ends}, set(properties))
                for node, adapter, port in ends:
                    self.assertLess(adapter, properties[node].get("adapters", 1))
                    self.assertLessEqual(properties[node].get("adapters", 1), 99)
                    self.assertLess(port, len(properties[node].get("ports_mapping", [0])))

    def test_no_symbol_covers_another(self):
        nodes, _ = self.write("--nodes", 15)
        places = [(node["x"], node["y"]) for node in nodes.values()]
        for index, (x, y) in enumerate(places):
            for other_x, other_y in places[:index]:
                self.assertGreater(max(abs(x - other_x), abs(y - other_y)), 60)

    def test_each_host_has_the_address_that_the_others_know_it_by(self):
        nodes, _ = self.write("--nodes", 15)
        lines = nodes["edge7"]["properties"]["extra_hosts"].split()
        addresses = dict(line.split(":") for line in lines)
        self.assertEqual(len(set(addresses.values())), 19)
        for name, address in addresses.items():
            self.assertIn(
                f"address {address}\n", self.file_of(nodes[name], "/etc/network/interfaces")
            )

    def test_the_client_carries_the_trace_and_its_flags(self):
        trace = self.rig.write("it's my trace é.txt", "1\n2\n1\n")
        nodes, _ = self.write("--nodes", 2, "--trace", trace, "--last", 2)
        words = shlex.split(nodes["client"]["properties"]["start_command"])
        self.assertEqual(words[4:7], ["edgectl", "replay", "--wait-for=2"])
        self.assertEqual(words[8:], ["--last=2"])
        packed = words[7].removeprefix("--trace=")
        self.assertEqual(self.file_of(nodes["client"], packed), "1\n2\n1\n")

    def test_import_names_what_is_wrong_with_the_file_or_the_server(self):
        self.write()
        other_zip = self.rig.folder / "other.zip"
        with zipfile.ZipFile(other_zip, "w") as archive:
            archive.writestr("notes.txt", "")
        closed = f"http://127.0.0.1:{self.rig.closed_port()}"
        for path, server, cause in [
            (self.rig.folder / "gone", closed, "gone: No such file"),
            (self.rig.write("cut", self.path.read_bytes()[:900]), closed, "not a whole zip"),
            (other_zip, closed, "it has no project.gns3"),
            (self.path, closed, closed),
            (self.path, self.rig.origin().url, "not GNS3's"),
        ]:
            with self.subTest(cause=cause):
                self.assertIn(cause, edgectl("gns3", path, "--server", server, status=1).stderr)
