"""Paths of the forward-curve engine. Each step's shock falls at its middle, which keeps discounted bonds exact
martingales at any step."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.models.levy.forward_curves import ForwardCurves
from pricing_core.models.paths import CreditPaths, PathBatch, PathSimulator, ScenarioGrid
from pricing_core.numerics.arrays import FloatArray

_SECONDS_PER_DRAW, _SECONDS_PER_PRODUCT, _SECONDS_PER_EXPOSURE, _SECONDS_PER_VALUE = 2e-7, 5e-10, 1e-6, 1e-7


@dataclass(kw_only=True, eq=False)
class CurveSimulator(PathSimulator):
    grid: ScenarioGrid
    curves: ForwardCurves
    label: str | None = None
    intensity_per_spread: float = 1.0
    treasury_recovery: float | None = None
    """None for recovery of market value, under which the bond lives on after a default with a smaller face."""

    @cached_property
    def _times(self) -> FloatArray:
        return self.grid.step_times()

    @cached_property
    def _middles(self) -> FloatArray:
        return (self._times[1:] + self._times[:-1]) / 2

    @property
    def labels(self) -> tuple[str, ...]:
        return () if self.label is None else (self.label,)

    @property
    def working_values(self) -> int:
        return self._times.size * (len(self.curves.factors) + 2)

    def estimated_seconds(self, paths: int) -> float:
        draws, curves = self._middles.size * len(self.curves.factors), 1 + len(self.labels)
        published = curves * self.grid.times.size * (self.grid.times_to_maturity.size + 2)
        exposures = draws * (published + len(self.labels) * self._middles.size / 10) / 2
        per_path = draws * _SECONDS_PER_DRAW + exposures * _SECONDS_PER_PRODUCT + published * _SECONDS_PER_VALUE
        return paths * per_path + (1 + paths // self.batch_paths) * exposures * _SECONDS_PER_EXPOSURE

    def caveats(self) -> tuple[Caveat, ...]:
        terms = np.linspace(0, self.grid.maturities.max(), 200)
        for factor in self.curves.factors:
            doubled = 2 * np.array([factor.exposure(terms, 1, weight) for weight in range(1 + len(self.labels))])
            if doubled.min() <= factor.driver.strip[0] or doubled.max() >= factor.driver.strip[1]:
                message = "The longest bonds have infinite variance, so standard errors understate the noise."
                return (Caveat("heavy_tails", message),)
        return ()

    def _with_recovery(self, riskless: FloatArray, risky: FloatArray) -> FloatArray:
        share = self.treasury_recovery or 0.0
        return share * riskless + (1 - share) * risky

    def initial_prices(self) -> FloatArray:
        riskless = self.curves.rates.factor(self.grid.maturities)
        risky = self._with_recovery(riskless, riskless * self.curves.spreads.factor(self.grid.maturities))
        return np.array([riskless, risky][: 1 + len(self.labels)])

    def _discounted_bonds(self, shocks: FloatArray, spread_weight: float) -> FloatArray:
        """[path, time, 1 + term] The bonds of one curve, discounted at its own short rate; the first is due now."""
        maturities = np.column_stack((self.grid.times, self.grid.maturities))
        today = -self.curves.rates.integral(maturities) - spread_weight * self.curves.spreads.integral(maturities)
        logs = np.tile(today, (shocks.shape[1], 1, 1))
        for index, past in enumerate(self._middles.searchsorted(self.grid.times)):
            terms, steps = maturities[index] - self._middles[:past, None], np.diff(self._times[: past + 1])
            for factor, increments in zip(self.curves.factors, shocks, strict=True):
                exposures = factor.exposure(terms, 1, spread_weight)
                logs[:, index] += increments[:, :past] @ exposures - steps @ factor.cumulant(exposures)
        return np.exp(logs)

    def _short_ends(self, shocks: FloatArray, times: FloatArray, *, spread: bool) -> FloatArray:
        """[path, time] The short rate or the short spread."""
        values = np.tile((self.curves.spreads if spread else self.curves.rates).rate(times), (shocks.shape[1], 1))
        for factor, increments in zip(self.curves.factors, shocks, strict=True):
            values += factor.spread_drift(times) if spread else factor.rate_drift(times)
            loading = factor.spread if spread else factor.rate
            for index, past in enumerate(self._middles.searchsorted(times)):
                values[:, index] += increments[:, :past] @ loading.value(times[index] - self._middles[:past])
        return values

    def simulate(self, generator: np.random.Generator, paths: int) -> PathBatch:
        steps = np.diff(self._times).tolist()
        draws = np.empty((len(self.curves.factors), len(steps), paths))
        for rows, factor in zip(draws, self.curves.factors, strict=True):
            for row, step in zip(rows, steps, strict=True):
                row[:] = factor.driver.sample(generator, step, paths)
        shocks = draws.swapaxes(1, 2)
        riskless = self._discounted_bonds(shocks, 0)
        discounts, bonds = riskless[..., 0], riskless[..., 1:] / riskless[..., :1]
        short_rates = self._short_ends(shocks, self.grid.times, spread=False)
        if self.label is None:
            return PathBatch(discount_factors=discounts, short_rates=short_rates, bonds=bonds)
        risky = self._discounted_bonds(shocks, 1)
        alive = (risky[..., :1] / riskless[..., :1]) ** self.intensity_per_spread
        risky_bonds = self._with_recovery(bonds, risky[..., 1:] / risky[..., :1])
        gains = self._with_recovery(riskless[..., 1:], risky[..., 1:])
        spreads, published = (
            self._short_ends(shocks, self._times, spread=True),
            self._middles.searchsorted(self.grid.times),
        )
        credit = CreditPaths(
            bonds=risky_bonds,
            intensities=self.intensity_per_spread * spreads[:, published],
            weights=alive,
            recovered=gains - riskless[..., :1] * alive * risky_bonds,
        )
        return PathBatch(
            discount_factors=discounts,
            short_rates=short_rates,
            bonds=bonds,
            credit=(credit,),
            negative_intensity=(np.minimum.accumulate(spreads, axis=1) < 0)[:, published],
        )
