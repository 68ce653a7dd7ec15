"""What a request can start from: a file, a named lattice, ASE, pymatgen or a dict."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeAlias

from superenum._errors import RequestError, bad_keyword, warn_of
from superenum._paging import query
from superenum._patches import Json
from superenum._request import Request, plain

if TYPE_CHECKING:
    from ase import Atoms
    from pymatgen.core import IStructure

    from superenum._connection import Connection

Source: TypeAlias = "str | os.PathLike[str] | bytes | Mapping[str, Any] | Atoms | IStructure"

_DEFAULT_MOST_BYTES = 10_000_000
_IF_LATTICE = "If it is the name of a lattice, give its species too."


def read_source(connection: "Connection", source: Source, keywords: Json) -> Request:
    """Takes out the keywords that describe a named lattice or a slab."""
    lattice = {name: keywords.pop(name, None) for name in ("species", "a", "c", "conventional")}
    adsorb, freeze = keywords.pop("adsorb", None), keywords.pop("freeze", None)
    request = _read(connection, source, lattice)
    if adsorb or freeze is not None:
        params = query(adsorb=adsorb and _adsorbates_text(adsorb), freeze=freeze)
        slab = {"parent": request.get("parent")}
        request |= connection.ask("POST", "/v1/slab", "parent", json=slab, params=params)
    return request


def _read(connection: "Connection", source: Source, lattice: Json) -> Request:
    """The service reads every kind, so that each means what its file would mean."""
    if lattice := {name: value for name, value in lattice.items() if value not in (None, False)}:
        return _parsed({"format": "lattice", **_lattice(connection, source, lattice)})
    if isinstance(source, Mapping) and "parent" in source:
        fields = plain(source, "")
        return source.changed(fields) if isinstance(source, Request) else Request(fields)
    return _parsed(connection.ask("POST", "/v1/parse", "request", content=_as_file(source)))


def read_file(path: str | os.PathLike[str], stream: BinaryIO | None = None) -> bytes:
    """With a `stream`, the path is only its name."""
    setting = os.environ.get("SUPERENUM_MAX_BODY_BYTES", "")
    limit = int(setting) if setting.isdecimal() else _DEFAULT_MOST_BYTES
    try:
        with stream or Path(path).expanduser().open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        detail = f"{path!s:.200} cannot be read: {error.strerror}."
        if isinstance(error, FileNotFoundError) and re.fullmatch(r"[a-z-]+", str(path)):
            raise RequestError("bad_file", f"{detail} {_IF_LATTICE}", "species") from None
        raise RequestError("bad_file", detail) from None
    if not data:
        raise RequestError("bad_file", f"{path} is empty.")
    if len(data) > limit:
        remedy = "Give one structure, without other data, or raise SUPERENUM_MAX_BODY_BYTES."
        raise RequestError("too_large", f"{path} has more than {limit:,} bytes. {remedy}")
    return data


def _as_file(source: Any) -> bytes:
    if isinstance(source, bytes):
        return source
    if isinstance(source, str | os.PathLike):
        return read_file(source)
    if hasattr(source, "get_chemical_symbols"):
        from superenum._ase import from_ase

        source = from_ase(source)
    elif hasattr(source, "lattice") and hasattr(source, "sites"):
        from superenum._pymatgen import from_pymatgen

        source = from_pymatgen(source)
    elif not isinstance(source, Mapping):
        raise RequestError(
            "bad_file",
            f"A {type(source).__name__} is not a crystal. Give a path, ASE Atoms, a pymatgen "
            "Structure, or a request as a dict.",
        )
    return json.dumps(plain(source, "")).encode()


def _lattice(connection: "Connection", name: object, given: Json) -> Json:
    if not (isinstance(name, str) and re.fullmatch(r"\w[\w-]{0,39}", name)):
        detail = "It goes with the name of a lattice, such as fcc, in place of a structure."
        raise bad_keyword(next(iter(given)), detail)
    cell = "conventional" if given.pop("conventional", False) else None
    species = _species_text(plain(given.pop("species", ""), "species")) or None
    params = query(**given, species=species, cell=cell)
    return connection.ask("GET", f"/v1/lattices/{name}", "request", params=params)


def _species_text(species: Any) -> str:
    """Names in a list mix. Lists or dicts in a list are the kinds of site."""
    if isinstance(species, dict):
        return ",".join(f"{name}:{share}" for name, share in species.items())
    if not isinstance(species, list):
        return str(species)
    between = "," if all(isinstance(part, str) for part in species) else "/"
    return between.join(map(_species_text, species))


def _adsorbates_text(adsorb: Any) -> str:
    if not isinstance(adsorb := plain(adsorb, "adsorb"), dict):
        raise bad_keyword("adsorb", "Give each species' places, as in {'O': 'hollow'}.")
    lists = {name: on if isinstance(on, list) else [on] for name, on in adsorb.items()}
    return ",".join(f"{name}:{place}" for name, places in lists.items() for place in places)


def _parsed(answer: Json) -> Request:
    request = Request(answer["request"])
    request.format, request.warnings = answer["format"], tuple(answer["warnings"])
    warn_of(request.warnings, request)  # At once, since they may explain an error.
    return request
