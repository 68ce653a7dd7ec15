"""Turns a body into a request, or into one error that names the field and the remedy."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import orjson
from pydantic import BaseModel, ValidationError

from app.models.fields import FORM_TAGS, quoted
from app.models.request import EnumerationRequest
from core.errors import Remedy, RequestError

T = TypeVar("T", bound=BaseModel)

_MOST_SHOWN = 5
_WORDING = {
    "missing": "This field is required",
    "model_type": "Input should be an object",
    "dict_type": "Input should be an object",
    "list_type": "Input should be a list",
}


def read_request(body: bytes) -> EnumerationRequest:
    return read_body(EnumerationRequest, body)


def read_body(model: type[T], body: bytes) -> T:
    return _validated(model, _read_json(body))


def validate_request(data: object) -> EnumerationRequest:
    return _validated(EnumerationRequest, data)


def _validated(model: type[T], data: object) -> T:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise explain(error.errors(include_url=False), data) from None


def explain(errors: Sequence[Mapping[str, Any]], data: object = None) -> RequestError:
    """One error for pydantic's list. Its code and field are those of the first."""
    fields = [_field_of(error) for error in errors[:_MOST_SHOWN]]
    sentences = [
        f"{field or 'The request'}: {_complaint(error)}"
        for field, error in zip(fields, errors, strict=False)
    ]
    if len(errors) > _MOST_SHOWN:
        sentences.append(f"There are {len(errors) - _MOST_SHOWN:,} more errors.")
    code = "unknown_field" if errors[0]["type"] == "unknown_field" else "invalid_request"
    return RequestError(code, " ".join(sentences), fields[0] or None, _remedies(errors[0], data))


def _remedies(error: Mapping[str, Any], data: object) -> Iterator[Remedy]:
    """The error's own, as patches to the whole body."""
    path = [step for step in error["loc"] if step not in FORM_TAGS]
    for remedy in error.get("ctx", {}).get("remedies", ()) if data else ():
        patch = _patch_at(data, path, remedy.patch)
        # A patch repeats parts of the body, which may hold what strict JSON cannot.
        with suppress(ValueError, TypeError, RecursionError):
            if orjson.loads(orjson.dumps(patch)) == patch:
                yield Remedy(remedy.message, patch)


def _patch_at(value: Any, path: list[Any], patch: dict[str, Any], whole: bool = False) -> Any:
    """A merge patch cannot reach into a list, so from the first list on values are `whole`."""
    if not path:
        kept = {name: item for name, item in {**value, **patch}.items() if item is not None}
        return kept if whole else patch
    step, *rest = path
    inner = _patch_at(value[step], rest, patch, whole or isinstance(value, list))
    if isinstance(value, list):
        return [*value[:step], inner, *value[step + 1 :]]
    return {**(value if whole else {}), step: inner}


def _field_of(error: Mapping[str, Any]) -> str:
    steps = [*error["loc"], error.get("ctx", {}).get("field")]
    hidden = {None, "[key]", *FORM_TAGS}
    return ".".join(str(step)[:60] for step in steps if step not in hidden)


def _complaint(error: Mapping[str, Any]) -> str:
    if error["type"] in ("invalid", "unknown_field"):
        return str(error["ctx"]["message"])
    message = _WORDING.get(error["type"], error["msg"]).replace(" after validation", "")
    if isinstance(value := error["input"], str):
        return f"{message}, not {quoted(value)}."
    if value is None or isinstance(value, int | float):
        return f"{message}, not {json.dumps(value):.40}."
    return f"{message}."


def _read_json(body: bytes) -> object:
    try:
        return json.loads(body, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = f"{error.msg} (line {error.lineno}, column {error.colno})"
    except UnicodeDecodeError:
        cause = "It is not UTF-8 text"
    except RecursionError:
        cause = "It is nested too deeply"
    except ValueError:
        cause = "A number in it has too many digits"
    raise RequestError(
        "invalid_json",
        f"The body cannot be read as JSON: {cause}. Send one JSON object, or turn a structure "
        "file into one with POST /v1/parse.",
    )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for name, value in pairs:
        if name in result:
            raise RequestError(
                "invalid_json", f"One object has the key {quoted(name)} twice. Keep one of them."
            )
        result[name] = value
    return result
