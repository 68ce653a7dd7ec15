"""`superenum count`, alone and on a service."""

import json
import socket
import subprocess

import pytest

from tests.app.cli.commands import FCC, FILES, PEROVSKITE, ROOT, answer, failure, succeed
from tests.client import FCC_COUNTS
from tests.processes import COMMAND, environment, superenum


def test_alone_it_answers_as_the_service_does(api):
    counted = answer("count", FCC, "--sizes", "1-6")
    assert counted["by_size"] == {str(size): FCC_COUNTS[size] for size in range(1, 7)}
    assert api.count(counted.pop("request")) == counted


def test_it_shows_how_the_file_was_understood_and_then_the_count(service):
    result = succeed("count", FILES / "LiNiMnO2-layered.cif", "--sizes", "1..3", url=service.url)
    assert "R-3m (166)" in result.stdout
    assert "Ni 0.5, Mn 0.5" in result.stdout
    assert result.stdout.split()[-2:] == ["Total", "3"]
    assert result.stderr.startswith("Warning: ")
    assert "Use --sizes-of given" in result.stderr


def test_a_broken_file_is_refused_with_its_line(tmp_path):
    broken = tmp_path / "POSCAR"
    broken.write_text(PEROVSKITE.read_text().replace("0.5 0.5 0.5", "0.5 0.5"))
    error = failure(2, "count", broken, "--sizes", 2)
    assert error["code"] == "bad_file"
    assert error["detail"].startswith("Line 10")


def test_a_service_that_does_not_answer_is_status_3():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        assert failure(3, "count", FCC, "--url", url)["code"] == "unreachable"


@pytest.mark.slow
def test_it_reads_standard_input_in_any_encoding():
    text = (ROOT / "examples/requests/paper-square.json").read_text()
    command = [*COMMAND, "count", "-", "--json"]
    output = subprocess.check_output(command, input=text.encode("utf-16"), env=environment())
    assert json.loads(output)["total"] == 24


@pytest.mark.slow
@pytest.mark.parametrize("flags", ["--size 3", "--first 0", "--url localhost", "--counts Au=99"])
def test_a_bad_flag_is_status_2(flags):
    result = superenum("count", FCC, *flags.split())
    assert (result.returncode, result.stdout) == (2, "")
    assert flags.split()[0] in result.stderr
    assert "Traceback" not in result.stderr


def test_an_unknown_flag_is_json_too():
    error = failure(2, "count", FCC, "--size", 3)
    assert error["code"] == "bad_flag"
    assert "--sizes" in error["detail"]


def test_the_version_is_the_services(api):
    assert succeed("--version").stdout == f"superenum {api.read('/healthz')['version']}\n"
