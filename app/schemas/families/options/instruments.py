"""Bond options, spread options and caps."""

from typing import Annotated, Literal

from pydantic import Field

from app.schemas.base import Reply, Report
from app.schemas.families.claims.instruments import require_room_for
from app.schemas.fields import IsDecimal, Probability
from app.schemas.schedule import Scheduled
from app.schemas.specs import NamedInstrumentSpec
from app.schemas.time_points import Clock, ModelTime
from pricing_core.errors import PricingError
from pricing_core.instruments import options as terms
from pricing_core.instruments.claims import BondType, RecoveryType
from pricing_core.pricers.options import bonds, caps

MAX_CAPLETS = 400
StrikeRate = Annotated[float, Field(ge=-10, le=10), IsDecimal]


class OptionOnBond(NamedInstrumentSpec):
    expiry: ModelTime
    """When the option is exercised and settled: a date, or a span of ACT/365F years."""
    maturity: ModelTime
    """Of the zero bond, not before `expiry`: a date, or a span from the valuation date."""
    recovery: Probability | None = None
    """Of the bond, as a decimal. Defaults to the model's, or else to the curve's."""
    knock_out: bool = True
    """Whether a default before the expiry voids the contract. If not, it settles on the defaulted bond."""

    def _times(self, clock: Clock, recovery_type: BondType | None) -> tuple[float, float]:
        require_room_for(self.recovery, recovery_type)
        expiry, maturity = clock.years(self.expiry, "expiry"), clock.years(self.maturity, "maturity")
        if maturity < expiry:
            raise PricingError(
                f"The bond matures at {maturity:.6g} years, before the expiry at {expiry:.6g}.",
                code="invalid_time",
                at="maturity",
            )
        return expiry, maturity


class BondOption(OptionOnBond):
    """A European option on a zero-coupon bond. The notional is the bond's face."""

    core = terms.BondOption
    type: Literal["bond_option"]
    option_type: terms.BondOptionType
    """The right to buy (`call`) or to sell (`put`) the bond."""
    strike: Annotated[float, Field(ge=0, le=1_000), IsDecimal]
    """The price paid at expiry, per unit of face."""
    recovery_type: BondType | None = None
    """As for `zero_bond`. Most models have formulas for `riskless`, `zero` and `market_value` only."""

    def to_core(self, clock: Clock) -> terms.BondOption:
        expiry, maturity = self._times(clock, self.recovery_type)
        own = self.model_dump(include={"option_type", "strike", "recovery_type", "recovery", "knock_out"})
        return terms.BondOption(**self.position(), expiry=expiry, maturity=maturity, **own)


class SpreadOption(OptionOnBond):
    """A European option or a forward on the yield spread of a defaultable zero-coupon bond.

    With X that bond less exp(-strike * (maturity - expiry)) riskless bonds, it pays at expiry on X.
    """

    core = terms.SpreadOption
    type: Literal["spread_option"]
    option_type: terms.SpreadOptionType
    """`tightening` pays max(X, 0), `widening` pays max(-X, 0) and `forward` pays X."""
    strike: Annotated[float, Field(ge=-1, le=10), IsDecimal]
    """The yield spread: continuously compounded, ACT/365F, as a decimal."""
    recovery_type: RecoveryType | None = None
    """Of the bond. Defaults to `market_value` where the model's bonds have it, and else to `treasury`."""

    def to_core(self, clock: Clock) -> terms.SpreadOption:
        expiry, maturity = self._times(clock, self.recovery_type)
        own = self.model_dump(include={"option_type", "strike", "recovery_type", "recovery", "knock_out"})
        return terms.SpreadOption(**self.position(), expiry=expiry, maturity=maturity, **own)


