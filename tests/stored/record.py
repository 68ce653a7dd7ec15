"""Records what a release stores and answers, for the tests to hold later releases to.

    python -m tests.stored.record LABEL [PYTHON]

PYTHON is the interpreter that has the release installed, by default this one. Run it once for each
release, schema or chunk format. A recording that was released is never changed.
"""

import json
import lzma
import signal
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

from tests.client import LONG, eventually, fcc, path_of
from tests.processes import Service, environment
from tests.stored import calls
from tests.stored.kinds import KINDS
from tests.stored.recordings import HERE, readings

EXAMPLES = HERE.parents[1] / "examples"


class Recorder:
    def __init__(self, python, folder):
        self._python, self._folder = python, folder
        self._command = [python, "-P", "-m", "app.cli"]

    def finished(self, name):
        """Jobs that have ended in every way, and all that the API reads from them."""
        with self._service(name) as (_, client, key):
            jobs = [client.run(request) for request in self._accepted(client).values()]
            jobs.append(client.post(path_of(client.submit(LONG), "cancel")).json())
            jobs.append(client.job(client.submit(LONG | {"timeout_seconds": 0.001}), wait=60))
            answers = {"key": key, "jobs": [readings(client, job) for job in jobs]}
        self._save(name, answers)

    def interrupted(self, name):
        """Each kind killed while running, and while queued, with the list that it should give."""
        with self._service("undisturbed") as (_, client, _):
            kinds = self._accepted(client)
            lists = {kind: listed(client, client.run(kinds[kind])) for kind in kinds}
        stalling = [self._python, "-P", HERE / "stalling.py"]
        with self._service(name, stalling, workers=len(kinds)) as (service, client, key):
            jobs = []
            for stalled, (kind, request) in enumerate(kinds.items(), 1):
                grows = {"name": "continued"} if kind in ("ranked-at-once", "first") else {}
                jobs.append((kind, client.submit(request | grows)))
                eventually(lambda n=stalled: _has_stalled(service, n, len(kinds)))
            jobs += [(kind, client.submit(kinds[kind], reuse=False)) for kind in kinds]
            states = [{"kind": kind, **client.job(job)} for kind, job in jobs]
            service.stop(signal.SIGKILL)
        assert [job["status"] for job in states] == [
            status for status in ("running", "queued") for _ in kinds
        ]
        self._save(name, {"key": key, "jobs": states, "lists": lists})

    def calls(self, name):
        files = {name: (EXAMPLES / "files" / name).read_text() for name in calls.FILES}
        files["fcc.json"] = json.dumps(fcc(1, 8))
        with self._service("transcript", keyed=False) as (service, client, _):
            caller = calls.Caller(client, self._command, service.folder, files)
            refused = set(KINDS) - set(self._accepted(client))
            http = [
                (line, more, caller.http(line, **more)) for line, more in calls.http_calls(refused)
            ]
            commands = [
                (line, more, caller.command(line, **more)) for line, more in calls.commands()
            ]
        self._save(name, {"files": files, "http": http, "command": commands})

    @staticmethod
    def _accepted(client):
        return {k: r for k, r in KINDS.items() if client.post("/v1/count", json=r).is_success}

    @contextmanager
    def _service(self, name, command=None, keyed=True, workers=1):
        service, key = Service(self._folder / name, workers=workers), None
        service.command = [*(command or self._command), "serve"]
        if keyed:
            create = [*self._command, "keys", "create", "ada", "--data-dir", service.data_dir]
            key = subprocess.check_output(create, env=environment(), text=True).strip()
        try:
            with service.start().client(key) as client:
                yield service, client, key
        finally:
            service.stop()

    def _save(self, name, answers):
        if (file := self._folder / name / "data/superenum.db").exists():
            with closing(sqlite3.connect(file)) as database:
                database.execute("VACUUM INTO ?", [str(copy := file.with_name("copy.db"))])
            (HERE / f"{name}.db.xz").write_bytes(lzma.compress(copy.read_bytes()))
        (HERE / f"{name}.json.xz").write_bytes(lzma.compress(json.dumps(answers).encode()))


def listed(client, job):
    return client.structures(job, geometry=False, location=True)


def _has_stalled(service, jobs, workers):
    """Whether so many workers are held, and the rest have done all that they can."""
    with closing(sqlite3.connect(service.data_dir / "superenum.db")) as database:
        units = database.execute("SELECT job, number, state FROM units").fetchall()
    leased = [(job, number) for job, number, state in units if state == "leased"]
    last = [number for job, number, _ in units if job == jobs]
    held = len(leased) == jobs and ((jobs, 1) in leased or last == [0] == [leased[-1][1]])
    return held and (jobs == workers or all(state != "pending" for *_, state in units))


def record(label, python=sys.executable):
    """LABEL is like `0001-format-1`: the schema's revision, then the chunks' format."""
    with tempfile.TemporaryDirectory() as scratch:
        recorder = Recorder(python, Path(scratch))
        makers = {"schema": recorder.finished, "interrupted": recorder.interrupted}
        for kind, make in (makers | {"calls": recorder.calls}).items():
            if (HERE / f"{kind}-{label}.json.xz").exists():
                print(f"{kind}-{label} is recorded already.")
            else:
                make(f"{kind}-{label}")


if __name__ == "__main__":
    record(*sys.argv[1:])
