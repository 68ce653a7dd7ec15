"""Errors are exceptions and warnings are warnings, each with remedies that work as keywords."""

import pickle
import socket
import warnings

import pytest
from ase.build import bulk

import superenum
from tests.client import fcc


def test_an_error_has_a_code_a_field_and_keywords_that_get_past_it(client):
    keywords = {"mix": {"Cu": "Au"}, "sizes": range(1, 4), "composition": {"Au": "1/4"}}
    with pytest.raises(superenum.RequestError) as caught:
        client.count(bulk("Cu"), **keywords)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.code, error.field) == (caught.value.code, caught.value.field) != (None, None)
    assert "Use sizes={'min': 1, 'max': 4}" in str(error)
    assert client.count(bulk("Cu"), **keywords | error.remedies[0].keywords).total == 7
    for remedy in error.remedies:
        assert client.count(remedy.apply(error.request)).total


def test_a_warning_points_at_the_callers_line_and_its_remedy_ends_it(client):
    cube, keywords = (
        bulk("Cu", cubic=True),
        {"sizes": [1, 2], "replace": {"Cu": {"Cu": 0.5, "Au": 0.5}}},
    )
    with pytest.warns(superenum.SuperenumWarning) as heard:
        assert client.run(cube, **keywords).total == 2
    (warning,) = heard
    assert warning.filename == __file__
    with warnings.catch_warnings(action="error"):
        assert client.count(cube, **keywords | warning.message.remedies[0].keywords).total == 14


@pytest.mark.parametrize(
    ("source", "keywords", "field", "words"),
    [
        (fcc(), {"size": 2}, "size", "Did you mean 'sizes'"),
        (fcc(), {"sizes": [2, 4]}, "sizes", "no gaps"),
        (fcc(), {"mix": "Au"}, "mix", "Give a dict"),
        (fcc(), {"mix": {"Ag": "Au"}}, "mix", "The sites hold Cu, Au"),
        (fcc(), {"counts": {"Au": float("nan")}}, "counts.Au", "finite"),
        (fcc(), {"a": 3.6}, "a", "name of a lattice"),
        (fcc(), {"adsorb": "O"}, "adsorb", "hollow"),
        (fcc(), {"freeze": 1}, "parent", "no slab"),
        ("fcc", {}, "species", "give its species"),
        ("absent.cif", {}, None, "No such file"),
        ([bulk("Cu")], {}, None, "A list is not a crystal"),
    ],
)
def test_a_mistake_is_a_value_error_that_names_its_keyword(client, source, keywords, field, words):
    with pytest.raises(ValueError, match=words) as caught:
        client.count(source, **keywords)
    assert caught.value.field == field


def test_a_server_that_was_never_there_is_not_waited_for():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        lab = superenum.Client(f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(superenum.UnavailableError, match="does not answer"):
            lab.count(fcc())
