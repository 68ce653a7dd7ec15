"""An answer of the service, whose fields are typed attributes."""

from copy import deepcopy
from typing import Any, Generic, TypeVar, cast

from superenum._patches import Json

T = TypeVar("T")


class Record:
    def __init__(self, data: Json) -> None:
        self._data = data

    def to_dict(self) -> Json:
        """As the HTTP API gives it, with any fields that this version has no attribute for."""
        return deepcopy(self._data)


class Field(Generic[T]):
    """The answer's field of the same name, or None where it does not apply."""

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, record: Record | None, _: Any = None) -> T:
        return cast(T, self if record is None else record._data.get(self._name))
