"""Rating migration in which recovery depends on the last rating before default (Oezkan 2002, sections 3.3-3.4)."""

from dataclasses import dataclass

from pricing_core.errors import PricingError
from pricing_core.market.view import MarketView
from pricing_core.models.levy_ratings.clock import ClockedChain
from pricing_core.models.levy_ratings.paths import ClockSimulator
from pricing_core.models.paths import ScenarioGrid
from pricing_core.models.ratings.migration import MigrationModel
from pricing_core.numerics.arrays import FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class RecoveryByRating(MigrationModel):
    """A model with no single recovery."""

    recoveries: FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class LevyMigration(RecoveryByRating):
    """The generator is given and the curves follow from it, so the consistency condition holds by construction."""

    def path_simulator(self, view: MarketView, grid: ScenarioGrid) -> ClockSimulator:
        if not isinstance(self.chain, ClockedChain):
            raise PricingError(
                "Without a `clock` every curve is certain. Give one, or ask POST /v1/curves.",
                code="unsupported_model",
                at="/model/clock",
            )
        return ClockSimulator(grid, self.scale, self.chain, self.recoveries, view.discount)
