"""The answers to a request that need not name its supercells. They run in a planner process."""

from dataclasses import fields, is_dataclass, replace
from typing import Any, Literal

import orjson

from app.models.conversion import to_problem
from app.models.request import OpenRequest
from app.models.validation import read_body
from app.planning.answers import Desk
from core.compositions.diagnosis import is_possible
from core.compositions.rounding import rounded_away
from core.compositions.rules import Rules
from core.crystal.parent import understand
from core.crystal.problem import CellChoice
from core.crystal.renaming import mending_names
from core.errors import Notice
from core.jobs.goals.completion import Goal, propose
from core.jobs.planning.interpretation import interpret_parent


def complete(
    desk: Desk, body: bytes, name: Literal["order", "sqs"], count: int, max_atoms: int | None
) -> bytes:
    request = read_body(OpenRequest, body)
    stated = request.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    asked = to_problem(request)
    proposal = propose(asked, Goal(name, count, max_atoms, set(stated)), desk.settings.limits)
    answer = {
        "request": _changed(stated, asked, proposal.problem),
        "choices": proposal.choices,
        "warnings": [warning.to_json() for warning in proposal.warnings],
        "formula_asked": proposal.formula_asked,
        "formula_made": proposal.formula_made,
    }
    return orjson.dumps(answer)


def describe_parent(desk: Desk, body: bytes) -> bytes:
    limits, notices = desk.settings.limits, list[Notice]()
    problem = to_problem(read_body(OpenRequest, body))
    problem = replace(problem, sizes=None, supercells=None, sizes_of_given=False)
    problem = replace(problem, choose_supercell=CellChoice(limits.max_total_sites))
    with mending_names(problem):
        parent = understand(problem, limits, notices)
        rules = Rules(problem, parent, None, notices, limits)
    sizes = range(1, rules.largest + 1)
    fitting = (size for size in sizes if not rounded_away(rules, size) and is_possible(rules, size))
    smallest = next(fitting, None)
    return orjson.dumps(
        {
            **interpret_parent(parent, rules, [smallest] if smallest else []),
            "smallest_size": smallest,
            "warnings": [warning.to_json() for warning in notices],
        }
    )


def _changed(stated: dict[str, Any], before: Any, after: Any) -> dict[str, Any]:
    """The request's object, with each field in which two records of it differ."""
    result = dict(stated)
    for field in fields(after):
        old, new = getattr(before, field.name, field.default), getattr(after, field.name)
        if new != old:
            within = is_dataclass(new) and _changed(stated.get(field.name, {}), old, new)
            result[field.name] = within or new
    return result
