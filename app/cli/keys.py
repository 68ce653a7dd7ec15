"""The commands that manage API keys. They act on the database, and a running service obeys."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.serve import DataDir
from worker.errors import SetupError, explained

if TYPE_CHECKING:
    from worker.store.database import Database

cli = typer.Typer(help="Create, list and revoke API keys.", no_args_is_help=True)

_OWNER = re.compile(r"\w[\w.@+ -]{0,63}")


@cli.command()
def create(
    name: Annotated[str, typer.Argument(help="The owner. Keys of one name see the same jobs.")],
    admin: Annotated[bool, typer.Option("--admin", help="Let it manage every job.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Print a new key, which is shown only once. From now on the service needs keys."""
    from worker.store.keys import create_key

    if not _OWNER.fullmatch(name):
        raise typer.BadParameter("Use up to 64 letters, digits, spaces and . @ + - _.")
    print(create_key(_open(data_dir, create=True), name, admin))


@cli.command("list")
def list_(data_dir: DataDir = None) -> None:
    """Show each key's id, owner, role, date of creation and state."""
    from worker.store.keys import list_keys

    keys = list_keys(_open(data_dir))
    width = max((len(key.owner) for key in keys), default=0)
    for key in keys:
        role = "admin" if key.admin else "user"
        created = datetime.fromtimestamp(key.created_at, UTC)
        state = "active" if key.revoked_at is None else "revoked"
        print(f"{key.id}  {key.owner:{width}}  {role:5}  {created:%Y-%m-%d}  {state}")


@cli.command()
def revoke(
    name: Annotated[str, typer.Argument(help="An owner, for all their keys, or one key's id.")],
    data_dir: DataDir = None,
) -> None:
    """Revoke keys at once. Their jobs stay, and the service goes on needing keys."""
    from worker.store.keys import revoke_keys

    revoked = revoke_keys(_open(data_dir), name) if _OWNER.fullmatch(name) else 0
    if not revoked:
        raise SetupError(f"No active key has the owner or id {name!r}. See `superenum keys list`.")
    print(f"Revoked {revoked} {'key' if revoked == 1 else 'keys'}.")


@explained()
def _open(data_dir: Path | None, create: bool = False) -> "Database":
    from worker.settings import read_settings
    from worker.store.database import Database
    from worker.store.schema import migrate

    database = Database(read_settings(data_dir=data_dir))
    if database.file and not database.file.exists():
        if not create:
            raise SetupError(f"There is no database at {database.file}: give its --data-dir.")
        typer.echo(f"Creating the database {database.file}.", err=True)
    migrate(database)
    return database
