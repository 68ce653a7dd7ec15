"""The lines of a free-format file, each with its number."""

import re
from dataclasses import dataclass

from app.readers.faults import bad_file, shown
from app.readers.numerals import as_real, real, whole

_FILLED = re.compile(r"^[^\S\n]*+([^\s#!][^\n]*)", re.MULTILINE)
_COMMENT = re.compile("[#!]")


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    words: list[str]
    """Up to a comment, which starts with `#` or `!`."""

    @classmethod
    def of(cls, number: int, text: str) -> "Line":
        content = _COMMENT.split(text, maxsplit=1)[0]
        # Fortran lets commas separate values, but "0,5" must not pass for two of them.
        content = re.sub(r",(?![0-9])|(?<=\.),", " ", content)
        words = content.split()
        if "," in content and "." in content:
            words = [part for word in words for part in _split_at_commas(word) if part]
        return cls(number, text, words or [text])

    def leading_numbers(self) -> int:
        """How many of the first four words are numbers, before one that is not."""
        flags = [as_real(word) is not None for word in self.words[:4]]
        return [*flags, False].index(False)

    def reals(self, count: int, what: str) -> list[float]:
        values = [real(word, what, self.number) for word in self.words[:count]]
        self._require(count, what)
        return values

    def wholes(self, count: int, what: str, least: int = 0) -> list[int]:
        values = [whole(word, what, self.number, least) for word in self.words[:count]]
        self._require(count, what)
        return values

    def _require(self, count: int, what: str) -> None:
        if len(self.words) < count:
            raise bad_file(
                f"Expected {count} numbers for {what}, but {shown(self.text)} has "
                f"{len(self.words)}. Complete the line.",
                self.number,
            )


def _split_at_commas(word: str) -> list[str]:
    return word.split(",") if "." in word else [word]


class Lines:
    """Reads on demand, passing over blank lines and lines that hold only a comment."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._matches = _FILLED.finditer(text)
        self._ahead: list[Line] = []
        self._offset = 0
        self._number = 1

    def peek(self, skip: int = 0) -> Line | None:
        while len(self._ahead) <= skip:
            match = next(self._matches, None)
            if match is None:
                return None
            self._number += self._text.count("\n", self._offset, match.start())
            self._offset = match.start()
            self._ahead.append(Line.of(self._number, match[1]))
        return self._ahead[skip]

    def take(self, what: str) -> Line:
        if self.peek() is None:
            raise bad_file(
                f"The file ends before {what}. Check that it is complete and that its counts are "
                "right.",
                self._number,
            )
        return self._ahead.pop(0)
