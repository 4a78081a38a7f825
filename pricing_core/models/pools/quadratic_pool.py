"""Names whose intensities are their own plus a multiple of a common one (Gaspar and Schmidt 2005, section 4).

Given the integral x of the common intensity, a name survives with probability s exp(-loading x), where s is the
survival under its own intensity. So the firm's dynamics matter through s alone.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from pricing_core.errors import Caveat, PricingError, within
from pricing_core.market.curves import Curve
from pricing_core.market.view import MarketView
from pricing_core.models.intensity_floor import check_times
from pricing_core.models.pool import Amount, Layer, Member
from pricing_core.models.pools.common_intensity import CommonIntensity
from pricing_core.models.pools.curves import HazardCurves, hazard_of
from pricing_core.models.pools.mixture import MixturePool
from pricing_core.models.pools.random_losses import BetaQuotas
from pricing_core.models.quadratic import CurveBlock, Quadratic, QuadraticName, Stage
from pricing_core.models.shifted import ShiftedName
from pricing_core.models.single_name import SingleName
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.beta import require_beta
from pricing_core.numerics.recursion import Lattice, mixed_laws
from pricing_core.numerics.roots import find_root

_LOADING_YEARS = 5.0
_TYPICAL_NODES = 200
_HAZARD_STEP = 1e-6
_HAZARD_ROUNDING = 1e-8
_PROBABILITY_STEP = 1e-5
_LAW_ROUNDING = 1e-7
_PAIRS_AT_ONCE = 5_000

NameFitter = Callable[[SingleName, MarketView], ShiftedName]


@dataclass(frozen=True, kw_only=True, eq=False)
class QuadraticPoolModel:
    """A name with no entry in `firms`, and no `default_firm`, is fitted to its curve in the market."""

    systematic: Quadratic
    firms: Mapping[str, Quadratic] = field(default_factory=dict)
    default_firm: Quadratic | None = None
    loadings: Mapping[str, float] = field(default_factory=dict)
    loading_rule: Literal["proportional", "equal"] = "proportional"
    discounting: Literal["market", "model"] = "market"
    recovery_standard_deviation: float = 0.0
    fit_name: NameFitter | None = None
    """Refits a name to its quotes, for when rates depend on defaults and so the bootstrapped curve misses them."""

    def pool(self, members: tuple[Member, ...], view: MarketView) -> "QuadraticPool":
        return (RandomLossPool if self.recovery_standard_deviation > 0 else QuadraticPool)(self, members, view)


class QuadraticPool(MixturePool):
    method = "fourier"

    def __init__(self, model: QuadraticPoolModel, members: tuple[Member, ...], view: MarketView) -> None:
        super().__init__(members, view)
        self.model = model
        self._firms: dict[Quadratic, list[int]] = {}
        self._fitted: list[int] = []
        for column, member in enumerate(members):
            firm = model.firms.get(member.reference, model.default_firm)
            (self._fitted if firm is None else self._firms.setdefault(firm, [])).append(column)
        curves = HazardCurves([hazard_of(members[column], view) for column in self._fitted])
        self.loadings = self._loadings(curves)
        loaded = [block for block in model.systematic.blocks if block.loads_intensity]
        random = tuple(block for block in loaded if not isinstance(block, CurveBlock))
        self._known = Quadratic(blocks=tuple(block for block in loaded if isinstance(block, CurveBlock)))
        total_loading, names = float(self.loadings @ self.counts), int(self.counts.sum())
        self.common = CommonIntensity(Quadratic(blocks=random), total_loading, names)
        self.random_rates = any(block.loads_rate for block in random)
        refits = self.random_rates and model.discounting == "market"
        self._curves = HazardCurves([self._refitted(column) for column in self._fitted]) if refits else curves
        self._admissible_to = 0.0

    def _loadings(self, curves: HazardCurves) -> FloatArray:
        loadings = np.ones(len(self.members))
        hazards, counts = curves.integrals(floats([_LOADING_YEARS]))[0], self.counts[self._fitted]
        if self.model.loading_rule == "proportional" and hazards.any():
            loadings[self._fitted] = hazards * (counts.sum() / (hazards @ counts))
        stated = self.model.loadings
        return floats([stated.get(member.reference, rule) for member, rule in zip(self.members, loadings, strict=True)])

    def _refitted(self, column: int) -> Curve:
        member, fit_name = self.members[column], self.model.fit_name
        if fit_name is None:
            return hazard_of(member, self.view)
        name = QuadraticName(self.model.systematic.scaled(float(self.loadings[column])))
        with within(member.at):
            target = fit_name(name, MarketView(self.view.market, self.view.currency, member.reference)).target
        assert target is not None
        return target

    @cached_property
    def knots(self) -> FloatArray:
        models = (self.model.systematic, *self._firms)
        return np.unique(np.concatenate([self._curves.knots, *(QuadraticName(model).knots for model in models)]))

    @property
    def rate_knots(self) -> FloatArray:
        return super().rate_knots if self.model.discounting == "market" else np.empty(0)

    def riskless(self, times: FloatArray) -> FloatArray:
        if self.model.discounting == "market":
            return super().riskless(times)
        return QuadraticName(self.model.systematic).riskless(times)

    def nodes_per_date(self) -> float:
        return _TYPICAL_NODES

    def _log_common(self, loadings: FloatArray, times: FloatArray, payment_times: FloatArray | None) -> FloatArray:
        """ln E exp(-loading X), by time and loading."""
        distinct, position = np.unique(loadings, return_inverse=True)
        paid = payment_times[:, None] if payment_times is not None and self.random_rates else None
        return floats(self.common.log_transform(distinct, times[:, None], paid))[:, position]

    def _log_own(self, times: FloatArray) -> FloatArray:
        """ln s, by time and member. It takes in the part of the common intensity that is known today."""
        logarithms = floats(self._known.log_discount(0.0, 1.0, times))[:, None] * self.loadings
        for firm, columns in self._firms.items():
            logarithms[:, columns] += floats(firm.log_discount(0.0, 1.0, times))[:, None]
        if self._fitted:
            common = self._log_common(self.loadings[self._fitted], times, None)
            logarithms[:, self._fitted] = -self._curves.integrals(times) - common
        return logarithms

    def default_probabilities(self, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        return -np.expm1(self._log_own(times) + self._log_common(self.loadings, times, payment_times))

    def compute_laws(self, lattice: Lattice, times: FloatArray, payment_times: FloatArray | None) -> FloatArray:
        laws = np.empty((times.size, lattice.size))
        for row, own in enumerate(self._log_own(times)):
            paid = None if payment_times is None else payment_times[row]
            nodes, weights = self.common.rule(times[row], paid, dates=times.size)
            chances = -np.expm1(own[:, None] - self.loadings[:, None] * nodes)
            laws[row] = mixed_laws(chances, weights, units=lattice.units, counts=self.counts, size=lattice.size)
            if not laws[row].min() >= -_LAW_ROUNDING:
                raise PricingError(
                    f"The intensities are so often negative that by {times[row]:.3g} years one outcome has the "
                    f"probability {laws[row].min():.3g}. Raise their level, or lower their linear Gaussian loadings.",
                    code="negative_intensity",
                    at="/model",
                )
        return laws

    def payout_rate(
        self, ranks: Layer, payouts: FloatArray, times: FloatArray, payment_times: FloatArray
    ) -> FloatArray:
        """A name's chance of default grows with its own hazard and with the common one, which has its own weights."""
        size, steps = int(ranks.upper) + 1, _HAZARD_STEP * np.minimum(times, 1.0)
        counted = ranks.share(np.arange(size, dtype=np.float64)) * ranks.width
        logarithms, rates = self._log_own(times), np.zeros(times.size)
        hazards = (self._log_own(times - steps) - self._log_own(times + steps)) / (2 * steps[:, None])
        for row, own in enumerate(logarithms):
            nodes, plain, tilted = self.common.rule_with_intensity(times[row], payment_times[row], dates=times.size)
            survivals = np.exp(own[:, None] - self.loadings[:, None] * nodes)
            for speeds, weights in ((payouts * hazards[row], plain), (payouts * self.loadings, tilted)):
                step = _PROBABILITY_STEP / max(float(np.abs(speeds).max()), _PROBABILITY_STEP)
                moved = survivals * (1 + np.multiply.outer([-step, step], speeds)[..., None])
                ahead, behind = mixed_laws(1 - moved, weights, counts=self.counts, size=size) @ counted
                rates[row] += (ahead - behind) / (2 * step)
        return rates

    def _log_staged(
        self, stages: list[tuple[float | FloatArray, float | FloatArray]], paid: float | None
    ) -> FloatArray:
        """ln E exp(-integral of a weight times the common intensity), the weight holding until each stage's end."""
        model, rate = self.common.model, float(paid is not None)
        later = [] if paid is None else [Stage(paid, 1.0, 0.0)]
        logarithm = model.log_transform([*(Stage(end, rate, weight) for end, weight in stages), *later])
        return floats(logarithm - model.log_discount(rate, 0.0, paid or 0.0))

    def joint_survival(self, horizons: FloatArray, payment_time: float | None) -> float:
        ends, position = np.unique(horizons, return_inverse=True)
        own = self._log_own(ends)[position, np.arange(horizons.size)] @ self.counts
        watched = np.cumsum(np.bincount(position, self.loadings * self.counts)[::-1])[::-1]
        return float(np.exp(own + self._log_staged(list(zip(ends, watched, strict=True)), payment_time)))

    def default_covariance(self, horizons: FloatArray, payment_time: float | None) -> FloatArray:
        kinds, position = np.unique(np.column_stack((horizons, self.loadings)), axis=0, return_inverse=True)
        ends, loadings = kinds.T
        singles = self._log_staged([(ends, loadings)], payment_time)
        excess, (firsts, seconds) = np.empty((ends.size, ends.size)), np.triu_indices(ends.size)
        for start in range(0, firsts.size, _PAIRS_AT_ONCE):
            first, second = firsts[start : start + _PAIRS_AT_ONCE], seconds[start : start + _PAIRS_AT_ONCE]
            both = self._log_staged(
                [(ends[first], loadings[first] + loadings[second]), (ends[second], loadings[second])], payment_time
            )
            excess[first, second] = excess[second, first] = np.expm1(both - singles[first] - singles[second])
        survivals = 1 - self.own_default_probabilities(horizons, payment_time)
        return floats(np.outer(survivals, survivals) * excess[np.ix_(position, position)])

    def require_admissible(self, horizon: float) -> None:
        """A fitted name's own hazard is what the common intensity leaves of its curve, and must not be negative."""
        if not self._fitted or horizon <= self._admissible_to:
            return
        knots = self.knots[self.knots < horizon]
        times = np.unique(np.concatenate((np.linspace(0, horizon, 21), knots, np.nextafter(knots, np.inf))))
        market, systematic = self._curves.rates(times), self.model.systematic

        def room(loadings: FloatArray, hazards: FloatArray) -> FloatArray:
            starts = np.maximum(times - _HAZARD_STEP, np.append(0.0, knots)[knots.searchsorted(times)])[:, None]
            before, after = (systematic.log_discount(0.0, loadings, at) for at in (starts, starts + _HAZARD_STEP))
            return floats(hazards - (before - after) / _HAZARD_STEP)

        left = room(self.loadings[self._fitted], market)
        row, column = np.unravel_index(left.argmin(), left.shape)
        if left[row, column] >= -_HAZARD_ROUNDING:
            self._admissible_to = horizon
            return
        member, loading = self.members[self._fitted[column]], self.loadings[self._fitted[column]]
        greatest = find_root(lambda trial: float(room(floats([trial]), market[:, [column]]).min()), 0.0, loading)
        raise PricingError(
            f"The curve of {member.reference} is too low for the systematic intensity: at {times[row]:.3g} years its "
            f"hazard is {market[row, column]:.4g}, and with its loading of {loading:.4g} the systematic part alone is "
            f"{market[row, column] - left[row, column]:.4g}. Its loading must be between 0 and {greatest or 0:.4g}.",
            code="negative_intensity",
            at=f"{member.at}/reference",
        )

    def _intensity_caveats(self, horizon: float) -> tuple[Caveat, ...]:
        times = check_times(self.knots, horizon)
        common = self.model.systematic.intensity_floor(times)
        lowest = np.zeros(len(self.members))
        lowest[self._fitted] = np.where(
            self.loadings[self._fitted] > 0, self.common.model.intensity_floor(times).min(), 0
        )
        for firm, columns in self._firms.items():
            loadings = self.loadings[columns, None]
            lowest[columns] = (firm.intensity_floor(times) + np.where(loadings > 0, common, 0.0) * loadings).min(axis=1)
        if lowest.min(initial=0.0) >= -_HAZARD_ROUNDING:
            return ()
        reference = self.members[lowest.argmin()].reference
        return (Caveat("negative_intensity", f"The intensity of {reference} can be negative. It is not floored."),)

    def caveats(self, horizon: float, amount: Amount) -> tuple[Caveat, ...]:
        return super().caveats(horizon, amount) + self._intensity_caveats(horizon)


