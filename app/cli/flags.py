"""The flags that several commands share. Each class is a group, and one parameter of a command."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import typer


def _flag(panel: str, help: str, metavar: str | None = None, *names: str, **options: Any) -> Any:
    return typer.Option(
        *names, help=help, metavar=metavar, rich_help_panel=panel, show_default=False, **options
    )


def _switch(panel: str, help: str, name: str) -> Any:
    return _flag(panel, help, "", name)


_CELLS, _ATOMS, _ALIKE = "Supercells", "What goes where", "What counts as the same"
_ARROWS, _PART, _FILES, _SERVER = "Displacements and spins", "Keeping a part", "Files", "Server"
_START, _SLAB, _APART = "A named lattice in place of FILE", "Surfaces", "Keeping atoms apart"

Text = str | None
Texts = list[str] | None
Whole = int | None
Number = float | None

File = Annotated[
    Path,
    typer.Argument(
        help="A CIF, POSCAR, extended XYZ, pymatgen JSON, struct_enum.in or request; - for stdin. "
        "With --species, a lattice such as fcc.",
        metavar="FILE",
        allow_dash=True,
        readable=False,
    ),
]
Json = Annotated[
    bool, typer.Option("--json", help="Print one JSON object, for scripts.", metavar="")
]
Name = Annotated[Text, typer.Option(help="A label for the job.", metavar="TEXT")]
Timeout = Annotated[Number, typer.Option(help="Stop searching after so long.", metavar="SECONDS")]


@dataclass(frozen=True)
class Edits:
    """Changes to the request that the file stands for."""

    species: Annotated[Text, _flag(_START, "On its sites: Cu,Au or Pb/Zr,Ti/O.", "LIST")] = None
    lattice_constant: Annotated[
        Text, _flag(_START, "In Å: a, or a,c (from the atoms' sizes).", "LENGTH")
    ] = None
    conventional: Annotated[
        bool, _switch(_START, "--supercell multiplies the conventional cell.", "--conventional")
    ] = False

    surface: Annotated[bool, _switch(_SLAB, "The third vector does not repeat.", "--surface")] = (
        False
    )
    adsorb: Annotated[
        Texts, _flag(_SLAB, "Add sites: O=hollow, or top, bridge, fcc, hcp.", "NAME=PLACES")
    ] = None
    freeze: Annotated[Whole, _flag(_SLAB, "Hold the lowest N layers still.", "N", min=0)] = None

    sizes: Annotated[
        Text, _flag(_CELLS, "All supercells of so many primitive cells: 4, 1..8 or 1-8.", "RANGE")
    ] = None
    sizes_of: Annotated[
        Literal["primitive", "given"] | None,
        _flag(_CELLS, "The cell that --sizes counts: primitive (the default) or given.", "CELL"),
    ] = None
    supercell: Annotated[
        Texts, _flag(_CELLS, "Of the file's cell: 2x2x1, or nine numbers, row by row.", "MATRIX")
    ] = None
    max_atoms: Annotated[
        Whole, _flag(_CELLS, "The most compact supercell of up to N atoms.", "N", min=1)
    ] = None
    min_atoms: Annotated[Whole, _flag(_CELLS, "And of at least N.", "N", min=1)] = None
    cells: Annotated[Whole, _flag(_CELLS, "The N most compact ones (1).", "N", min=1)] = None
    keep_superperiodic: Annotated[
        bool | None,
        _switch(_CELLS, "Repeats of a smaller cell.", "--keep-superperiodic/--drop-superperiodic"),
    ] = None

    mix: Annotated[
        Texts, _flag(_ATOMS, "Also allow species on sites: Ti=Nb,Zr or Ti=Nb:1/8.", "SITES=LIST")
    ] = None
    replace: Annotated[
        Texts, _flag(_ATOMS, "As --mix, in place of the file's species.", "SITES=LIST")
    ] = None
    sublattice: Annotated[
        Texts, _flag(_ATOMS, "Name sites, for rules such as Fe@B: B=Ti or B=4..7.", "NAME=SITES")
    ] = None
    pool_equal_sites: Annotated[
        bool, _switch(_ATOMS, "Sites with equal occupancies share counts.", "--pool-equal-sites")
    ] = False
    composition: Annotated[
        Texts, _flag(_ATOMS, "Share of its sites: Au=1/4 or Au=0..1/2.", "NAME=RANGE")
    ] = None
    counts: Annotated[
        Texts, _flag(_ATOMS, "Atoms in a supercell: Nb=1 or Nb=1..3.", "NAME=RANGE")
    ] = None
    ratio: Annotated[
        Texts, _flag(_ATOMS, "Of a sublattice's species: B=Ti:3,Nb:1.", "NAME=LIST")
    ] = None
    occupancy_tolerance: Annotated[
        Number, _flag(_ATOMS, "How far whole atoms may miss an occupancy (0.01).", "SHARE")
    ] = None
    charges: Annotated[Texts, _flag(_ATOMS, "Such as Ca=2,O=-2.", "NAME=CHARGE")] = None
    charge_neutral: Annotated[
        bool, _switch(_ATOMS, "Only neutral compositions.", "--charge-neutral")
    ] = False

    min_distance: Annotated[
        Texts, _flag(_APART, "No such pair is closer, in Å: O-O=2.0.", "A-B=LENGTH")
    ] = None
    avoid_overlap: Annotated[
        bool | None,
        _switch(_APART, "No atoms too close to exist.", "--avoid-overlap/--allow-overlap"),
    ] = None

    tolerance: Annotated[Number, _flag(_ALIKE, "For symmetry, in Å (0.01).", "LENGTH")] = None
    merge_distance: Annotated[
        Number, _flag(_ALIKE, "Merge split sites closer than this, in Å (0.75).", "LENGTH")
    ] = None
    proper_only: Annotated[bool, _switch(_ALIKE, "Keep mirror images apart.", "--proper-only")] = (
        False
    )
    merge_label_exchange: Annotated[
        bool, _switch(_ALIKE, "Count renamings of the species once.", "--merge-label-exchange")
    ] = False

    displace: Annotated[Texts, _flag(_ARROWS, "Displace so many atoms: Au=2.", "NAME=N")] = None
    direction: Annotated[
        Texts, _flag(_ARROWS, "Along this and its symmetric images (the six axes).", "X,Y,Z")
    ] = None
    amplitude: Annotated[Number, _flag(_ARROWS, "By so much, in Å (0.1).", "LENGTH")] = None
    spins: Annotated[Texts, _flag(_ARROWS, "Each is up or down: Ni=2.", "NAME=MOMENT")] = None
    net_moment: Annotated[
        Number, _flag(_ARROWS, "Of the supercell: 0 for antiferromagnets.", "MOMENT")
    ] = None

    first: Annotated[Whole, _flag(_PART, "The first N.", "N", min=1)] = None
    random: Annotated[Whole, _flag(_PART, "A sample of N, without repeats.", "N", min=1)] = None
    weighting: Annotated[
        Literal["uniform", "degeneracy"] | None,
        _flag(_PART, "Of the sample: uniform (the default) or degeneracy.", "KIND"),
    ] = None
    lowest_energy: Annotated[Whole, _flag(_PART, "The N lowest in energy.", "N", min=1)] = None
    ground_states: Annotated[
        bool, _switch(_PART, "The lowest of each composition, and their hull.", "--ground-states")
    ] = False
    model: Annotated[
        Path | None, _flag(_PART, "A cluster expansion as JSON, in place of Ewald's.", "FILE")
    ] = None
    sqs: Annotated[Whole, _flag(_PART, "The N most like a random alloy.", "N", min=1)] = None
    cutoffs: Annotated[
        Text, _flag(_PART, "Of its pairs, then triplets and quadruplets, in Å: 5.2,3.", "LIST")
    ] = None
    search: Annotated[
        Literal["exhaustive", "anneal", "auto"] | None,
        _flag(_PART, "How to find the best: exhaustive, anneal or auto.", "KIND"),
    ] = None
    steps: Annotated[Whole, _flag(_PART, "Of annealing.", "N", min=1)] = None
    seed: Annotated[Whole, _flag(_PART, "Repeats a sample or an annealing.", "N", min=0)] = None

    patch: Annotated[
        Text, typer.Option(help="A JSON merge patch to the request, applied last.", metavar="JSON")
    ] = None


@dataclass(frozen=True)
class Output:
    out: Annotated[Path, _flag(_FILES, "The folder to write to.", "DIR", "--out", "-o")]
    format: Annotated[
        Texts,
        _flag(
            _FILES,
            "poscar (the default), cif, extxyz, ndjson, csv, npy, poscar.zip, cif.zip or "
            "struct_enum.out.",
            "FORMAT",
            "--format",
            "-f",
        ),
    ] = None
    rename: Annotated[Texts, _flag(_FILES, "Such as A=Cu,B=Au.", "OLD=NEW")] = None
    volumes: Annotated[
        Texts, _flag(_FILES, "Scale to Å³ per atom: tabulated, or Cu=11.8,Au=17.", "NAME=VOLUME")
    ] = None
    overwrite: Annotated[bool, _switch(_FILES, "Replace earlier output.", "--overwrite")] = False
    partial: Annotated[
        bool, _switch(_FILES, "Write what an unfinished job has stored.", "--partial")
    ] = False


@dataclass(frozen=True)
class Server:
    url: Annotated[Text, _flag(_SERVER, "A running service.", "URL", envvar="SUPERENUM_URL")] = None
    key: Annotated[Text, _flag(_SERVER, "Its API key.", "KEY", envvar="SUPERENUM_KEY")] = None
