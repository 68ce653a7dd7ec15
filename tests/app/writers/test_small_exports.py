"""A small export waits for no kernel, and the manual's reader of arrays works."""

import json
import subprocess
import sys

import pytest

from tests.manual import ROOT, follow_page

SCRIPT = """
from core.storage import preloading, run_lengths, stepping, typesetting
from tests.core.storage.test_kernels import random, random_tree

def loaded():
    kernels = run_lengths._decode, stepping._step_through, typesetting._fill
    return [bool(kernel.overloads) for kernel in kernels]

tree = random_tree(random.Random(1))
ranks, orders = run_lengths.decode(b"\\1" * 600, 0, min(600, tree.leaves))
stepping.step_through(tree, ranks[:100], tree.species)
list(typesetting.blocks(len(ranks), [typesetting.Numbers(orders)]))
assert loaded() == [False] * 3
preloading.preload_readers()
assert loaded() == [True] * 3
"""


def test_only_large_reads_load_kernels():
    subprocess.run([sys.executable, "-c", SCRIPT], cwd=ROOT, check=True)


@pytest.mark.slow
def test_the_manual_reads_the_arrays_that_it_exported(service, tmp_path):
    follow_page("formats", tmp_path, service)
    rows = follow_page("formats", tmp_path, service, "python").splitlines()
    total = json.loads((tmp_path / "job.json").read_text())["total"]
    assert sum(int(row.split()[1]) for row in rows) == total
