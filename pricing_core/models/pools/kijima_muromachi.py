"""Correlated Gaussian intensities and a Gaussian short rate, fitted to today's curves (Kijima and Muromachi 2000)."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import ndtr

from pricing_core.errors import Caveat, PricingError
from pricing_core.market.view import MarketView
from pricing_core.models.intensity_floor import check_times
from pricing_core.models.pool import Amount, Layer, Member
from pricing_core.models.pools.curves import CurvePool
from pricing_core.models.pools.matrix_copula import positions_among
from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.numerics.decay import decay_integral, integral_covariance, level_integral_covariance
from pricing_core.numerics.orthants import subset_law, subset_sums

# Inclusion-exclusion doubles its work, and loses about half a digit, with every name.
MAX_LAW_NAMES = 14
MAX_SUBSETS = 2**MAX_LAW_NAMES
MAX_NAMES = 100
_LIKELY_NEGATIVE = 0.05
_ABSURD_SURVIVAL = 10.0
_SLOPE_STEP = 1e-6
_ROUNDING = 1e-8


@dataclass(frozen=True, kw_only=True, eq=False)
class KijimaMuromachiDiagnostics:
    references: tuple[str, ...]
    intensity_means: FloatArray
    negative_intensity_probabilities: FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class KijimaMuromachi:
    """Entry 0 of each array is the short rate's, and the others follow `references`."""

    references: tuple[str, ...]
    mean_reversions: FloatArray
    volatilities: FloatArray
    correlations: FloatArray

    def pool(self, members: tuple[Member, ...], view: MarketView) -> "GaussianIntensityPool":
        return GaussianIntensityPool(self, members, view)


