"""Payment times of contracts in model time."""

import math
from datetime import date
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from app.schemas.base import Wire, invalid, require_one_of
from app.schemas.estimating import rough_years
from app.schemas.fields import Spread
from app.schemas.time_points import Clock, ModelTime
from pricing_core.conventions.day_counts import DAYS_PER_YEAR
from pricing_core.errors import PricingError
from pricing_core.instruments.claims import PremiumSchedule

MAX_PAYMENTS = 2_000
_DEFAULT_FREQUENCY = 4
# A first period shorter than this share of a regular one joins the next, so leap days make no stub.
_SHORTEST_STUB = 0.05


class PaymentTimes(Wire):
    """Regular periods up to a maturity, or times of the caller's own."""

    maturity: ModelTime | None = None
    """The last payment: a date, or a span of ACT/365F years. Give this or `payment_times`."""
    frequency: Annotated[int, Field(ge=1, le=365)] | None = None
    """Payments a year, counted back from `maturity`, with any stub first. Defaults to 4."""
    payment_times: Annotated[list[ModelTime], Field(min_length=1, max_length=MAX_PAYMENTS)] | None = None
    """Increasing dates or spans. Each period accrues over its ACT/365F length."""

    @model_validator(mode="after")
    def _one_schedule(self) -> Self:
        require_one_of(maturity=self.maturity, payment_times=self.payment_times)
        if self.payment_times is not None and self.frequency is not None:
            raise invalid("`frequency` goes with `maturity`, not with `payment_times`.", at="frequency")
        return self

    @property
    def last_payment(self) -> ModelTime:
        return self.maturity or (self.payment_times or [])[-1]

    def rough_payment_count(self, start: ModelTime) -> float:
        """For estimates of work."""
        if self.payment_times is not None:
            return len(self.payment_times)
        first, last = start.value, self.last_payment.value
        if isinstance(first, date) and isinstance(last, date):
            years = (last - first).days / DAYS_PER_YEAR
        elif isinstance(first, date) or isinstance(last, date):
            years = rough_years(self.last_payment)
        else:
            years = last.years - first.years
        return min(max(years * (self.frequency or _DEFAULT_FREQUENCY), 1), MAX_PAYMENTS)

    def schedule_from(self, start: float, clock: Clock) -> PremiumSchedule:
        if self.maturity is not None:
            return PremiumSchedule(start, self._regular(start, clock.years(self.maturity, "maturity")))
        points = enumerate(self.payment_times or ())
        times = [clock.years(point, f"payment_times/{position}") for position, point in points]
        for position, (earlier, later) in enumerate(pairwise([start, *times])):
            if later <= earlier:
                raise PricingError(
                    f"Each payment must come after the start and the payment before it, but {later:.6g} years "
                    f"follows {earlier:.6g}.",
                    code="invalid_time",
                    at=f"payment_times/{position}",
                )
        return PremiumSchedule(start, tuple(times))

    def _regular(self, start: float, maturity: float) -> tuple[float, ...]:
        if maturity <= start and start > 0:
            raise PricingError(
                f"The maturity at {maturity:.6g} years must be after the start at {start:.6g}.",
                code="invalid_time",
                at="maturity",
            )
        frequency = self.frequency or _DEFAULT_FREQUENCY
        count = max(1, math.ceil((maturity - start) * frequency - _SHORTEST_STUB))
        if count > MAX_PAYMENTS:
            raise PricingError(f"That makes {count} payments; the limit is {MAX_PAYMENTS}.", at="frequency")
        return tuple(maturity - before / frequency for before in range(count - 1, -1, -1))


class DefaultSwapQuote(PaymentTimes):
    """A default swap that starts today and pays 1 - recovery at default."""

    par_spread: Spread
    """The premium a year at which it is worth 0, as a decimal."""


class Scheduled(PaymentTimes):
    """A swap that starts today, later or, if seasoned, earlier."""

    start: ModelTime = Field(default=ModelTime.parse("0D"))
    """When protection and accrual begin: a date or a span."""

    def schedule(self, clock: Clock) -> PremiumSchedule:
        return self.schedule_from(clock.years(self.start, "start"), clock)
