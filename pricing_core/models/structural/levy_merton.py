"""Merton's firm with generalized hyperbolic returns, priced by the Esscher transform (Oezkan 2002, section 1.1.1)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.models.structural.debt import FirmDebt, Tails, TerminalDefaultModel, terminal_debt
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.fourier import convergence_caveats
from pricing_core.numerics.levy import GeneralizedHyperbolic, VarianceGamma
from pricing_core.numerics.roots import find_root

HyperbolicDriver = GeneralizedHyperbolic | VarianceGamma

# The cumulant can be infinite at the ends of its strip, so the search stays this share of it away from them.
_STRIP_MARGIN = 1e-13
# Each maturity costs three inversions.
_MAX_MATURITIES = 400


def esscher_parameter(driver: HyperbolicDriver, rate: float) -> float:
    """The tilt h under which exp(L) earns the rate: kappa(h + 1) - kappa(h) = rate."""
    margin = _STRIP_MARGIN * (driver.strip[1] - driver.strip[0])
    lower, upper = driver.strip[0] + margin, driver.strip[1] - 1 - margin
    if lower >= upper:
        raise PricingError(
            "No Esscher measure exists: the driver's tails are so heavy that the assets have no mean under any tilt. "
            f"The steepness must be above 0.5; it is {(driver.strip[1] - driver.strip[0]) / 2:.6g}.",
            code="inadmissible_model",
            at="/model/driver",
        )

    def growth(tilt: float) -> float:
        return float(np.diff(driver.cumulant(np.array([tilt, tilt + 1])))[0])

    tilt = find_root(lambda trial: growth(trial) - rate, lower, upper)
    if tilt is None:
        raise PricingError(
            f"No Esscher measure exists: tilting the driver makes the assets grow at between {growth(lower):.6g} and "
            f"{growth(upper):.6g} a year, but the rate is {rate:g}. Bring the driver's location nearer to the rate.",
            code="inadmissible_model",
            at="/model/driver",
        )
    return tilt


@dataclass(frozen=True, kw_only=True, eq=False)
class LevyMerton(TerminalDefaultModel):
    """The assets are asset_value * exp(L(t)), where L is the driver under the real-world measure."""

    method = "fourier"

    asset_value: float
    face_value: float
    rate: float
    driver: HyperbolicDriver

    @cached_property
    def _tilt(self) -> float:
        return esscher_parameter(self.driver, self.rate)

    def _tails(self, tilt: float, maturities: FloatArray) -> tuple[Tails, float]:
        """With the largest error. The smaller tail is inverted, and the other is its complement."""
        law, level = self.driver.tilted(tilt), math.log(self.face_value / self.asset_value)
        above = level <= law.mean * maturities
        smaller, error = np.zeros_like(maturities), 0.0
        for index in np.flatnonzero(maturities):
            estimate = law.probability([level], float(maturities[index]), above=not above[index])
            smaller[index], error = estimate.values[0], max(error, float(estimate.errors[0]))
        return Tails(np.where(above, smaller, 1 - smaller), np.where(above, 1 - smaller, smaller)), error

    def debt(self, maturities: FloatArray) -> FirmDebt:
        if maturities.size > _MAX_MATURITIES:
            raise PricingError(
                f"This model takes at most {_MAX_MATURITIES} times at once; got {maturities.size}.",
                code="too_much_work",
                at="/times",
            )
        found = (self._tails(tilt, maturities) for tilt in (0.0, self._tilt, self._tilt + 1))
        (real_world, by_bond, by_assets), errors = zip(*found, strict=True)
        debt = terminal_debt(
            maturities,
            np.exp(-self.rate * maturities),
            asset_value=self.asset_value,
            face_value=self.face_value,
            by_bond=by_bond,
            by_assets=by_assets,
        )
        return replace(
            debt,
            real_world_default_probabilities=real_world.below,
            esscher_parameter=self._tilt,
            caveats=convergence_caveats(max(errors), "of probability"),
        )
