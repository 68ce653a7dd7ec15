"""From keywords to a request."""

import math
from collections.abc import Iterable, Mapping
from copy import deepcopy
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from superenum._errors import RequestError, bad_keyword
from superenum._mixing import edit_sites
from superenum._patches import Json, patched

CELL_FIELDS = ("sizes", "supercells", "choose_supercell")


class Request(dict[str, Any]):
    """A request as plain data, which remembers how its file was read."""

    format: str = "request"
    """The file's, such as `cif`."""
    warnings: tuple[Json, ...] = ()
    """What was assumed or changed in reading it."""

    def changed(self, fields: Mapping[str, Any]) -> "Request":
        request = Request(fields)
        request.format, request.warnings = self.format, self.warnings
        return request


def with_keywords(start: Request, keywords: Mapping[str, Any]) -> Request:
    """The keywords are a merge patch, once Python's ways to write them are spelt out."""
    request, keywords = deepcopy(dict(start)), dict(keywords)
    changes = [keywords.pop(name, None) or () for name in ("mix", "replace", "sublattices")]
    if any(changes):
        edit_sites(request, *changes)
    patch = {name: plain(_spelt_out(name, value), name) for name, value in keywords.items()}
    if any(patch.get(field) is not None for field in CELL_FIELDS):
        others = [field for field in CELL_FIELDS if patch.get(field) is None]
        if any([request.pop(field, None) for field in others]):  # noqa: C419
            request.pop("keep_superperiodic", None)  # A job's request spells out the default.
    if _is_another_selection(request.get("select"), patch.get("select")):
        del request["select"]
    return start.changed(patched(request, patch))


def plain(value: Any, path: str) -> Any:
    """JSON's own types, for NumPy's arrays and numbers, tuples and fractions."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Fraction) and path.startswith("composition"):
        return str(value)
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    if isinstance(value, Mapping):
        return {str(name): plain(part, f"{path}.{name}".strip(".")) for name, part in value.items()}
    if isinstance(value, Iterable):
        return [plain(part, path) for part in value]
    detail = f"{path}: {value!r:.60} has no place in a request. Give text or finite numbers."
    raise RequestError("invalid_request", detail, path)


def _spelt_out(name: str, value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    match name, value:
        case "sizes", int():
            return {"min": value, "max": value}
        case "sizes", [*_]:
            return _bounds(name, value)
        case "counts", {}:
            return {k: _bounds(name, v) if isinstance(v, range) else v for k, v in value.items()}
        case "supercells", [Real(), Real(), Real()]:
            return [value]
        case "min_distances", {}:
            return [{"between": pair, "distance": length} for pair, length in value.items()]
    return value


def _bounds(name: str, numbers: Any) -> Json:
    if isinstance(numbers, range):
        unbroken = numbers.step == 1
    else:
        whole = all(isinstance(number, Integral) for number in numbers)
        unbroken = whole and all(n == numbers[0] + i for i, n in enumerate(numbers))
    if not (numbers and unbroken):
        detail = "Give one number, or a rising range with no gaps: range(1, 9) is 1 to 8."
        raise bad_keyword(name, f"{numbers!r:.60} cannot be used. {detail}")
    return {"min": numbers[0], "max": numbers[-1]}


def _is_another_selection(old: Any, new: Any) -> bool:
    """A whole selection by another method, to which the old one's options do not belong."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return False
    whole = "count" in new or new.get("method") == "ground_states"
    return whole and new.get("method", old.get("method")) != old.get("method")
