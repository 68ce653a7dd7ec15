"""JSON that is safe to pass on: finite numbers, whole characters, no repeated key, not deep."""

import json
import math
import re
from typing import Any

from app.readers.encoding import line_at
from app.readers.faults import bad_file, shown

_DEEPEST = 32
_TOO_DEEP = f"The JSON is nested more than {_DEEPEST} levels deep. Send only the structure."
_LONGEST_NUMBER = 400
_SURROGATE = re.compile("[\ud800-\udfff]")


def load_json(text: str) -> Any:
    def number(word: str) -> float:
        if len(word) > _LONGEST_NUMBER or not math.isfinite(float(word)):
            line = line_at(text, text.find(word))
            raise bad_file(f"{shown(word)} is not a finite number. Give one.", line)
        return float(word)

    def integer(word: str) -> int:
        number(word)
        return int(word)

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        for key, value in pairs:
            if key in result and result[key] != value:
                raise bad_file(
                    f"An object of the JSON gives {shown(key)} twice, with different values. "
                    "Keep one."
                )
            result[key] = value
        return result

    try:
        document = json.loads(
            text,
            parse_float=number,
            parse_int=integer,
            parse_constant=number,
            object_pairs_hook=mapping,
        )
    except json.JSONDecodeError as error:
        near = text[error.pos : error.pos + 20].partition("\n")[0]
        raise bad_file(
            f"The JSON breaks at column {error.colno}, {f'at {shown(near)}' if near else 'its end'}"
            f" ({error.msg.removesuffix(' at')}). Send one complete object, with straight double "
            "quotes, no comments or other text around it, and no comma before a closing bracket.",
            error.lineno,
        ) from None
    except RecursionError:
        raise bad_file(_TOO_DEEP) from None
    _check_levels(document)
    return document


def _check_levels(document: Any) -> None:
    level = [document]
    for _ in range(_DEEPEST + 1):
        below: list[Any] = []
        for value in level:
            if isinstance(value, dict):
                below += [*value, *value.values()]
            elif isinstance(value, list):
                below += value
            elif isinstance(value, str) and _SURROGATE.search(value):
                raise bad_file(
                    f"The string {shown(value)} holds half of a \\u surrogate pair. Remove it."
                )
        level = below
    if level:
        raise bad_file(_TOO_DEEP)
