"""The .deb and `cmake --install`, each in a container that has nothing else of the project."""

import json

from engine import Container, base, build_image, docker, needs_docker, toolchain_image
from support import REPOSITORY, SystemTest, run


@needs_docker
class Installed(SystemTest):
    def check_runs(self, container):
        command = "edgectl run --nodes 2 --requests 400 --json"
        (result,) = json.loads(container.shell(command, user="nobody", folder="/srv"))["runs"]
        self.assertEqual((result["requests"], result["errors"]), (400, 0))
        self.assertGreater(result["peer_hits"], 0)

    def test_an_install_from_a_fresh_clone_runs_without_its_sources(self):
        origin = self.rig.folder / "edged.git"
        run("git", "clone", "--quiet", "--bare", REPOSITORY, origin)
        run("git", "clone", "--quiet", origin.as_uri(), self.rig.folder / "edged")
        container = Container(self.rig, toolchain_image())
        container.put(self.rig.folder / "edged", "/edged")
        # Unoptimised, to save time: the package below is the optimised build.
        container.shell(
            """cd /edged
            deploy/install-dependencies
            cmake -S . -B build -DCMAKE_BUILD_TYPE=None
            cmake --build build --parallel 2
            cmake --install build
            rm -r /edged"""
        )
        self.check_runs(container)
        container.shell("test -s /usr/local/share/man/man1/edgectl-run.1.gz")

    def test_the_deb_brings_all_that_it_needs_and_leaves_nothing(self):
        builder = Container(self.rig, build_image())
        package = builder.shell("cd /build; cpack >&2; ls /build/*.deb")
        docker("cp", f"{builder.name}:{package}", self.rig.folder / "edged.deb")

        container = Container(self.rig, base())
        container.put(self.rig.folder / "edged.deb", "/tmp")
        container.shell("apt-get update; apt-get install -y /tmp/edged.deb")
        self.check_runs(container)

        files = container.shell("dpkg --listfiles edged").split()
        for page in ("edged", "nameserver", "contentd", "edgectl", "edgectl-topology"):
            self.assertIn(f"/usr/share/man/man1/{page}.1.gz", files)
        container.shell("dpkg --purge edged; test ! -e /usr/bin/edged; test ! -e /usr/share/edged")
