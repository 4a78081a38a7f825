"""Batches of costly instruments."""

from tests.reference.client import Refused


def prices_in_parts(api, instruments, model, market):
    """The results in order: of one batch, or of its halves if that is too much work at once."""
    try:
        return api.prices(instruments, model, market)
    except Refused as refusal:
        if refusal.problem["code"] != "too_much_work" or len(instruments) == 1:
            raise
    halves = instruments[: len(instruments) // 2], instruments[len(instruments) // 2 :]
    return [result for half in halves for result in prices_in_parts(api, half, model, market)]
