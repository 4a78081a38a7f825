"""The Levy Libor and forward price models."""

from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import Wire, invalid, tagged_union
from app.schemas.drivers import Driver
from app.schemas.estimating import rough_years
from app.schemas.families.options.instruments import Cap
from app.schemas.fields import MAX_NODES, IsDecimal, Paths, Seed, StepsPerYear, Years
from app.schemas.specs import InstrumentSpec, ModelSpec
from pricing_core.calibration.caplet_volatilities import MAX_VOLATILITY
from pricing_core.models.levy import libor, volatility

Multiple = Annotated[float, Field(ge=0, le=MAX_VOLATILITY)]
Coefficient = Annotated[float, Field(ge=-MAX_VOLATILITY, le=MAX_VOLATILITY)]
Tenor = Annotated[list[Years], Field(min_length=2, max_length=MAX_NODES + 1)]

_SECONDS_PER_CAPLET, _SECONDS_PER_NODE, _SECONDS_PER_COMPRESSION = 0.001, 3e-5, 3e-5
_SECONDS_PER_DRAW, _SECONDS_PER_RATE_STEP, _SECONDS_PER_STEP_SET_UP = 8e-8, 5e-8, 3e-5
_SPOT_COST = 4


class HumpedShape(Wire):
    """level + (excess + slope u) exp(-decay u), with u the years left to the rate's fixing."""

    type: Literal["humped"]
    level: Coefficient
    """The multiple far from the fixing, a pure number (c)."""
    excess: Coefficient = 0.0
    """Over the level, at the fixing: a pure number (d)."""
    slope: Coefficient = 0.0
    """Per year (a)."""
    decay: Annotated[float, Field(ge=0, le=100)] = 0.0
    """Per year (b)."""

    def to_core(self) -> volatility.Shape:
        return volatility.HumpedShape(**self.model_dump(exclude={"type"}))


class PeriodShape(Wire):
    """Flat within each period of the tenor. The time before the first fixing is a period too."""

    type: Literal["by_period"]
    values: Annotated[list[Multiple], Field(min_length=1, max_length=MAX_NODES)]
    """One multiple per period, a pure number (eta). The last holds for any further ones."""
    counted: volatility.PeriodCount = "to_fixing"
    """`to_fixing` starts with the period that ends at the rate's fixing and goes back; `calendar` starts today."""

    def to_core(self) -> volatility.Shape:
        return volatility.PeriodShape(tuple(self.values), self.counted)


if TYPE_CHECKING:
    VolatilityShape = HumpedShape | PeriodShape
else:
    VolatilityShape = tagged_union("VolatilityShape", (HumpedShape, PeriodShape))


class RateDynamics(Wire):
    """What a market model and its bootstrap share."""

    driver: Driver
    """The process L. A rise in it raises rates."""
    shape: VolatilityShape | None = None
    """Multiplies each rate's volatility over time (lambda is the product). Defaults to 1."""

    def core_shape(self) -> volatility.Shape:
        return volatility.ConstantShape() if self.shape is None else self.shape.to_core()

    def transform_seconds(self, caplets: float, *, rates: float, years: float, frozen: bool) -> float:
        """Of so many caplets among the `rates` of a tenor that spans these years."""
        nodes = 1.0 if self.shape is None else rates
        if isinstance(self.shape, HumpedShape):
            nodes = 10 * (rates + min(self.shape.decay * years / 2, 4 * rates) + years / 2)
        compressions = rates * max(nodes, rates) / 2 if frozen else 0.0
        nodes *= self.driver.relative_cost() * (libor.TILT_POINTS if frozen else 1)
        caplet = self.driver.relative_samples() * (_SECONDS_PER_CAPLET + nodes * _SECONDS_PER_NODE)
        return caplets * caplet + compressions * _SECONDS_PER_COMPRESSION


def require_tenor(times: list[float], **per_rate: list[float] | None) -> None:
    for position, (earlier, later) in enumerate(pairwise(times), start=1):
        if later <= earlier:
            raise invalid(f"Times must increase, but {later:g} follows {earlier:g}.", at=f"times/{position}")
    for field, values in per_rate.items():
        if values is not None and len(values) not in (1, len(times) - 1):
            raise invalid(
                f"Give one value, or one for each of the {len(times) - 1} rates; got {len(values)}.", at=field
            )


