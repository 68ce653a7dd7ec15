"""A CIF's data blocks as columns of text that know their lines. gemmi does the parsing."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import gemmi

from app.readers.faults import bad_file

_LONGEST_LINE = 2048
"""CIF's own limit. Longer lines are read, but line numbers after one may be off."""
_TOKEN = re.compile(r"""#.*|'.{0,200}?'(?!\S)|".{0,200}?"(?!\S)|\S+""")


@dataclass(frozen=True)
class Column:
    """The values of one tag. A tag outside a loop has one."""

    tag: str
    item: gemmi.cif.Item
    index: int
    source: list[str]

    @property
    def line(self) -> int:
        return self.item.line_number + (self.index + 1 if self.item.loop else 0)

    def __len__(self) -> int:
        return self.item.loop.length() if self.item.loop else 1

    @cached_property
    def values(self) -> list[str | None]:
        """Without quotes; None for `?` and `.`."""
        texts = (gemmi.cif.as_string(value).strip() if value else "" for value in self.raw)
        return [None if text in ("", "?", ".") else text for text in texts]

    @cached_property
    def raw(self) -> list[str]:
        loop = self.item.loop
        return (
            [loop[row, self.index] for row in range(len(self))] if loop else [_pair(self.item)[1]]
        )

    @property
    def unknown(self) -> bool:
        return all(value == "?" for value in self.raw)

    @cached_property
    def lines(self) -> list[int]:
        """The line of each value, which gemmi does not keep."""
        if not self.item.loop:
            return [self.item.line_number]
        width = self.item.loop.width()
        wanted = 1 + width * (len(self) + 1)
        found: list[int] = []
        for number, tokens in tokens_from(self.source, self.item.line_number):
            found += [number] * len(tokens)
            if len(found) >= wanted:
                break
        found += found[-1:] * (wanted - len(found))
        return found[1 + width + self.index :: width][: len(self)]


def _pair(item: gemmi.cif.Item) -> tuple[str, ...]:
    """The tag and value; empty for a loop or a save frame."""
    return cast(tuple[str, ...], item.pair or ())


class Block:
    """Tags are lower case with `_` for `.`, so that old and new spellings are one."""

    def __init__(self, block: gemmi.cif.Block, source: list[str]) -> None:
        self.name = block.name.strip("# ")
        self.columns: dict[str, list[Column]] = {}
        for item in block:
            tags = item.loop.tags if item.loop else _pair(item)[:1]
            for index, tag in enumerate(tags):
                column = Column(tag, item, index, source)
                if len(column):
                    self.columns.setdefault(tag.lower().replace(".", "_"), []).append(column)

    def column(self, *tags: str) -> Column | None:
        """The first of these tags that has a value. One given twice must say the same twice."""
        for tag in tags:
            columns = [column for column in self.columns.get(tag, []) if any(column.values)]
            for other in columns[1:]:
                if other.values != columns[0].values:
                    raise bad_file(
                        f"{other.tag} was already given at line {columns[0].line}, with another "
                        "value. Keep one, or start a new data_ block for a second structure.",
                        other.line,
                    )
            if columns:
                return columns[0]
        return None

    def value(self, *tags: str) -> tuple[str, int] | None:
        """A single value and its line."""
        column = self.column(*tags)
        if column is None:
            return None
        if len(set(column.values)) > 1:
            raise bad_file(f"{column.tag} has several values in a loop. Give one.", column.line)
        return str(column.values[0]), column.lines[0]


def beside(anchor: Column, column: Column | None) -> list[str | None]:
    """The column's value for each row of the anchor's table."""
    if column is None:
        return [None] * len(anchor)
    apart = anchor.item.loop and column.item.line_number != anchor.item.line_number
    if len(column) != len(anchor) or (apart and len(anchor) > 1):
        raise bad_file(
            f"{column.tag} is not in the same loop as {anchor.tag}. Put them in one.", column.line
        )
    return column.values


def tokens_from(source: list[str], start: int) -> Iterator[tuple[int, list[str]]]:
    """The words on each line from `start`. A text field is one word on its first line."""
    in_text = False
    for number in range(start, len(source) + 1):
        line = source[number - 1][:_LONGEST_LINE]
        if line.startswith(";"):
            in_text = not in_text
            yield number, [";"] if in_text else line[1:].split()
        elif line and not in_text:
            simple = "'" not in line and '"' not in line and "#" not in line
            words = line.split() if simple else _TOKEN.findall(line)
            yield number, words if simple else [word for word in words if word[0] != "#"]
