"""Why a database cannot be used, in one sentence with its remedy."""

import re

from sqlalchemy import Connection, exc, text

from worker.addresses import without_secrets
from worker.errors import SetupError, lacks_locks
from worker.store.database import Database
from worker.store.tables import metadata

_ELSEWHERE = "choose another with --data-dir or SUPERENUM_DATABASE_URL"
_GRANT = "as its owner, run GRANT"
# By words of the fault: a failure to connect has no SQLSTATE.
_REMEDIES = {
    "for schema": f"{_GRANT} CREATE, USAGE ON SCHEMA public TO {{user}}",
    "no schema has been selected": f"{_GRANT} CREATE, USAGE ON SCHEMA public TO {{user}}",
    "permission denied for database": f"{_GRANT} CONNECT ON DATABASE {{name}} TO {{user}}",
    "permission denied for": f"{_GRANT} ALL ON ALL TABLES IN SCHEMA public TO {{user}} "
    "and the same ON ALL SEQUENCES",
    "password": "correct the user and password in SUPERENUM_DATABASE_URL",
    'role "': "correct the user and password in SUPERENUM_DATABASE_URL",
    "pg_hba.conf": "let this machine in, in the server's pg_hba.conf",
    'database "': "create it with CREATE DATABASE {name} OWNER {user}",
    "already exists": "give superenum a database of its own",
    "read-only transaction": "name a server that takes writes in SUPERENUM_DATABASE_URL",
    "invalid": "correct that option in SUPERENUM_DATABASE_URL",
}
_UNGRANTED = text("""
    SELECT name FROM unnest(CAST(:tables AS text[])) name,
        unnest(ARRAY['SELECT', 'INSERT', 'UPDATE', 'DELETE']) wanted
    WHERE NOT has_table_privilege(name, wanted)
    UNION ALL SELECT name FROM pg_get_serial_sequence('jobs', 'serial') name
    WHERE NOT has_sequence_privilege(name, 'USAGE, UPDATE')
""")


def refusal(database: Database, fault: object) -> SetupError:
    """For what was raised while the database was opened, or for words that say what is wrong."""
    url = database.engine.url
    cause = str(fault.orig if isinstance(fault, exc.DBAPIError) else fault)
    if isinstance(fault, OSError):
        cause = fault.strerror or cause
    if database.file:
        where, remedy = str(database.file), f"check that you can write there, or {_ELSEWHERE}"
        if lacks_locks(fault):
            cause, remedy = "its file system has no locks", f"{_ELSEWHERE}, on a local disk"
    else:
        where = url.set(query={}).render_as_string()
        cause = _first_sentence(without_secrets(cause, url.render_as_string(hide_password=False)))
        remedy = next(
            (remedy for words, remedy in _REMEDIES.items() if words in cause),
            "check that the server runs, and its address in SUPERENUM_DATABASE_URL",
        )
        quote = database.engine.dialect.identifier_preparer.quote
        remedy = remedy.format(
            user=quote(url.username or "USER"), name=quote(url.database or "NAME")
        )
    return SetupError(f"Cannot open the database {where} ({cause.rstrip('.')}): {remedy}.")


def check_server(database: Database, connection: Connection) -> None:
    """Finds at the start what would otherwise fail some later request."""
    if connection.dialect.name != "postgresql":
        return
    if connection.scalar(text("SHOW transaction_read_only")) == "on":
        raise refusal(database, "it allows only read-only transactions")
    if name := connection.scalar(_UNGRANTED, {"tables": list(metadata.tables)}):
        raise refusal(database, f"permission denied for {name}")


def _first_sentence(cause: str) -> str:
    """libpq puts the address before the cause, and hints and the statement after it."""
    cause = cause.partition(" Multiple connection")[0].rpartition("FATAL: ")[2]
    return re.split(" LINE | Is the server| DETAIL:| HINT:", cause.rpartition(" failed: ")[2])[0]
