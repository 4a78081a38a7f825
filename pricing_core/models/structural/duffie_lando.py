"""First passage seen through noisy accounts (Duffie and Lando 2001), with a filter over all the reports."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from pricing_core.models.structural.dynamics import barrier_distance
from pricing_core.models.structural.names import ConstantRateName, TreasuryRecovery
from pricing_core.models.structural.report_filter import DistanceLaw, filtered_law
from pricing_core.numerics.absorbed_brownian import AbsorbedBrownian
from pricing_core.numerics.arrays import FloatArray, floats

# A diffusion shorter than this many times the law's first node is not resolved, and has the intensity of time 0.
_RESOLVED_NODES = 100
_CHUNK_ENTRIES = 200_000


@dataclass(frozen=True, kw_only=True)
class FilteredFirm:
    intensity: float
    expected_asset_value: float


@dataclass(frozen=True, kw_only=True, eq=False)
class DuffieLando(TreasuryRecovery, ConstantRateName):
    """The assets were known `elapsed_time` ago, and `report_times` count from then. The firm is alive today."""

    asset_value: float
    barrier: float
    drift: float
    volatility: float
    rate: float
    elapsed_time: float = 0.0
    report_times: tuple[float, ...] = ()
    reports: tuple[float, ...] = ()
    noise: float = 0.0

    def __post_init__(self) -> None:
        barrier_distance(self.asset_value, self.barrier)

    @property
    def method(self) -> str:
        return "quadrature" if self.reports else "closed_form"

    @cached_property
    def _motion(self) -> AbsorbedBrownian:
        return AbsorbedBrownian(self.drift - self.volatility**2 / 2, self.volatility)

    @cached_property
    def _law(self) -> DistanceLaw:
        return filtered_law(
            self._motion,
            barrier_distance(self.asset_value, self.barrier),
            times=floats(self.report_times),
            readings=np.log(floats(self.reports) / self.barrier) + self.noise**2 / 2,
            noise=self.noise,
            now=self.elapsed_time,
        )

    @property
    def _since_report(self) -> float:
        return self.elapsed_time - max(self.report_times, default=0.0)

    def _log_mean(self, logs: Callable[[FloatArray, FloatArray], FloatArray], times: FloatArray) -> FloatArray:
        """At each time, over the law, of a function of the distance and the years since the last report."""
        law, spans = self._law, self._since_report + times[:, None]
        chunks = np.array_split(spans, 1 + times.size * law.distances.size // _CHUNK_ENTRIES)
        return np.concatenate([logsumexp(law.log_masses + logs(law.distances, some), axis=-1) for some in chunks])

    def _log_survival_since_report(self, times: FloatArray) -> FloatArray:
        return self._log_mean(self._motion.log_survival, times)

    @cached_property
    def _log_survival_so_far(self) -> float:
        return float(self._log_survival_since_report(np.zeros(1))[0])

    def log_survival(self, times: FloatArray) -> FloatArray:
        return self._log_survival_since_report(times) - self._log_survival_so_far

    def _density_over(self, log_survival: FloatArray | float, times: FloatArray) -> FloatArray:
        """The density of default over a chance of survival, both since the last report."""
        law = self._law
        ratio = np.exp(self._log_mean(self._motion.log_hitting_density, times) - log_survival)
        if law.barrier_slope > 0:
            unresolved = self.volatility * np.sqrt(self._since_report + times) < _RESOLVED_NODES * law.distances[0]
            ratio[unresolved] = self.volatility**2 / 2 * law.barrier_slope
        return ratio

    def hazard(self, times: FloatArray) -> FloatArray:
        return self._density_over(self._log_survival_since_report(times), times)

    def default_density(self, times: FloatArray) -> FloatArray:
        return self.riskless(times) * self._density_over(self._log_survival_so_far, times)

    @cached_property
    def _today(self) -> FilteredFirm:
        def log_assets(distances: FloatArray, spans: FloatArray) -> FloatArray:
            return distances + self.drift * spans + self._motion.tilted().log_survival(distances, spans)

        log_cover = self._log_mean(log_assets, np.zeros(1))[0]
        return FilteredFirm(
            intensity=float(self.hazard(np.zeros(1))[0]),
            expected_asset_value=self.barrier * math.exp(log_cover - self._log_survival_so_far),
        )

    def diagnostics(self, horizon: float) -> FilteredFirm:
        return self._today

    def curve_diagnostics(self, times: FloatArray) -> FilteredFirm:
        return self._today
