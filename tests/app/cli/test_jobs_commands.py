"""`superenum jobs`, on a service."""

import json

import pytest

from tests.app.cli.commands import FCC, answer, failure, saved, succeed
from tests.app.writers.exported import QUICK_THEN_LONG
from tests.client import eventually, fcc
from tests.processes import superenum


@pytest.mark.slow
def test_a_job_is_submitted_cancelled_downloaded_in_part_and_deleted(service, api, tmp_path):
    url, out = service.url, tmp_path / "out"
    job = {
        "id": succeed("jobs", "submit", saved(tmp_path, QUICK_THEN_LONG), url=url).stdout.strip()
    }
    few = api.job(job)["by_size"]["9"]
    eventually(lambda: api.job(job)["stored"] >= few)
    assert answer("jobs", "cancel", job["id"], url=url)["status"] == "cancelled"

    download = "jobs", "download", job["id"], "--size", 9, "--out", out
    assert "--partial" in failure(4, *download, url=url)["detail"]
    (written,) = answer(*download, "--partial", url=url)["files"]
    assert (written["path"], written["complete"]) == ("partial-poscar", False)
    assert len(list(out.glob("partial-poscar/*.vasp"))) == written["structures"] == few

    succeed("jobs", "delete", job["id"], url=url)
    assert failure(2, "jobs", "show", job["id"], url=url)["code"] == "not_found"


def test_a_name_cannot_steer_the_terminal(service, api):
    job = api.run(fcc(1, 4, name="[red]\x1b[2J\nalloy"), reuse=False)
    _, row = succeed("jobs", "list", "--limit", 1, url=service.url).stdout.splitlines()
    assert row.split()[:4] == [job["id"], "succeeded", "29", "29"]
    assert row.endswith(r"[red]\x1b[2J\nalloy")
    shown = succeed("jobs", "show", job["id"], url=service.url).stdout
    assert "succeeded, verified" in shown
    assert "\x1b" not in shown


@pytest.mark.slow
def test_a_service_with_keys_needs_one(new_service):
    service = new_service().start()
    key = succeed("keys", "create", "ana", "--data-dir", service.data_dir).stdout.strip()
    eventually(lambda: superenum("jobs", "list", url=service.url).returncode)
    assert "--key" in failure(3, "jobs", "list", url=service.url)["detail"]
    job = answer("jobs", "submit", FCC, url=service.url, key=key)
    shown = succeed("jobs", "show", job["id"], "--wait", "--json", "--key", key, url=service.url)
    assert json.loads(shown.stdout)["stored"] == 631
