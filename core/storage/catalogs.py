"""A job's catalog as the bytes that are stored with it."""

from core.crystal.catalog import Catalog
from core.storage.envelope import seal, unseal


def write_catalog(catalog: Catalog) -> bytes:
    return seal(catalog.to_json())


def read_catalog(data: bytes) -> Catalog:
    return Catalog.from_json(unseal(data)[0])
