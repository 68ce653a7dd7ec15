"""`superenum run`: what it writes, what it leaves alone, and how it stops."""

import csv
import json
import os
import re
import signal

import ase.io
import psutil
import pytest

from tests.app.cli.commands import (
    FCC,
    FILES,
    PEROVSKITE,
    answer,
    failure,
    on_terminal,
    saved,
    succeed,
)
from tests.app.writers.exported import export, lines
from tests.client import LONG, eventually, path_of
from tests.processes import is_alive, superenum


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def plans(api):
    """How often the service has been asked to count or to submit."""
    counters = r'^superenum_http_requests_total{route="(?:count|submit)\w*".*} (\S+)'
    return sum(map(float, re.findall(counters, api.get("/metrics").text, re.M)))


def test_one_line_dopes_a_poscar_with_no_service_whatever_the_working_folder_holds(tmp_path):
    (tmp_path / "core").mkdir()
    for name in ("app.py", "worker.py", "core/__init__.py"):
        (tmp_path / name).write_text("raise SystemExit('This is a script of the user.')")
    flags = "--supercell 2x2x2 --mix Ti=Nb --counts Nb=1..2 --out doped"
    shown = succeed("run", PEROVSKITE, *flags.split(), cwd=tmp_path).stdout
    assert shown.index("Pm-3m") < shown.index("Total") < shown.index("Wrote 4 structures")
    assert names(tmp_path) == ["app.py", "core", "doped", "worker.py"]
    assert names(tmp_path / "doped") == ["job.json", "poscar"]
    folder = tmp_path / "doped/poscar"
    rows = csv.DictReader((folder / "index.csv").read_text().splitlines())
    found = [(ase.io.read(folder / r["file"]).symbols.count("Nb"), r["degeneracy"]) for r in rows]
    # Eight corners, and a cube's 12 edges, 12 face diagonals and 4 body diagonals.
    assert sorted(found) == [(1, "8"), (2, "12"), (2, "12"), (2, "4")]


def test_every_format_is_the_services_export(service, api, tmp_path):
    single = {
        "ndjson": "structures.ndjson",
        "extxyz": "structures.extxyz",
        **{name: name for name in ("poscar.zip", "cif.zip", "struct_enum.out")},
    }
    flags = ["-f", ",".join(single), "-f", "cif", "--rename", "A=Fe,B=Cr", "--url", service.url]
    job = answer("run", FILES / "struct_enum.in", "-o", tmp_path, *flags)
    assert job == json.loads((tmp_path / "job.json").read_text())
    assert job["verified"]
    for format, name in single.items():
        assert (tmp_path / name).read_bytes() == export(
            api, job, format, rename="A:Fe,B:Cr"
        ).content
    assert len(list(tmp_path.glob("cif/*.cif"))) == job["total"]


def test_earlier_output_goes_only_when_asked_and_the_users_files_never(service, tmp_path):
    command = "run", FCC, "--url", service.url, "--out", tmp_path
    (tmp_path / "notes.txt").touch()
    succeed(*command, "--first", 5, "--format", "poscar,extxyz")
    assert failure(2, *command)["code"] == "output_exists"
    assert len(names(tmp_path / "poscar")) == 6

    succeed(*command, "--first", 2, "--overwrite")
    assert names(tmp_path) == ["job.json", "notes.txt", "poscar"]
    assert names(tmp_path / "poscar") == ["000000.vasp", "000001.vasp", "index.csv"]

    (tmp_path / "poscar/OUTCAR").touch()
    assert "OUTCAR" in failure(2, *command, "--overwrite")["detail"]


def test_a_sample_is_planned_once_and_says_how_to_draw_it_again(service, api, tmp_path):
    before = plans(api)
    result = succeed("run", FCC, "--random", 7, "-f", "ndjson", "-o", tmp_path, url=service.url)
    assert plans(api) == before + 1
    seed = int(re.search(r"--seed (\d+)", result.stderr)[1])
    select = {"method": "random", "count": 7, "seed": seed}
    again = api.run({**json.loads(FCC.read_text()), "select": select}, reuse=False)
    written = (tmp_path / "structures.ndjson").read_text().splitlines()
    assert list(map(json.loads, written)) == lines(export(api, again, "ndjson"))


