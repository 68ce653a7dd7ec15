"""Every kind of remedy is applied and seen to work. A kind is a line of source that makes one.

A new one fails `test_every_kind_of_remedy_has_a_case` until a request in `faulty` reaches it.
"""

import ast
import sys
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

from app.models.conversion import to_problem
from app.models.validation import validate_request
from core.compositions.advice import Option
from core.errors import Remedy, RequestError
from core.jobs.execute import run_unit
from core.jobs.goals.completion import Goal, propose
from core.jobs.ledger import settle
from core.jobs.scheduling import prepare
from core.limits import Limits
from superenum._patches import patched
from tests.client import LONG, fcc, path_of, problem
from tests.remedies.faulty import EVERY

ROOT = Path(__file__).resolve().parents[2]
OF_THE_SERVICE = {"worker/store/jobs.py": 1, "worker/store/quota.py": 1}
"""The kinds in each file that the last test here applies."""
LASTING = {"not_proved"}
"""Warnings that a remedy can only make less likely to matter."""


def faults(case, request):
    """By code, the remedies of the error or else of each warning; and whether it was refused."""
    limits = Limits(**dict(case.limits))
    try:
        asked = to_problem(validate_request(request))
        if case.stage == "order":
            warnings = propose(asked, Goal("order", 1, None, request), limits).warnings
        else:
            work = prepare(asked, limits)
            warnings = [*work.summary.warnings, *(searched(work) if case.stage == "search" else ())]
    except RequestError as error:
        return {error.code: error.remedies}, error
    return {warning.code: warning.remedies for warning in warnings}, None


def searched(work):
    ledger, units = work.ledger, list(work.units)
    for unit in units:
        settlement = settle(ledger, run_unit(work.context, unit.spec, lambda: False).receipt)
        ledger = settlement.ledger
        units += settlement.more_units
        yield from (warning for found in settlement.findings for warning in found.warnings)


@cache
def offered(number):
    """The remedies of a case, and the words of all that were made for it, by their place."""
    made = []

    def note(words):
        caller = sys._getframe(2)
        made.append(((Path(caller.f_code.co_filename).resolve(), caller.f_lineno), words))

    def remedy(self, message, patch, plain=Remedy.__init__):
        note(message)
        plain(self, message, patch)

    def option(cls, clause, action, *rest, plain=Option.__new__):
        note(action)
        return plain(cls, clause, action, *rest)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Remedy, "__init__", remedy)
        patch.setattr(Option, "__new__", option)
        found, _ = faults(EVERY[number], EVERY[number].request)
    assert EVERY[number].code in found, found
    return found[EVERY[number].code], made


@pytest.mark.parametrize("number", range(len(EVERY)), ids=[case.code for case in EVERY])
def test_every_remedy_gets_past_its_fault(number):
    case, (remedies, _) = EVERY[number], offered(number)
    assert remedies
    for remedy in remedies:
        request = patched(case.request, remedy.patch)
        left, refusal = faults(case, request)
        assert not refusal, (remedy, refusal)
        assert request != case.request
        assert case.code in LASTING or case.code not in left, remedy
        assert not any(mark in remedy.message for mark in ("_", "`", "--")), remedy


def kinds():
    """Each place, with the words of a remedy that is a constant and so was made on import."""
    for path in (path for top in ("app", "core", "worker") for path in (ROOT / top).rglob("*.py")):
        tree = ast.parse(path.read_text())
        constants = [line.value for line in tree.body if isinstance(line, ast.Assign)]
        for node in ast.walk(tree):
            name = isinstance(node, ast.Call) and node.args and getattr(node.func, "id", "")
            if name in ("Remedy", "Option"):
                yield (path, node.lineno), node in constants and ast.literal_eval(node.args[0])


def test_every_kind_of_remedy_has_a_case():
    reached, messages = set(), set()
    for remedies, made in map(offered, range(len(EVERY))):
        messages |= {remedy.message for remedy in remedies}
        text = " ".join(remedy.message for remedy in remedies).lower()
        reached |= {place for place, words in made if words.lower() in text}
    missed = [
        (str(path.relative_to(ROOT)), line)
        for (path, line), words in kinds()
        if (path, line) not in reached and words not in messages
    ]
    assert Counter(path for path, _ in missed) == OF_THE_SERVICE, missed


@pytest.mark.slow
def test_the_remedies_of_a_quota_and_a_timeout_work(new_service):
    with new_service(max_stored_per_owner=3_000_000).start().client() as api:
        (fewer,) = problem(api.post("/v1/enumerations", json=fcc(1, 21)), 422)["remedies"]
        job = api.run(patched(fcc(1, 21), fewer["patch"]))
        assert job["stored"] == 3_000_000
        api.delete(path_of(job))
        late = LONG | {"select": {"method": "random", "count": 100_000}, "timeout_seconds": 0.001}
        ended = api.read(path_of(api.post("/v1/enumerations", json=late).json()), wait=200)
        (longer,) = ended["error"]["remedies"]
        assert api.run(patched(late, longer["patch"]))["stored"] == 100_000
