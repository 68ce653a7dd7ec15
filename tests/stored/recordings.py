"""The recordings beside this file, and what it means for an answer to hold to one."""

import json
import lzma
from pathlib import Path

import pytest

from tests.client import path_of

HERE = Path(__file__).parent


def recordings(kind):
    """The names of those of one kind: `schema`, `interrupted` or `calls`."""
    return sorted(path.name.removesuffix(".json.xz") for path in HERE.glob(f"{kind}-*.json.xz"))


def answers_in(name):
    return json.loads(lzma.decompress((HERE / f"{name}.json.xz").read_bytes()))


def database_in(name):
    return lzma.decompress((HERE / f"{name}.db.xz").read_bytes())


def readings(client, job):
    path = path_of(job)
    return {
        path: client.read(path),
        f"{path}/structures": client.structures(job, location=True),
        f"{path}/supercells": client.items(f"{path}/supercells"),
    }


def assert_holds(now, then, where="the answer"):
    """A later release may add fields, and another processor may round a last digit."""
    if isinstance(then, dict):
        assert isinstance(now, dict), f"{where} was an object, and is {now!r}"
        for field, value in then.items():
            assert field in now, f"{where} has lost {field!r}"
            assert_holds(now[field], value, f"{where}.{field}")
    elif isinstance(then, list):
        assert isinstance(now, list), f"{where} was a list, and is {now!r}"
        assert len(now) == len(then), f"{where} was {then!r:.500}, and is {now!r:.500}"
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{where}[{index}]")
    else:
        assert now == (pytest.approx(then, abs=1e-9) if isinstance(then, float) else then), where
