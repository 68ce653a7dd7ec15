"""The `superenum` command. Commands import what they need when they run, so that help is quick."""

import gc
import os
import sys
from typing import Annotated

import typer

import superenum
from app.cli import enumeration, enumlib, jobs, keys, serve
from app.cli.exits import Status, print_error, refused
from worker.errors import SetupError, StorageFullError, StorageUnavailableError

cli = typer.Typer(
    name="superenum",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
cli.command()(enumeration.count)
cli.command()(enumeration.run)
cli.command()(enumeration.order)
cli.command()(enumeration.sqs)
cli.add_typer(jobs.cli, name="jobs")
cli.add_typer(enumlib.cli, name="enumlib")
cli.command()(serve.serve)
cli.command()(serve.api)
cli.command()(serve.worker)
cli.command("compile")(serve.compile_)
cli.add_typer(keys.cli, name="keys")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"superenum {superenum.__version__}")
        raise typer.Exit


_VERSION = typer.Option(
    "--version", help="Show the version.", metavar="", callback=_show_version, is_eager=True
)


@cli.callback()
def _about(_: Annotated[bool, _VERSION] = False) -> None:
    """List every symmetrically distinct way to place atoms on a crystal's sites."""


def _with_usage_errors_as_json() -> int:
    try:
        return int(cli(prog_name="superenum", standalone_mode=False) or 0)
    except typer.TyperException as error:
        detail = error.format_message() if hasattr(error, "format_message") else str(error)
        print_error(refused("bad_flag", detail))
        return Status.REFUSED


def main() -> None:
    # Each worker has a core to itself, and a process with a pool of threads is unsafe to fork.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    try:
        if "--json" in sys.argv:
            sys.exit(_with_usage_errors_as_json())
        cli(prog_name="superenum")
    except (SetupError, StorageFullError, StorageUnavailableError) as error:
        typer.echo(f"Error: {error}", err=True)
        raise SystemExit(1) from None
    finally:
        gc.freeze()  # Python would spend a tenth of a second on garbage as it ends.
