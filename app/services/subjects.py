"""What a request's items stand for: their own terms, or those of a booked trade."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

from app.errors import Refusal, not_found
from app.schemas.pricing import Subject
from app.services.backend import Backend
from app.services.trades import instrument_of, model_of
from app.services.work import Item
from app.storage import trades
from app.storage.trades import TradeRow

_INSTRUMENT_AND_MODEL = attrgetter("instrument", "model")


@dataclass(frozen=True)
class Resolved:
    """Positions are those in the request."""

    items: list[Item]
    positions: Sequence[int]
    """One for each of `items`."""
    booked: dict[int, TradeRow]
    refused: dict[int, Refusal]


def resolve(subjects: Sequence[Subject], backend: Backend) -> Resolved:
    items: list[Item] = list(map(_INSTRUMENT_AND_MODEL, subjects))
    ids = {position: subjects[position].trade_id or "" for position, item in enumerate(items) if item[0] is None}
    if not ids:
        return Resolved(items, range(len(items)), {}, {})
    with backend.database.read() as connection:
        current = trades.current_versions(connection, list(set(ids.values())))
    booked, refused = dict[int, TradeRow](), dict[int, Refusal]()
    for position, trade_id in ids.items():
        if (trade := current.get(trade_id)) is None:
            refused[position] = not_found("trade", trade_id, at="/trade_id")
        elif trade.status == "cancelled":
            refused[position] = Refusal(409, "trade_cancelled", f"The trade {trade_id} is cancelled.", at="/trade_id")
        else:
            booked[position] = trade
            items[position] = instrument_of(trade.instrument), subjects[position].model or model_of(trade.model)
    positions = [position for position in range(len(items)) if position not in refused]
    return Resolved([items[position] for position in positions], positions, booked, refused)
