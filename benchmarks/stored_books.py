"""Books written straight into a database, for benchmarks and drills that are not about booking."""

from collections.abc import Iterable
from contextlib import closing
from typing import Any

import orjson

from app.storage.database import Database, insert_many
from app.storage.migrate import migrate
from app.storage.tables import trade_versions

# A model whose CDS takes tens of milliseconds. Each trade has its own volatility, so trades share no work.
HEAVY_MODEL = {"type": "madan_unal", "asset_value": 250.0, "barrier": 100.0, "intensity_scale": 0.005, "rate": 0.03}


def store_book(url: str, book: str, trades: Iterable[dict[str, Any]], *, heavy: bool = False) -> None:
    def row(number: int, terms: dict[str, Any]) -> list[object]:
        model = {**HEAVY_MODEL, "volatility": 0.2 + number * 1e-5} if heavy else None
        values = {
            "trade_id": f"{book}-{number:07}",
            "version": 1,
            "status": "active",
            "book": book,
            "trade_date": "2026-10-15",
            "instrument_type": terms["type"],
            "instrument": orjson.dumps(terms).decode(),
            "model": model and orjson.dumps(model).decode(),
            "reference": terms["reference"],
            "recorded_at": "2026-10-15 12:00:00.000000",
        }
        return [values.get(column) for column in columns]

    columns = trade_versions.columns.keys()
    with closing(Database(url)) as database:
        migrate(database)
        with database.write() as connection:
            insert_many(connection, trade_versions, (row(*numbered) for numbered in enumerate(trades)))
