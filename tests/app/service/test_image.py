"""The Dockerfile, built with buildah and run, with no registry and no container engine.

A Debian system from debootstrap stands in for `python:3.11-slim-bookworm`, and holds the wheels
that pip would download.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.client import fcc
from tests.servers import free_port, program
from tests.stored.kinds import KINDS

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[3]
BASE = "docker.io/library/python:3.11-slim-bookworm"


def call(*command):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert result.returncode == 0, (result.stdout + result.stderr)[-4000:]
    return result.stdout.strip()


def make_stand_in(root):
    packages = "--include=python3,python3-venv,python-is-python3"
    call(program("debootstrap"), "--variant=minbase", packages, "bookworm", root)
    download = [sys.executable, "-m", "pip", "download", "--dest", root / "wheels"]
    download += ["--python-version", "3.11", "--only-binary", ":all:"]
    # Debian's Python is 3.11.2, and only before 3.11.3 do the Redis clients need async-timeout.
    call(*download, "--constraint", ROOT / "constraints.txt", "hatchling", "async-timeout", ROOT)
    (root / "etc/pip.conf").write_text("[global]\nno-index = true\nfind-links = /wheels\n")


@pytest.fixture(scope="module")
def buildah(tmp_path_factory):
    """The command, on a store of its own that holds the image `superenum`."""
    if os.geteuid() != 0:
        pytest.skip("debootstrap needs root")
    folder = tmp_path_factory.mktemp("image")
    command = [program("buildah"), "--storage-driver", "vfs"]
    command += ["--root", folder / "store", "--runroot", folder / "run"]
    try:
        container = call(*command, "from", "scratch")
        make_stand_in(Path(call(*command, "mount", container)))
        call(*command, "commit", "--rm", container, BASE)
        build = "build --isolation chroot --pull-never --format docker --tag superenum"
        call(*command, *build.split(), ROOT)
        yield command
    finally:
        shutil.rmtree(folder)


def test_the_image_runs_jobs_for_any_user_and_keeps_them_in_a_volume(buildah, new_service):
    image = json.loads(call(*buildah, "inspect", "--type", "image", "superenum"))
    config = image["Docker"]["config"]
    assert (config["User"], list(config["Volumes"])) == ("10001", ["/data"])

    container, port = call(*buildah, "from", "--pull-never", "superenum"), free_port()
    run = [*buildah, "run", "--isolation", "chroot", "--user", "23456:23456"]
    run += ["--env", "SUPERENUM_HOST=127.0.0.1", "--env", f"SUPERENUM_PORT={port}", container, "--"]
    names = call(*run, "sh", "-c", "ls /opt/superenum/lib/*/site-packages").split()
    assert set(names) & {"superenum", "app", "core", "worker"} == {"superenum"}

    key = call(*run, *config["Entrypoint"], "keys", "create", "ada")
    service, jobs = new_service(), []
    service.command = [*run, *config["Entrypoint"], *config["Cmd"]]
    for request in (fcc(1, 8), KINDS["ranked"]):
        with service.start().client(key) as client:
            try:
                call(*run, *config["Healthcheck"]["Test"][1:])
                jobs.insert(0, client.run(request))
                assert client.items("/v1/enumerations") == jobs
                assert len(client.structures(jobs[-1])) == 631
            finally:
                # As an engine does: the signal goes to the container's first process.
                inside = psutil.Process(service.process.pid).children(recursive=True)
                next(process for process in inside if process.name() == "superenum").terminate()
        assert service.process.wait(60) == 0
    assert "Compiling" not in service.log_text
    assert "traceback" not in service.log_text.lower()
