"""Market models of simple rates (Oezkan 2002, chapter 4).

Under the forward measure of its payment, each rate (or its forward price) is an exponential martingale of the
driver. The later rates tilt that driver: not at all under the rates' own measures, by their whole volatility in
the forward price model, and each with a probability under the terminal measure.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.market.curves import Curve
from pricing_core.market.view import MarketView
from pricing_core.models.levy.exponent import ExponentBatch, LevyExponent, levy_exchange
from pricing_core.models.levy.volatility import ConstantShape, Shape
from pricing_core.models.transform import Exchange
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.gauss_rules import compress
from pricing_core.numerics.levy import Driver

LiborMeasure = Literal["own", "terminal", "spot"]
Dynamics = Literal[LiborMeasure, "forward_price"]

# The tilt takes 2^n values after n later rates. A Gauss rule of this size stands in for them to rounding.
TILT_POINTS = 8


@dataclass(frozen=True, kw_only=True, eq=False)
class MarketModel:
    driver: Driver
    volatilities: tuple[float, ...]
    """One for all rates, or one each."""
    shape: Shape = field(default_factory=ConstantShape)
    times: tuple[float, ...] = ()
    """The tenor. Without one, a cap's own times are used."""

    def riskless_bonds(self, view: MarketView, times: FloatArray) -> FloatArray:
        return view.discount.factor(times)


@dataclass(frozen=True, kw_only=True, eq=False)
class LevyForwardPrice(MarketModel):
    @property
    def dynamics(self) -> Dynamics:
        return "forward_price"


@dataclass(frozen=True, kw_only=True, eq=False)
class LevyLibor(MarketModel):
    measure: LiborMeasure = "own"
    simulated: bool = False
    paths: int = 50_000
    steps_per_year: int = 8
    seed: int = 0

    @property
    def dynamics(self) -> Dynamics:
        return self.measure


@dataclass(frozen=True, eq=False)
class Tilt:
    """At each time node (rows), the law of the tilt from the later rates, and its greatest value."""

    points: FloatArray
    probabilities: FloatArray
    greatest: FloatArray

    @classmethod
    def none(cls, nodes: int) -> "Tilt":
        return cls(np.zeros((nodes, 1)), np.ones((nodes, 1)), np.zeros(nodes))

    def plus(self, loadings: FloatArray, probability: float) -> "Tilt":
        """With one more rate, on the nodes before its fixing."""
        live = loadings.size
        points, probabilities = self.points[:live], self.probabilities[:live]
        if probability == 0:
            return self
        moved, greatest = points + loadings[:, None], self.greatest[:live] + loadings
        if probability == 1:
            return Tilt(moved, probabilities, greatest)
        points = np.hstack((points, moved))
        probabilities = np.hstack(((1 - probability) * probabilities, probability * probabilities))
        if points.shape[1] > TILT_POINTS:
            points, probabilities = compress(points, probabilities, TILT_POINTS)
        return Tilt(points, probabilities, greatest)


@dataclass(frozen=True, kw_only=True, eq=False)
class RateStrip:
    """The rates between the times of a tenor. Rate k fixes at tenor[k], which may have passed."""

    driver: Driver
    shape: Shape
    dynamics: Dynamics
    tenor: FloatArray
    discount: Curve

    @cached_property
    def bonds(self) -> FloatArray:
        return self.discount.factor(np.maximum(self.tenor, 0.0))

    @cached_property
    def interest(self) -> FloatArray:
        """Each period's length times its forward rate."""
        return np.expm1(np.diff(self.discount.integral(np.maximum(self.tenor, 0.0))))

    @property
    def offset(self) -> float:
        """The exponential martingale is this plus the interest."""
        return float(self.dynamics == "forward_price")

    @cached_property
    def _rule(self) -> tuple[FloatArray, FloatArray]:
        return self.shape.rule(self.tenor)

    def no_tilt(self) -> Tilt:
        return Tilt.none(self._rule[0].size)

    def unit_loadings(self, rate: int) -> FloatArray:
        """At the nodes before the rate's fixing."""
        nodes = self._rule[0]
        return self.shape.at(self.tenor, rate, nodes[: nodes.searchsorted(self.tenor[rate])])

    def require_positive(self, rate: int) -> None:
        if self.offset == 0 and self.interest[rate] <= 0:
            start, end = self.tenor[rate : rate + 2]
            raise PricingError(
                f"The forward rate from {start:g} to {end:g} years is {self.interest[rate] / (end - start):.6g}, but "
                "`levy_libor` needs positive rates. `levy_forward_price` does not.",
                code="inadmissible_model",
                at="/model/type",
            )

    def require_inside(self, rate: int, exposures: FloatArray) -> None:
        if exposures.max(initial=0.0) < self.driver.strip[1]:
            return
        what = f"The volatility of the rate that fixes at {self.tenor[rate]:g} years"
        if self.dynamics in ("terminal", "forward_price"):
            what += ", added to those of all later rates as the terminal measure requires,"
        self.driver.require_inside(exposures, what=what, at="/model/volatilities")

    def tilt_with(self, tilt: Tilt, rate: int, volatility: float) -> Tilt:
        """The tilt of the rate before this one. Under the terminal measure today's probability is frozen."""
        if self.dynamics == "own":
            return tilt
        self.require_positive(rate)
        probability = self.offset or self.interest[rate] / (1 + self.interest[rate])
        return tilt.plus(volatility * self.unit_loadings(rate), probability)

    def exponent(self, rate: int, volatility: float, tilt: Tilt) -> LevyExponent:
        self.require_positive(rate)
        loadings = volatility * self.unit_loadings(rate)
        live = loadings.size
        self.require_inside(rate, tilt.greatest[:live] + loadings)
        weights = np.minimum(self._rule[1][:live, None], self.tenor[rate]) * tilt.probabilities[:live]
        return LevyExponent.merged(self.driver, weights, loadings[:, None], tilt.points[:live])

    def exchange(self, rate: int, exponent: LevyExponent) -> Exchange:
        """Of `offset` plus the period's interest against 1, both paid at its end."""
        paid = float(self.bonds[rate + 1])
        return levy_exchange([exponent], received=paid * (self.offset + float(self.interest[rate])), paid=paid)


@dataclass(frozen=True, eq=False)
class StripLaws:
    """The rates' laws, each set up when it is first needed."""

    strip: RateStrip
    volatilities: FloatArray
    _tilts: list[Tilt] = field(default_factory=list)
    """From the last rate backwards."""
    _exchanges: dict[range, dict[int, Exchange]] = field(default_factory=dict)

    def exponent(self, rate: int) -> LevyExponent:
        last = self.volatilities.size - 1
        if not self._tilts:
            self._tilts.append(self.strip.no_tilt())
        for later in range(last + 1 - len(self._tilts), rate, -1):
            self._tilts.append(self.strip.tilt_with(self._tilts[-1], later, self.volatilities[later]))
        return self.strip.exponent(rate, self.volatilities[rate], self._tilts[last - rate])

    def exchanges(self, rates: range) -> dict[int, Exchange]:
        if rates not in self._exchanges:
            exponents = [self.exponent(rate) for rate in rates]
            laws = [self.strip.exchange(rate, exponent) for rate, exponent in zip(rates, exponents, strict=True)]
            if all(exponent.weights.size <= TILT_POINTS for exponent in exponents):
                batch = ExponentBatch(exponents)
                laws = [batch.joined(row, law) for row, law in enumerate(laws)]
            self._exchanges[rates] = dict(zip(rates, laws, strict=True))
        return self._exchanges[rates]
