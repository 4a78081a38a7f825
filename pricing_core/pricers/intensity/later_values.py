"""What bonds and swaps are worth at a later time, if the name is alive, as functions of an affine model's state."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing_core.instruments.claims import DefaultSwap
from pricing_core.market.view import MarketView
from pricing_core.models.intensity.affine import AffineModel
from pricing_core.models.quadratic import FactorBlock, Quadratic, Stage
from pricing_core.models.shifted import ShiftedName
from pricing_core.models.single_name import SingleName, required_recovery
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.exponential_sums import ExponentialSum
from pricing_core.numerics.quadrature import gauss_panels, panel_edges
from pricing_core.pricers.claims import protected_bond_type

_TIME_ORDER = 8
_MAX_PANEL_YEARS = 1.0
# Daily and weekly premiums cut the panels so short that fewer nodes do.
_SHORT_PANEL_ORDER, _SHORT_PANEL_YEARS = 3, 0.02
# A factor that reverts fast moves the default density only just after the expiry.
_EARLY_CUTS = 4.0 ** -np.arange(1, 5)


@dataclass(frozen=True, eq=False)
class LaterValues:
    """Values at `expiry`, in the state's distance from `origin`, which keeps the exponentials in range."""

    model: AffineModel
    shifts: ShiftedName | None
    expiry: float
    origin: FloatArray

    @cached_property
    def _known(self) -> Quadratic:
        return Quadratic(blocks=tuple(block for block in self.model.blocks if not isinstance(block, FactorBlock)))

    def _known_discount(self, alive_to: FloatArray, paid_at: FloatArray, loss: float) -> FloatArray:
        """By the parts of the short rate and of the intensity that are not random."""
        stages = [Stage(self.expiry, 0.0, 0.0), Stage(alive_to, 1.0, loss), Stage(paid_at, 1.0, 0.0)]
        discount: FloatArray = np.exp(self._known.log_transform(stages))
        if self.shifts is None:
            return discount
        by_rate = self.shifts.rate_factor(np.append(self.expiry, paid_at))
        by_intensity = self.shifts.intensity_factor(np.append(self.expiry, alive_to))
        return discount * by_rate[1:] / float(by_rate[0]) * (by_intensity[1:] / float(by_intensity[0])) ** loss

    def bonds(
        self, amounts: FloatArray | float, alive_to: FloatArray, paid_at: FloatArray, loss: float = 1.0
    ) -> ExponentialSum:
        """Payments at `paid_at` that lose the share `loss` at each default up to `alive_to`."""
        exponents = [
            block.advance(
                block.bond_exponent(alive_to, paid_at, 0.0),
                block.rate_polynomial + loss * block.intensity_polynomial,
                self.expiry,
                alive_to,
            )
            for block in self.model.factor_blocks
        ]
        constants, loadings = self.model.stacked(exponents)
        levels = amounts * self._known_discount(alive_to, paid_at, loss) * np.exp(constants + loadings @ self.origin)
        return ExponentialSum(levels, np.zeros_like(loadings), loadings)

    def default_densities(self, amounts: FloatArray, times: FloatArray) -> ExponentialSum:
        solved = [block.forward_polynomials(self.expiry, times, 1.0) for block in self.model.factor_blocks]
        constants, loadings = self.model.stacked([log_bond for log_bond, _ in solved])
        intensities, slopes = self.model.stacked([intensity for _, intensity in solved])
        intensities = intensities + slopes @ self.origin + self._known.forward_intensity(times, 0.0)[1]
        if self.shifts is not None:
            intensities = intensities + self.shifts.intensity_shift(times)
        bonds = amounts * self._known_discount(times, times, 1.0) * np.exp(constants + loadings @ self.origin)
        return ExponentialSum(bonds * intensities, bonds[:, None] * slopes, loadings)

    def default_swap(self, swap: DefaultSwap, name: SingleName, view: MarketView) -> ExponentialSum:
        """To the buyer of protection, for a swap that starts at the expiry."""
        starts, ends = swap.schedule.periods()
        maturity, bond_type = ends[-1:], protected_bond_type(swap, name)
        recovery = 0.0 if bond_type == "zero" else required_recovery(swap.recovery, name, view)
        parts = [self.bonds(-swap.coupon * (ends - starts), ends, ends)]

        # A default pays a face value less the defaulted bond, which is the whole bond less the zero-recovery one.
        riskless_face = float(swap.protection == "equivalent_bond")
        at_maturity = riskless_face - recovery * (bond_type == "treasury")
        at_default = 1 - riskless_face - recovery * (bond_type == "par")
        by_market_value = float(bond_type == "market_value")
        if at_maturity:
            parts.append(self.bonds(at_maturity, starts[:1], maturity))
        if by_market_value:
            parts.append(self.bonds(-1.0, maturity, maturity, 1 - recovery))
        parts.append(self.bonds(by_market_value - at_maturity, maturity, maturity))

        if swap.settlement == "period_end":
            parts += [self.bonds(at_default, starts, ends), self.bonds(-at_default, ends, ends)]
        elif at_default or swap.accrued_on_default:
            cuts = np.concatenate((name.knots, self.expiry + _EARLY_CUTS, ends if swap.accrued_on_default else []))
            edges = panel_edges(self.expiry, maturity[0], cuts=cuts, max_width=_MAX_PANEL_YEARS)
            order = _SHORT_PANEL_ORDER if np.diff(edges).max() < _SHORT_PANEL_YEARS else _TIME_ORDER
            times, weights = gauss_panels(edges, order)
            accrued = swap.accrued_on_default * swap.coupon * (times - starts[ends[:-1].searchsorted(times)])
            parts.append(self.default_densities(weights * (at_default - accrued), times))
        return ExponentialSum.total(parts)
