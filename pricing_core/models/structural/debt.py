"""A firm's own zero-coupon debt, whose payoff depends on its assets."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.market.view import MarketView
from pricing_core.models.term_structure import TermStructure
from pricing_core.numerics.arrays import FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class FirmDebt:
    """For each maturity, the firm's debt as if all of it fell due then. Prices are per unit of face."""

    times: FloatArray
    riskless_prices: FloatArray
    default_probabilities: FloatArray
    """Under the measure whose numeraire is the riskless bond."""
    zero_recovery_prices: FloatArray
    recovery_values: FloatArray
    equity_values: FloatArray | None = None
    asset_deltas: FloatArray | None = None
    real_world_default_probabilities: FloatArray | None = None
    esscher_parameter: float | None = None
    caveats: tuple[Caveat, ...] = ()

    @property
    def prices(self) -> FloatArray:
        return self.zero_recovery_prices + self.recovery_values

    @property
    def spreads(self) -> FloatArray | None:
        """None if a maturity is 0 or a bond is worthless."""
        if not (self.times.all() and self.prices.all()):
            return None
        # A tiny spread keeps its digits only in the loss, and a huge one only in the price.
        loss = self.default_probabilities - self.recovery_values / self.riskless_prices
        logs = np.where(loss < 0.5, np.log1p(-np.minimum(loss, 0.5)), np.log(self.prices / self.riskless_prices))
        return -logs / self.times


@dataclass(frozen=True, eq=False)
class Tails:
    """The chances that the assets end below the face value and not, each accurate when it is small."""

    below: FloatArray
    above: FloatArray


def terminal_debt(
    maturities: FloatArray,
    riskless: FloatArray,
    *,
    asset_value: float,
    face_value: float,
    by_bond: Tails,
    by_assets: Tails,
    asset_recovery: float = 1.0,
) -> FirmDebt:
    """Debt that gets a share of the assets if they fall short at maturity, from the law under two numeraires."""
    equity = asset_value * by_assets.above - face_value * riskless * by_bond.above
    return FirmDebt(
        times=maturities,
        riskless_prices=riskless,
        default_probabilities=by_bond.below,
        zero_recovery_prices=riskless * by_bond.above,
        recovery_values=asset_recovery * asset_value / face_value * by_assets.below,
        equity_values=np.maximum(equity, 0.0),
        asset_deltas=by_assets.below / face_value if asset_recovery == 1 else None,
    )


class TerminalDefaultModel(ABC):
    """A model in which the firm can default only when its debt matures, so that there is no default density."""

    method: ClassVar[str] = "closed_form"

    @abstractmethod
    def debt(self, maturities: FloatArray) -> FirmDebt: ...

    def survival(self, debt: FirmDebt) -> FloatArray:
        """The risk-neutral probability of repayment."""
        return debt.zero_recovery_prices / debt.riskless_prices

    def term_structure(self, view: MarketView, times: FloatArray) -> TermStructure:
        debt = self.debt(times)
        return TermStructure(
            method=self.method,
            discount_factors=debt.riskless_prices,
            survival=self.survival(debt),
            zero_recovery_bonds=debt.zero_recovery_prices,
            diagnostics=debt,
            caveats=debt.caveats,
        )
