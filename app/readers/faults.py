"""How a reader says that a file is broken or too large."""

from core.errors import RequestError, too_large


def bad_file(detail: str, line: int | None = None) -> RequestError:
    """`detail` gives the cause and the remedy; the line, counted from 1, goes before it."""
    return RequestError("bad_file", detail if line is None else f"Line {line}: {detail}")


def too_many_sites(found: str, max_sites: int) -> RequestError:
    return too_large(
        f"The file has {found}, and the limit is {max_sites:,} sites. Give a smaller cell, such "
        "as the primitive one, and multiply it with `supercells`."
    )


def shown(text: object, most: int = 40) -> str:
    """A piece of the file, short and printable enough to quote in a message."""
    whole = str(text).strip()
    start = "".join(letter if letter.isprintable() else " " for letter in whole[:most])
    return f'"{start}…"' if len(whole) > most else f'"{start}"'
