"""Names whose defaults are independent given an intensity field: joint survival, and all that follows from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.market.curves import Curve
from pricing_core.models.positive_field.field_transforms import FieldTransform, too_much_work
from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.numerics.orthants import subset_sums

# Inclusion and exclusion alternates in sign, and at this many names has lost five digits.
MAX_EXACT_NAMES = 12
_MAX_SECONDS = 15.0
_FLOOR_CHECKS = 25


def _require_time(groups: int, seconds: float) -> None:
    if seconds > _MAX_SECONDS:
        raise too_much_work(
            f"Joint survival of {groups:,} group(s) of these names would take about {seconds:,.0f} s",
            "Use fewer names, an earlier default, equal horizons or a field that changes more slowly",
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Cohort:
    """`curves` are the names' base intensities, or if `fitted` the hazard rates that the bases must bring about."""

    transform: FieldTransform
    curves: Sequence[Curve]
    fitted: bool
    planned_times: int = 1
    """How many times the caller will ask about in all, for judging the work at the first call."""

    @property
    def size(self) -> int:
        return len(self.curves)

    @property
    def singles(self) -> IntArray:
        return np.arange(self.size)[:, None]

    @property
    def knots(self) -> FloatArray:
        return np.unique(np.concatenate([curve.knots for curve in self.curves]))

    def base_integrals(self, times: FloatArray) -> FloatArray:
        """By name and time, as are `base_rates`."""
        integrals = floats([curve.integral(times) for curve in self.curves])
        return integrals + self.transform.logs(self.singles, times) if self.fitted else integrals

    def base_rates(self, times: FloatArray) -> FloatArray:
        rates = floats([curve.rate(times) for curve in self.curves])
        return rates - self.transform.intensities(self.singles, times)[..., 0] if self.fitted else rates

    def log_survival(self, groups: IntArray, times: FloatArray) -> FloatArray:
        """That a whole group is alive, by group and time."""
        return floats(self.transform.logs(groups, times) - self.base_integrals(times)[groups].sum(axis=1))

    def hazards(self, groups: IntArray, times: FloatArray) -> FloatArray:
        """Of each name while its whole group is alive, by group, time and name."""
        return floats(self.transform.intensities(groups, times) + self.base_rates(times)[groups].transpose(0, 2, 1))

    def _planned(self, times: FloatArray) -> FloatArray:
        return np.resize(times, max(times.size, self.planned_times))

    def require_affordable(self, groups_by_size: dict[int, int], times: FloatArray) -> None:
        times = self._planned(times)
        seconds = sum(count * self.transform.seconds(size, times) for size, count in groups_by_size.items() if size)
        _require_time(sum(groups_by_size.values()), seconds)

    def _require_few(self, groups: int) -> None:
        if groups > 2**MAX_EXACT_NAMES:
            raise PricingError(
                f"The exact law of an intensity field sums over groups of names, and takes at most {MAX_EXACT_NAMES} "
                f"names, or only the first few defaults of more; got {self.size} names. Use fewer, or for portfolio "
                "risk the method `simulation`.",
                code="too_much_work",
                at="/model",
            )

    def _groups_missing(self, most: int, times: FloatArray) -> list[IntArray]:
        """All groups that lack 0, 1, ..., `most` of the names."""
        sizes = range(self.size, self.size - most - 1, -1)
        counts = {size: math.comb(self.size, size) for size in sizes[: MAX_EXACT_NAMES + 2]}
        self._require_few(sum(counts.values()))
        self.require_affordable(counts, times)
        return [np.array(list(combinations(range(self.size), size)), dtype=np.int64) for size in sizes if size]

    def count_probabilities(self, most: int, times: FloatArray) -> FloatArray:
        """Of exactly 0 to `most` defaults, short of all names, by count and time (Schuette and Nesbitt's formula)."""
        # Summing survival less 1 keeps the digits of short horizons.
        sums = [np.expm1(self.log_survival(groups, times)).sum(axis=0) for groups in self._groups_missing(most, times)]
        return floats(
            [
                (count == 0)
                + sum((-1) ** k * math.comb(self.size - count + k, k) * sums[count - k] for k in range(count + 1))
                for count in range(most + 1)
            ]
        )

    def payout_rates(self, most: int, payouts: FloatArray, times: FloatArray) -> FloatArray:
        """The rate at which the next default earns its name's payout after 0 to `most` others, by count and time."""
        sums = [
            np.einsum(
                "gt,gti,gi->t", np.exp(self.log_survival(groups, times)), self.hazards(groups, times), payouts[groups]
            )
            for groups in self._groups_missing(most, np.tile(times, 3))
        ]
        return floats(
            [
                sum((-1) ** k * math.comb(self.size - count - 1 + k, k) * sums[count - k] for k in range(count + 1))
                for count in range(most + 1)
            ]
        )

    def default_sets(self, times: FloatArray) -> FloatArray:
        """By subset, numbered as in `numerics.orthants`, and time: the chance that exactly those names default."""
        self._require_few(2**self.size)
        _require_time(2**self.size, self.transform.subset_seconds(self._planned(times)))
        bases = subset_sums(self.base_integrals(times).T).T
        law = np.ascontiguousarray(np.expm1(self.transform.subset_logs(times) - bases))
        for name in range(self.size):
            halves = law.reshape(-1, 2, 2**name, times.size)
            halves[:, 0] -= halves[:, 1]
        law[-1] += 1
        return law[::-1]

    def log_survival_to(self, horizons: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Of each name to its own horizon, and the field's part of that."""
        times, position = np.unique(horizons, return_inverse=True)
        self.require_affordable({1: self.size}, times)
        own = np.arange(self.size), position
        field = self.transform.logs(self.singles, times)[own]
        return field - self.base_integrals(times)[own], field

    def joint_survival(self, horizons: FloatArray) -> tuple[FloatArray, float]:
        """Of each name to its own horizon, and of all together."""
        logs, field = self.log_survival_to(horizons)
        _require_time(1, self.transform.seconds_at(self.size, horizons))
        return np.exp(logs), math.exp(self.transform.log_at(np.arange(self.size), horizons) + (logs - field).sum())

    def default_covariance(self, horizons: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The chance of each default by the name's horizon, and the covariances of those events."""
        logs, field = self.log_survival_to(horizons)
        pairs, excess = np.column_stack(np.triu_indices(self.size, 1)), np.zeros((self.size, self.size))
        _require_time(len(pairs), len(pairs) * self.transform.seconds_at(2, horizons))
        if len(pairs):
            together = (
                self.transform.logs(pairs, horizons[:1])[:, 0]
                if np.ptp(horizons) == 0
                else floats([self.transform.log_at(pair, horizons[pair]) for pair in pairs])
            )
            excess[pairs[:, 0], pairs[:, 1]] = together - field[pairs].sum(axis=1)
        both = np.add.outer(logs, logs)
        return -np.expm1(logs), -np.exp(both + excess + excess.T) * np.expm1(-excess - excess.T)

    def caveats(self, horizon: float) -> tuple[Caveat, ...]:
        if not self.fitted:
            return ()
        times = np.unique(np.append(np.linspace(0, horizon, _FLOOR_CHECKS), self.knots[self.knots < horizon][:100]))
        if (lowest := float(self.base_rates(times).min())) >= -1e-12:
            return ()
        message = f"Fitted to the market, a name's intensity can fall to {lowest:.3g}. It is not floored"
        return (Caveat("negative_intensity", f"{message}; a smaller `loading` keeps it positive."),)
