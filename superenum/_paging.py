"""A job's structures as a sequence that is read a page at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from threading import Thread
from typing import TYPE_CHECKING, Any, overload

from superenum._patches import Json
from superenum._structure import Setting, Structure

if TYPE_CHECKING:
    from superenum._connection import Connection

_FIRST_PAGE = 50
_LONGEST_PAGE = 10_000
_ATOMS_IN_A_PAGE = 20_000
_LONGEST_STRIDE = 20
"""A slice with a longer step asks for its structures one by one."""


@dataclass(frozen=True)
class Pages:
    connection: "Connection"
    path: str
    options: Json
    setting: Setting

    def read(self, start: int = 0, most: int | None = None) -> Iterator[Structure]:
        """From the `start`th match on. Pages grow to a bounded number of atoms."""
        params = {**self.options, "offset": start, "limit": min(_FIRST_PAGE, most or _FIRST_PAGE)}
        ask = partial(self.connection.ask, "GET", f"{self.path}/structures", "items")
        page = ask(params=params)
        while items := page["items"]:
            most, coming = most and most - len(items), None
            if page["next_cursor"] is not None and most != 0:
                sites = max(len(items[-1]["species"]), len(items[-1]["labeling"]), 1)
                limit = min(4 * params["limit"], _LONGEST_PAGE, _ATOMS_IN_A_PAGE // sites or 1)
                params = params | {
                    "cursor": page["next_cursor"],
                    "limit": min(limit, most or limit),
                }
                coming = _meanwhile(partial(ask, params=params))
            setting = replace(self.setting, placeholders=frozenset(page.get("placeholders", ())))
            yield from (Structure(item, setting) for item in items)
            if coming is None:
                return
            page = coming()


def _meanwhile(ask: Callable[..., Json]) -> Callable[[], Json]:
    """The service makes the next page while this one is used."""
    answers: list[Json] = []

    def try_once() -> None:
        with suppress(Exception):  # The caller asks again, and so gets the error itself.
            answers.append(ask(patient=False))

    thread = Thread(target=try_once, daemon=True)
    thread.start()

    def answer() -> Json:
        thread.join()
        return answers.pop() if answers else ask()

    return answer


class Structures(Sequence[Structure]):
    """A slice of a job. It fetches its structures as they are used, and keeps none."""

    def __init__(self, pages: Pages, indices: range) -> None:
        self._pages, self._indices = pages, indices

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, index: int) -> Structure: ...
    @overload
    def __getitem__(self, index: slice) -> "Structures": ...
    def __getitem__(self, index: int | slice) -> "Structure | Structures":
        if isinstance(index, slice):
            return Structures(self._pages, self._indices[index])
        try:
            return next(self._pages.read(self._indices[index], 1))
        except IndexError:
            raise IndexError(f"There is no structure {index} among {len(self):,}.") from None

    def __iter__(self) -> Iterator[Structure]:
        indices = self._indices
        if indices and 0 < indices.step <= _LONGEST_STRIDE:
            span = self._pages.read(indices[0], indices[-1] - indices[0] + 1)
            yield from (structure for structure in span if structure.index in indices)
        elif indices.step == -1:
            for first in range(0, len(indices), _FIRST_PAGE):
                yield from reversed(list(self[first : first + _FIRST_PAGE][::-1]))
        else:
            yield from map(self.__getitem__, range(len(indices)))

    def __reversed__(self) -> Iterator[Structure]:
        return iter(self[::-1])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence) or len(self) != len(other):
            return False
        return all(ours == theirs for ours, theirs in zip(self, other, strict=True))

    def __repr__(self) -> str:
        return f"<Structures {self._indices} of {self._pages.path.rpartition('/')[2]}>"


def query(**options: Any) -> Json:
    """The options that are given, with a mapping such as `volumes` written as `Cu:11.8,Au:17`."""
    return {
        name: ",".join(f"{k}:{v}" for k, v in value.items())
        if isinstance(value, Mapping)
        else value
        for name, value in options.items()
        if value is not None
    }