class MarketModelSpec(RateDynamics, ModelSpec):
    times: Tenor | None = None
    """The tenor in increasing years: each rate fixes at one time and pays at the next. A cap's times must be
    consecutive ones among them, each to within five days. Defaults to the cap's own."""
    volatilities: Annotated[list[Annotated[Multiple, IsDecimal]], Field(min_length=1, max_length=MAX_NODES)]
    """Per unit of L, as decimals: one for all rates, or one each."""

    @model_validator(mode="after")
    def _one_volatility_per_rate(self) -> Self:
        if self.times is not None:
            require_tenor(self.times, volatilities=self.volatilities)
        return self

    def _core_fields(self) -> dict[str, Any]:
        return {
            "driver": self.driver.to_core(),
            "shape": self.core_shape(),
            "volatilities": tuple(self.volatilities),
            "times": tuple(self.times or ()),
        }

    def _size(self, cap: Cap) -> tuple[float, float, float]:
        """Roughly its caplets, the model's rates, and the years that those span."""
        caplets = cap.period_count()
        if self.times is None:
            return caplets, caplets, rough_years(cap.last_payment)
        return min(caplets, len(self.times)), len(self.times), self.times[-1]


class LevyForwardPriceModel(MarketModelSpec):
    """Each 1 + length * rate is an exponential Levy martingale, so rates can be negative (Oezkan 2002, 4.2).

    Its volatility is about length * rate times a Libor volatility. The driver is given under the terminal measure.
    """

    core = libor.LevyForwardPrice
    type: Literal["levy_forward_price"]

    def to_core(self) -> libor.LevyForwardPrice:
        return libor.LevyForwardPrice(**self._core_fields())

    def estimated_seconds(self, instrument: InstrumentSpec | None) -> float:
        if not isinstance(instrument, Cap):
            return self.seconds_per_price
        caplets, rates, years = self._size(instrument)
        return self.transform_seconds(2 * caplets, rates=rates, years=years, frozen=False)


class LevyLiborModel(MarketModelSpec):
    """Each simple forward rate is an exponential Levy martingale (Oezkan 2002, 4.3). Rates must be positive."""

    core = libor.LevyLibor
    type: Literal["levy_libor"]
    probability_measure: libor.LiborMeasure = "own"
    """Under which the driver is the one given: each rate's `own` forward measure, which settles caplets but no
    joint law; or, for one driver of all rates, that of the last bond (`terminal`) or the rolled deposit (`spot`)."""
    method: Literal["fourier", "frozen", "simulation"] | None = None
    """`own` takes `fourier`, and `spot` takes `simulation`. `terminal` takes `simulation` or, by default,
    `frozen`, which holds the later rates at today's values in the change of measure."""
    paths: Paths = 50_000
    """Of the simulation."""
    steps_per_year: StepsPerYear = 8
    """Of the simulation. The standard error leaves out the bias of the step, which falls as this rises."""
    seed: Seed = 0
    """Of the simulation."""

    @model_validator(mode="after")
    def _method_suits_measure(self) -> Self:
        measure = self.probability_measure
        methods = {"own": ["fourier"], "terminal": ["frozen", "simulation"], "spot": ["simulation"]}[measure]
        if self.method not in (None, *methods):
            raise invalid(f"The {measure} measure takes the method {' or '.join(methods)}.", at="method")
        return self

    def _is_simulated(self) -> bool:
        return self.method == "simulation" or self.probability_measure == "spot"

    def to_core(self) -> libor.LevyLibor:
        own = self.model_dump(include={"paths", "steps_per_year", "seed"})
        return libor.LevyLibor(
            **self._core_fields(), measure=self.probability_measure, simulated=self._is_simulated(), **own
        )

    def estimated_seconds(self, instrument: InstrumentSpec | None) -> float:
        if not isinstance(instrument, Cap):
            return self.seconds_per_price
        caplets, rates, years = self._size(instrument)
        if not self._is_simulated():
            return self.transform_seconds(
                caplets, rates=rates, years=years, frozen=self.probability_measure == "terminal"
            )
        steps = years * self.steps_per_year + rates
        rate_steps = steps * rates * (0.6 if rough_years(instrument.start) < years / 4 else 1.0)
        cost = _SECONDS_PER_RATE_STEP * (_SPOT_COST if self.probability_measure == "spot" else 1)
        set_up = rate_steps * _SECONDS_PER_STEP_SET_UP * self.driver.relative_cost()
        set_up += self.transform_seconds(caplets, rates=rates, years=years, frozen=False)
        return self.paths * (steps * _SECONDS_PER_DRAW + rate_steps * cost) + set_up
