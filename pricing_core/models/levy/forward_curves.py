"""The forward-curve engine: riskless forward rates f and forward spreads g, driven by independent Levy factors.

    df(t, T) = drift dt + sum of rate loading(T - t) dL(t),    dg(t, T) = drift dt + sum of spread loading(T - t) dL(t)

The drifts make the bonds of f and of f + g martingales, each discounted at its own short rate (Oezkan 2002,
equations 3.17 and 3.57). Every value is then one integral: E exp(int h dL) = exp(int kappa(h) dt).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.market.curves import Curve
from pricing_core.models.levy.exponent import LevyExponent, levy_exchange
from pricing_core.models.levy.loadings import NO_LOADING, Loading
from pricing_core.models.transform import Exchange
from pricing_core.numerics.antiderivative import integrals_from_zero, rule_for
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.levy import Driver

# The rule in time is adapted to the transform this many deviations out, where little of a price is left.
_PROBE_DEVIATIONS = 4.0
# Loadings that cancel leave rounding, which a probe at the scale of so small a deviation would try to resolve.
_LEAST_PROBED_DEVIATION = 1e-5
_RULE_TOLERANCE = 1e-8
_MAX_RULE_NODES = 1_500
_CHECK_FRACTIONS = np.linspace(0, 1, 65)


@dataclass(frozen=True, kw_only=True)
class Discounting:
    """exp(-int (r + w s)) up to `maturity`, for the short rate r and short spread s. The weight w is `early`
    up to `switch` and `late` after it."""

    maturity: float
    switch: float = 0.0
    early: float = 0.0
    late: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Factor:
    driver: Driver
    rate: Loading = NO_LOADING
    spread: Loading = NO_LOADING
    at: str = "/model/factors"
    """Where errors point."""

    @cached_property
    def cuts(self) -> FloatArray:
        return np.append(self.rate.cuts, self.spread.cuts)

    def _checked(self, exposures: FloatArray) -> FloatArray:
        self.driver.require_inside(
            exposures, what="A bond's exposure to the driver (minus the integral of its volatility)", at=self.at
        )
        return exposures

    def cumulant(self, exposures: FloatArray) -> FloatArray:
        return self.driver.cumulant(self._checked(exposures))

    def exposure(self, terms: FloatArray, rate_weight: float, spread_weight: float) -> FloatArray:
        """The response of -int (rate_weight r + spread_weight s) to a shock, `terms` before the integral ends."""
        return -rate_weight * self.rate.integral(terms) - spread_weight * self.spread.integral(terms)

    def rate_drift(self, terms: FloatArray) -> FloatArray:
        """What the drift adds to the short rate `terms` from now."""
        return self.cumulant(self.exposure(terms, 1, 0))

    def spread_drift(self, terms: FloatArray) -> FloatArray:
        return self.cumulant(self.exposure(terms, 1, 1)) - self.rate_drift(terms)

    def convexity(self, terms: FloatArray, rate_weight: float, spread_weight: float) -> FloatArray:
        """The slope in the maturity of ln E exp(-int (rate_weight r + spread_weight s)), beyond today's curves'."""
        own = self.cumulant(self.exposure(terms, rate_weight, spread_weight)) - rate_weight * self.rate_drift(terms)
        return own - spread_weight * self.spread_drift(terms) if spread_weight else own

    def tilted_spread_shock(self, terms: FloatArray, rate_weight: float, spread_weight: float) -> FloatArray:
        exposures = self._checked(self.exposure(terms, rate_weight, spread_weight))
        return self.spread.value(terms) * self.driver.slope(exposures)

    def exposure_before_switch(self, claim: Discounting, terms: FloatArray) -> FloatArray:
        """Of the claim, to a shock `terms` before its switch."""
        whole = self.exposure(terms + (claim.maturity - claim.switch), 1, claim.late)
        return whole + self.exposure(terms, 0, claim.early - claim.late)

    def convexity_before_switch(self, claim: Discounting, terms: FloatArray) -> FloatArray:
        to_maturity = terms + (claim.maturity - claim.switch)
        own = self.cumulant(self.exposure_before_switch(claim, terms)) - self.rate_drift(to_maturity)
        if claim.late:
            own -= claim.late * self.spread_drift(to_maturity)
        return own - (claim.early - claim.late) * self.spread_drift(terms)

    def integrate(self, function: Callable[[FloatArray], FloatArray], ends: FloatArray) -> FloatArray:
        """From a term of 0 to each end."""
        with np.errstate(over="ignore", invalid="ignore"):
            function(ends.max(initial=0.0) * _CHECK_FRACTIONS)  # Gauss nodes miss the ends, where the strip binds
            integrals = integrals_from_zero(function, ends, cuts=self.cuts)
        if not np.isfinite(integrals).all():
            raise PricingError(
                "The driver's exponential moments overflow at this volatility. Lower it.",
                code="inadmissible_model",
                at=self.at,
            )
        return integrals

    def exponent(self, received: Discounting, paid: Discounting) -> LevyExponent:
        """Of the ratio of two claims at their common switch, with the one paid as the numeraire."""

        def exposures(terms: FloatArray) -> tuple[FloatArray, FloatArray]:
            tilts = self._checked(self.exposure_before_switch(paid, terms))
            return tilts, self._checked(self.exposure_before_switch(received, terms)) - tilts

        expiry = paid.switch
        deviation = math.sqrt(self.driver.variance * expiry * np.mean(exposures(expiry * _CHECK_FRACTIONS)[1] ** 2))
        if deviation == 0:
            return LevyExponent(driver=self.driver, weights=np.zeros(1), loadings=np.zeros(1), tilts=np.zeros(1))
        frequency = _PROBE_DEVIATIONS / max(deviation, _LEAST_PROBED_DEVIATION)

        def probe(terms: FloatArray) -> FloatArray:
            tilts, loadings = exposures(terms)
            far = self.driver.cumulant(tilts + loadings * (0.5 + 1j * frequency)).real
            values = far + self.driver.cumulant(tilts) + self.driver.cumulant(tilts + loadings)
            return np.asarray(values)

        terms, weights = rule_for(probe, expiry, cuts=self.cuts, tolerance=_RULE_TOLERANCE)
        if terms.size > _MAX_RULE_NODES:
            raise PricingError(
                f"The volatility varies too fast to integrate up to {expiry:g} years with {_MAX_RULE_NODES} nodes.",
                code="too_much_work",
                at=self.at,
            )
        tilts, loadings = exposures(terms)
        return LevyExponent(driver=self.driver, weights=weights, loadings=loadings, tilts=tilts)


@dataclass(frozen=True, kw_only=True, eq=False)
class ForwardCurves:
    """The factors on today's curves."""

    factors: tuple[Factor, ...]
    rates: Curve
    spreads: Curve

    @cached_property
    def spread_factors(self) -> tuple[Factor, ...]:
        return tuple(factor for factor in self.factors if not factor.spread.is_zero)

    def log_value(self, times: FloatArray, rate_weight: float, spread_weight: float) -> FloatArray:
        """ln E exp(-int (rate_weight r + spread_weight s)) up to each time, for a rate weight of 0 or 1."""
        logs = -rate_weight * self.rates.integral(times) - spread_weight * self.spreads.integral(times)
        for factor in self.factors:
            convexity = partial(factor.convexity, rate_weight=rate_weight, spread_weight=spread_weight)
            logs = logs + factor.integrate(convexity, times)
        return logs

    def mean_spread(self, times: FloatArray, rate_weight: float, spread_weight: float) -> FloatArray:
        """The mean of the short spread at each time, weighted by the discount of `log_value`."""
        means = self.spreads.rate(times)
        for factor in self.spread_factors:
            shock = partial(factor.tilted_spread_shock, rate_weight=rate_weight, spread_weight=spread_weight)
            means = means + factor.spread_drift(times) + factor.integrate(shock, times)
        return means

    def value(self, claim: Discounting) -> float:
        switch, maturity = self.spreads.integral(np.array([claim.switch, claim.maturity]))
        log = -float(self.rates.integral(claim.maturity)) - claim.early * switch - claim.late * (maturity - switch)
        for factor in self.spread_factors if claim.early or claim.late else ():
            after = partial(factor.convexity, rate_weight=1, spread_weight=claim.late)
            log += factor.integrate(after, np.array([claim.maturity - claim.switch]))[0]
            log += factor.integrate(partial(factor.convexity_before_switch, claim), np.array([claim.switch]))[0]
        return float(np.exp(log))

    def exchange(self, received: Discounting, paid: Discounting) -> Exchange:
        """At the claims' common switch, before which they are discounted alike."""
        with np.errstate(over="ignore", invalid="ignore"):
            exponents = [factor.exponent(received, paid) for factor in self.factors]
            return levy_exchange(exponents, received=self.value(received), paid=self.value(paid))

    def spread_floor(self, times: FloatArray) -> FloatArray:
        """The least short spread: finite only if every shock to it is an upward jump."""
        floor = self.spreads.rate(times)
        for factor in self.spread_factors:
            if factor.driver.variance == 0:
                continue
            drift, sign = factor.driver.monotone_drift or (0.0, 0)
            if sign * factor.spread.sign <= 0:
                return np.where(times > 0, -np.inf, floor)
            floor = floor + factor.spread_drift(times) + drift * factor.spread.integral(times)
        return floor

    def short_rate_moments(self, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The mean and standard deviation of the short rate at each time."""
        means = self.rates.rate(times)
        for factor in self.factors:
            means = means + factor.rate_drift(times) + factor.driver.mean * factor.rate.integral(times)
        return means, self.deviation(times, lambda factor: factor.rate)

    def deviation(self, times: FloatArray, loading_of: Callable[[Factor], Loading]) -> FloatArray:
        """The standard deviation of the short end that these loadings move."""

        def variance(factor: Factor) -> FloatArray:
            return factor.driver.variance * factor.integrate(lambda terms: loading_of(factor).value(terms) ** 2, times)

        return np.sqrt(np.maximum(sum(map(variance, self.factors), np.zeros_like(times)), 0.0))
