"""From a file and flags to a request."""

import sys
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from app import readers
from app.cli import values
from app.cli.exits import bad_flag, refused
from app.cli.flags import Edits
from app.cli.mixing import is_mixed, mix_sites, species_on
from app.cli.report import say_warnings
from app.cli.wording import with_given_flags
from app.models.validation import validate_request
from core.crystal.species import element_of
from core.errors import RequestError
from worker.settings import read_settings

Json = dict[str, Any]


@dataclass(frozen=True)
class Asked:
    request: Json
    format: str
    warnings: list[Json]
    """The reader's."""

    def with_warnings(self, answer: Json) -> Json:
        return {**answer, "warnings": [*self.warnings, *answer["warnings"]]}


def ask(file: Path, edits: Edits, name: str | None = None, timeout: float | None = None) -> Asked:
    """A well-formed request. The file's warnings are printed at once: they may explain an error."""
    settings = read_settings()
    parsed = readers.parse(_read(file, settings.max_body_bytes), settings.max_parent_sites)
    warnings = [warning.to_json() for warning in parsed.warnings]
    say_warnings({"warnings": warnings})
    request = deepcopy(parsed.request)
    _edit_parent(request, edits)
    _edit_supercells(request, edits)
    _edit_rules(request, edits)
    _edit_selection(request, edits)
    _update(request, name=name, timeout_seconds=timeout)
    try:
        validate_request(request)
    except RequestError as error:
        edited = {field for field in request if request[field] != parsed.request.get(field)}
        raise RequestError(
            error.code, with_given_flags(error.detail, edited), error.field
        ) from None
    _refuse_an_ordered_crystal(request)
    return Asked(request, parsed.format, warnings)


def _read(file: Path, limit: int) -> bytes:
    try:
        with sys.stdin.buffer if str(file) == "-" else file.open("rb") as stream:
            data = stream.read(limit + 1)
    except OSError as error:
        raise refused("bad_file", f"{file} cannot be read: {error.strerror}.") from None
    if not data:
        raise refused("bad_file", f"{'Standard input' if str(file) == '-' else file} is empty.")
    if len(data) > limit:
        remedy = "Give one structure, without other data, or raise SUPERENUM_MAX_BODY_BYTES."
        raise refused("too_large", f"{file} has more than {limit:,} bytes. {remedy}")
    return data


def _refuse_an_ordered_crystal(request: Json) -> None:
    """Sizes above 1 leave it no structure, and the service would blame the sizes."""
    sites, sizes = request["parent"]["sites"], request.get("sizes") or {}
    varied = request.get("displacements") or any(map(is_mixed, sites))
    if int(sizes.get("min", 1)) > 1 and not (varied or request.get("keep_superperiodic")):
        host = species_on(sites[0])[0]
        detail = "Every site holds one species, so there is nothing to arrange. Allow others on "
        detail += f"some sites, as in --mix {host}=vacancy, or move atoms with --displace {host}=1."
        raise refused("nothing_mixed", detail)


def _edit_parent(request: Json, edits: Edits) -> None:
    if not (edits.mix or edits.replace or edits.surface):
        return
    parent = request["parent"]
    validate_request({"parent": parent, "sizes": {"max": 1}})
    if edits.surface:
        parent["pbc"] = [True, True, False]
    mix_sites(parent["sites"], edits.mix or (), edits.replace or ())
    if edits.replace and isinstance(charges := request.get("charges"), dict):
        left = {name for site in parent["sites"] for name in species_on(site)}
        left |= set(map(element_of, left))
        request["charges"] = {name: charge for name, charge in charges.items() if name in left}


def _edit_supercells(request: Json, edits: Edits) -> None:
    if edits.sizes is not None and edits.supercell:
        raise bad_flag("--sizes", "Give either --sizes or --supercell, not both.")
    if edits.sizes is not None:
        request["sizes"] = values.sizes("--sizes", edits.sizes)
        replaced = request.pop("supercells", None)
    elif edits.supercell:
        request["supercells"] = [values.matrix("--supercell", text) for text in edits.supercell]
        replaced = request.pop("sizes", None)
    elif request.get("sizes") is None and request.get("supercells") is None:
        detail = "The file names no supercells. Add --sizes 1..4 for all of those sizes, or "
        raise refused("bad_flag", detail + "--supercell 2x2x2 for a chosen one.")
    else:
        return
    if replaced:  # A job's request spells out the default, which differs between the two.
        request.pop("keep_superperiodic", None)


def _edit_rules(request: Json, edits: Edits) -> None:
    for field, texts, read, example in (
        ("composition", edits.composition, values.rule(values.share), "Au=1/4 or Au=0..1/2"),
        ("counts", edits.counts, values.rule(values.whole), "Nb=1 or Nb=1..3"),
        ("charges", edits.charges, values.number, "Ca=2,O=-2"),
    ):
        _merge(request, [field], values.pairs(f"--{field}", texts, read, example))
    _update(
        request,
        occupancy_tolerance=edits.occupancy_tolerance,
        merge_distance=edits.merge_distance,
        keep_superperiodic=edits.keep_superperiodic,
        merge_label_exchange=edits.merge_label_exchange or None,
        charge_neutral=edits.charge_neutral or None,
    )
    symmetry = {"tolerance": edits.tolerance, "proper_only": edits.proper_only or None}
    _merge(request, ["symmetry"], symmetry)

    displaced = values.pairs("--displace", edits.displace, values.whole, "Au=2")
    _merge(request, ["displacements", "counts"], displaced)
    directions = [values.vector("--direction", text) for text in edits.direction or ()]
    if (directions or edits.amplitude is not None) and not request.get("displacements"):
        flag = "--direction" if directions else "--amplitude"
        raise bad_flag(flag, "Nothing is displaced. Name the atoms, as in --displace Au=2.")
    arrows = {"directions": directions or None, "amplitude": edits.amplitude}
    _merge(request, ["displacements"], arrows)


def _edit_selection(request: Json, edits: Edits) -> None:
    counts = {"first": edits.first, "random": edits.random, "lowest_energy": edits.lowest_energy}
    chosen = [{"method": method, "count": count} for method, count in counts.items() if count]
    if len(chosen) > 1:
        flag = "--first" if edits.first else "--random"
        raise bad_flag(flag, "Give only one of --first, --random and --lowest-energy.")
    if chosen:
        request["select"] = chosen[0]
    if edits.seed is not None or edits.weighting:
        select = request.get("select")
        if not (isinstance(select, dict) and select.get("method") == "random"):
            flag = "--weighting" if edits.seed is None else "--seed"
            raise bad_flag(flag, "It applies to a random sample. Add --random N, or leave it out.")
        _update(select, seed=edits.seed, weighting=edits.weighting)


def _update(section: Json, **changes: object) -> None:
    section.update({field: value for field, value in changes.items() if value is not None})


def _merge(section: Json, path: list[str], changes: Json) -> None:
    """What is not an object is left for the request's validation to explain."""
    if given := {key: value for key, value in changes.items() if value is not None}:
        for field in path:
            if section.get(field) is None:
                section[field] = {}
            if not isinstance(section := section[field], dict):
                return
        section.update(given)
