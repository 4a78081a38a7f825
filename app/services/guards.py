"""Limits on work, and the net under numerical failures."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from pydantic import ValidationError

from app.errors import Refusal
from app.settings import Settings
from pricing_core.errors import PricingError

logger = logging.getLogger(__name__)
# The rest is for the step in hand when the time runs out.
_SHARE_OF_LIMIT = 0.8
# A first request may have to import a library.
_LEAST_SECONDS = 2.0


def not_computable(what: str = "The result") -> PricingError:
    return PricingError(
        f"{what} is not a finite number for these inputs. Some parameter, quote or maturity is too extreme.",
        code="not_computable",
    )


@contextmanager
def computing() -> Iterator[None]:
    """Turns overflow, singular matrices and NaN in a reply into a refusal, so that none becomes a 500."""
    try:
        with np.errstate(all="ignore"):
            yield
    except PricingError:
        raise
    except ValidationError as error:
        fault = error.errors()[0]
        field = next((step for step in reversed(fault["loc"]) if isinstance(step, str)), "result")
        if fault["type"] == "finite_number":
            raise not_computable(f"`{field}`") from error
        raise PricingError(f"The computed `{field}` is out of range: {fault['msg']}.", code="not_computable") from error
    except (ArithmeticError, ValueError) as error:
        logger.warning("Numerical failure", exc_info=error)
        raise not_computable() from error


def require_direct(seconds: float, settings: Settings) -> None:
    """Refuse at once what would keep the caller waiting too long."""
    if seconds > settings.max_direct_seconds:
        as_job = seconds <= settings.max_job_seconds
        advice = (
            "Ask for less, or submit it to POST /v1/jobs."
            if as_job
            else (f"Ask for less: even at POST /v1/jobs the limit is {settings.max_job_seconds:,.0f} s.")
        )
        message = (
            f"This would take about {seconds:,.0f} s, and the limit is {settings.max_direct_seconds:,g} s. {advice}"
        )
        raise Refusal(422, "too_much_work", message, at="")


class Deadline:
    """The net under estimates: a solver's work depends on its data. It counts this thread's processor time."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._end = time.thread_time() + max(_SHARE_OF_LIMIT * seconds, _LEAST_SECONDS)

    def check(self) -> None:
        """A refusal, unlike an early stop, gives no number that varies with the machine."""
        if time.thread_time() > self._end:
            message = f"This needs more than the limit of {self._seconds:,g} s. Ask for less, or use POST /v1/jobs."
            raise Refusal(422, "too_much_work", message, at="")


def require_few_items(request: object, settings: Settings) -> None:
    """For decoded JSON, before validation makes an object of each item."""
    items = request.get("items") if isinstance(request, dict) else None
    if isinstance(items, list) and len(items) > settings.max_batch_items:
        raise Refusal(
            422,
            "too_many_items",
            f"A batch may have {settings.max_batch_items:,} items; got {len(items):,}. Split it, or book the trades "
            "and submit a revaluation to POST /v1/jobs.",
            at="/items",
        )
