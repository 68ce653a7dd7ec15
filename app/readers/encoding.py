"""From bytes to text, however the file was saved."""

import codecs
import re

from app.readers.faults import bad_file

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTAINERS = {
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it",
    b"PK\x03\x04": "a zip archive or an office document. Unpack it, or save it as plain text,",
    b"%PDF-": "a PDF. Copy the structure into a text file",
    b"{\\rtf": "rich text. Save it as plain text",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_TYPOGRAPHY = {
    " ": re.compile("[\v\f\xa0\u2000-\u200a\u202f\u205f\u3000]"),
    "": re.compile("[\u200b-\u200f\u2060\ufeff]"),
    "-": re.compile("[\u2010-\u2013\u2212]"),
    "'": re.compile("[\u2018\u2019]"),
    '"': re.compile("[\u201c\u201d]"),
}


def decode(data: bytes) -> str:
    """The text, with no byte-order mark and with `\\n` at the end of each line.

    Text that is not Unicode is read as Windows-1252. The choice of code page cannot change a
    structure, since every format keeps its numbers and names in ASCII.
    """
    for start, cause in _CONTAINERS.items():
        if data.startswith(start):
            raise bad_file(f"The file is {cause} and send that.")
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise bad_file(
                f"The file starts as {encoding.upper()}, but is damaged at byte {error.start:,}. "
                "Save it again as UTF-8."
            ) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    # Old tools pad the end with NULs, or mark it with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x00\x1a \t\r\n")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        raise bad_file(
            f"The control character U+{ord(control[0]):04X} shows that this is not a text file, "
            "or is a damaged one. Send the structure as plain text.",
            line_at(text, control.start()),
        )
    if not text:
        raise bad_file("The file is empty. Check that it was saved, or sent as the raw body.")
    return text


def is_unicode(data: bytes) -> bool:
    """False where `decode` has to guess the code page."""
    return bool(_wide_encoding(data)) or data.decode(errors="ignore").encode() == data


def plain(text: str) -> str:
    """The text with the spaces, minus signs and quotes of a word processor made ASCII."""
    for replacement, pattern in _TYPOGRAPHY.items():
        text = pattern.sub(replacement, text)
    return text


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its mark or by the NULs between ASCII characters."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 3:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
