"""HTTP requests that send the target as written, follow no redirect and obey no proxy variable."""

import http.client
import json
import re
import ssl
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .waiting import TIMEOUT


@dataclass
class Response:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self) -> str:
        return self.body.decode()

    def json(self) -> Any:
        return json.loads(self.body)

    @property
    def source(self) -> str | None:
        """What the nearest cache's Cache-Status says: local, peer or origin."""
        entry = ",".join(self.headers.get_all("Cache-Status", [])).rsplit(",", 1)[-1]
        parameters = [part.strip() for part in entry.split(";")[1:]]
        if "hit" in parameters:
            return "local"
        if "detail=peer" in parameters:
            return "peer"
        return "origin" if any(part.startswith("fwd=") for part in parameters) else None


def request(
    method: str,
    url: str,
    body: bytes | None = None,
    *,
    headers: Mapping[str, str] | None = None,
    token: str | None = None,
    ca_file: str | None = None,
    timeout: float = TIMEOUT,
) -> Response:
    parts = re.fullmatch(r"(https?)://([^/]+)(.*)", url, re.DOTALL)
    assert parts, f"{url} is no HTTP URL"
    scheme, host, target = parts.groups()
    connection: http.client.HTTPConnection
    if scheme == "https":
        context = ssl.create_default_context(cafile=ca_file)
        connection = http.client.HTTPSConnection(host, timeout=timeout, context=context)
    else:
        connection = http.client.HTTPConnection(host, timeout=timeout)
    fields = dict(headers or {})
    if token is not None:
        fields["Authorization"] = f"Bearer {token}"
    try:
        connection.request(method, target or "/", body, fields)
        answer = connection.getresponse()
        return Response(answer.status, answer.msg, answer.read())
    finally:
        connection.close()


def get(url: str, **options: Any) -> Response:
    return request("GET", url, **options)


def get_json(url: str, **options: Any) -> Any:
    """Raises HTTPException unless the status is 200, so that wait_for tries again."""
    response = get(url, **options)
    if response.status != 200:
        raise http.client.HTTPException(f"{url} gave {response.status}: {response.body!r}")
    return response.json()


def post(url: str, value: Any = None, **options: Any) -> Response:
    """Sends a value as JSON, or no body for None."""
    body = b"" if value is None else json.dumps(value).encode()
    headers = {"Content-Type": "application/json", **options.pop("headers", {})}
    return request("POST", url, body, headers=headers, **options)
