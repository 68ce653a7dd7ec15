"""From a file and flags to a request. The flags become the package's keywords."""

import sys
from pathlib import Path
from typing import Any

from app.cli import sites, values
from app.cli.exits import bad_flag, refused
from app.cli.flags import Edits
from superenum import Client, Request
from superenum._mixing import is_mixed, sites_of, species_on
from superenum._patches import Json, patched
from superenum._request import CELL_FIELDS, with_keywords
from superenum._sources import read_file

_METHODS = ("first", "random", "lowest_energy", "sqs", "ground_states")


class Question:
    """Making one finds what is wrong with the flags and the file, before a service is needed."""

    def __init__(
        self, file: Path, edits: Edits, name: str | None = None, timeout: float | None = None
    ) -> None:
        self._edits, self._file = edits, file
        self._lattice = _lattice(edits)
        self._slab = _given(adsorb=sites.places("--adsorb", edits.adsorb), freeze=edits.freeze)
        self._keywords = _given(
            **_parent(edits), **_cells(edits), **_rules(edits), name=name, timeout_seconds=timeout
        )
        self._method = _method(edits)
        self.options = _options(edits)
        """The parts of `select` besides its method and count."""
        self._patch = values.json_object("--patch", edits.patch or "{}")
        self._source = str(file) if self._lattice else _read(file)

    def request(self, client: Client, complete: bool = True) -> Request:
        """Unless it is to be `complete`, it may lack its cells, and the `options`."""
        start = client.request(self._source, **self._lattice, **self._slab)
        old = start.get("select")
        same = isinstance(old, dict) and old.get("method") == self._method.get("method")
        if self._method and (self._edits.random or not same):  # A new sample gets a new seed.
            start.pop("select", None)
        select = self._method | (self.options if complete else {})
        request = with_keywords(start, self._keywords | _given(select=select))
        request = request.changed(patched(request, self._patch))
        _check_arrows(request, self._edits)
        if complete:
            _check_options(request, self.options)
            _check_cells(request)
        return request

    def origin(self, request: Request) -> tuple[str, str]:
        """A row of the report."""
        if self._lattice:
            return "Lattice", str(self._file)
        return "File", f"{self._file}, read as {request.format}"


def _read(file: Path) -> bytes:
    if str(file) != "-":
        return read_file(file)
    return read_file("Standard input", sys.stdin.buffer)


def _lattice(edits: Edits) -> Json:
    text = edits.lattice_constant
    lengths = values.numbers("--lattice-constant", text) if text else []
    if len(lengths) > 2:
        raise bad_flag("--lattice-constant", "Give a, or a and c: 3.6 or 2.5,4.1.")
    constants = dict(zip("ac", lengths, strict=False))
    return _given(species=edits.species, **constants, conventional=edits.conventional or None)


def _parent(edits: Edits) -> Json:
    return {
        "mix": list(sites.additions("--mix", edits.mix)),
        "replace": list(sites.additions("--replace", edits.replace)),
        "sublattices": list(sites.named("--sublattice", edits.sublattice)),
        "parent": {"pbc": [True, True, False]} if edits.surface else None,
    }


def _cells(edits: Edits) -> Json:
    chosen = _given(max_atoms=edits.max_atoms, min_atoms=edits.min_atoms, count=edits.cells)
    kinds = {"--sizes": edits.sizes is not None, "--supercell": edits.supercell}
    flags = [flag for flag, given in (kinds | {"--max-atoms": chosen}).items() if given]
    if len(flags) > 1:
        raise bad_flag(flags[0], f"Give either {flags[0]} or {flags[1]}, not both.")
    if edits.sizes_of and flags and flags != ["--sizes"]:
        raise bad_flag("--sizes-of", f"It goes with --sizes, and not with {flags[0]}.")
    sizes = {} if edits.sizes is None else {"min": None, **values.sizes("--sizes", edits.sizes)}
    return {
        "sizes": sizes | _given(of=edits.sizes_of),
        "supercells": [values.matrix("--supercell", text) for text in edits.supercell or ()],
        "choose_supercell": chosen,
        "keep_superperiodic": edits.keep_superperiodic,
    }


