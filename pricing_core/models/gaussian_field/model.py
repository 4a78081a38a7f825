"""The Gaussian field as a model on the market's curves."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from pricing_core.market.curves import StepCurve
from pricing_core.market.view import MarketView
from pricing_core.models.gaussian_field.claims import Claims, JointClaims
from pricing_core.models.gaussian_field.covariance import INTEGRALS, SPREAD, Block, FieldCovariance, RateLoaded
from pricing_core.models.gaussian_field.dynamics import LinearIntensity
from pricing_core.models.gaussian_field.exponential import ExponentialBlock
from pricing_core.models.gaussian_field.grid import GridBlock
from pricing_core.models.gaussian_field.name import GaussianName
from pricing_core.models.gaussian_field.paths import GaussianSimulator
from pricing_core.models.paths import PathSimulator, ScenarioGrid
from pricing_core.models.single_name import single_name
from pricing_core.models.transform import Claim, Exchange, ExchangeTerms, LognormalExchange


@dataclass(frozen=True, kw_only=True, eq=False)
class GaussianField:
    """Forward rates and spreads move as a Gaussian field, and the intensity is the short spread over the loss."""

    blocks: tuple[Block, ...]
    recovery: StepCurve | None = None
    """The share of its value that a bond keeps at each default. Defaults to that of the name's curve."""
    linear_intensity: LinearIntensity | None = None
    """Takes the place of the name's curve and of the blocks' spread noise."""

    @property
    def covariance(self) -> FieldCovariance:
        if (linear := self.linear_intensity) is None:
            return FieldCovariance(self.blocks)
        loaded = (RateLoaded(block, linear.rate_sensitivity) for block in self.blocks)
        return FieldCovariance((*loaded, ExponentialBlock.brownian(SPREAD, linear.volatility)))

    def single_name(self, view: MarketView) -> GaussianName:
        return GaussianName(
            view=view,
            covariance=self.covariance,
            stated_recovery=self.recovery,
            linear_intensity=self.linear_intensity,
        )

    def exchange(self, view: MarketView, terms: ExchangeTerms) -> Exchange:
        name = cast(GaussianName, single_name(self, view))

        def delivered(bond: Claim) -> Claims:
            if not terms.knock_out:
                return Claims.discounting(rates_until=bond.maturity)
            loss = name.loss_per_spread(bond.recovery) if bond.recovery_type == "market_value" else None
            alive_at = bond.maturity if bond.recovery_type == "zero" else terms.expiry
            return name.claims(alive_at=alive_at, paid_at=bond.maturity, later_loss=loss)

        dynamics = name.dynamics if terms.knock_out else name.rates
        law = dynamics.at_expiry(JointClaims.of([delivered(terms.paid), delivered(terms.received)]), terms.expiry)
        paid, received = law.prices.tolist()
        return LognormalExchange(received=received, paid=paid, log_variance=float(law.covariance[1, 1]))

    def path_simulator(self, view: MarketView, grid: ScenarioGrid) -> PathSimulator:
        return GaussianSimulator(self.single_name(view), grid)


def compile_kernels() -> None:
    grid = GridBlock.of(fields=[SPREAD], nodes=np.zeros(1), covariance=np.ones((1, 1)), triangular=True)
    FieldCovariance((grid, ExponentialBlock.brownian(SPREAD, 1.0))).final(INTEGRALS, 1.0, 1.0)
