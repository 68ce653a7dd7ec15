"""The example and the manual's page, run as a user would. Each starts a private service."""

import re
import subprocess
import sys

import pytest
from matplotlib.image import imread

from superenum import expansion
from tests.manual import ROOT, follow_page
from tests.processes import environment

pytestmark = pytest.mark.slow


def test_the_example_finds_cu3au_and_plots_the_hull(tmp_path):
    result = subprocess.run(
        [sys.executable, ROOT / "examples/cu_au.py"],
        cwd=tmp_path,
        env=environment(),
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert result.returncode == 0, result.stderr
    rows = re.findall(r"(\S+) \(.*\)  model +(\S+)  EMT +(\S+)", result.stdout)
    hull = {formula: (float(model), float(emt)) for formula, model, emt in rows}
    assert hull["Cu"] == hull["Au"] == (0, 0)
    assert max(hull["Cu3Au"]) < 0
    assert all(abs(model - emt) < 3 for model, emt in hull.values())
    assert imread(tmp_path / "cu_au.png").std() > 0
    assert expansion.Model.load(tmp_path / "cu_au.json")["clusters"]


def test_the_page_runs(service, tmp_path):
    printed = follow_page("cluster-expansions", tmp_path, service, "python")
    assert printed.count("Checked") == 3
    assert "(631, " in printed
    assert "('Cu Au', 'Au Cu')" in printed
