"""Makes a recorded call, and gives its answer without what differs from run to run."""

import csv
import io
import json
import re
import shlex
import subprocess
import zipfile
from contextlib import suppress

import numpy as np

from tests.processes import environment

# Sentences are for people, and may be reworded. The rest differ from run to run.
_UNCOMPARED = {"detail", "message", "created_at", "started_at", "finished_at", "version", "workers"}
_WHILE_ACTIVE = {"status", "progress", "stored", "verified"}
_HEADERS = re.compile("content-type|content-disposition|location|allow|superenum-.*|x-.*")


class Caller:
    """Makes calls on a service, from a folder with the input files. Answers are JSON values."""

    def __init__(self, client, command, folder, files):
        self._client, self._command, self._folder = client, command, folder
        self._ids = {}
        for name, text in files.items():
            (folder / name).write_text(text)

    def http(self, line, file=None, keep=None, follow=False, **body):
        method, path = line.format_map(self._ids).split()
        body |= {"content": (self._folder / file).read_bytes()} if file else {}
        response = self._client.request(method, path, **body)
        if keep:
            self._ids[keep] = response.json()["id"]
        answer = {
            "status": response.status_code,
            "headers": {k: v for k, v in response.headers.items() if _HEADERS.fullmatch(k)},
            "body": _content(response.content),
        }
        if follow:
            cursor = response.json()["next_cursor"]
            answer["next"] = self.http(f"{line}&cursor={cursor}")
        return self._steady(answer, _WHILE_ACTIVE if keep else set())

    def command(self, line, keep=None):
        words = shlex.split(line.format_map(self._ids))
        variables = environment(url=self._client.base_url) | {"no_proxy": "127.0.0.1"}
        result = subprocess.run(
            [*self._command, *words], env=variables, cwd=self._folder, capture_output=True
        )
        if keep:
            self._ids[keep] = result.stdout.decode().strip()
        answer = {"status": result.returncode, "output": _content(result.stdout)}
        if "--out" in words:
            out = self._folder / words[words.index("--out") + 1]
            files = [path for path in sorted(out.rglob("*")) if path.is_file()]
            answer["files"] = {str(f.relative_to(out)): _content(f.read_bytes()) for f in files}
        return self._steady(answer, set())

    def _steady(self, value, skipped):
        if isinstance(value, str):
            return re.sub(r"\b[0-9a-f]{24}\b", "ID", value)
        if isinstance(value, list):
            return [self._steady(item, skipped) for item in value]
        if not isinstance(value, dict):
            return value
        left_out = _UNCOMPARED | (skipped if "id" in value else set())
        return {
            self._steady(field, skipped): (
                item is not None if field == "next_cursor" else self._steady(item, skipped)
            )
            for field, item in value.items()
            if field not in left_out
        }


def _plain(array):
    names = array.dtype.names
    return {name: _plain(array[name]) for name in names} if names else array.tolist()


def _content(data):
    """An archive as its files, JSON as values, a table as its rows, and other text as it is."""
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return {name: _content(archive.read(name)) for name in archive.namelist()}
    if data.startswith(b"\x93NUMPY"):
        stream, arrays = io.BytesIO(data), []
        while stream.tell() < len(data):
            arrays.append(_plain(np.load(stream)))
        return arrays
    lines = data.decode().splitlines()
    if data.startswith(b"index,"):
        return list(csv.DictReader(lines))
    with suppress(ValueError):
        return json.loads(data)
    return [json.loads(line) for line in lines] if data.startswith(b"{") else data.decode()
