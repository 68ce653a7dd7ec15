"""The installed scripts, as pymatgen and a shell call them."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from app.enumlib import enum_x
from app.enumlib.install import install, path_advice
from tests.app.enumlib.inputs import cubic_fcc
from tests.processes import environment, superenum
from worker.errors import SetupError


def total(output):
    """The table, read by pymatgen's rule."""
    rows = [line for line in output.partition("RunTot")[2].split("\n") if re.match(r" *\d+ ", line)]
    return [0, *(int(row.split()[-1]) for row in rows)][-1]


@pytest.fixture
def enumerated(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(text):
        Path("struct_enum.in").write_text(text)
        return enum_x.run([]), *capsys.readouterr()

    return run


def test_the_table_ends_in_the_total(enumerated):
    status, table, errors = enumerated(cubic_fcc(1, 2))
    assert (status, total(table), errors) == (0, 14, "")
    assert table.splitlines()[2].split()[2:] == ["7", "1", "3", "0.5714", "13", "14"]
    assert sorted(path.name for path in Path().iterdir()) == ["struct_enum.in", "struct_enum.out"]


def test_no_structures_is_an_answer(enumerated):
    status, table, _ = enumerated(cubic_fcc(1, 2, ranges=["1 1 3", "2 2 3"]))
    assert (status, total(table)) == (0, 0)
    assert "No structures exist" in table


@pytest.mark.parametrize(
    ("text", "beside", "cause"),
    [
        (cubic_fcc(1, 2).replace("full", "all"), None, "Line 14"),
        (cubic_fcc(1, 1).replace("2.00000000", "0"), None, "0 Å apart"),
        (cubic_fcc(29, 29), None, "Use smaller cells"),
        (cubic_fcc(1, 2), "arrows.in", "--displace"),
        (cubic_fcc(1, 2), "fixed_cells.in", "--supercell"),
    ],
    ids=["syntax", "overlap", "size", "arrows", "cells"],
)
def test_a_refusal_cannot_be_read_as_a_count(enumerated, text, beside, cause):
    for name in filter(None, ["struct_enum.out", beside]):
        Path(name).write_text("0 1")
    status, table, errors = enumerated(text)
    assert status == 1
    assert cause in errors
    assert not Path("struct_enum.out").exists()
    with pytest.raises(ValueError, match="SUPERENUM_REFUSED"):
        total(table)


def test_a_limit_that_the_user_sets_is_kept(enumerated, monkeypatch):
    monkeypatch.setenv("SUPERENUM_MAX_STORED", "13")
    assert "the limit is 13" in enumerated(cubic_fcc(1, 2))[2]


@pytest.mark.parametrize("name", ["enum.x", "makestr.x"])
def test_a_program_says_what_it_is(programs, name):
    said = subprocess.check_output([programs / name, "--version"], text=True)
    assert re.fullmatch(rf"{name} \(superenum\) [0-9][\w.]+\n", said)


def test_another_program_is_never_overwritten(tmp_path):
    other = tmp_path / "makestr.x"
    for make in (lambda: other.write_bytes(b"\x7fELF"), lambda: other.symlink_to("absent")):
        make()
        with pytest.raises(SetupError, match="another program"):
            install(tmp_path)
        assert list(tmp_path.iterdir()) == [other]
        other.unlink()
    install(tmp_path)
    install(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["enum.x", "makestr.x"]


def test_the_user_hears_if_the_programs_would_not_be_found(programs, tmp_path, monkeypatch):
    install(tmp_path)
    monkeypatch.setenv("PATH", f"{programs}:{tmp_path}")
    assert not list(path_advice(programs))
    assert "comes before them" in next(path_advice(tmp_path))


def test_a_script_whose_python_is_gone_refuses(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "removed"))
    install(tmp_path)
    with pytest.raises(ValueError, match="is_gone"):
        total(subprocess.run(tmp_path / "enum.x", capture_output=True, text=True).stdout)


@pytest.mark.slow
def test_being_killed_leaves_nothing_and_reads_as_no_count(programs, tmp_path):
    (tmp_path / "struct_enum.in").write_text(cubic_fcc(1, 12))
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    variables = environment() | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(programs / "enum.x", cwd=tmp_path, env=variables, **options) as process:
        assert "Going on size by size" in process.stderr.readline()
        table = "".join(process.stdout.readline() for _ in range(5))
        assert not psutil.Process(process.pid).children()
        process.kill()
        rest = process.stdout.read()
    assert [row.split()[-1] for row in table.splitlines()[:3]] == ["RunTot", "1", "14"]
    with pytest.raises(ValueError, match="invalid literal"):
        total(table + rest)
    assert [path.name for path in tmp_path.iterdir()] == ["struct_enum.in"]


@pytest.mark.slow
def test_pymatgens_transformations_give_what_they_give_with_enumlib(programs, tmp_path):
    groups = [25, 38, 51, 59, 74, 123, 129, 129, 131, 131, 141, 166, 227]
    expected = {
        "cubic alloy": [[4, 123], *([8, group] for group in groups)],
        "vacancies": [[7, 8], [7, 10], [7, 10], [7, 156]],
        "doping": [[11, 35]],
        "magnetic": [[4, 123], [4, 166]],
        "magnetic, cubic": [[8, 123], *([16, group] for group in groups)],
        "none": "Unable to enumerate",
    }
    script = Path(__file__).with_name("through_pymatgen.py")
    variables = environment() | {"PATH": f"{programs}:{os.environ['PATH']}"}
    command = [sys.executable, script, *expected, "too many"]
    found = json.loads(subprocess.check_output(command, cwd=tmp_path, env=variables))
    assert "SUPERENUM_REFUSED" in found.pop("too many")
    assert found == expected


@pytest.mark.slow
def test_the_command_installs_and_says_how_to_be_found(tmp_path):
    done = superenum("enumlib", "install", "new/bin", cwd=tmp_path)
    assert f"export PATH={tmp_path}/new/bin:" in done.stdout, done.stderr
    (tmp_path / "enum.x").write_text("another")
    refused = superenum("enumlib", "install", tmp_path)
    assert (refused.returncode, "another program" in refused.stderr) == (1, True)
