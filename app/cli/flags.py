"""The flags that several commands share. Each class is a group, and one parameter of a command."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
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
_ARROWS, _PART, _FILES, _SERVER = "Displacements", "Keeping a part", "Files", "Server"

Text = str | None
Texts = list[str] | None
Whole = int | None
Number = float | None

File = Annotated[
    Path,
    typer.Argument(
        help="A CIF, POSCAR, extended XYZ, pymatgen JSON, struct_enum.in or request; - for stdin.",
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

    sizes: Annotated[
        Text, _flag(_CELLS, "All supercells of so many primitive cells: 4, 1..8 or 1-8.", "RANGE")
    ] = None
    supercell: Annotated[
        Texts, _flag(_CELLS, "Of the file's cell: 2x2x1, or nine numbers, row by row.", "MATRIX")
    ] = None
    surface: Annotated[bool, _switch(_CELLS, "The third vector does not repeat.", "--surface")] = (
        False
    )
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
    composition: Annotated[
        Texts, _flag(_ATOMS, "Share of its sites: Au=1/4 or Au=0..1/2.", "NAME=RANGE")
    ] = None
    counts: Annotated[
        Texts, _flag(_ATOMS, "Atoms in a supercell: Nb=1 or Nb=1..3.", "NAME=RANGE")
    ] = None
    occupancy_tolerance: Annotated[
        Number, _flag(_ATOMS, "How far whole atoms may miss an occupancy (0.01).", "SHARE")
    ] = None
    charges: Annotated[Texts, _flag(_ATOMS, "Such as Ca=2,O=-2.", "NAME=CHARGE")] = None
    charge_neutral: Annotated[
        bool, _switch(_ATOMS, "Only neutral compositions.", "--charge-neutral")
    ] = False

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

    first: Annotated[Whole, _flag(_PART, "The first N.", "N", min=1)] = None
    random: Annotated[Whole, _flag(_PART, "A sample of N, without repeats.", "N", min=1)] = None
    seed: Annotated[Whole, _flag(_PART, "Makes the sample repeatable.", "N", min=0)] = None
    weighting: Annotated[
        Literal["uniform", "degeneracy"] | None,
        _flag(_PART, "Of the sample: uniform (the default) or degeneracy.", "KIND"),
    ] = None
    lowest_energy: Annotated[Whole, _flag(_PART, "The N lowest by Ewald energy.", "N", min=1)] = (
        None
    )


@dataclass(frozen=True)
class Output:
    out: Annotated[Path, _flag(_FILES, "The folder to write to.", "DIR", "--out", "-o")]
    format: Annotated[
        Texts,
        _flag(
            _FILES,
            "poscar (the default), cif, extxyz, ndjson, poscar.zip, cif.zip or struct_enum.out.",
            "FORMAT",
            "--format",
            "-f",
        ),
    ] = None
    rename: Annotated[Texts, _flag(_FILES, "Such as A=Cu,B=Au.", "OLD=NEW")] = None
    volumes: Annotated[
        Texts, _flag(_FILES, "Scale each cell to Å³ per atom: Cu=11.8,Au=17.", "NAME=VOLUME")
    ] = None
    overwrite: Annotated[bool, _switch(_FILES, "Replace earlier output.", "--overwrite")] = False
    partial: Annotated[
        bool, _switch(_FILES, "Write what an unfinished job has stored.", "--partial")
    ] = False


@dataclass(frozen=True)
class Server:
    url: Annotated[Text, _flag(_SERVER, "A running service.", "URL", envvar="SUPERENUM_URL")] = None
    key: Annotated[Text, _flag(_SERVER, "Its API key.", "KEY", envvar="SUPERENUM_KEY")] = None


def with_groups(function: Callable[..., None]) -> Callable[..., None]:
    """Shows typer the fields of each dataclass parameter, and gives the command the dataclass."""
    groups: dict[str, tuple[Any, list[str]]] = {}
    flat: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(function).parameters.items():
        members = [parameter]
        if is_dataclass(group := parameter.annotation) and isinstance(group, type):
            members = list(inspect.signature(group).parameters.values())
            groups[name] = group, [member.name for member in members]
        flat += (member.replace(kind=member.KEYWORD_ONLY) for member in members)

    @wraps(function)
    def spliced(**values: Any) -> None:
        for name, (group, fields) in groups.items():
            values[name] = group(**{field: values.pop(field) for field in fields})
        function(**values)

    spliced.__dict__["__signature__"] = inspect.Signature(flat)
    spliced.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return spliced
