"""JSON merge patches (RFC 7396), which both keywords and remedies are."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

Json = dict[str, Any]


def patched(target: Any, patch: Any, keep_nulls: bool = False) -> Any:
    """Objects are merged, null removes, and all else replaces. `target` stays as it is.

    With `keep_nulls` the result is itself a patch, that does what the two do in turn.
    """
    if not isinstance(patch, Mapping):
        return deepcopy(patch)
    result = dict(target) if isinstance(target, Mapping) else {}
    for name, value in patch.items():
        if value is None and not keep_nulls:
            result.pop(name, None)
        else:
            result[name] = patched(result.get(name), value, keep_nulls)
    return result


def effective(patch: Json, target: Any) -> Json:
    """The patch without its nulls for fields that the target does not have."""
    target = target if isinstance(target, Mapping) else {}
    return {
        name: effective(value, target.get(name)) if isinstance(value, dict) else value
        for name, value in patch.items()
        if value is not None or name in target
    }
