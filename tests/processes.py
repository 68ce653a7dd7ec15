"""Runs the `superenum` command as a user would."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import closing, suppress

import psutil

from tests.client import Client, eventually
from worker.settings import Settings
from worker.store.database import Database

COMMAND = [sys.executable, "-P", "-m", "superenum"]


def environment(**settings):
    """This process's environment, with only these settings of the service."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("SUPERENUM_")}
    return kept | {f"SUPERENUM_{name.upper()}": str(value) for name, value in settings.items()}


def superenum(*arguments, cwd=None, **settings):
    """Runs a command to its end."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        env=environment(**settings),
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=600,
    )


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Service:
    """`superenum serve`, `api` or `worker`, run in `folder` with the given settings."""

    def __init__(self, folder, role="serve", arguments=(), **settings):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.data_dir = folder / "data"
        self.command = [*COMMAND, role, *map(str, arguments)]
        self.settings = {"data_dir": self.data_dir, "port": 0, "workers": 2, **settings}
        self.process = self.url = None
        self._earlier_runs = 0
        (folder / "log").touch()

    def launch(self):
        self._earlier_runs = len(self.log_text)
        with (self.folder / "out").open("w") as out, (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                self.command,
                env=environment(**self.settings),
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=log,
                start_new_session=True,
            )
        return self

    def wait_until_ready(self):
        def ready():
            assert self.process.poll() is None, self.log_text
            return self.events("ready")

        # The first start on a machine compiles the kernels.
        self.url = eventually(ready, seconds=900)[0]["url"]
        if self.url:
            self.settings["port"] = int(self.url.rpartition(":")[2])
        return self

    def start(self):
        """Starts it, or starts it again on the same port and data."""
        return self.launch().wait_until_ready()

    def stop(self, number=signal.SIGTERM):
        """Signals the supervisor alone, and checks that every process then ends."""
        if self.process is None or self.process.poll() is not None:
            return None
        children = psutil.Process(self.process.pid).children(recursive=True)
        self.process.send_signal(number)
        code = self.process.wait(60)
        eventually(lambda: not any(map(is_alive, children)))
        return code

    def children(self, kind):
        """The living processes of one kind: api, worker, planner, janitor or broker."""
        found, kind = [], "(valkey|redis)" if kind == "broker" else kind
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.NoSuchProcess):
                if re.match(rf"(se-)?{kind}", child.name()) and is_alive(child):
                    found.append(child)
        return found

    def client(self, key=None):
        return Client(self.url, key)

    def database(self):
        """A context with a connection of the test's own to the service's database."""
        url = self.settings.get("database_url")
        return closing(Database(Settings(data_dir=self.data_dir, database_url=url)))

    @property
    def log_text(self):
        return (self.folder / "log").read_text()

    def events(self, message, every_run=False):
        """The log's whole JSON lines that have this message."""
        text = self.log_text[0 if every_run else self._earlier_runs :]
        lines = [line for line in text.split("\n")[:-1] if line.startswith("{")]
        return [event for event in map(json.loads, lines) if event["message"] == message]
