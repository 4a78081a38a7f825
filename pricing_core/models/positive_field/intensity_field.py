"""Intensities that are a base plus a chi-squared field over time and obligors (Furrer 2003, section 4.2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.market.curves import Curve
from pricing_core.market.view import Market, MarketView
from pricing_core.models.pool import Amount, Layer, Member, Pool
from pricing_core.models.positive_field.cohort import Cohort
from pricing_core.models.positive_field.covariance import CressieHuang, Separable
from pricing_core.models.positive_field.cressie_huang_transform import CressieHuangTransform
from pricing_core.models.positive_field.field_transforms import FieldTransform, too_much_work
from pricing_core.models.positive_field.separable_transform import SeparableTransform
from pricing_core.models.single_name import IndependentName
from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.numerics.orthants import subset_sums

MAX_NAMES = 1_000
_SWAP_TIMES = 150


@dataclass(frozen=True, kw_only=True, eq=False)
class IntensityField:
    """Sequences run over the names. Rates are the market's, and independent of default."""

    covariance: Separable | CressieHuang
    square_count: int
    references: Sequence[str]
    locations: FloatArray
    loadings: FloatArray
    bases: Sequence[Curve]
    state: FloatArray | None
    """By name and field; None for the stationary law."""
    fit_to_market: bool = False
    assumptions: tuple[Caveat, ...] = ()

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {reference: position for position, reference in enumerate(self.references)}

    def position(self, reference: str | None, *, at: str) -> int:
        if reference not in self._positions:
            listed = ", ".join(self.references[:20]) + (", ..." if len(self.references) > 20 else "")
            raise PricingError(
                f"`reference` must be one of the model's names ({listed}); got {reference!r}.",
                code="unknown_reference",
                at=at,
            )
        return self._positions[reference]

    def cohort(self, positions: Sequence[int], market: Market, counts: IntArray | int = 1) -> Cohort:
        """A name that is repeated stands for separate obligors at one location."""
        if (total := int(np.broadcast_to(counts, len(positions)).sum())) > MAX_NAMES:
            raise too_much_work(f"This takes at most {MAX_NAMES:,} names; got {total:,}", "Use fewer")
        rows = np.repeat(positions, counts)
        locations, loadings = self.locations[rows], self.loadings[rows]
        transform: FieldTransform
        if isinstance(self.covariance, Separable):
            state = None if self.state is None else self.state[rows]
            transform = SeparableTransform(
                covariance=self.covariance,
                locations=locations,
                loadings=loadings,
                square_count=self.square_count,
                state=state,
            )
        else:
            transform = CressieHuangTransform(
                covariance=self.covariance, locations=locations, loadings=loadings, square_count=self.square_count
            )
        curves = [market.credit(self.references[row]).hazard if self.fit_to_market else self.bases[row] for row in rows]
        return Cohort(transform=transform, curves=curves, fitted=self.fit_to_market)

    @property
    def method(self) -> str:
        return "closed_form" if isinstance(self.covariance, Separable) else "quadrature"

    def single_name(self, view: MarketView) -> "FieldName":
        reference = self.references[0] if view.reference is None and len(self.references) == 1 else view.reference
        return FieldName(self, self.cohort([self.position(reference, at="reference")], view.market), view)

    def pool(self, members: tuple[Member, ...], view: MarketView) -> "FieldPool":
        return FieldPool(self, members, view)


@dataclass(frozen=True, eq=False)
class FieldName(IndependentName):
    model: IntensityField
    cohort: Cohort
    view: MarketView

    @property
    def method(self) -> str:
        return self.model.method

    @property
    def knots(self) -> FloatArray:
        return np.append(self.cohort.knots, self.view.discount.knots)

    def riskless(self, times: FloatArray) -> FloatArray:
        return self.view.discount.factor(times)

    def survival(self, times: FloatArray) -> FloatArray:
        if not times.size:
            return times
        self.cohort.require_affordable({1: 1}, times)
        return floats(np.exp(self.cohort.log_survival(self.cohort.singles, times))[0])

    def hazard(self, times: FloatArray) -> FloatArray:
        return self.cohort.hazards(self.cohort.singles, times)[0, :, 0] if times.size else times

    def caveats(self, horizon: float) -> tuple[Caveat, ...]:
        return self.model.assumptions + self.cohort.caveats(horizon)


class FieldPool(Pool):
    def __init__(self, model: IntensityField, members: tuple[Member, ...], view: MarketView) -> None:
        super().__init__(members, view)
        self._model = model
        self._positions = [model.position(member.reference, at=f"{member.at}/reference") for member in members]
        self._rows = model.cohort(self._positions, view.market)

    @cached_property
    def _names(self) -> Cohort:
        return replace(self._model.cohort(self._positions, self.view.market, self.counts), planned_times=_SWAP_TIMES)

    @property
    def knots(self) -> FloatArray:
        return self._rows.knots

    def default_probabilities(self, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        self._rows.require_affordable({1: self._rows.size}, times)
        return -np.expm1(self._rows.log_survival(self._rows.singles, times)).T

    def expected_share(self, layer: Layer, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        amounts = np.repeat(self.amounts[layer.amount], self.counts)
        if np.ptp(amounts) > 0:
            law = self._names.default_sets(times)
            return floats(layer.share(subset_sums(amounts)) @ law)
        most = min(math.ceil(layer.upper / amounts[0]), amounts.size) - 1
        shares = layer.share(np.arange(most + 2) * amounts[0])
        return floats(shares[-1] - (shares[-1] - shares[:-1]) @ self._names.count_probabilities(most, times))

    def payout_rate(
        self, ranks: Layer, payouts: FloatArray, times: FloatArray, payment_times: FloatArray
    ) -> FloatArray:
        most = min(math.ceil(ranks.upper), self._names.size) - 1
        covered = np.diff(ranks.share(np.arange(most + 2.0))) * ranks.width
        return floats(covered @ self._names.payout_rates(most, np.repeat(payouts, self.counts), times))

    def caveats(self, horizon: float, amount: Amount) -> tuple[Caveat, ...]:
        return self._model.assumptions + self._rows.caveats(horizon)
