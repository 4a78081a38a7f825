"""Zero bonds, digitals and default swaps."""

from typing import Literal

from app.schemas.base import Report
from app.schemas.fields import Probability, Spread
from app.schemas.schedule import Scheduled
from app.schemas.specs import NamedInstrumentSpec
from app.schemas.time_points import Clock, ModelTime
from pricing_core.errors import PricingError
from pricing_core.instruments import claims as terms
from pricing_core.pricers import claims


def require_room_for(recovery: float | None, recovery_type: terms.BondType | None) -> None:
    if recovery and recovery_type in ("riskless", "zero"):
        raise PricingError(f"A bond of recovery type {recovery_type} has no recovery.", at="recovery")


class ZeroBond(NamedInstrumentSpec):
    """A zero-coupon bond."""

    core = terms.ZeroBond
    type: Literal["zero_bond"]
    maturity: ModelTime
    """A date, or a span of ACT/365F years."""
    recovery_type: terms.BondType | None = None
    """`riskless`, or what a default pays: nothing (`zero`), the recovery at maturity (`treasury`) or at
    default (`par`), or that share of the bond's value (`market_value`). Defaults to the model's own rule."""
    recovery: Probability | None = None
    """As a decimal. Defaults to the model's, or else to the curve's."""

    def to_core(self, clock: Clock) -> terms.ZeroBond:
        require_room_for(self.recovery, self.recovery_type)
        return terms.ZeroBond(
            **self.position(),
            maturity=clock.years(self.maturity, "maturity"),
            recovery_type=self.recovery_type,
            recovery=self.recovery,
        )


class DefaultDigital(NamedInstrumentSpec):
    """Pays the notional if the name defaults by the maturity."""

    core = terms.DefaultDigital
    type: Literal["default_digital"]
    maturity: ModelTime
    """A date, or a span of ACT/365F years."""
    settlement: Literal["at_default", "at_maturity"] = "at_default"
    """When it pays."""

    def to_core(self, clock: Clock) -> terms.DefaultDigital:
        return terms.DefaultDigital(
            **self.position(), maturity=clock.years(self.maturity, "maturity"), settlement=self.settlement
        )


class ProtectionTerms(NamedInstrumentSpec):
    """What a default swap pays on default."""

    protection: terms.ProtectionType = "fixed_loss"
    """What a default pays: 1 - recovery, or what a defaulted zero bond of the same maturity lacks to `par`
    or to the riskless `equivalent_bond`."""
    recovery: Probability | None = None
    """As a decimal. Defaults to the model's, or else to the curve's."""
    recovery_type: terms.RecoveryType | None = None
    """Of that zero bond. Defaults to `market_value` where the model's bonds have it, and else to `treasury`."""
    settlement: terms.Settlement = "at_default"
    """When protection is paid. `period_end` goes with a fixed loss and no accrued premium."""
    accrued_on_default: bool | None = None
    """Whether a default also pays the accrued premium. Defaults to true for settlement at default."""

    def swap(self, schedule: terms.PremiumSchedule, coupon: float) -> terms.DefaultSwap:
        if self.protection == "fixed_loss" and self.recovery_type not in (None, "par"):
            raise PricingError(
                f"A fixed loss refers to no bond with {self.recovery_type} recovery. Set `protection` to par or "
                "equivalent_bond, or leave `recovery_type` out.",
                at="recovery_type",
            )
        require_room_for(self.recovery, self.recovery_type)
        accrues = self.accrued_on_default
        return terms.DefaultSwap(
            **self.position(),
            schedule=schedule,
            coupon=coupon,
            protection=self.protection,
            recovery=self.recovery,
            recovery_type=self.recovery_type,
            settlement=self.settlement,
            accrued_on_default=self.settlement == "at_default" if accrues is None else accrues,
        )


class DefaultSwap(Scheduled, ProtectionTerms):
    """Protection against a premium on its own payment times, void after a default before its start."""

    core = terms.DefaultSwap
    type: Literal["default_swap"]
    coupon: Spread = 0.0
    """The premium a year, as a decimal. With none the swap is a default put."""

    def to_core(self, clock: Clock) -> terms.DefaultSwap:
        return self.swap(self.schedule(clock), self.coupon)


class ZeroBondDetails(Report):
    """The figures of a zero bond."""

    source = claims.ZeroBondDetails
    type: Literal["zero_bond"]
    price: float
    """Per unit of face."""
    riskless_price: float
    """Of the riskless bond of the same maturity, per unit of face."""
    zero_rate: float | None = None
    """The bond's yield: continuously compounded, ACT/365F, as a decimal. A worthless bond has none."""
    spread: float | None = None
    """That yield less the riskless one, as a decimal."""


class DefaultDigitalDetails(Report):
    """The figures of a default digital."""

    source = claims.DefaultDigitalDetails
    type: Literal["default_digital"]
    price: float
    """Per unit of notional."""
    default_probability: float
    """The risk-neutral probability of default by the maturity."""


class DefaultSwapDetails(Report):
    """The legs of a default swap, unsigned and per unit of notional."""

    source = claims.DefaultSwapDetails
    type: Literal["default_swap"]
    protection: float
    """The value of the protection leg, per unit of notional."""
    annuity: float
    """The dirty value of a premium of 1 a year, `accrual` included, in years."""
    accrual: float
    """The part of the annuity that is paid at default, in years."""
    par_spread: float
    """The coupon at which the swap is worth 0, as a decimal."""