class RandomLossPool(QuadraticPool):
    """Each default loses an independent beta fraction, whose mean is 1 less the name's recovery."""

    def __init__(self, model: QuadraticPoolModel, members: tuple[Member, ...], view: MarketView) -> None:
        super().__init__(model, members, view)
        self._exposure, recovery = members[0].exposure, members[0].recovery
        for member in members:
            if (member.exposure, member.recovery) != (self._exposure, recovery):
                raise PricingError(
                    f"Random recoveries need names of one size and one mean recovery, but {member.reference} differs "
                    f"from {members[0].reference}.",
                    code="unsupported_terms",
                    at="/model/recovery_standard_deviation",
                )
        deviation = model.recovery_standard_deviation
        require_beta(recovery, deviation, at=lambda _: "/model/recovery_standard_deviation")
        names = int(self.counts.sum())
        self._quotas: dict[Amount, BetaQuotas] = {
            "loss": BetaQuotas(1 - recovery, deviation, names),
            "recovery": BetaQuotas(recovery, deviation, names),
        }
        self._payoffs: dict[Layer, FloatArray] = {}

    def greatest(self, amount: Amount) -> float:
        return super().greatest("exposure" if amount in self._quotas else amount)

    def expected_share(self, layer: Layer, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        if layer.amount not in self._quotas:
            return super().expected_share(layer, times, payment_times)
        if layer not in self._payoffs:
            quotas = self._quotas[layer.amount]
            self._payoffs[layer] = quotas.means_by_count(layer.share(quotas.totals * self._exposure))
        return self.expected_payoff(self.lattice("count"), self._payoffs[layer], times, payment_times)

    def distribution(self, amount: Amount, horizon: float, payment_time: float | None) -> tuple[FloatArray, FloatArray]:
        if amount not in self._quotas or self._exposure == 0:
            return super().distribution(amount, horizon, payment_time)
        quotas = self._quotas[amount]
        return quotas.totals * self._exposure, quotas.compound(super().distribution("count", horizon, payment_time)[1])
