"""The pool with a common quadratic intensity."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.schemas.base import invalid, require_one_of
from app.schemas.families.pools.risk import PoolModelSpec
from app.schemas.families.pools.work import PoolSize
from app.schemas.families.quadratic.blocks import CirBlock, GeneralBlock, ShotNoiseBlock
from app.schemas.families.quadratic.models import QuadraticDynamics
from app.schemas.families.standard.cds import MAX_POOL_NAMES
from app.schemas.fields import IsDecimal, Name, Probability
from app.schemas.portfolio_risk.question import RiskMeasure, RiskQuestion
from pricing_core.calibration.market_fit import fit_name
from pricing_core.errors import PricingError, pointer, within
from pricing_core.models.pools import quadratic_pool
from pricing_core.models.quadratic import Quadratic

Loading = Annotated[float, Field(ge=0, le=1e4)]
_NODES = 200
_FREQUENCIES = 300
_SECONDS_PER_DATE = 1e-3
_SECONDS_PER_LOADING = 4e-6
_SECONDS_OF_LARGEST_GRID = 0.2
_SECONDS_PER_REFIT = 0.01
_SECONDS_PER_FIRM_BLOCK = 2e-4
# A nearly certain or nearly two-valued recovery has a transform that dies out slowly.
_SMOOTH_DEVIATIONS = (0.05, 0.35)
_SECONDS_PER_SMOOTH_LOSS, _SECONDS_PER_LUMPY_LOSS = 5e-4, 5e-3
_SECONDS_PER_PAIR_OF_STAGES = 5e-5
# The grid grows with the integrated intensity, and its cost is for this many years.
_GRID_YEARS = 10


def _needs_quadrature(block: object) -> bool:
    return isinstance(block, ShotNoiseBlock) and (block.response != "exponential" or block.jump_shape != 1)


def _transform_seconds(block: object) -> float:
    """For one value of a block's transform."""
    if isinstance(block, GeneralBlock):
        return 1e-4
    return 1e-5 if _needs_quadrature(block) else 2e-7


def _firm(dynamics: QuadraticDynamics, at: str) -> Quadratic:
    with within(at):
        firm = dynamics.to_quadratic()
        if any(block.loads_rate for block in firm.blocks):
            raise PricingError("A firm's own dynamics may not move the short rate. Put that in `systematic`.")
    return firm


def _share_of(dynamics: QuadraticDynamics, share: float) -> list[CirBlock]:
    """Square-root factors that differ only in these three numbers add up to one with their sums."""
    additive = ("initial_value", "long_term_mean", "jump_rate")
    return [
        block.model_copy(update={name: share * getattr(block, name) for name in additive})
        for block in dynamics.blocks
        if isinstance(block, CirBlock)
    ]


