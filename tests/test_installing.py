"""Each way to install gives a working service, in a new environment outside the checkout."""

import shutil
import subprocess
import sys

import pytest

from tests.client import fcc
from tests.manual import ROOT
from tests.processes import environment

pytestmark = pytest.mark.slow

EXAMPLE = """
import sys
import superenum
from ase.build import bulk

job = superenum.run(bulk("Cu"), mix={"Cu": "Au"}, sizes=range(1, 9))
images = [structure.to_ase() for structure in job]

with superenum.Client(sys.argv[1], key=None) as lab:
    print(lab.count(sys.argv[2], supercells=[[2, 1, 1]]).total)
print(len(images), job[2].to_pymatgen().composition.alphabetical_formula)
"""


def call(*command, **options):
    result = subprocess.run(command, **options, capture_output=True, text=True)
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
    (record,) = folder.glob("venv/lib/*/site-packages/superenum-*.dist-info/RECORD")
    names = {line.partition("/")[0] for line in record.read_text().splitlines()}
    assert names == {"..", "superenum", record.parent.name}  # The first is for the command.
    return [folder / "venv/bin/superenum", "serve"]


def from_a_wheel(clone):
    call(sys.executable, "-m", "build", "--outdir", clone.parent / "dist", clone)
    (wheel,) = clone.parent.glob("dist/*.whl")
    shutil.rmtree(clone)
    return installed(f"{wheel}[ase,pymatgen]", clone.parent)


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
    (service.folder / "core").mkdir()
    for name in ("app.py", "core/__init__.py", "worker.py"):
        (service.folder / name).write_text("raise SystemExit('a file of the user was imported')")
    with service.start().client() as client:
        assert len(client.structures(client.run(fcc(1, 8)))) == 631
        for path in ("/", "/docs", "/assets/scripts/main.js", "/assets/libraries/three.js"):
            assert client.get(path).status_code == 200
    programs = service.command[0].parent
    as_a_user = {"cwd": service.folder, "env": environment() | {"PYTHONPATH": "."}}
    if install is not by_the_readmes_command:
        flags = "fcc", "--species", "Cu,Au", "--sizes", "4", "--out", "four"
        assert "Wrote 19" in call(programs / "superenum", "run", *flags, **as_a_user)
    if install is from_a_wheel:
        cif = ROOT / "examples/recipes/Li05CoO2.cif"
        printed = call(programs / "python", "-c", EXAMPLE, service.url, cif, **as_a_user)
        with service.client() as client:
            request = client.post("/v1/parse", content=cif.read_bytes()).json()["request"]
            total = client.count(request | {"supercells": [[2, 1, 1]]})["total"]
        assert printed.split() == [str(total), "631", "Au1", "Cu1"]
    assert service.stop() == 0
