"""The tables. A change here needs a migration in `migrations/versions`.

Times are seconds since 1970 on the database's clock. Numbers that may pass 64 bits are inside JSON.
Large values have tables of their own, because an update rewrites the whole of a row.
"""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

metadata = MetaData()

# SQLite numbers rows itself only in a column of type INTEGER, which has 64 bits there.
_Serial = BigInteger().with_variant(Integer, "sqlite")


def _job() -> Column[int]:
    return Column("job", BigInteger, ForeignKey("jobs.serial"), primary_key=True)


api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("digest", Text, nullable=False, unique=True),
    Column("owner", Text, nullable=False),
    Column("admin", Boolean, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
)

owners = Table(
    "owners",
    metadata,
    Column("name", Text, primary_key=True),
    Column("last_turn", BigInteger, nullable=False),
)

jobs = Table(
    "jobs",
    metadata,
    Column("serial", _Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("owner", Text, ForeignKey("owners.name"), nullable=False),
    Column("name", Text),
    Column("fingerprint", Text, nullable=False),
    # One of `jobs.Status`, or "deleted" while its rows are being removed.
    Column("status", Text, nullable=False),
    Column("order_version", Integer, nullable=False),
    # The most that the job may store while it is active, and what it did store once it has ended.
    Column("reserved", BigInteger, nullable=False),
    Column("stored", BigInteger, nullable=False),
    Column("progress", Double, nullable=False),
    Column("unit_count", Integer, nullable=False),
    Column("settled_units", Integer, nullable=False),
    Column("timeout_seconds", Double),
    Column("error_code", Text),
    # `jobs.Failure.to_column`.
    Column("error_detail", Text),
    Column("created_at", Double, nullable=False),
    Column("served_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    Index("jobs_by_status", "status", "finished_at"),
    Index("jobs_by_owner", "owner", "serial", "reserved"),
    Index("jobs_by_fingerprint", "fingerprint", "owner"),
    sqlite_autoincrement=True,
)

# `request` and `summary` are JSON. Only `summary` changes, by what the search finds.
descriptions = Table(
    "descriptions",
    metadata,
    _job(),
    Column("request", Text, nullable=False),
    Column("summary", Text, nullable=False),
    Column("catalog", LargeBinary, nullable=False),
)

supercell_blocks = Table(
    "supercell_blocks",
    metadata,
    _job(),
    Column("last_id", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

# A job has rows in the next three tables only while it is active.
contexts = Table("contexts", metadata, _job(), Column("data", LargeBinary, nullable=False))

ledgers = Table("ledgers", metadata, _job(), Column("data", LargeBinary, nullable=False))

units = Table(
    "units",
    metadata,
    _job(),
    Column("number", Integer, primary_key=True),
    # "pending", "leased", then "done" until the units before it are done too.
    Column("state", Text, nullable=False),
    Column("weight", Double, nullable=False),
    Column("failures", Integer, nullable=False),
    Column("holder", Text),
    Column("token", Text),
    Column("leased_until", Double),
    Column("structures", BigInteger),
    Column("spec", LargeBinary, nullable=False),
    Column("receipt", LargeBinary),
    Index("units_by_state", "state", "job", "number"),
)

# `start` counts from the unit's first structure. `first_index` is null until the unit is settled.
# `tie` is `settlement.tie_of` the row and its data, plus `first_index` once there is one.
chunks = Table(
    "chunks",
    metadata,
    _job(),
    Column("unit", Integer, primary_key=True),
    Column("start", BigInteger, primary_key=True),
    Column("first_index", BigInteger),
    Column("structures", BigInteger, nullable=False),
    Column("min_size", Integer, nullable=False),
    Column("max_size", Integer, nullable=False),
    Column("formulas", Text, nullable=False),
    Column("tie", BigInteger, nullable=False),
    Index("chunks_by_index", "job", "first_index"),
)

chunk_data = Table(
    "chunk_data",
    metadata,
    _job(),
    Column("unit", Integer, primary_key=True),
    Column("start", BigInteger, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)
