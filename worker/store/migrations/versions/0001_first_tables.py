"""Keys, owners, jobs, units and chunks."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _job() -> sa.Column[int]:
    return sa.Column("job", sa.BigInteger, sa.ForeignKey("jobs.serial"), primary_key=True)


def upgrade() -> None:
    op.create_table(
        "api_keys",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("digest", sa.Text, nullable=False, unique=True),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("admin", sa.Boolean, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("revoked_at", sa.Double),
    )
    op.create_table(
        "owners",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("last_turn", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "jobs",
        sa.Column("serial", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("owner", sa.Text, sa.ForeignKey("owners.name"), nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("order_version", sa.Integer, nullable=False),
        sa.Column("reserved", sa.BigInteger, nullable=False),
        sa.Column("stored", sa.BigInteger, nullable=False),
        sa.Column("progress", sa.Double, nullable=False),
        sa.Column("unit_count", sa.Integer, nullable=False),
        sa.Column("settled_units", sa.Integer, nullable=False),
        sa.Column("timeout_seconds", sa.Double),
        sa.Column("error_code", sa.Text),
        sa.Column("error_detail", sa.Text),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("served_at", sa.Double, nullable=False),
        sa.Column("started_at", sa.Double),
        sa.Column("finished_at", sa.Double),
        sqlite_autoincrement=True,
    )
    op.create_index("jobs_by_status", "jobs", ["status", "finished_at"])
    op.create_index("jobs_by_owner", "jobs", ["owner", "serial", "reserved"])
    op.create_index("jobs_by_fingerprint", "jobs", ["fingerprint", "owner"])
    op.create_table(
        "descriptions",
        _job(),
        sa.Column("request", sa.Text, nullable=False),
        sa.Column("summary", sa.Text, nullable=False),
        sa.Column("catalog", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "supercell_blocks",
        _job(),
        sa.Column("last_id", sa.Integer, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table("contexts", _job(), sa.Column("data", sa.LargeBinary, nullable=False))
    op.create_table("ledgers", _job(), sa.Column("data", sa.LargeBinary, nullable=False))
    op.create_table(
        "units",
        _job(),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("weight", sa.Double, nullable=False),
        sa.Column("failures", sa.Integer, nullable=False),
        sa.Column("holder", sa.Text),
        sa.Column("token", sa.Text),
        sa.Column("leased_until", sa.Double),
        sa.Column("structures", sa.BigInteger),
        sa.Column("spec", sa.LargeBinary, nullable=False),
        sa.Column("receipt", sa.LargeBinary),
    )
    op.create_index("units_by_state", "units", ["state", "job", "number"])
    op.create_table(
        "chunks",
        _job(),
        sa.Column("unit", sa.Integer, primary_key=True),
        sa.Column("start", sa.BigInteger, primary_key=True),
        sa.Column("first_index", sa.BigInteger),
        sa.Column("structures", sa.BigInteger, nullable=False),
        sa.Column("min_size", sa.Integer, nullable=False),
        sa.Column("max_size", sa.Integer, nullable=False),
        sa.Column("formulas", sa.Text, nullable=False),
        sa.Column("tie", sa.BigInteger, nullable=False),
    )
    op.create_index("chunks_by_index", "chunks", ["job", "first_index"])
    op.create_table(
        "chunk_data",
        _job(),
        sa.Column("unit", sa.Integer, primary_key=True),
        sa.Column("start", sa.BigInteger, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    if op.get_bind().dialect.name == "postgresql":
        # Chunks are packed already: PostgreSQL would spend its time failing to compress them.
        op.execute("ALTER TABLE chunk_data ALTER COLUMN data SET STORAGE EXTERNAL")
