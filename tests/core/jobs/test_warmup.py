import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]

AFTER_WARM_UP = """
from dataclasses import replace
from core.jobs import scheduling
from core.jobs.units import batching
from core.compiled import KERNELS
from core.crystal.problem import Selection
from core.jobs.warmup import warm_up
from tests.core.crystals import batches, Limits
from tests.core.jobs.test_requests import REFUSED, RequestError
from tests.core.search.test_search import LARGER, PAPER

def signatures():
    return {kernel.__name__: len(kernel.signatures) for kernel in KERNELS}

warm_up()
warm, batching.PART = signatures(), 20_000
weighted = Selection("random", 9, 0, "degeneracy")
for problem in [PAPER, *LARGER.values(), *(problem for problem, *_ in REFUSED)]:
    for select in (None, Selection("first", 9), Selection("random", 9), weighted):
        if problem.sizes != (30, 30):
            try:
                batches(scheduling.prepare(replace(problem, select=select), Limits()))
            except RequestError:
                pass
assert signatures() == warm, {name: n for name, n in signatures().items() if n != warm[name]}
"""

SURVEY = """
from core.compiled import KERNELS
from core.jobs.warmup import read_type, uses
from tests.core.jobs.kernel_uses import survey

for stage, entries in survey().items():
    needed = {(name.rpartition(".")[2], tuple(map(read_type, kinds))) for name, _, kinds in entries}
    listed = {(use.kernel.__name__, use.signature) for use in uses(stage)}
    assert needed == listed, f"Run `python -m tests.core.jobs.kernel_uses`: {needed ^ listed}"

called = {name for kernel in KERNELS for name in kernel.py_func.__code__.co_names}
unused = [k.__name__ for k in KERNELS if not (k.signatures or k.__name__ in called)]
assert not unused, f"No job in tests/core/jobs/kernel_uses.py calls {unused}"
"""


@pytest.mark.slow
def test_the_list_of_kernels_is_up_to_date():
    subprocess.run([sys.executable, "-c", SURVEY], cwd=ROOT, check=True)


@pytest.mark.slow
def test_no_request_compiles_anything_after_the_warm_up():
    subprocess.run([sys.executable, "-c", AFTER_WARM_UP], cwd=ROOT, check=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "variables",
    [
        {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_BOUNDSCHECK": "1"},
        {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+bmi,+bmi2,+fma"},
    ],
    ids=["no vector extensions, every index checked", "AVX2"],
)
def test_the_kernels_are_right_on_lesser_processors(variables, tmp_path):
    cpu = Path("/proc/cpuinfo")
    if "avx2" in variables["NUMBA_CPU_FEATURES"] and not (
        cpu.exists() and "avx2" in cpu.read_text()
    ):
        pytest.skip("this processor is not known to have AVX2")
    tests = [
        "tests/core/search/test_search.py",
        "tests/core/select/test_ranking.py",
        "tests/core/storage/test_chunks.py",
    ]
    environment = os.environ | variables | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run(
        [sys.executable, "-m", "pytest", "-qx", *tests], cwd=ROOT, env=environment, check=True
    )