class QuadraticPoolModel(PoolModelSpec):
    """Each name's intensity is its own plus a multiple of a common one, with shot noise (Gaspar and Schmidt 2005).

    A name with no dynamics of its own is fitted exactly to its curve in the market."""

    core = quadratic_pool.QuadraticPoolModel
    type: Literal["quadratic_pool"]
    systematic: QuadraticDynamics
    """The common intensity, and the short rate."""
    loadings: Annotated[dict[Name, Loading], Field(max_length=MAX_POOL_NAMES)] = Field(default_factory=dict)
    """By reference, the multiple epsilon of the common intensity that a name bears. It overrides `loading_rule`. Pure
    numbers."""
    loading_rule: Literal["proportional", "equal"] = "proportional"
    """`equal` gives every name a loading of 1. `proportional` gives the fitted names loadings in proportion to
    their mean hazards over five years, with an average of 1, and the others 1."""
    firms: Annotated[dict[Name, QuadraticDynamics], Field(max_length=MAX_POOL_NAMES)] = Field(default_factory=dict)
    """By reference, a name's own intensity. Such a name needs no curve, and each name has an independent copy."""
    systematic_share: Probability | None = None
    """Gives the model of Duffie and Garleanu (2001). `systematic` then describes one whole name by `cir` blocks. This
    share of their initial values, long-term means and jump rates is common, and the rest is each name's own."""
    discounting: Literal["market", "model"] = "market"
    """`market` shifts the short rate to fit the market's discount curve. `model` keeps that of `systematic`."""
    recovery_standard_deviation: Annotated[float, Field(ge=0, le=0.5), IsDecimal] = 0.0
    """The standard deviation of independent beta recoveries. Above 0 it needs names of one size and mean recovery. As a
    decimal."""

    @model_validator(mode="after")
    def _share_splits_square_root_blocks(self) -> Self:
        if self.systematic_share is None:
            return self
        require_one_of(firms=self.firms or None, systematic_share=self.systematic_share)
        for position, block in enumerate(self.systematic.blocks):
            if not isinstance(block, CirBlock) or block.rate_loading:
                message = "`systematic_share` splits only `cir` blocks that do not load the short rate."
                raise invalid(message, at=f"systematic/blocks/{position}")
        if self.systematic.target_hazard is not None:
            raise invalid("`systematic_share` does not go with a `target_hazard`.", at="systematic/target_hazard")
        return self

    def to_core(self) -> quadratic_pool.QuadraticPoolModel:
        systematic, own = self.systematic, None
        if self.systematic_share is not None:
            own = QuadraticDynamics(blocks=[*_share_of(systematic, 1 - self.systematic_share)]).to_quadratic()
            systematic = systematic.model_copy(update={"blocks": _share_of(systematic, self.systematic_share)})
        with within("systematic"):
            common = systematic.to_quadratic()
        return quadratic_pool.QuadraticPoolModel(
            systematic=common,
            firms={name: _firm(dynamics, "firms" + pointer(name)) for name, dynamics in self.firms.items()},
            default_firm=own,
            loadings=self.loadings,
            loading_rule=self.loading_rule,
            discounting=self.discounting,
            recovery_standard_deviation=self.recovery_standard_deviation
            if self.recovery_standard_deviation > 1e-6
            else 0.0,
            fit_name=fit_name,
        )

    def seconds_for(self, size: PoolSize) -> float:
        blocks = self.systematic.blocks
        loads_rate = any(getattr(block, "rate_loading", 0) or isinstance(block, GeneralBlock) for block in blocks)
        grid = size.names * max(self.loadings.values(), default=1.0) * _SECONDS_PER_LOADING
        grid *= max(size.years / _GRID_YEARS, 1)
        per_date = (
            _SECONDS_PER_DATE
            + min(grid, _SECONDS_OF_LARGEST_GRID)
            + _FREQUENCIES * sum(map(_transform_seconds, blocks))
        )
        grids = size.dates * (2 if loads_rate else 1) + 4 * size.payout_dates
        laws = grids * per_date + size.recursion_seconds(_NODES) * (2 if loads_rate else 1)
        firms = sum(
            _SECONDS_PER_FIRM_BLOCK + 200 * _transform_seconds(block)
            for firm in self.firms.values()
            for block in firm.blocks
        )
        refits = (
            max(size.rows - len(self.firms), 0) * _SECONDS_PER_REFIT * (loads_rate and self.discounting == "market")
        )
        deviation, (least, most) = self.recovery_standard_deviation, _SMOOTH_DEVIATIONS
        per_loss = _SECONDS_PER_SMOOTH_LOSS if least <= deviation <= most else _SECONDS_PER_LUMPY_LOSS
        return 3 * size.fixed_seconds + laws + firms + refits + size.names * per_loss * (deviation > 0)

    def estimated_risk_seconds(self, question: RiskQuestion, measures: frozenset[RiskMeasure]) -> float:
        """Each pair of names takes a transform of two stages, and each horizon is a stage of the joint survival."""
        blocks, horizons = self.systematic.blocks, len({row.horizon for row in question.obligors})
        pairs = len(question.obligors) ** 2 * sum(map(_transform_seconds, blocks)) * ("default_correlation" in measures)
        stages = horizons**2 * sum(map(_needs_quadrature, blocks)) * ("joint_survival" in measures)
        return super().estimated_risk_seconds(question, measures) + 2 * pairs + stages * _SECONDS_PER_PAIR_OF_STAGES
