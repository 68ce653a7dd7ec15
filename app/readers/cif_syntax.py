"""A CIF's data blocks as columns of text that know their lines. gemmi does the parsing."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import gemmi

from app.readers.faults import bad_file, shown
from core.errors import Notice, RequestError, too_large
from core.text import listed

_MOST_REPAIRS = 20
_MOST_LINES = 1_000_000
_MOST_ITEMS = 200_000
_LONGEST_LINE = 2048
"""CIF's own limit. Longer lines are read, but line numbers after one may be off."""
_HEADING = re.compile(r"\s(?:_|data_)", re.IGNORECASE)
_TERM = r"[-+0-9xyzXYZ/.*][-+0-9xyzXYZ/.* \t]{0,30}+"
_LOOSE_OPERATION = re.compile(
    rf"^([ \t]*+(?:-?[0-9]++[ \t]++)?)({_TERM},[ \t]++{_TERM},[ \t]*+{_TERM})$", re.MULTILINE
)
"""`2 -x, y, z`: a row's optional number, and an operation that lacks its quotes."""
_TOKEN = re.compile(r"""#.*|'.{0,200}?'(?!\S)|".{0,200}?"(?!\S)|\S+""")
_FAILURE = re.compile(r"\w+:([0-9]+)\S*: (.*)", re.DOTALL)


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
        loop = self.item.loop
        raw = [loop[row, self.index] for row in range(len(self))] if loop else [_pair(self.item)[1]]
        texts = (gemmi.cif.as_string(value).strip() if value else "" for value in raw)
        return [None if text in ("", "?", ".") else text for text in texts]

    @cached_property
    def lines(self) -> list[int]:
        """The line of each value, which gemmi does not keep."""
        if not self.item.loop:
            return [self.item.line_number]
        width = self.item.loop.width()
        wanted = 1 + width * (len(self) + 1)
        found: list[int] = []
        for number, tokens in _tokens(self.source, self.item.line_number):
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


def read_blocks(text: str, notices: list[Notice]) -> list[Block]:
    """The blocks in order. Slips that can have only one meaning are mended first."""
    if text.count("\n") > _MOST_LINES or len(_HEADING.findall(text)) > _MOST_ITEMS:
        raise too_large(
            f"The CIF has more than {_MOST_LINES:,} lines or {_MOST_ITEMS:,} tags. Send only the "
            "block with the structure, without the reflections."
        )
    # CIF 1.1 is ASCII. Other letters turn up in names and titles, which are not read.
    text = re.sub(r"[^\t\n -~]", "~", text)
    text = _LOOSE_OPERATION.sub(lambda match: match[1] + "".join(match[2].split()), text)
    source = text.split("\n")
    repaired: list[int] = []
    while True:
        try:
            document = gemmi.cif.read_string("\n".join(source) + "\n", check_level=0)
            break
        except (ValueError, RuntimeError) as error:
            failure = _FAILURE.fullmatch(str(error))
            line = min(int(failure[1]), len(source)) if failure else 1
            cause = failure[2] if failure else str(error)
        mended = _mended(source[line - 1], cause)
        if mended is None or len(repaired) == _MOST_REPAIRS or repaired.count(line) > 1:
            raise _explained(source, line, cause)
        source[line - 1] = mended
        repaired.append(line)
    if repaired:
        message = (
            f"Line {listed(dict.fromkeys(repaired))} broke the rules of CIF (a value with spaces "
            "needs quotes, and a block needs a one-word data_ heading) and was read as if mended."
        )
        notices.append(Notice("syntax_repaired", message))
    return [Block(block, source) for block in document]


def _mended(line: str, cause: str) -> str | None:
    words = line.split(maxsplit=1)
    if not words:
        return None
    if "block header" in cause:
        return f"data_unnamed {line}" if words[0].startswith(("_", "loop_")) else f"#{line}"
    if words[0].lower().startswith("data_") and len(words) == 2 and words[1][0] != "_":
        return words[0]
    if line.lstrip().startswith("_") and len(words) == 2 and not re.search(r"\s_", line.lstrip()):
        value = words[1].partition(" #")[0].strip().strip("'\"").replace('"', "'")
        return f'{words[0]} "{value}"'
    return None


def _explained(source: list[str], line: int, cause: str) -> RequestError:
    if "number of values in loop" in cause:
        return _ragged_loop(source, line)
    if "text field" in cause:
        opened = max(i for i, text in enumerate([";", *source]) if text.startswith(";"))
        return bad_file(
            'A text field opens with ";" and never closes. End it with a line that starts with '
            '";".',
            opened or line,
        )
    if "unterminated" in cause:
        return bad_file(f"A quote in {shown(source[line - 1])} never closes. Close it.", line)
    return bad_file(
        f"{shown(source[line - 1])} is not valid CIF here. Give each value a tag or a loop_, put "
        'values with spaces in quotes, and start comments with "#".',
        line,
    )


def _ragged_loop(source: list[str], start: int) -> RequestError:
    width, in_rows, odd = 0, False, None
    for number, tokens in _tokens(source, start):
        heads = [token for token in tokens if token.lower().startswith(("_", "loop_", "data_"))]
        if heads and in_rows:
            break
        width += sum(token.startswith("_") for token in heads)
        if len(tokens) > len(heads):
            in_rows = True
            if (len(tokens) - len(heads)) % max(width, 1):
                odd = number, len(tokens) - len(heads)
                break
    found = f"this line fills {odd[1]}" if odd else "its values do not fill whole rows"
    return bad_file(
        f'The loop at line {start} has {width} columns, but {found}. Write "?" for a value that '
        "is missing, and put one with spaces in quotes.",
        odd[0] if odd else start,
    )


def _tokens(source: list[str], start: int) -> Iterator[tuple[int, list[str]]]:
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
