"""Groups of flags, each of which a command takes as one parameter."""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from typing import Any


def with_groups(function: Callable[..., None]) -> Callable[..., None]:
    """Shows typer the fields of each dataclass parameter, and gives the command the dataclass."""
    groups: dict[str, tuple[Any, list[str]]] = {}
    flat: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(function).parameters.items():
        members = [parameter]
        if is_dataclass(group := parameter.annotation) and isinstance(group, type):
            members = list(inspect.signature(group).parameters.values())
            groups[name] = group, [member.name for member in members]
        flat += (member.replace(kind=member.KEYWORD_ONLY) for member in members)

    @wraps(function)
    def spliced(**values: Any) -> None:
        for name, (group, fields) in groups.items():
            values[name] = group(**{field: values.pop(field) for field in fields})
        function(**values)

    spliced.__dict__["__signature__"] = inspect.Signature(flat)
    spliced.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return spliced
