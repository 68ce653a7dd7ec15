"""The example files, and ways to run a command and read how it ended."""

import json
import os
import pty
import select
import subprocess
from contextlib import contextmanager, suppress

from tests.manual import ROOT
from tests.processes import COMMAND, environment, superenum

FILES = ROOT / "examples/files"
FCC = ROOT / "examples/requests/fcc-binary.json"
PEROVSKITE = FILES / "POSCAR-BaTiO3"


def saved(folder, request):
    path = folder / "request.json"
    path.write_text(json.dumps(request))
    return path


def succeed(*arguments, **options):
    result = superenum(*arguments, **options)
    assert result.returncode == 0, result.stderr
    return result


def answer(*arguments, **options):
    return json.loads(succeed(*arguments, "--json", **options).stdout)


def failure(status, *arguments, **options):
    """The error that `--json` prints, which standard error has too."""
    result = superenum(*arguments, "--json", **options)
    assert result.returncode == status, result.stderr
    error = json.loads(result.stdout)["error"]
    assert result.stderr.endswith(f"Error: {error['detail']}\n")
    return error


class Terminal:
    """A command whose output goes to a pseudo-terminal."""

    def __init__(self, process, descriptor):
        self.process, self._descriptor, self._shown = process, descriptor, b""

    def read_until(self, text):
        while text.encode() not in self._shown:
            assert self._read(), self._shown.decode()

    def finish(self):
        """The exit status, and all that was shown."""
        while self._read():
            pass
        return self.process.wait(60), self._shown.decode()

    def _read(self):
        # The limit only keeps a failure from hanging. A first start compiles the kernels.
        assert select.select([self._descriptor], [], [], 600)[0], self._shown.decode()
        piece = b""
        with suppress(OSError):  # How Linux says that the other end has closed.
            piece = os.read(self._descriptor, 4096)
        self._shown += piece
        return piece


@contextmanager
def on_terminal(*arguments, program=COMMAND, **variables):
    """The command leads a process group, as it does under a shell."""
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*program, *map(str, arguments)],
        env=environment() | {"TERM": "xterm"} | {k: str(v) for k, v in variables.items()},
        stdin=subprocess.DEVNULL,
        stdout=theirs,
        stderr=theirs,
        start_new_session=True,
    )
    os.close(theirs)
    try:
        yield Terminal(process, ours)
    finally:
        process.kill()
        process.wait()
        os.close(ours)
