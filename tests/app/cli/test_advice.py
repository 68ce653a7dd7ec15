"""A remedy's flags, typed after the command, make the change that its patch makes."""

import pytest
import typer

from app.cli.advice import as_flags
from app.cli.flags import Edits, Timeout
from app.cli.groups import with_groups
from app.cli.request import Question
from superenum import Client, Remedy, RequestError
from tests.app.cli.commands import FCC, answer, failure, saved
from tests.client import fcc

RULE = {"between": ["Cu+", "Au-"], "distance": 2.5}
RANDOM = {"method": "random", "count": 5, "seed": 1}


@pytest.fixture
def typed(service, tmp_path):
    """The request that comes of a request's file and some flags."""
    cli = typer.Typer()

    @cli.command()
    @with_groups
    def read(edits: Edits, timeout: Timeout = None):
        found.append(Question(tmp_path / "request.json", edits, None, timeout).request(client))

    def typed(request, flags):
        saved(tmp_path, request)
        cli(flags, standalone_mode=False)
        return found.pop()

    found = []
    with Client(service.url) as client:
        yield typed


@pytest.mark.parametrize(
    ("before", "patch", "flags"),
    [
        ({}, {"sizes": {"max": 10}}, "--sizes 2..10"),
        ({}, {"sizes": {"of": "given"}}, "--sizes-of given"),
        ({}, {"sizes": None, "supercells": [[2, 2, 1]]}, "--supercell 2x2x1"),
        (
            {},
            {"sizes": None, "choose_supercell": {"max_atoms": 60, "min_atoms": None}},
            "--max-atoms 60",
        ),
        ({}, {"min_distances": [RULE]}, "--min-distance Cu+-Au-=2.5"),
        ({}, {"parent": {"pbc": [True, True, False]}}, "--surface"),
        ({}, {"avoid_overlap": True, "timeout_seconds": 9}, "--avoid-overlap --timeout 9"),
        ({"counts": {"Cu": 1}}, {"counts": {"Au": {"min": 1, "max": 2}}}, "--counts Cu=1,Au=1..2"),
        ({"counts": {"Cu": 1}}, {"counts": {"Cu": None}}, '--patch {"counts":{"Cu":null}}'),
        ({}, {"select": RANDOM}, "--random 5 --seed 1"),
        ({"select": RANDOM}, {"select": {"count": 2}}, "--random 2 --seed 1"),
        (
            {"select": {"method": "sqs", "count": 9, "cutoffs": [5]}},
            {"select": {"count": 2}},
            "--sqs 2",
        ),
        ({}, {"ratios": {"#1": {"Cu": 3, "Au": 1}}}, "--ratio #1=Cu:3,Au:1"),
        (
            {"select": {"method": "sqs", "count": 1}},
            {"select": {"search": "anneal"}},
            "--search anneal",
        ),
    ],
)
def test_a_patch_is_spelt_as_flags(typed, before, patch, flags):
    request = fcc(2, 4, **before)
    remedy = Remedy({"message": "", "patch": patch}, request)
    assert " ".join(as_flags(remedy, request)) == flags
    assert typed(request, flags.split()) == remedy.apply(request)


@pytest.mark.filterwarnings("ignore::superenum.SuperenumWarning")
@pytest.mark.parametrize(
    "asked",
    [
        fcc(8, composition={"Au": "1/13"}),
        fcc(2, counts={"Au": 2}),
        fcc(40),
        fcc(48, composition={"Au": 0.5}, select={"method": "sqs", "count": 1}),
    ],
)
def test_the_flags_of_the_services_remedies_get_past_its_refusal(service, typed, asked):
    with Client(service.url) as client:
        with pytest.raises(RequestError) as caught:
            client.submit(asked)
        assert caught.value.remedies
        for remedy in caught.value.remedies:
            client.submit(typed(asked, as_flags(remedy, asked)), reuse=False).delete()


@pytest.mark.slow
def test_json_has_the_flags_and_so_has_the_sentence(service):
    command = "count", FCC, "--composition", "Au=1/9", "--url", service.url
    error = failure(2, *command)
    assert "Use --sizes 1..9" in error["detail"]
    assert answer(*command, *error["remedies"][0]["flags"])["total"] == 14
