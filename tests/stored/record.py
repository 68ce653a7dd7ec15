"""Records what a release stores and answers, for the tests to hold later releases to.

    python -m tests.stored.record LABEL [PYTHON]

LABEL is like `0001-format-1-package`: the schema's revision, the chunks' format and a release name.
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

from tests.client import eventually, fcc, path_of
from tests.processes import Service, environment
from tests.stored import calls
from tests.stored.caller import Caller
from tests.stored.kinds import ENDLESS, KINDS
from tests.stored.recordings import HERE, readings

EXAMPLES = HERE.parents[1] / "examples"


class Recorder:
    """Each method returns the answers, and the database if that is a part of the recording."""

    def __init__(self, python, folder):
        self._python, self._folder = python, folder
        # The first release had no package of that name.
        packaged = subprocess.run([python, "-P", "-c", "import superenum"], capture_output=True)
        self._command = [python, "-P", "-m", "app.cli" if packaged.returncode else "superenum"]

    def schema(self):
        """Jobs that have ended in every way, and all that the API reads from them."""
        with self._service("ended") as (service, client, key):
            jobs = [client.run(request) for request in self._accepted(client).values()]
            jobs.append(client.post(path_of(client.submit(ENDLESS), "cancel")).json())
            jobs.append(client.job(client.submit(ENDLESS | {"timeout_seconds": 0.001}), wait=60))
            answers = {"key": key, "jobs": [readings(client, job) for job in jobs]}
        return answers, _database_of(service)

    def interrupted(self):
        """Each kind killed while running, and while queued, with the list that it should give."""
        with self._service("undisturbed") as (_, client, _):
            kinds = self._accepted(client)
            lists = {kind: listed(client, client.run(kinds[kind])) for kind in kinds}
        stalling = [self._python, "-P", HERE / "stalling.py"]
        with self._service("killed", stalling, workers=len(kinds)) as (service, client, key):
            jobs = []
            for kind, request in kinds.items():
                jobs.append((kind, client.submit(request)))
                eventually((service.folder / f"stalled-{jobs[-1][1]['id']}").exists, 300)
                if len(jobs) < len(kinds):
                    eventually(lambda: _units_in_hand(service) == len(jobs), 300)
            jobs += [(kind, client.submit(kinds[kind], reuse=False)) for kind in kinds]
            states = [{"kind": kind, **client.job(job)} for kind, job in jobs]
            service.stop(signal.SIGKILL)
        assert [job["status"] for job in states] == [
            status for status in ("running", "queued") for _ in kinds
        ]
        return {"key": key, "jobs": states, "lists": lists}, _database_of(service)

    def calls(self):
        files = {name: (EXAMPLES / "files" / name).read_text() for name in calls.FILES}
        files["fcc.json"] = json.dumps(fcc(1, 8))
        with self._service("transcript", keyed=False) as (service, client, _):
            caller = Caller(client, self._command, service.folder, files)
            http, commands = [*calls.http_calls(self._accepted(client))], [*calls.commands()]
            if self._command[-1] == "superenum":
                http += calls.later_http_calls()
                commands += calls.later_commands()
            http = [(line, more, caller.http(line, **more)) for line, more in http]
            commands = [(line, more, caller.command(line, **more)) for line, more in commands]
        return {"files": files, "http": http, "command": commands}, None

    def _accepted(self, client):
        if self._command[-1] == "superenum":
            return KINDS
        return {k: r for k, r in KINDS.items() if client.post("/v1/count", json=r).is_success}

    @contextmanager
    def _service(self, name, command=None, keyed=True, workers=1):
        service, key = Service(self._folder / name, workers=workers, lease_seconds=600), None
        service.command = [*(command or self._command), "serve"]
        if keyed:
            create = [*self._command, "keys", "create", "ada", "--data-dir", service.data_dir]
            key = subprocess.check_output(create, env=environment(), text=True).strip()
        try:
            with service.start().client(key) as client:
                yield service, client, key
        finally:
            service.stop()


def listed(client, job):
    return client.structures(job, geometry=False, location=True)


def _units_in_hand(service):
    with closing(sqlite3.connect(service.data_dir / "superenum.db")) as database:
        return database.execute("SELECT count(*) FROM units WHERE state != 'done'").fetchone()[0]


def _database_of(service):
    with closing(sqlite3.connect(service.data_dir / "superenum.db")) as database:
        database.execute("VACUUM INTO ?", [str(service.folder / "copy.db")])
    return (service.folder / "copy.db").read_bytes()


def record(label, python=sys.executable):
    for kind in ("schema", "interrupted", "calls"):
        if (file := HERE / f"{kind}-{label}.json.xz").exists():
            print(f"{file.name} is recorded already.")
            continue
        with tempfile.TemporaryDirectory() as scratch:
            answers, database = getattr(Recorder(python, Path(scratch)), kind)()
        if database:
            (HERE / f"{kind}-{label}.db.xz").write_bytes(lzma.compress(database))
        file.write_bytes(lzma.compress(json.dumps(answers).encode()))


if __name__ == "__main__":
    record(*sys.argv[1:])
