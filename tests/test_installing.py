"""Each way to install gives a working service, in a new environment outside the checkout."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.client import fcc

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]


def call(*command, cwd=None):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture
def clone(tmp_path):
    """A repository of the files as they are now, committed or not."""
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is not a git checkout")
    folder = tmp_path / "a clone"
    listing = call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listing.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    call("git", "init", cwd=folder)
    call("git", "add", ".", cwd=folder)
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    call("git", *author, "commit", "--no-gpg-sign", "--message", "Test", cwd=folder)
    return folder


def installed(target, folder):
    call(sys.executable, "-m", "venv", folder / "venv")
    call(folder / "venv/bin/pip", "install", "--quiet", target, cwd=folder)
    return [folder / "venv/bin/superenum", "serve"]


def from_a_wheel(clone):
    call(sys.executable, "-m", "build", "--outdir", clone.parent / "dist", clone)
    (wheel,) = clone.parent.glob("dist/*.whl")
    shutil.rmtree(clone)
    return installed(wheel, clone.parent)


def from_a_git_url(clone):
    command = installed(f"git+{clone.rename(clone.with_name('origin')).as_uri()}", clone.parent)
    shutil.rmtree(clone.with_name("origin"))
    return command


def by_the_readmes_command(clone):
    return [clone / "scripts/serve"]


@pytest.mark.parametrize("install", [from_a_wheel, from_a_git_url, by_the_readmes_command])
def test_a_new_installation_runs_the_main_job(install, clone, new_service):
    service = new_service()
    service.command = install(clone)
    for name in ("app.py", "core.py", "worker.py"):
        (service.folder / name).write_text("raise SystemExit('a file of the user was imported')")
    with service.start().client() as client:
        assert len(client.structures(client.run(fcc(1, 8)))) == 631
        for path in ("/", "/docs", "/assets/scripts/main.js", "/assets/libraries/three.js"):
            assert client.get(path).status_code == 200
    assert service.stop() == 0