def test_the_lowest_energies_use_the_files_charges(service, tmp_path):
    flags = "--sizes", 6, "--lowest-energy", 4, "-f", "extxyz", "-o", tmp_path
    succeed("run", FILES / "LiNiMnO2-layered.cif", *flags, url=service.url)
    frames = ase.io.read(tmp_path / "structures.extxyz", ":")
    energies = [atoms.get_potential_energy() for atoms in frames]
    assert len(energies) == 4
    assert energies == sorted(energies)


@pytest.mark.parametrize(
    "number",
    [signal.SIGINT]
    + [pytest.param(n, marks=pytest.mark.slow) for n in (signal.SIGTERM, signal.SIGKILL)],
)
@pytest.mark.slow
def test_a_stopped_run_leaves_nothing_behind(tmp_path, number):
    (scratch := tmp_path / "scratch").mkdir()
    arguments = saved(tmp_path, LONG), "-f", "ndjson", "-o", tmp_path / "out", "--workers", 1
    with on_terminal("run", *arguments, TMPDIR=scratch) as terminal:
        terminal.read_until("Searching")
        children = psutil.Process(terminal.process.pid).children(recursive=True)
        os.killpg(terminal.process.pid, number)
        status, shown = terminal.finish()
    assert children
    assert "Traceback" not in shown
    eventually(lambda: not any(map(is_alive, children)))
    assert names(scratch) == []
    if number != signal.SIGKILL:
        assert status == 128 + number
        assert not (tmp_path / "out").exists()


def test_the_bar_shows_the_time_left_and_ctrl_c_cancels_the_services_job(service, api, tmp_path):
    asked = saved(tmp_path, {**LONG, "symmetry": {"tolerance": 0.011}})
    arguments = asked, "-f", "ndjson", "-o", tmp_path / "out", "--url", service.url
    with on_terminal("run", *arguments) as terminal:
        terminal.read_until(" left\r")
        terminal.process.send_signal(signal.SIGINT)
        status, shown = terminal.finish()
    job = api.job({"id": re.search(r"Started job (\w+)", shown)[1]})
    api.delete(path_of(job))
    assert (status, job["status"]) == (130, "cancelled")
    assert re.search(r"Searching .*━.* \d+%, \d+:\d\d:\d\d left", shown)


@pytest.mark.slow
def test_ctrl_c_spares_a_job_that_was_there_before(service, api, tmp_path):
    job = api.submit(asked := {**LONG, "symmetry": {"tolerance": 0.012}})
    arguments = saved(tmp_path, asked), "-f", "ndjson", "-o", tmp_path / "out", "--url", service.url
    with on_terminal("run", *arguments) as terminal:
        terminal.read_until("Searching")
        terminal.process.send_signal(signal.SIGINT)
        assert terminal.finish()[0] == 130
    status = api.job(job)["status"]
    api.delete(path_of(job))
    assert status == "running"


@pytest.mark.slow
def test_a_timeout_is_status_4_and_what_it_stored_is_marked(service, tmp_path):
    charges = ",".join(f"{name}=0" for name in LONG["parent"]["sites"][0]["species"])
    out, ranked = tmp_path / "out", ("--lowest-energy", 5, "--charges", charges)
    command = "run", saved(tmp_path, LONG), *ranked, "-f", "ndjson", "-o", out, "--timeout", 0.01
    assert failure(4, *command, url=service.url)["code"] == "timeout"
    assert not out.exists()
    assert superenum(*command, "--partial", url=service.url).returncode == 4
    assert names(out) == ["job.json", "partial-structures.ndjson"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("--sizes 20", "--format extxyz"),
        ("--sizes 40 --format extxyz", "--random"),
        ("--format vasp", "--format: 'vasp'"),
        ("--rename A=Ni", "--rename: The job has no species 'A'"),
        ("--volumes Cu=12", "--volumes: Au has no volume"),
        ("--workers 2", "--workers: "),
    ],
)
def test_what_cannot_be_written_is_refused_before_the_search(service, api, tmp_path, flags, advice):
    before = api.read("/v1/enumerations", limit=1)["items"]
    error = failure(2, "run", FCC, "-o", tmp_path / "out", *flags.split(), url=service.url)
    assert advice in error["detail"]
    assert names(tmp_path) == []
    assert api.read("/v1/enumerations", limit=1)["items"] == before


def test_a_flood_of_files_is_refused_unless_it_was_asked_for(service, tmp_path):
    error = failure(2, "run", FCC, "--sizes", 20, "--url", service.url, "--out", tmp_path / "out")
    assert error["code"] == "too_many_files"
    assert "1,715,551 files" in error["detail"]
    assert not (tmp_path / "out").exists()