class GaussianIntensityPool(CurvePool):
    """Arrays run over single names; those of one member share an intensity. Formulas work a date at a time."""

    def __init__(self, model: KijimaMuromachi, members: tuple[Member, ...], view: MarketView) -> None:
        super().__init__(members, view)
        self._member = np.repeat(np.arange(len(members)), self.counts)
        self._first = np.cumsum(self.counts) - self.counts
        if self._member.size > MAX_NAMES:
            raise PricingError(f"This model takes {MAX_NAMES} names; got {self._member.size}.", at="/model/type")
        rows = 1 + positions_among(model.references, members, "names")[self._member]
        covariances = model.correlations * np.outer(model.volatilities, model.volatilities)
        self._rate_reversion, self._reversions = model.mean_reversions[0], model.mean_reversions[rows]
        self._with_rate, self._covariances = floats(covariances[0, rows]), floats(covariances[np.ix_(rows, rows)])
        self.random_rates = bool(self._with_rate.any())

    def _log_survivals(self, times: FloatArray, payment_times: FloatArray | None) -> FloatArray:
        """By time and name. The market's curve is the survival under the forward measure of its own date."""
        at, own = times[:, None], -self.hazards.integrals(times)[:, self._member]
        if payment_times is None:
            return own - self._with_rate * integral_covariance(self._rate_reversion, self._reversions, at)
        with_rate = self._with_rate * level_integral_covariance(self._rate_reversion, self._reversions, at)
        return own + decay_integral(self._rate_reversion, payment_times[:, None] - at) * with_rate

    def _pair_covariances(self, horizons: FloatArray | float) -> FloatArray:
        """Of the integrals of two intensities, each to its own horizon."""
        ends, reversions = np.broadcast_to(horizons, self._member.shape), self._reversions
        shorter = np.minimum(ends[:, None], ends)
        covariances = integral_covariance(reversions[:, None], reversions, shorter)
        if np.ptp(ends) > 0:
            carried = decay_integral(reversions[:, None], ends[:, None] - shorter)
            carried = carried * level_integral_covariance(reversions[:, None], reversions, shorter)
            covariances = covariances + carried + carried.T
        return self._covariances * covariances

    def _links(self, horizons: FloatArray | float) -> FloatArray:
        """What each pair of different survivors adds to the logarithm of their joint survival."""
        return self._pair_covariances(horizons) * (1 - np.eye(self._member.size))

    def default_probabilities(self, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        return -np.expm1(self._log_survivals(times, payment_times))[:, self._first]

    def _left_out(self, ranks: Layer) -> list[IntArray]:
        """By size below the highest rank, the sets of names whose survival is not asked for."""
        names, sizes = self._member.size, range(int(ranks.upper))
        if (subsets := sum(math.comb(names, size) for size in sizes)) > MAX_SUBSETS:
            raise PricingError(
                f"Default number {ranks.upper:g} of {names} names is a sum over {subsets:.3g} sets of survivors, and "
                f"the limit is {MAX_SUBSETS:,}. Use a lower rank or a copula.",
                code="too_much_work",
                at="rank",
            )
        sets = [list(combinations(range(names), size)) for size in sizes]
        return [np.array(some, dtype=np.int64).reshape(len(some), size) for size, some in enumerate(sets)]

    @staticmethod
    def _survival_without(sets: IntArray, singles: FloatArray, links: FloatArray) -> FloatArray:
        inner = links[sets[:, :, None], sets[:, None, :]].sum(axis=(1, 2)) / 2
        return floats(np.exp(singles.sum() + links.sum() / 2 - (singles + links.sum(axis=1))[sets].sum(axis=1) + inner))

    @staticmethod
    def _multiple(ranks: Layer, size: int, names: int) -> int:
        """Inclusion-exclusion's weight on the sets of one size, summed over the ranks."""
        gaps = range(max(int(ranks.lower) - size, 0), int(ranks.upper) - size)
        return sum((-1 if gap % 2 else 1) * math.comb(names - size - 1, gap) for gap in gaps)

    def _subset_probabilities(self, singles: FloatArray, time: float) -> FloatArray:
        """By subset, the chance that exactly its names have defaulted."""
        names, links = self._member.size, self._links(time)
        if names > MAX_LAW_NAMES:
            raise PricingError(
                f"This model gives the whole law of up to {MAX_LAW_NAMES} names; got {names}. Use a copula.",
                code="too_much_work",
                at="/model/type",
            )
        logarithms = np.zeros(1)
        for name in range(names):
            logarithms = np.append(logarithms, logarithms + singles[name] + subset_sums(links[name, :name]))
        chances = np.exp(logarithms[::-1])
        for name in range(names):
            halves = chances.reshape(-1, 2, 2**name)
            halves[:, 1] -= halves[:, 0]
        return chances

    def expected_share(self, layer: Layer, times: FloatArray, payment_times: FloatArray | None = None) -> FloatArray:
        dates = zip(self._log_survivals(times, payment_times), times.tolist(), strict=True)
        if layer.amount != "count":
            laws = (self._subset_probabilities(singles, time) for singles, time in dates)
            amounts = self.amounts[layer.amount][self._member]
            return floats([law @ layer.share(subset_sums(amounts)) for law in laws])
        left_out, unused = self._left_out(layer), np.zeros(times.size)
        for row, (singles, time) in enumerate(dates):
            links = self._links(time)
            for size, sets in enumerate(left_out):
                unused[row] += (
                    self._multiple(layer, size, singles.size) * self._survival_without(sets, singles, links).sum()
                )
        return 1 - unused / layer.width

    def _intensities(self, time: float, payment_time: float) -> tuple[FloatArray, FloatArray]:
        """Each name's mean intensity given that all survive, and by pair what is added if the second need not."""
        rate, reversions = self._rate_reversion, self._reversions
        pairs = self._covariances * level_integral_covariance(reversions[:, None], reversions, time)
        np.fill_diagonal(pairs, 0.0)
        with_rate = level_integral_covariance(rate, reversions, time)
        with_rate = with_rate - decay_integral(rate, payment_time - time) * decay_integral(rate + reversions, time)
        market = self.hazards.rates(floats([time]))[0, self._member]
        return market + self._with_rate * with_rate - pairs.sum(axis=1), pairs

    def payout_rate(
        self, ranks: Layer, payouts: FloatArray, times: FloatArray, payment_times: FloatArray
    ) -> FloatArray:
        left_out, paid, rates = self._left_out(ranks), payouts[self._member], np.zeros(times.size)
        for row, singles in enumerate(self._log_survivals(times, payment_times)):
            links = self._links(times[row])
            intensities, pairs = self._intensities(times[row], payment_times[row])
            earned, added = paid * intensities, paid[:, None] * pairs
            for size, sets in enumerate(left_out):
                inner = added[sets[:, :, None], sets[:, None, :]].sum(axis=(1, 2))
                by_set = earned.sum() + (added.sum(axis=0) - earned)[sets].sum(axis=1) - inner
                rates[row] += (
                    self._multiple(ranks, size, paid.size) * self._survival_without(sets, singles, links) @ by_set
                )
        return rates

    def distribution(self, amount: Amount, horizon: float, payment_time: float | None) -> tuple[FloatArray, FloatArray]:
        singles = self._log_survivals(floats([horizon]), None if payment_time is None else floats([payment_time]))[0]
        values, chances = subset_law(self.amounts[amount][self._member], self._subset_probabilities(singles, horizon))
        if not chances.min() >= -_ROUNDING:
            raise PricingError(
                f"Negative intensities give a {amount} of {values[chances.argmin()]:g} the probability "
                f"{chances.min():.3g}. Lower the volatilities or shorten the horizon.",
                code="negative_intensity",
                at="/model/names",
            )
        return values, np.maximum(chances, 0.0)

    def joint_survival(self, horizons: FloatArray, payment_time: float | None) -> float:
        singles = np.log1p(-self.own_default_probabilities(horizons, payment_time)) @ self.counts
        return float(np.exp(singles + self._links(horizons[self._member]).sum() / 2))

    def default_covariance(self, horizons: FloatArray, payment_time: float | None) -> FloatArray:
        survivals = 1 - self.own_default_probabilities(horizons, payment_time)
        pairs = self._pair_covariances(horizons[self._member])[np.ix_(self._first, self._first)]
        return floats(np.outer(survivals, survivals) * np.expm1(pairs))

    def intensity_means(self, times: FloatArray) -> FloatArray:
        """Risk-neutral, by time and name."""
        at, rate, own = times[:, None], self._rate_reversion, self._reversions
        with_rate = level_integral_covariance(rate, own, at) + level_integral_covariance(own, rate, at)
        convexity = self._covariances.diagonal() * level_integral_covariance(own, own, at)
        return self.hazards.rates(times)[:, self._member] + convexity + self._with_rate * with_rate

    def negative_probabilities(self, times: FloatArray) -> FloatArray:
        """Of each name's intensity, by time."""
        deviations = np.sqrt(self._covariances.diagonal() * decay_integral(2 * self._reversions, times[:, None]))
        chances = ndtr(-self.intensity_means(times) / np.maximum(deviations, 1e-150))
        return np.where(deviations > 0, chances, 0.0)

    def drifts(self, times: FloatArray) -> FloatArray:
        """The phi(t) of dx = (phi - a x) dt + sigma dW that fits each curve, away from its knots. No price needs it."""
        at, rate, own = times[:, None], self._rate_reversion, self._reversions
        market = self.hazards.rates(times)
        slopes = (market - self.hazards.rates(times - _SLOPE_STEP))[:, self._member] / _SLOPE_STEP
        with_rate = self._with_rate * (decay_integral(rate, at) + np.exp(-rate * at) * decay_integral(own, at))
        convexity = self._covariances.diagonal() * decay_integral(2 * own, at)
        return floats(slopes + own * market[:, self._member] + convexity + with_rate)

    def require_admissible(self, horizon: float) -> None:
        singles, links = self._log_survivals(floats([horizon]), None)[0], self._links(horizon)
        pairs = singles[:, None] + singles + links
        largest = max(singles.sum() + links.sum() / 2, singles.max(), np.triu(pairs, 1).max())
        if largest > math.log(_ABSURD_SURVIVAL):
            raise PricingError(
                f"The intensities are so often negative that some names survive {horizon:.3g} years with a "
                f"'probability' of exp({largest:.3g}). Volatilities are absolute: 0.01 is 100 bp of hazard a year.",
                code="negative_intensity",
                at="/model/names",
            )

    def caveats(self, horizon: float, amount: Amount) -> tuple[Caveat, ...]:
        times = check_times(self.knots, horizon)
        chances = self.negative_probabilities(times)
        row, name = np.unravel_index(chances.argmax(), chances.shape)
        if chances[row, name] > _LIKELY_NEGATIVE:
            trouble = f"is negative with probability {chances[row, name]:.1%} at {times[row]:.3g} years"
        else:
            some = np.append(times[::10], horizon).tolist()
            lowest = np.min([self._intensities(time, time)[0] for time in some], axis=0)
            if lowest.min() >= 0:
                return ()
            name, trouble = lowest.argmin(), f"has a mean of {lowest.min():.3g} given that all names survive"
        reference = self.members[self._member[name]].reference
        return (Caveat("negative_intensity", f"The intensity of {reference} {trouble}. It is not floored."),)

    def diagnostics(self, horizon: float) -> KijimaMuromachiDiagnostics:
        return KijimaMuromachiDiagnostics(
            references=tuple(member.reference for member in self.members),
            intensity_means=self.intensity_means(floats([horizon]))[0, self._first],
            negative_intensity_probabilities=self.negative_probabilities(floats([horizon]))[0, self._first],
        )
