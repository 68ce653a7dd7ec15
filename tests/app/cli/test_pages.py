"""The shell commands in the docs work as they stand, and the docs know every flag."""

import re
from dataclasses import fields

import pytest

from app.cli.flags import Edits, Output, Server
from tests.manual import ROOT, follow_page


@pytest.mark.parametrize(
    ("page", "written"),
    [
        ("formats", "FeCr.extxyz"),
        pytest.param("coming-from", "lowest/cif/000009.cif", marks=pytest.mark.slow),
        pytest.param("command-line", "AuCu3/cif/index.csv", marks=pytest.mark.slow),
    ],
)
def test_a_pages_commands_run(service, tmp_path, page, written):
    follow_page(page, tmp_path, service)
    assert (tmp_path / written).stat().st_size


def test_every_flag_is_documented():
    documented = set(re.findall(r"--([a-z-]+)", (ROOT / "docs/command-line.md").read_text()))
    flags = {f.name.replace("_", "-") for group in (Edits, Output, Server) for f in fields(group)}
    assert flags <= documented
