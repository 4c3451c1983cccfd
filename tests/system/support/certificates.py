"""Self-signed certificates for loopback servers."""

from dataclasses import dataclass
from pathlib import Path

from .paths import tool
from .processes import run


@dataclass
class Certificate:
    """`file` is also the authority that a client has to trust."""

    file: str
    key: str

    @property
    def flags(self) -> list[str]:
        return ["--tls-cert", self.file, "--tls-key", self.key]


def make_certificate(
    folder: Path, name: str = "server", hosts: str = "IP:127.0.0.1,DNS:localhost"
) -> Certificate:
    made = Certificate(str(folder / f"{name}.pem"), str(folder / f"{name}.key"))
    options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2".split()
    names = ["-subj", f"/CN={name}", "-addext", f"subjectAltName={hosts}"]
    run(tool("openssl"), *options, *names, "-out", made.file, "-keyout", made.key)
    return made
