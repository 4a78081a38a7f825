"""Simulated fixings of the Libor model with one driver, under the terminal measure or the spot measure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.models.levy.exponent import LevyExponent
from pricing_core.models.levy.libor import RateStrip
from pricing_core.models.levy.libor_steps import SpotStep, Step, TerminalStep, jump_rule
from pricing_core.models.transform import Exchange
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.quadrature import panel_edges

_STEP_SLACK = 1 + 1e-9
_MAX_STORED_VALUES = 50_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Fixings:
    """[rate, path] One batch."""

    interest: FloatArray
    """The period's length times its rate."""
    weights: FloatArray
    """Make a mean over paths one under the forward measure of the period's payment."""
    control_interest: FloatArray
    """From the same shocks, if the other rates tilted the driver by today's mean tilt. That law is known."""
    control_weights: FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class LiborSimulator:
    strip: RateStrip
    volatilities: FloatArray
    steps_per_year: int
    rates: range
    """Those whose fixings are wanted. None has fixed yet."""

    @cached_property
    def _moving(self) -> range:
        """A rate's drift depends on the later rates under the terminal measure, and else on the earlier ones."""
        if self.strip.dynamics == "terminal":
            return range(self.rates.start, self.volatilities.size)
        return range(int(self.strip.tenor.searchsorted(0.0, side="right")), self.rates.stop)

    @cached_property
    def _times(self) -> FloatArray:
        tenor = self.strip.tenor
        return panel_edges(0.0, tenor[self.rates[-1]], cuts=tenor, max_width=_STEP_SLACK / self.steps_per_year)

    @cached_property
    def _loadings(self) -> FloatArray:
        """[rate, step] At each step's middle, and 0 after the fixing."""
        strip, middles = self.strip, (self._times[1:] + self._times[:-1]) / 2
        loadings, total = np.zeros((self.volatilities.size, middles.size)), np.zeros(middles.size)
        for rate in reversed(self._moving):
            strip.require_positive(rate)
            live = middles < strip.tenor[rate]
            loadings[rate, live] = self.volatilities[rate] * strip.shape.at(strip.tenor, rate, middles[live])
            total += loadings[rate]
            strip.require_inside(rate, total if strip.dynamics == "terminal" else loadings[rate])
        return loadings

    @cached_property
    def _steps(self) -> list[tuple[int, float, Step]]:
        """The first rate that still moves, the step's length, and the step."""
        driver = self.strip.driver
        rule = None if self.strip.dynamics == "terminal" else jump_rule(driver)
        steps: list[tuple[int, float, Step]] = []
        known: dict[tuple[bytes, float], Step] = {}
        stored = 0
        for index, length in enumerate(np.diff(self._times).tolist()):
            first = max(int(self.strip.tenor.searchsorted(self._times[index], side="right")), self._moving.start)
            own = self._loadings[first : self._moving.stop, index]
            if (key := (own.tobytes(), float(f"{length:.12g}"))) not in known:
                known[key] = TerminalStep(driver, own, length) if rule is None else SpotStep(driver, own, length, rule)
                stored += known[key].stored_values
            if stored > _MAX_STORED_VALUES:
                raise PricingError(
                    f"{self._times.size - 1:,} steps of {len(self._moving)} rates need too much memory. Use fewer "
                    "steps a year, or volatilities that do not change at every step.",
                    code="too_much_work",
                    at="/model/steps_per_year",
                )
            steps.append((first, length, known[key]))
        return steps

    @cached_property
    def _control_exposures(self) -> FloatArray:
        """[2 rate, step] The exposures of the wanted rates' control weights, and then of those times the rates."""
        means = self._loadings * (self.strip.interest / (1 + self.strip.interest))[:, None]
        tilts = np.maximum(-means.cumsum(axis=0), self.strip.driver.strip[0] / 2)
        if self.strip.dynamics == "terminal":
            tilts = means[::-1].cumsum(axis=0)[::-1] - means
        tilts = tilts[self.rates] * (self._times[:-1] < self.strip.tenor[self.rates, None])
        return np.vstack((tilts, tilts + self._loadings[self.rates]))

    @cached_property
    def _compensators(self) -> FloatArray:
        return self.strip.driver.cumulant(self._control_exposures) @ np.diff(self._times)

    def control_law(self, rate: int) -> Exchange:
        tilts = self._control_exposures[rate - self.rates.start]
        exponent = LevyExponent.merged(self.strip.driver, np.diff(self._times), self._loadings[rate], tilts)
        return self.strip.exchange(rate, exponent)

    def fixings(self, generator: np.random.Generator, paths: int) -> Fixings:
        today, wanted = self.strip.interest[:, None], slice(self.rates.start, self.rates.stop)
        interest, weights = np.tile(today, paths), np.ones((today.size, paths))
        shocks = np.zeros((2 * len(self.rates), paths))
        with np.errstate(over="ignore", invalid="ignore"):
            following = [first for first, _, _ in self._steps[1:]] + [-1]
            for index, (first, length, step) in enumerate(self._steps):
                increments = self.strip.driver.sample(generator, length, paths)
                step.advance(interest[first : self._moving.stop], increments)
                shocks += self._control_exposures[:, index, None] * increments
                if following[index] != first and self.strip.dynamics == "terminal":
                    weights[first] = np.prod((1 + interest[first + 1 :]) / (1 + today[first + 1 :]), axis=0)
            if self.strip.dynamics == "spot":
                weights[:] = np.cumprod((1 + today) / (1 + interest), axis=0)
            tilted, moved = np.split(shocks - self._compensators[:, None], 2)
            controls, control_weights = today[wanted] * np.exp(moved - tilted), np.exp(tilted)
            finite = np.isfinite(interest[wanted] * weights[wanted] + controls * control_weights).all()
        if not finite:
            raise PricingError(
                "Simulated rates overflow. Lower the volatilities.", code="not_converged", at="/model/volatilities"
            )
        return Fixings(
            interest=interest[wanted],
            weights=weights[wanted],
            control_interest=controls,
            control_weights=control_weights,
        )
