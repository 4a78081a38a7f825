"""The quadratic model: a sum of independent blocks, and the name that it describes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.market.view import MarketView
from pricing_core.models.fourier_exchange import FourierExchange
from pricing_core.models.intensity_floor import negative_intensity_caveats
from pricing_core.models.paths import PathSimulator, ScenarioGrid
from pricing_core.models.quadratic.block import Block, BondPower, Stage, Times, Weight
from pricing_core.models.quadratic.general import GeneralBlock
from pricing_core.models.quadratic.paths import QuadraticPaths
from pricing_core.models.shifted import ShiftedName, loss_share
from pricing_core.models.single_name import SingleName
from pricing_core.models.transform import Exchange, ExchangeTerms
from pricing_core.numerics.arrays import ComplexArray, FloatArray
from pricing_core.numerics.riccati import Coefficients

# Integrated equations are noisier than closed forms, and slower at high frequencies.
_ODE_TOLERANCE, _ODE_MAX_FREQUENCY = 1e-11, 1e6


@dataclass(frozen=True, kw_only=True, eq=False)
class Quadratic:
    """The short rate r and the default intensity mu are sums over `blocks`."""

    blocks: tuple[Block, ...]
    recovery: float | None = None

    def log_transform(self, stages: Sequence[Stage], bonds: Sequence[BondPower] = ()) -> Coefficients:
        """ln E[the stages' discount times the bonds' powers], real unless a weight is complex."""
        total = np.zeros(np.broadcast_shapes(*map(np.shape, chain(*stages, *bonds))))
        for block in self.blocks:
            total = total + block.log_transform(stages, bonds)
        return total

    def log_discount(
        self, rate_weight: Weight, intensity_weight: Weight, times: Times, payment_times: Times | None = None
    ) -> Coefficients:
        """ln E exp(-rate_weight * integral of r to `payment_times` - intensity_weight * integral of mu to `times`)."""
        later = [] if payment_times is None else [Stage(payment_times, rate_weight, 0.0)]
        return self.log_transform([Stage(times, rate_weight, intensity_weight), *later])

    def forward_intensity(self, times: FloatArray, rate_weight: float) -> tuple[FloatArray, FloatArray]:
        """ln E X and E[mu(t) X] / E X, where X discounts to t at rate_weight r + mu."""
        log_bond, intensity = np.zeros(times.shape), np.zeros(times.shape)
        for block in self.blocks:
            block_log_bond, block_intensity = block.forward_intensity(times, rate_weight)
            log_bond += block_log_bond
            intensity += block_intensity
        return log_bond, intensity

    def intensity_floor(self, times: FloatArray) -> FloatArray:
        return sum((block.intensity_floor(times) for block in self.blocks), np.zeros(times.shape))

    def scaled(self, multiple: float) -> "Quadratic":
        """The same short rate, with the intensity times a non-negative number."""
        return replace(self, blocks=tuple(block.scaled(multiple) for block in self.blocks))

    def plus(self, *blocks: Block) -> "Quadratic":
        return replace(self, blocks=(*self.blocks, *blocks))

    def single_name(self, view: MarketView) -> "QuadraticName":
        return QuadraticName(self)

    @cached_property
    def knots(self) -> FloatArray:
        return np.concatenate([np.empty(0), *(block.knots for block in self.blocks)])

    @cached_property
    def is_closed_form(self) -> bool:
        return not any(isinstance(block, GeneralBlock) for block in self.blocks)

    def exchange(self, view: MarketView, terms: ExchangeTerms) -> Exchange:
        stages = [Stage(terms.expiry, 1.0, float(terms.knock_out))]
        received, paid = (
            BondPower(claim.maturity, loss_share(claim, self.recovery), 1.0) for claim in (terms.received, terms.paid)
        )

        def log_moment(z: ComplexArray) -> ComplexArray:
            return self.log_transform(stages, [received._replace(power=z), paid._replace(power=1 - z)])

        if self.is_closed_form:
            return FourierExchange(log_moment)
        return FourierExchange(log_moment, tolerance=_ODE_TOLERANCE, max_frequency=_ODE_MAX_FREQUENCY)

    def path_simulator(self, view: MarketView, grid: ScenarioGrid) -> PathSimulator:
        return QuadraticPaths(grid=grid, blocks=self.blocks, name=self.single_name(view), reference=view.reference)

    def shifted_path_simulator(self, name: ShiftedName, grid: ScenarioGrid) -> PathSimulator:
        return QuadraticPaths(grid=grid, blocks=self.blocks, name=name, reference=name.view.reference)


@dataclass(frozen=True, eq=False)
class QuadraticName(SingleName):
    model: Quadratic

    @property
    def method(self) -> str:
        return "closed_form" if self.model.is_closed_form else "riccati_ode"

    @property
    def recovery(self) -> float | None:
        return self.model.recovery

    @property
    def can_default(self) -> bool:
        return any(block.loads_intensity for block in self.model.blocks)

    @property
    def knots(self) -> FloatArray:
        return self.model.knots

    def riskless(self, times: FloatArray) -> FloatArray:
        return np.exp(self.model.log_discount(1.0, 0.0, times))

    def zero_recovery(self, times: FloatArray) -> FloatArray:
        return np.exp(self.model.log_discount(1.0, 1.0, times))

    def survival(self, times: FloatArray) -> FloatArray:
        return np.exp(self.model.log_discount(0.0, 1.0, times))

    def hazard(self, times: FloatArray) -> FloatArray:
        return self.model.forward_intensity(times, 0.0)[1]

    def default_density(self, times: FloatArray) -> FloatArray:
        log_bond, intensity = self.model.forward_intensity(times, 1.0)
        return np.exp(log_bond) * intensity

    def converting_bond(self, starts: FloatArray, ends: FloatArray) -> FloatArray:
        return np.exp(self.model.log_discount(1.0, 1.0, starts, ends))

    def market_value_bond(self, times: FloatArray, recovery: float | None, start: float = 0.0) -> FloatArray:
        loss = 1 - (recovery if recovery is not None else self.model.recovery or 0.0)
        return np.exp(self.model.log_transform([Stage(start, 1.0, 1.0), Stage(times, 1.0, loss)]))

    def intensity_floor(self, times: FloatArray) -> FloatArray:
        return self.model.intensity_floor(times)

    def caveats(self, horizon: float) -> tuple[Caveat, ...]:
        doubts = tuple(chain.from_iterable(block.caveats for block in self.model.blocks))
        if all(block.never_lowers_intensity for block in self.model.blocks):
            return doubts
        return (*doubts, *negative_intensity_caveats(self, horizon))
