"""API keys. Only a digest is stored: a key has 256 random bits, so SHA-256 needs no salt."""

import hashlib
import secrets
from dataclasses import dataclass

from sqlalchemy import insert, or_, select, update

from worker.store.database import Database, Now
from worker.store.tables import api_keys


@dataclass(frozen=True)
class Key:
    id: str
    """The start of the key itself, by which people can tell their keys apart."""
    owner: str
    admin: bool
    created_at: float
    revoked_at: float | None


_KEYS = select(*(column for column in api_keys.c if column.name != "digest"))


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def create_key(database: Database, owner: str, admin: bool = False) -> str:
    """The new key, which cannot be read again. Keys of one owner see the same jobs."""
    key_id = f"se_{secrets.token_hex(5)}"
    secret = f"{key_id}_{secrets.token_hex(32)}"
    with database.write() as connection:
        connection.execute(
            insert(api_keys).values(
                id=key_id, digest=_digest(secret), owner=owner, admin=admin, created_at=Now()
            )
        )
    return secret


def find_key(database: Database, secret: str) -> Key | None:
    """None if the key is unknown or revoked."""
    query = _KEYS.where(api_keys.c.digest == _digest(secret), api_keys.c.revoked_at.is_(None))
    with database.read() as connection:
        row = connection.execute(query).first()
    return Key(*row) if row else None


def list_keys(database: Database) -> list[Key]:
    with database.read() as connection:
        return [Key(*row) for row in connection.execute(_KEYS.order_by(api_keys.c.created_at))]


def revoke_keys(database: Database, owner_or_id: str) -> int:
    """Revokes one key, or all of an owner's, and says how many that was."""
    named = or_(api_keys.c.id == owner_or_id, api_keys.c.owner == owner_or_id)
    with database.write() as connection:
        return connection.execute(
            update(api_keys).where(named, api_keys.c.revoked_at.is_(None)).values(revoked_at=Now())
        ).rowcount


def any_key_was_created(database: Database) -> bool:
    """Revoked keys count, so that revoking the last one does not open the service."""
    with database.read() as connection:
        return connection.scalar(select(api_keys.c.id).limit(1)) is not None
