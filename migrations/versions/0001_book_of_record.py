"""Markets, trades, results, jobs, idempotency keys and API keys."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(**columns: sa.types.TypeEngine) -> list[sa.Column]:
    return [sa.Column(name, kind, nullable=False) for name, kind in columns.items()]


def _optional(**columns: sa.types.TypeEngine) -> list[sa.Column]:
    return [sa.Column(name, kind) for name, kind in columns.items()]


def upgrade() -> None:
    text, integer, instant = sa.Text(), sa.Integer(), sa.DateTime()
    op.create_table(
        "markets",
        *_required(id=text, valuation_date=sa.Date(), content=text, posted=sa.Boolean(), created_at=instant),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("markets_by_date", "markets", ["valuation_date", "id"])
    op.create_table(
        "market_labels",
        *_required(label=text, valuation_date=sa.Date(), market_id=text),
        sa.PrimaryKeyConstraint("label", "valuation_date"),
        sa.ForeignKeyConstraint(["market_id"], ["markets.id"]),
    )
    op.create_index("labels_by_market", "market_labels", ["market_id"])

    op.create_table(
        "trade_versions",
        *_required(trade_id=text, version=integer, status=text, book=text, trade_date=sa.Date()),
        *_required(instrument_type=text, instrument=text),
        *_optional(model=text, reference=text, counterparty=text, recorded_by=text),
        *_required(recorded_at=instant),
        *_optional(superseded_at=instant),
        sa.PrimaryKeyConstraint("trade_id", "version"),
    )
    op.create_index("trades_by_book", "trade_versions", ["book", "trade_id"])
    op.create_index("trades_by_reference", "trade_versions", ["reference", "trade_id"])

    op.create_table(
        "pricings",
        *_required(id=text, market_id=text, market_inline=sa.Boolean(), measures=text, engine_version=text),
        *_optional(stresses=text, caller=text, request_id=text),
        *_required(created_at=instant),
        sa.PrimaryKeyConstraint("id"),
        sa.ForeignKeyConstraint(["market_id"], ["markets.id"]),
    )
    op.create_index("pricings_by_market", "pricings", ["market_id", "id"])
    op.create_index("pricings_by_time", "pricings", ["created_at"])
    op.create_table(
        "results",
        *_required(pricing_id=text, position=integer),
        *_optional(trade_id=text, trade_version=integer, book=text, reference=text, instrument=text, model=text),
        *_required(result=text),
        sa.PrimaryKeyConstraint("pricing_id", "position"),
    )
    booked = sa.text("trade_id IS NOT NULL")
    op.create_index(
        "results_by_trade", "results", ["trade_id", "pricing_id"], sqlite_where=booked, postgresql_where=booked
    )

    op.create_table(
        "jobs",
        *_required(id=text, type=text, status=text, items=integer),
        *_optional(market_id=text, caller=text),
        *_required(created_at=instant),
        *_optional(started_at=instant, finished_at=instant, error=text, summary=text),
        *_required(request=text),
        sa.PrimaryKeyConstraint("id"),
        sa.ForeignKeyConstraint(["market_id"], ["markets.id"]),
    )
    op.create_index("jobs_by_status", "jobs", ["status", "id"])
    op.create_table(
        "job_chunks",
        *_required(job_id=text, number=integer, attempts=integer),
        *_optional(free_at=instant, done=integer, failed=integer, engine_version=text, sums=text),
        *_required(trades=text),
        *_optional(output=sa.LargeBinary()),
        sa.PrimaryKeyConstraint("job_id", "number"),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], ondelete="CASCADE"),
    )
    waiting = sa.text("free_at IS NOT NULL")
    op.create_index(
        "chunks_waiting", "job_chunks", ["number", "job_id"], sqlite_where=waiting, postgresql_where=waiting
    )

    op.create_table(
        "idempotency_keys",
        *_required(caller=text, key=text, request_digest=text, reply=text, created_at=instant),
        sa.PrimaryKeyConstraint("caller", "key"),
    )
    op.create_table(
        "api_keys",
        *_required(id=text, name=text, scope=text, digest=text, created_at=instant),
        *_optional(revoked_at=instant),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("digest", name="one_key_per_digest"),
    )