def _rules(edits: Edits) -> Json:
    share, atoms = values.rule(values.share), values.rule(values.whole)
    lengths = values.pairs("--min-distance", edits.min_distance, values.number, "O-O=2.0")
    return {
        "composition": values.pairs(
            "--composition", edits.composition, share, "Au=1/4 or Au=0..1/2"
        ),
        "counts": values.pairs("--counts", edits.counts, atoms, "Nb=1 or Nb=1..3"),
        "ratios": sites.ratios("--ratio", edits.ratio),
        "charges": values.pairs("--charges", edits.charges, values.number, "Ca=2,O=-2"),
        "charge_neutral": edits.charge_neutral or None,
        "occupancy_tolerance": edits.occupancy_tolerance,
        "pool_equal_sites": edits.pool_equal_sites or None,
        "min_distances": {values.bond("--min-distance", k): v for k, v in lengths.items()},
        "avoid_overlap": edits.avoid_overlap,
        "merge_distance": edits.merge_distance,
        "merge_label_exchange": edits.merge_label_exchange or None,
        "symmetry": _given(tolerance=edits.tolerance, proper_only=edits.proper_only or None),
        "displacements": _given(
            counts=values.pairs("--displace", edits.displace, values.whole, "Au=2"),
            directions=[values.vector("--direction", text) for text in edits.direction or ()],
            amplitude=edits.amplitude,
        ),
        "spins": _given(
            moments=values.pairs("--spins", edits.spins, values.number, "Ni=2"),
            net_moment=edits.net_moment,
        ),
    }


def _method(edits: Edits) -> Json:
    chosen = [method for method in _METHODS if getattr(edits, method)]
    flags = [f"--{method.replace('_', '-')}" for method in chosen]
    if len(chosen) > 1:
        raise bad_flag(flags[0], f"Give only one of {' and '.join(flags)}.")
    if chosen and not edits.ground_states:
        return {"method": chosen[0], "count": getattr(edits, chosen[0])}
    return {"method": "ground_states"} if chosen else {}


def _options(edits: Edits) -> Json:
    return _given(
        seed=edits.seed,
        weighting=edits.weighting,
        cutoffs=edits.cutoffs and values.numbers("--cutoffs", edits.cutoffs),
        search=edits.search,
        steps=edits.steps,
        model=edits.model and values.json_object("--model", read_file(edits.model)),
    )


def _check_arrows(request: Json, edits: Edits) -> None:
    arrows = request.get("displacements")
    if (edits.direction or edits.amplitude is not None) and "counts" not in (arrows or ()):
        flag = "--direction" if edits.direction else "--amplitude"
        raise bad_flag(flag, "Nothing is displaced. Name the atoms, as in --displace Au=2.")


def _check_options(request: Json, options: Json) -> None:
    select = request.get("select")
    method = select.get("method") if isinstance(select, dict) else None
    scored = ("lowest_energy", "sqs", "ground_states")
    takers = {"weighting": ("random",), "cutoffs": ("sqs",), "search": scored, "steps": scored}
    takers["model"] = ("lowest_energy", "ground_states")
    anneals = isinstance(select, dict) and select.get("search") in ("anneal", "auto")
    takers["seed"] = ("random", *scored) if anneals else ("random",)
    for option in options:
        if method not in takers[option]:
            flags = " or ".join(f"--{taker.replace('_', '-')}" for taker in takers[option])
            flags += " or --search anneal" * (option == "seed" and not anneals)
            raise bad_flag(f"--{option}", f"Nothing uses it. Add {flags}, or leave it out.")


def _check_cells(request: Json) -> None:
    if all(request.get(field) is None for field in CELL_FIELDS):
        detail = "The file names no supercells. Add --sizes 1..4 for all of those sizes, "
        detail += "--supercell 2x2x2 for a chosen one, or --max-atoms 100 for a compact one."
        raise refused("bad_flag", detail)
    # Sizes above 1 leave an ordered crystal no structure, and the service would blame the sizes.
    found, sizes = sites_of(request), request.get("sizes")
    smallest = sizes.get("min", 1) if isinstance(sizes, dict) else 1
    varied = any(request.get(field) for field in ("displacements", "spins", "keep_superperiodic"))
    if not found or varied or any(map(is_mixed, found)):
        return
    if isinstance(smallest, int) and smallest > 1:
        host = species_on(found[0])[0]
        detail = "Every site holds one species, so there is nothing to arrange. Allow others on "
        detail += f"some sites, as in --mix {host}=vacancy, or move atoms with --displace {host}=1."
        raise refused("nothing_mixed", detail)


def _given(**fields: Any) -> Json:
    return {name: value for name, value in fields.items() if value not in (None, {}, [])}
