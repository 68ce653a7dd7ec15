"""From a CIF's text to its blocks, past slips that cannot change the structure."""

import re

import gemmi

from app.readers.cif.syntax import Block, tokens_from
from app.readers.faults import bad_file, shown
from core.errors import Notice, RequestError, too_large
from core.text import listed

_MOST_REPAIRS = 20
_MOST_LINES = 1_000_000
_MOST_ITEMS = 200_000
_HEADING = re.compile(r"\s(?:_|data_)", re.IGNORECASE)
_TERM = r"[-+0-9xyzXYZ/.*][-+0-9xyzXYZ/.* \t]{0,30}+"
_LOOSE_OPERATION = re.compile(
    rf"^([ \t]*+(?:-?[0-9]++[ \t]++)?)({_TERM},[ \t]++{_TERM},[ \t]*+{_TERM})$", re.MULTILINE
)
"""`2 -x, y, z`: a row's optional number, and an operation that lacks its quotes."""
_FAILURE = re.compile(r"\w+:([0-9]+)\S*: (.*)", re.DOTALL)
_NEEDED = re.compile(
    r"_(?:atom_sites?(?![_.](?:aniso|solution))|atom_type[_.]oxid|cell[_.](?:length|angle)"
    r"|(?:symmetry|space_group)(?![_.](?:cell_setting|crystal_system)))",
    re.IGNORECASE,
)
"""The tags without which a structure could be misread."""
_STARTS = ("_", "loop_", "data_")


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
    skipped: list[str] = []
    while True:
        try:
            document = gemmi.cif.read_string("\n".join(source) + "\n", check_level=0)
            break
        except (ValueError, RuntimeError) as error:
            failure = _FAILURE.fullmatch(str(error))
            line = min(int(failure[1]), len(source)) if failure else 1
            cause = failure[2] if failure else str(error)
        if len(repaired) + len(skipped) == _MOST_REPAIRS or "text field" in cause:
            raise _explained(source, line, cause)
        mended = None if "values in loop" in cause else _mended(source[line - 1], cause)
        if mended is not None and repaired.count(line) < 2:
            source[line - 1] = mended
            repaired.append(line)
        elif item := _skip_item(source, line):
            skipped.append(item)
        else:
            raise _explained(source, line, cause)
    if skipped:
        message = f"Broken parts that the structure does not need were skipped: {listed(skipped)}."
        notices.append(Notice("syntax_skipped", message))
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


def _skip_item(source: list[str], line: int) -> str | None:
    """Blanks the loop or tag that the line belongs to and names it, unless it is needed."""
    start, tags, in_header, end = 0, list[str](), False, len(source) + 1
    for number, tokens in tokens_from(source, 1):
        first = tokens[0].lower() if tokens else ""
        if first.startswith(_STARTS) and not (in_header and first.startswith("_")):
            if number > line:
                end = number
                break
            start, tags, in_header = number, [], first == "loop_"
        tags += [token for token in tokens if token.startswith("_")]
        in_header = in_header and all(token.lower().startswith(_STARTS) for token in tokens)
    if not tags or any(map(_NEEDED.match, tags)):
        return None
    source[start - 1 : end - 1] = [""] * (end - start)
    return f"{shown(tags[0])} (lines {start} to {end - 1})"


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
    for number, tokens in tokens_from(source, start):
        heads = [token for token in tokens if token.lower().startswith(_STARTS)]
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