class Cap(Scheduled, NamedInstrumentSpec):
    """A strip of options on a simple rate, each fixed at the start of its period and paid at the end."""

    core = terms.Cap
    type: Literal["cap"]
    start: ModelTime = Field(default=ModelTime.parse("0D"))
    """The first fixing: a date, or a span of ACT/365F years."""
    strike: StrikeRate
    """A simple ACT/365F rate, as a decimal."""
    option_type: terms.CapType = "cap"
    """Each period pays its length times the rate's excess over the strike (`cap`) or its shortfall (`floor`).
    The digitals pay the length itself if the rate is above (`digital_cap`) or not above (`digital_floor`)."""
    underlying: terms.CapUnderlying = "rate"
    """The riskless `rate`; the `spread` of the name's zero-recovery rate over it; or the `discrete_hazard`, which is
    that spread over 1 + length * rate. The last two pay only if the name is alive at the payment."""
    current_fixing: StrikeRate | None = None
    """The rate already fixed for the running period, as a decimal. Defaults to today's rate to its end."""

    def to_core(self, clock: Clock) -> terms.Cap:
        schedule = self.schedule(clock)
        if len(schedule.payment_times) > MAX_CAPLETS:
            raise PricingError(
                f"That makes {len(schedule.payment_times)} periods; a cap's limit is {MAX_CAPLETS}.",
                code="too_much_work",
                at="frequency" if self.payment_times is None else "payment_times",
            )
        if self.current_fixing is not None and schedule.start > 0:
            raise PricingError(f"No rate is fixed before the start at {schedule.start:.6g} years.", at="current_fixing")
        own = self.model_dump(include={"strike", "option_type", "underlying", "current_fixing"})
        return terms.Cap(**self.position(), schedule=schedule, **own)

    def period_count(self) -> float:
        """For estimates of work."""
        return min(self.rough_payment_count(self.start), MAX_CAPLETS)


class BondOptionDetails(Report):
    """The figures of a bond option, unsigned and per unit of face."""

    source = bonds.BondOptionDetails
    type: Literal["bond_option"]
    price: float
    """Today's value of the option, per unit of face."""
    knock_out_price: float | None = None
    """The part of it that is paid if the name lives to the expiry. A riskless bond has none. Per unit of face."""
    delivery_value: float
    """Today's value of the bond, delivered at expiry if the name is alive, per unit of face."""
    forward_price: float | None = None
    """The strike at which the knock-out call and put are worth the same, per unit of face."""
    bond_hedge: float | None = None
    """Units of that delivery in the portfolio that replicates the knock-out option. Lognormal models only."""
    cash_hedge: float | None = None
    """Units in it of the zero bond due at expiry: riskless for a riskless underlying, and else of zero recovery."""


class SpreadOptionDetails(Report):
    """The figures of a spread option, for the buyer and per unit of face."""

    source = bonds.SpreadOptionDetails
    type: Literal["spread_option"]
    price: float
    """Today's value of the contract, per unit of face."""
    knock_out_price: float
    """The part of it that is paid if the name lives to the expiry, per unit of face."""
    delivery_value: float
    """Today's value of the defaultable bond, delivered at expiry if the name is alive, per unit of face."""
    riskless_delivery_value: float
    """Today's value of the riskless bond, delivered on the same condition, per unit of face."""
    forward_spread: float | None = None
    """The strike at which the knock-out forward is worth 0, as a decimal."""


class Caplet(Reply):
    """One period of a cap or floor, unsigned and per unit of notional."""

    fixing_time: float
    """In years; negative for a running period."""
    payment_time: float
    """In years."""
    forward: float
    """The underlying's forward: simple, ACT/365F, as a decimal."""
    annuity: float
    """Today's value of the period's length, paid at its end on the contract's conditions, in years."""
    price: float
    """Today's value of the period's option, per unit of notional."""
    black_volatility: float | None = None
    """The lognormal volatility that gives this price, as a decimal. A digital has none, nor has a period with
    no measurable time value or with a forward or strike that is not positive."""
    negative_probability: float | None = None
    """The probability that the underlying fixes below 0, under the forward measure of the payment."""
    standard_error: float | None = None
    """Of a simulated `price`, per unit of notional."""


class CapDetails(Report):
    """The figures of a cap or floor."""

    source = caps.CapDetails
    type: Literal["cap"]
    price: float
    """Unsigned and per unit of notional."""
    caplets: list[Caplet]
    """The periods still to be paid, in order."""
