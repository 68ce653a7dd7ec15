"""A program that was written against any release gets the answers that it got then."""

import re
from itertools import count

import pytest

from tests.processes import COMMAND
from tests.stored.caller import Caller
from tests.stored.recordings import answers_in, assert_holds, recordings


def renumbered(answer):
    """enumlib's makeStr picks a row by its position, so a filtered file counts from 1."""
    rows = count(1)
    text = re.sub(r"(?m)^ +\d+(?= .* [01]{3}$)", lambda _: f"{next(rows):11}", answer["body"])
    return answer | {"body": text}


# Answers that were wrong.
CORRECTIONS = {"GET /v1/enumerations/{sizes}/export?format=struct_enum.out&size=3": renumbered}


@pytest.mark.parametrize("way", ["http", pytest.param("command", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", recordings("calls"))
def test_recorded_calls_get_their_recorded_answers(name, way, new_service, tmp_path):
    recorded, changes = answers_in(name), []
    with new_service(workers=1).start().client() as client:
        call = getattr(Caller(client, COMMAND, tmp_path, recorded["files"]), way)
        for line, options, answer in recorded[way]:
            try:
                assert_holds(call(line, **options), CORRECTIONS.get(line, dict)(answer))
            except AssertionError as change:
                changes.append(f"{line} {options!s:.100}: {change}")
    assert not changes, "\n".join(changes)
