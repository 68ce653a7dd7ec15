"""Compiling or loading kernels before a request needs them.

`kernels.json` lists each kernel with the types that it is called with, so that any of them can be
compiled without running a job, and several at once. `python -m tests.core.jobs.kernel_uses` writes
it. A kernel that it lacks is compiled when it is first called.
"""

import json
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from numba import types

from core.compiled import Kernel

LIST = Path(__file__).with_name("kernels.json")

Stage = Literal["first", "later"]
"""A plain count and list need only the first."""


@dataclass(frozen=True)
class Use:
    kernel: Kernel
    signature: tuple[Any, ...]
    weight: int
    """The size of its machine code, which the time to compile it follows."""

    def is_compiled(self) -> bool:
        return self.kernel.cache.read(self.signature) is not None

    def load(self) -> None:
        # An entry that is out of date only costs time. A real fault shows when a job calls it.
        with suppress(Exception):
            self.kernel.compile(self.signature)


def uses(*stages: Stage) -> list[Use]:
    """The slowest to compile come first in each stage."""
    listed = json.loads(LIST.read_text())
    found = []
    for name, weight, arguments in (entry for stage in stages for entry in listed[stage]):
        kernel = _named(name)
        if isinstance(kernel, Kernel) and kernel.__code__.co_argcount == len(arguments):
            found.append(Use(kernel, tuple(map(read_type, arguments)), weight))
    return found


def compile_missing(wanted: list[Use]) -> None:
    """Any number of processes may do this at once, and they share the work."""
    for wait in (False, True):
        for use in wanted:
            with use.kernel.cache.turn(use.signature, wait) as mine:
                if (mine or wait) and not use.is_compiled():
                    use.load()


def warm_up() -> None:
    """Loads every kernel, and compiles those that are not on the disk."""
    for use in uses("first", "later"):
        use.load()


def read_type(written: Any) -> Any:
    """From `int64`, `int64 2 C`, the same with `readonly`, or a tuple's class and its members."""
    if isinstance(written, list):
        kind, *members = written
        return types.BaseTuple.from_types(tuple(map(read_type, members)), kind and _named(kind))
    name, *array = written.split()
    scalar = types.boolean if name == "bool" else getattr(types, name)
    return types.Array(scalar, int(array[0]), array[1], "readonly" in array) if array else scalar


def _named(name: str) -> Any:
    module, _, member = name.rpartition(".")
    try:
        return getattr(import_module(module), member, None)
    except ModuleNotFoundError:
        return None
