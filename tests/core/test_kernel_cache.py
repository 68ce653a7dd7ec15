"""A cached kernel is used only for the code, and the processor, that it was compiled for."""

import os
import subprocess
import sys
from types import ModuleType

import pytest

from core.compiled import KERNELS
from core.kernel_cache import cache_folder
from core.kernel_digest import code_digest

PROGRAM = """
import numpy as np
from core.compiled import inlined, kernel
import constants

NUMBER, SCALAR, TABLE, PAIR = 1, np.uint64(1), np.array([1, 2]), (1, (2, 1))

@inlined
def callee(x):
    return x + 1

def make(enclosed):
    @kernel
    def total(x, default=1):
        return callee(x) + NUMBER + SCALAR + TABLE[0] + PAIR[1][1] + constants.LIMIT + enclosed
    return total

total = make(1)
"""
CALL = "print(total(1), sum(total.stats.cache_misses.values()))"


@pytest.fixture
def digest_of(monkeypatch):
    monkeypatch.setattr("core.compiled.KERNELS", list(KERNELS))
    constants = ModuleType("constants")
    monkeypatch.setitem(sys.modules, "constants", constants)

    def digest(text, limit=1):
        constants.LIMIT = limit
        names = {"__name__": "program"}
        exec(text, names)
        return code_digest(names["total"])

    return digest


@pytest.mark.parametrize(
    "old", ["= 1, np", "uint64(1)", "[1, 2]", "(2, 1)", "x + 1", "default=1", "make(1)"]
)
def test_a_change_in_anything_that_a_kernel_reads_changes_its_name(digest_of, old):
    assert PROGRAM.count(old) == 1
    assert digest_of(PROGRAM.replace(old, old.replace("1", "3"))) != digest_of(PROGRAM)


def test_so_does_another_modules_constant_but_not_a_comment(digest_of):
    assert digest_of(PROGRAM, limit=2) != digest_of(PROGRAM) == digest_of(f"# Moved.\n{PROGRAM}")


def test_a_user_without_a_home_still_has_a_folder_to_try(monkeypatch):
    for name in ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(os, "getuid", lambda: 2_000_000_000)
    assert cache_folder().is_absolute()


@pytest.mark.slow
def test_machines_with_different_processors_share_one_folder_safely(tmp_path):
    (tmp_path / "constants.py").write_text("LIMIT = 1")
    (tmp_path / "program.py").write_text(PROGRAM + CALL)
    here, lesser = {}, {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}

    def compilations(*machines, folder=tmp_path):
        """They start at once."""
        command = [sys.executable, tmp_path / "program.py"]
        variables = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
        started = [
            subprocess.Popen(command, env=variables | machine, stdout=subprocess.PIPE, text=True)
            for machine in machines
        ]
        answers = [process.communicate()[0].split() for process in started]
        assert {float(total) for total, _ in answers} == {8}
        return [int(misses) for _, misses in answers]

    first = compilations(here, here, lesser)
    assert (sorted(first[:2]), first[2]) == ([0, 1], 1)
    assert compilations(here, lesser) == [0, 0]

    cut, flipped = (file for file in (tmp_path / "kernels").iterdir() if not file.suffix)
    cut.write_bytes(cut.read_bytes()[:-100])
    flipped.write_bytes(flipped.read_bytes().replace(b"ELF", b"ELG"))
    assert compilations(here, lesser) == [1, 1]
    assert compilations(here, folder=tmp_path / "program.py") == [1]
