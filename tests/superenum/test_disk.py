import errno
import random
import subprocess
import sys

import pytest

from superenum import _disk
from superenum._disk import new_file

BLOCK = 1 << 16


@pytest.mark.parametrize("length", [0, 1, BLOCK, 20 * BLOCK, 20 * BLOCK + 77])
@pytest.mark.parametrize(
    "changed",
    [{}, {"_PATIENCE_SECONDS": 0, "_BLOCK_SECONDS": 0}, {"BLOCK_BYTES": BLOCK - 3}],
    ids=["a quick disk", "a slow disk", "a disk that refuses direct writes"],
)
def test_a_file_holds_its_pieces(length, changed, tmp_path, monkeypatch):
    for name, value in {"BLOCK_BYTES": BLOCK, **changed}.items():
        monkeypatch.setattr(_disk, name, value)
    rng = random.Random(length)
    data, at = rng.randbytes(length), 0
    with new_file(tmp_path / "file") as write:
        while at < length:
            write(data[at : (at := at + rng.choice([0, 5, 9_000, BLOCK, 3 * BLOCK]))])
    assert (tmp_path / "file").read_bytes() == data


@pytest.mark.parametrize("room", [1_000, 10_000_000, 40_000_001, 59_999_999])
def test_a_write_that_fails_is_raised(room, tmp_path):
    script = f"""
import pathlib, resource
from superenum._disk import new_file

resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))
try:
    with new_file(pathlib.Path("file")) as write:
        for _ in range(60):
            write(bytes(1_000_000))
except OSError as error:
    print(error.errno)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.stdout.split() == [b"%d" % errno.EFBIG]
