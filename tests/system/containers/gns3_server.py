"""A real gns3-server from PyPI, on loopback, with its files in the rig's folder."""

import base64
import secrets
import sys
import venv

from engine import BUILD_TIMEOUT, CACHE
from support import REPOSITORY, TIMEOUT, accepts, edgectl, free_port, get_json, post, request, run

# Only the desktop program looks for updates; the server does so only when asked.
SETTINGS = """
[Server]
host = 127.0.0.1
port = {port}
local = True
report_errors = False
auto_discover_images = False
enable_builtin_templates = False
install_builtin_appliances = False
appliances_path = {home}/appliances
auth = True
user = admin
password = {password}

[Controller]
default_admin_password = {password}
"""


def install(version):
    """The server's program, in an environment that later runs use again."""
    folder = CACHE / f"gns3-{version}"
    if not (folder / "ready").exists():
        venv.create(folder, clear=True, symlinks=True)
        pip = (sys.executable, "-m", "pip", "--python", folder / "bin/python")
        run(*pip, "install", "--no-compile", f"gns3-server=={version}", timeout=BUILD_TIMEOUT)
        # Without this optional package the server cannot report anything to its makers.
        run(*pip, "uninstall", "--yes", "sentry-sdk")
        (folder / "ready").touch()
    return folder / "bin/gns3server"


class Server:
    def __init__(self, rig, version):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        self.password = secrets.token_hex(8)
        self._api = f"{self.url}/v{version[0]}"
        rig.write("appliances/edged.gns3a", (REPOSITORY / "gns3/edged.gns3a").read_text())
        text = SETTINGS.format(port=port, password=self.password, home=rig.folder)
        home = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"), str(rig.folder))
        config = rig.write("gns3_server.conf", text)
        process = rig.start(install(version), "--config", config, env=home)
        process.wait_until(lambda: accepts(port), "its port to open", 4 * TIMEOUT)
        self._headers = {"Authorization": self._log_in(version)}

    def _log_in(self, version):
        if version.startswith("2."):
            return "Basic " + base64.b64encode(f"admin:{self.password}".encode()).decode()
        login = {"username": "admin", "password": self.password}
        answer = post(self._api + "/access/users/authenticate", login)
        return "Bearer " + answer.json()["access_token"]

    def get(self, path):
        return get_json(self._api + path, headers=self._headers)

    def text(self, path):
        return request("GET", self._api + path, headers=self._headers).text

    def delete(self, path):
        request("DELETE", self._api + path, headers=self._headers, timeout=4 * TIMEOUT)

    def edgectl(self, project, *flags, password=None, **options):
        """Runs `edgectl gns3`, without starting the nodes."""
        login = {"GNS3_PASSWORD": password or self.password}
        flags = ("--server", self.url, "--user", "admin", "--start=false", *flags)
        return edgectl("gns3", project, *flags, env=login, timeout=10 * TIMEOUT, **options)
