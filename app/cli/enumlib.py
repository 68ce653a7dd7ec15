"""The command that lets pymatgen, and whatever else calls enumlib, use superenum instead."""

import sys
from pathlib import Path
from typing import Annotated

import typer

cli = typer.Typer(help="Stand in for enumlib's enum.x and makestr.x.", no_args_is_help=True)


@cli.command()
def install(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder on PATH, such as ~/.local/bin.")
    ],
) -> None:
    """Write enum.x and makestr.x, which pymatgen calls. No other program is overwritten."""
    from app.enumlib import install as scripts

    folder = folder.expanduser().absolute()
    scripts.install(folder)
    print("Trying enum.x. The first time, it takes a while to compile.", file=sys.stderr)
    scripts.try_out(folder)
    print(f"enum.x and makestr.x are in {folder}.", *scripts.path_advice(folder), sep="\n")
