"""The tables. A test holds them to the migrations. JSON is kept as text, so numbers come back as they went in."""

from datetime import UTC, datetime

from sqlalchemy import (
    Boolean,
    Column,
    Date,
    DateTime,
    Dialect,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    UniqueConstraint,
    text,
)

metadata = MetaData()


class Instant(TypeDecorator[datetime]):
    """Stored as UTC without a zone, which both databases compare alike."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


def now() -> datetime:
    return datetime.now(UTC)


markets = Table(
    "markets",
    metadata,
    Column("id", Text, primary_key=True),
    Column("valuation_date", Date, nullable=False),
    Column("content", Text, nullable=False),
    # False for a market that only came inside a request, and that goes when its results are pruned.
    Column("posted", Boolean, nullable=False),
    Column("created_at", Instant, nullable=False),
    Index("markets_by_date", "valuation_date", "id"),
)

market_labels = Table(
    "market_labels",
    metadata,
    Column("label", Text, primary_key=True),
    Column("valuation_date", Date, primary_key=True),
    Column("market_id", Text, ForeignKey("markets.id"), nullable=False),
    Index("labels_by_market", "market_id"),
)

trade_versions = Table(
    "trade_versions",
    metadata,
    Column("trade_id", Text, primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("status", Text, nullable=False),
    Column("book", Text, nullable=False),
    Column("trade_date", Date, nullable=False),
    Column("instrument_type", Text, nullable=False),
    Column("instrument", Text, nullable=False),
    Column("model", Text),
    Column("reference", Text),
    Column("counterparty", Text),
    Column("recorded_by", Text),
    Column("recorded_at", Instant, nullable=False),
    Column("superseded_at", Instant),
    Index("trades_by_book", "book", "trade_id"),
    Index("trades_by_reference", "reference", "trade_id"),
)

# What the results of one request share.
pricings = Table(
    "pricings",
    metadata,
    Column("id", Text, primary_key=True),
    Column("market_id", Text, ForeignKey("markets.id"), nullable=False),
    Column("market_inline", Boolean, nullable=False),
    Column("measures", Text, nullable=False),
    Column("stresses", Text),
    Column("engine_version", Text, nullable=False),
    Column("caller", Text),
    Column("request_id", Text),
    Column("created_at", Instant, nullable=False),
    Index("pricings_by_market", "market_id", "id"),
    Index("pricings_by_time", "created_at"),
)

# No foreign keys: rows are written and pruned with their pricing, and a check per row would double a batch's cost.
results = Table(
    "results",
    metadata,
    Column("pricing_id", Text, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("trade_id", Text),
    Column("trade_version", Integer),
    Column("book", Text),
    Column("reference", Text),
    Column("instrument", Text),
    Column("model", Text),
    Column("result", Text, nullable=False),
    Index(
        "results_by_trade",
        "trade_id",
        "pricing_id",
        sqlite_where=text("trade_id IS NOT NULL"),
        postgresql_where=text("trade_id IS NOT NULL"),
    ),
)

jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("type", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("items", Integer, nullable=False),
    Column("market_id", Text, ForeignKey("markets.id")),
    Column("caller", Text),
    Column("created_at", Instant, nullable=False),
    Column("started_at", Instant),
    Column("finished_at", Instant),
    Column("error", Text),
    Column("summary", Text),
    Column("request", Text, nullable=False),
    Index("jobs_by_status", "status", "id"),
)

job_chunks = Table(
    "job_chunks",
    metadata,
    Column("job_id", Text, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("attempts", Integer, nullable=False),
    # When a worker may next take the chunk: later than now while one holds it, and null once nobody should.
    Column("free_at", Instant),
    Column("done", Integer),
    Column("failed", Integer),
    Column("engine_version", Text),
    Column("sums", Text),
    # A JSON list of [trade id, version].
    Column("trades", Text, nullable=False),
    # JSON lines, compressed with zlib.
    Column("output", LargeBinary),
    Index(
        "chunks_waiting",
        "number",
        "job_id",
        sqlite_where=text("free_at IS NOT NULL"),
        postgresql_where=text("free_at IS NOT NULL"),
    ),
)

idempotency_keys = Table(
    "idempotency_keys",
    metadata,
    Column("caller", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("request_digest", Text, nullable=False),
    Column("reply", Text, nullable=False),
    Column("created_at", Instant, nullable=False),
)

api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("scope", Text, nullable=False),
    Column("digest", Text, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("revoked_at", Instant),
    UniqueConstraint("digest", name="one_key_per_digest"),
)
