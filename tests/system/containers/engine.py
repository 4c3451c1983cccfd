"""The Docker engine, and the images that the tests share. Each is built once, on first use."""

import fcntl
import functools
import os
import secrets
import shutil
import unittest
from pathlib import Path

from support import REPOSITORY, run

BUILD_TIMEOUT = 1800
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "edged"

needs_docker = unittest.skipUnless(
    shutil.which("docker") and run("docker", "version", status=None).returncode == 0,
    "there is no Docker engine",
)


def docker(*arguments, **options):
    return run("docker", *arguments, **options).stdout.strip()


def once(function):
    """Like functools.cache. Another process waits its turn, and then finds Docker's cache warm."""

    @functools.cache
    def call():
        CACHE.mkdir(parents=True, exist_ok=True)
        with (CACHE / f"{function.__name__}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            return function()

    return call


@once
def base():
    """Made without a registry, unless $EDGED_BASE_IMAGE names another."""
    name = os.environ.get("EDGED_BASE_IMAGE")
    if name is None and not docker("images", "--quiet", "edged-base"):
        run(REPOSITORY / "deploy/base-image", timeout=BUILD_TIMEOUT)
    return name or "edged-base"


def build(kind, tag, *flags):
    script = REPOSITORY / "deploy/build-image"
    environment = {"EDGED_BASE_IMAGE": base()}
    done = run(
        script, kind, "--tag", tag, *flags, env=environment, status=None, timeout=BUILD_TIMEOUT
    )
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr
    return tag


@once
def toolchain_image():
    return build("edged", "edged-test-toolchain", "--target", "toolchain")


@once
def build_image():
    """The Dockerfile's stage with the sources in /src, compiled in /build."""
    toolchain_image()
    return build("edged", "edged-test-build", "--target", "build")


@once
def edged_image():
    build_image()
    return build("edged", "edged-test")


@once
def switch_image():
    return build("switch", "edged-test-switch")


def unique_name():
    return f"edged-test-{secrets.token_hex(4)}"


class Container:
    """An idle container to run commands in. It ends with the rig, or after half an hour."""

    def __init__(self, rig, image):
        self.name = unique_name()
        docker("run", "--detach", "--rm", "--name", self.name, image, "sleep", BUILD_TIMEOUT)
        rig.callback(docker, "rm", "--force", self.name)

    def shell(self, script, user="root", folder="/"):
        options = ("--user", user, "--workdir", folder)
        return docker("exec", *options, self.name, "sh", "-ec", script, timeout=BUILD_TIMEOUT)

    def put(self, source, target):
        docker("cp", source, f"{self.name}:{target}")
