"""Tells the formats apart by content, and hands each to its reader."""

import re
from collections.abc import Callable
from typing import Any

from app.readers.cif.reader import read_cif
from app.readers.compression import unpacked
from app.readers.encoding import decode, is_unicode, plain
from app.readers.extxyz import read_extxyz
from app.readers.faults import bad_file, shown, too_many_sites
from app.readers.lines import Lines
from app.readers.numerals import as_whole
from app.readers.parsed import Parsed
from app.readers.poscar import read_poscar, scale_position
from app.readers.pymatgen_json import find_structures, read_pymatgen
from app.readers.strict_json import load_json
from app.readers.struct_enum import is_lattice_type
from app.readers.struct_enum_request import read_struct_enum
from core.errors import Notice, RequestError

_READERS: dict[str, Callable[[str, int, list[Notice]], dict[str, Any]]] = {
    "cif": read_cif,
    "poscar": read_poscar,
    "extxyz": read_extxyz,
    "struct_enum.in": read_struct_enum,
}
_JSON = re.compile(r"\s*+(?:\{\s*+[\"'“}]|\[\s*+[\[{\]])")
_CIF = re.compile(r"^[ \t]*+(?:data_|loop_|_cell[_.]|_atom_site[_.])", re.MULTILINE | re.IGNORECASE)
_WRAPPED_JSON = re.compile(r"[{\[]|//|/\*|```json")
_ENUM_MODE = re.compile(r"^[ \t]*+(?:full|part)\b", re.MULTILINE | re.IGNORECASE)


def parse(data: bytes, max_sites: int = 2000) -> Parsed:
    """The request that a file stands for, with a warning for everything that was guessed.

    Raises `RequestError` with code `bad_file` or `too_large`, and nothing else, whatever the bytes.
    """
    data = unpacked(data)
    text = decode(data)
    notices: list[Notice] = []
    if not _JSON.match(text):
        cleaned = plain(text)
        if name := _format_of(cleaned):
            return Parsed(_READERS[name](cleaned, max_sites, notices), name, notices)

    try:
        document = load_json(text)
    except RequestError as error:
        if is_unicode(data):
            raise
        raise bad_file(f"{error.detail} The file is not UTF-8, which may be the cause.") from None
    # What /v1/parse answers, and a job, hold their request under this key.
    if isinstance(document, dict) and "parent" not in document and "request" in document:
        document = document["request"]
    if isinstance(document, dict) and "parent" in document:
        parent = document["parent"]
        sites = parent.get("sites") if isinstance(parent, dict) else None
        if isinstance(sites, list) and len(sites) > max_sites:
            raise too_many_sites(f"{len(sites):,} sites", max_sites)
        if not is_unicode(data):
            message = "The file is not UTF-8, so its names were read as Windows-1252. If they look "
            notices.append(Notice("encoding", f"{message}wrong, save it as UTF-8."))
        return Parsed(document, "request", notices)
    if structures := find_structures(document):
        return Parsed(read_pymatgen(structures, max_sites, notices), "pymatgen", notices)
    raise bad_file(
        'The JSON is neither a request, which has "parent", nor a pymatgen Structure, which has '
        '"lattice" and "sites". Send one of them.'
    )


def _format_of(text: str) -> str | None:
    """The format's name, or None for what can only be JSON.

    A title may say anything, so whole shapes are tried first. Looser signs then find the reader
    that can say what is wrong with a broken file.
    """
    lines = Lines(text)
    first, second, third = (lines.peek(skip) for skip in range(3))
    if first is None:
        raise bad_file("The file holds only comments. Send one with a structure.")
    if scale_position(lines) is not None:
        return "poscar"
    for heading, vector in ((second, third), (first, second)):
        if heading and vector and is_lattice_type(heading) and vector.leading_numbers() >= 3:
            return "struct_enum.in"
    counted = len(first.words) == 1 and as_whole(first.words[0]) is not None
    if (
        counted
        and second
        and re.search(r"(lattice|properties)[\"']?\s*+=", second.text, re.IGNORECASE)
    ):
        return "extxyz"
    if _CIF.search(text):
        return "cif"
    if _WRAPPED_JSON.match(first.text) and not (second and second.leading_numbers()):
        return None
    if first.text[0] == "<":
        raise bad_file(
            "This is a web page or other XML, not a structure file. If it was downloaded, fetch "
            "the raw file instead.",
            first.number,
        )
    if _ENUM_MODE.search(text) or (second and is_lattice_type(second)):
        return "struct_enum.in"
    if counted and not any(line and line.leading_numbers() for line in (second, third)):
        return "extxyz"
    if any(line and line.leading_numbers() >= 3 for line in map(lines.peek, range(1, 5))) or (
        second and re.match(r"[+-]?[.,]?[0-9]", second.text)
    ):
        return "poscar"
    raise bad_file(
        f"A file that starts with {shown(first.text)} is in no format known here. Send a CIF, "
        "POSCAR, extended XYZ, pymatgen Structure JSON, struct_enum.in or a request.",
        first.number,
    )
