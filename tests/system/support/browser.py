"""Headless Chromium, driven through WebDriver. It can reach no host but 127.0.0.1."""

import base64
import tempfile
from pathlib import Path
from typing import Any

from .paths import tool
from .rig import Rig
from .waiting import TIMEOUT, accepts, free_port, wait_for
from .web import post, request

_ELEMENT = "element-6066-11e4-a52e-4f735466cecf"
_FLAGS = [
    "--headless",
    "--no-sandbox",  # its sandbox does not start as root, as in a container
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--hide-scrollbars",
]


class Browser:
    """Ends with the rig. Elements are named by CSS selectors."""

    def __init__(self, rig: Rig, width: int = 1280, height: int = 900) -> None:
        folder = Path(tempfile.mkdtemp(dir=rig.folder))
        self.downloads = folder / "downloads"
        options = {
            "binary": tool("chromium"),
            "args": [*_FLAGS, f"--user-data-dir={folder / 'profile'}"],
            "prefs": {
                "download.default_directory": str(self.downloads),
                "profile.default_content_setting_values.automatic_downloads": 1,
            },
        }
        port = free_port()  # on a machine without IPv6 it does not say which one it picked
        driver = rig.start(tool("chromedriver"), f"--port={port}")
        driver.wait_until(lambda: accepts(port), "it to listen")
        self._url = f"http://127.0.0.1:{port}/session"
        wanted = {"goog:chromeOptions": options, "goog:loggingPrefs": {"browser": "SEVERE"}}
        self._url += "/" + self._call("", capabilities={"alwaysMatch": wanted})["sessionId"]
        rig.callback(request, "DELETE", self._url)
        self.resize(width, height)

    def open(self, address: str | Path) -> None:
        self._call("/url", url=address.as_uri() if isinstance(address, Path) else address)

    def run(self, script: str, *arguments: Any) -> Any:
        """Runs a function body in the page and gives what it returns."""
        return self._call("/execute/sync", script=script, args=arguments)

    def texts(self, selector: str) -> list[str]:
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return list(self.run(script, selector))

    def click(self, selector: str) -> None:
        self._call(f"/element/{self._find(selector)}/click")

    def type(self, selector: str, text: str) -> None:
        self._call(f"/element/{self._find(selector)}/value", text=text)

    def resize(self, width: int, height: int) -> None:
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self._devtools("Emulation.setDeviceMetricsOverride", size)

    def screenshot(self, path: Path) -> None:
        """Of the whole page."""
        width, height = self.run("return [innerWidth, document.documentElement.scrollHeight]")
        clip = {"x": 0, "y": 0, "width": width, "height": height, "scale": 1}
        shot = self._devtools(
            "Page.captureScreenshot", {"clip": clip, "captureBeyondViewport": True}
        )
        path.write_bytes(base64.b64decode(shot["data"]))

    def downloaded(self, name: str) -> bytes:
        path = self.downloads / name
        wait_for(lambda: path.exists() and path.stat().st_size > 0, f"{name} to be saved")
        return path.read_bytes()

    def errors(self) -> list[str]:
        """Script errors and failed loads since the last call."""
        return [entry["message"] for entry in self._call("/se/log", type="browser")]

    def _find(self, selector: str) -> str:
        return str(self._call("/element", using="css selector", value=selector)[_ELEMENT])

    def _devtools(self, command: str, parameters: dict[str, Any]) -> Any:
        return self._call("/goog/cdp/execute", cmd=command, params=parameters)

    def _call(self, route: str, **body: Any) -> Any:
        response = post(self._url + route, body, timeout=4 * TIMEOUT)
        value = response.json()["value"]
        assert response.status == 200, f"WebDriver {route}: {value['message']}"
        return value
