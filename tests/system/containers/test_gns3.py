"""Real GNS3 servers import and open our projects. No node is started: that needs ubridge and
privileged containers. The built-in switch needs dynamips even to open."""

import json
import shutil
import zipfile

from engine import edged_image, needs_docker, switch_image
from gns3_server import Server, install
from support import Rig, SystemTest, edgectl

VERSIONS = ("2.2.59", "3.0.6")
SERVICES = ["broker", "nameserver", "origin", "client"]


@needs_docker
def setUpModule():
    # These need no compiler, so they are made while the programs' image is.
    for version in VERSIONS:
        install(version)
    switch_image()


class Importing:
    """The tests for each version."""

    @classmethod
    def setUpClass(cls):
        edged_image()
        cls.server = Server(cls.enterClassContext(Rig()), cls.version)

    def tearDown(self):
        for project in self.server.get("/projects"):
            self.server.delete(f"/projects/{project['project_id']}")

    def write_project(self, *flags):
        path = self.rig.folder / "lab.gns3project"
        images = ("--image", edged_image(), "--switch-image", switch_image())
        edgectl("topology", "--format", "gns3", "--output", path, *images, *flags)
        return path

    def check_fifteen_edges(self, switch, switch_type):
        path = self.write_project("--nodes", 15, "--switch", switch)
        summary = json.loads(self.server.edgectl(path, "--name", "lab & co", "--json").stdout)
        self.assertEqual((summary["server_version"], summary["name"]), (self.version, "lab & co"))

        project = f"/projects/{summary['project_id']}"
        self.assertEqual(self.server.get(project)["status"], "opened")
        nodes = {node["node_id"]: node for node in self.server.get(project + "/nodes")}
        links = [
            tuple(nodes[end["node_id"]]["name"] for end in link["nodes"])
            for link in self.server.get(project + "/links")
        ]
        expected = [("core", name) for name in [*SERVICES, "switch1", "switch2", "switch3"]]
        expected += [(f"switch{1 + number // 5}", f"edge{number}") for number in range(15)]
        self.assertCountEqual(links, expected)
        self.assertEqual(len(nodes), 23)

        named = {node["name"]: node for node in nodes.values()}
        self.assertEqual(named["core"]["node_type"], switch_type)
        edge = named["edge7"]
        self.assertTrue(edge["properties"]["container_id"])
        self.assertIn("EDGED_NODE_ID=edge7\n", edge["properties"]["environment"])
        self.assertTrue(edge["symbol"].endswith("storage.svg"))
        interfaces = self.server.text(
            f"{project}/nodes/{edge['node_id']}/files/etc/network/interfaces"
        )
        self.assertIn("address 10.77.2.3\n", interfaces)

    def test_fifteen_edges_on_open_vswitch_arrive_whole(self):
        self.check_fifteen_edges("ovs", "docker")

    def test_fifteen_edges_on_built_in_switches_arrive_whole(self):
        if not shutil.which("dynamips"):
            self.skipTest("dynamips is not installed")
        self.check_fifteen_edges("builtin", "ethernet_switch")

    def test_a_link_that_the_server_drops_is_noticed(self):
        with zipfile.ZipFile(self.write_project("--nodes", 1, "--switch", "ovs")) as archive:
            project = json.loads(archive.read("project.gns3"))
        topology = project["topology"]
        topology["nodes"], topology["links"] = topology["nodes"][:2], topology["links"][:1]
        topology["links"][0]["nodes"][0]["adapter_number"] = 50
        path = self.rig.folder / "bad.gns3project"
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("project.gns3", json.dumps(project))
        self.assertIn("0 of the file's 1 links", self.server.edgectl(path, status=1).stderr)

    def test_a_wrong_password_is_named(self):
        refusal = self.server.edgectl(self.write_project(), password="not it", status=1)
        self.assertIn("refused the login", refusal.stderr)

    def test_the_appliance_is_listed(self):
        (appliance,) = [one for one in self.server.get("/appliances") if one["name"] == "Edged"]
        self.assertEqual(appliance["docker"]["image"], "edged:latest")


@needs_docker
class Version2(Importing, SystemTest):
    version = VERSIONS[0]


@needs_docker
class Version3(Importing, SystemTest):
    version = VERSIONS[1]
