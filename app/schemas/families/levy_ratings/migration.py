"""Migration on a jump clock, and its multipliers."""

from typing import Annotated, Literal

from pydantic import Field

from app.schemas.base import Wire
from app.schemas.families.ratings.chain_fields import (
    OWN_CREDIT_CURVES,
    RatedIssuer,
    RatingRecoveries,
    RiskPremia,
    premia_and_breaks,
    require_one_per_rating,
)
from app.schemas.families.ratings.premium_calibrations import ContinuousPremiumCalibration
from app.schemas.fields import Intensity, MeanReversion
from app.schemas.rating_scale import WithGenerator
from app.schemas.specs import Calibrated, InstrumentSpec, ModelSpec
from pricing_core.calibration.market import QuotedMarket
from pricing_core.errors import PricingError, within
from pricing_core.models.levy_ratings.clock import ClockedChain, JumpClock
from pricing_core.models.levy_ratings.migration import LevyMigration
from pricing_core.models.ratings.chains import Chain, ContinuousChain, with_premia
from pricing_core.numerics.arrays import floats

_Speed = Annotated[float, Field(ge=0, le=1e3)]
_CLOCK_COST = 4


class MigrationClock(Wire):
    """A random speed that multiplies every intensity. It jumps up, decays to a floor, and can move rates too."""

    initial_value: _Speed = 1.0
    """Today's speed (m0). At 1 the generator runs as given. A pure number."""
    floor: _Speed = 1.0
    """The speed to which it decays. A pure number."""
    decay: MeanReversion
    """The rate of that decay (b), a year."""
    jump_rate: Intensity
    """Jumps a year (c)."""
    jump_mean: _Speed
    """The mean of their exponential sizes (eta), in units of speed."""
    rate_volatility: Annotated[float, Field(ge=-10, le=10)] = 0.0
    """The rise of the short rate per unit of jump (sigma), as a decimal. Negative for a flight to quality."""
    rate_mean_reversion: MeanReversion = 0.0
    """The rate at which that move of the short rate decays (a), a year."""


class LevyMigrationModel(RatedIssuer, WithGenerator, ModelSpec):
    """Rating migration on the market's discount curve, with a recovery of treasury that depends on the last rating.
    An optional jump clock makes spreads random and ties them to rates."""

    core = LevyMigration
    type: Literal["levy_migration"]
    recoveries: RatingRecoveries
    """Per live rating, what a bond pays at its maturity after a default straight from it, as a decimal."""
    risk_premia: RiskPremia | None = None
    """The multipliers (pi) that make each row of a real-world `generator` risk-neutral. Defaults to 1."""
    clock: MigrationClock | None = None
    """Without one, the speed is always 1."""

    def _chain(self) -> Chain:
        generator = self.checked_generator()
        premia, breaks = premia_and_breaks(self.risk_premia, len(self.ratings))
        generators = with_premia(generator, premia)
        if self.clock is None:
            return ContinuousChain(generators=generators, breaks=breaks)
        if breaks.size:
            raise PricingError(
                "A clock needs premia that do not change with time. Give one row, or leave the clock out.",
                code="unsupported_terms",
                at="risk_premia/times",
            )
        return ClockedChain(generators=generators, clock=JumpClock(**self.clock.model_dump()))

    def ignored_market(self) -> str:
        return OWN_CREDIT_CURVES

    def to_core(self) -> LevyMigration:
        require_one_per_rating(self.ratings, recoveries=self.recoveries)
        return LevyMigration(
            scale=self.scale(), rating=self.rating_index(), chain=self._chain(), recoveries=floats(self.recoveries)
        )

    def estimated_seconds(self, instrument: InstrumentSpec | None) -> float:
        return 2 * self.matrix_seconds(instrument) * (1 if self.clock is None else _CLOCK_COST)


class MigrationMultipliersCalibration(ContinuousPremiumCalibration):
    """The multipliers of a real-world generator's rows at which `levy_migration` reprices each rating's bonds.
    Residuals are spreads, maturity by maturity."""

    type: Literal["migration_multipliers"]
    recoveries: RatingRecoveries
    """Per live rating, what a bond pays at its maturity after a default straight from it, as a decimal."""

    def calibrate(self, market: QuotedMarket) -> Calibrated:
        with within(""):
            require_one_per_rating(self.ratings, recoveries=self.recoveries)
        model = LevyMigrationModel(
            type="levy_migration",
            ratings=self.ratings,
            rating=self.fitted_rating(),
            generator=self.generator,
            recoveries=self.recoveries,
        )
        return self.fit_premia(floats(self.recoveries), lambda found: model.model_copy(update={"risk_premia": found}))
