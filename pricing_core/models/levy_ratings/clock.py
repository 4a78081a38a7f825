"""A chain that runs on a random clock, whose jumps also move interest rates.

Every matrix here is a function of the one generator, so they commute, and the exponential driver's cumulant holds
with a matrix for its argument.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm

from pricing_core.errors import PricingError
from pricing_core.models.ratings.chains import Chain
from pricing_core.numerics.arrays import ComplexArray, FloatArray, floats
from pricing_core.numerics.decay import decay_integral
from pricing_core.numerics.levy import ExponentialJumps
from pricing_core.numerics.quadrature import gauss_between, gauss_panels

# A panel this wide, as a share of its distance from the nearest pole, is exact to rounding at this order.
_PANEL_SHARE = 0.5
_ORDER = 8
_LEAST_STRIP_MARGIN = 1e-9
_NEGLIGIBLE_TAIL = 1e-13
_MAX_COUNT_PAIRS = 2**18
_MAX_COUNT_PAIRS_OF_ALL_PERIODS = 2**23


@dataclass(frozen=True, kw_only=True)
class JumpClock:
    """A speed that decays to `floor` and jumps up by exponential amounts.

    A jump of size J multiplies the riskless bond of remaining life u by exp(-J rate_volatility b(u)).
    """

    initial_value: float
    floor: float
    decay: float
    jump_rate: float
    jump_mean: float
    rate_volatility: float = 0.0
    rate_mean_reversion: float = 0.0

    @property
    def has_jumps(self) -> bool:
        return not self.driver.is_gaussian

    @cached_property
    def driver(self) -> ExponentialJumps:
        """The jumps as a factor of bond prices, which they lower when the rate volatility is positive."""
        return ExponentialJumps(jump_rate=self.jump_rate, jump_mean=-self.jump_mean)

    def calm_speed(self, times: ArrayLike) -> FloatArray:
        """The speed if there is no jump."""
        return self.floor + (self.initial_value - self.floor) * np.exp(-self.decay * floats(times))

    def calm_reading(self, times: ArrayLike) -> FloatArray:
        return self.floor * floats(times) + (self.initial_value - self.floor) * decay_integral(self.decay, times)

    def bond_loading(self, lives: ArrayLike) -> FloatArray:
        """Minus the logarithm of the factor by which a unit jump moves a riskless bond."""
        return self.rate_volatility * decay_integral(self.rate_mean_reversion, lives)

    def damping(self, lives: ArrayLike) -> FloatArray:
        """What divides the rate and the mean size of jumps under a bond's forward measure."""
        return 1 + self.has_jumps * self.jump_mean * self.bond_loading(lives)

    def bond_drift(self, lives: ArrayLike) -> FloatArray:
        """The rate at which jumps change the mean of a riskless bond: their cumulant at its loading."""
        return self.driver.cumulant(self.bond_loading(lives))

    def bond_drift_integral(self, lives: FloatArray) -> FloatArray:
        edges = np.union1d(self.age_edges(0.0, float(lives.max()), 0.0), lives)
        ages, weights = gauss_between(edges[:-1], edges[1:], _ORDER)
        return np.append(0.0, (weights * self.bond_drift(ages)).sum(axis=1).cumsum())[edges.searchsorted(lives)]

    def require_strip(self, life: float) -> None:
        if self.damping(life) < _LEAST_STRIP_MARGIN:
            bound = -1 / (self.jump_mean * float(decay_integral(self.rate_mean_reversion, life)))
            raise PricingError(
                f"A rate volatility of {self.rate_volatility:g} gives the bond of {life:.6g} years an infinite mean. "
                f"With jumps of mean {self.jump_mean:g} it must be above {bound:.6g}.",
                code="inadmissible_model",
                at="/model/clock/rate_volatility",
            )

    def age_edges(self, generator_norm: float, oldest: float, lag: float) -> FloatArray:
        """Panels over a jump's age, for a payment `lag` later. They shrink towards the poles at either end."""
        self.require_strip(oldest + lag)
        size = self.jump_mean * (generator_norm + abs(self.rate_volatility)) / min(float(self.damping(lag)), 1.0)
        head_start = 1 / max(size + self.decay + self.rate_mean_reversion, 1.0)
        edges = [0.0]
        while edges[-1] < oldest:
            life = edges[-1] + lag
            falling = (
                -self.jump_mean * self.rate_volatility * math.exp(-self.rate_mean_reversion * life) * self.has_jumps
            )
            to_pole = float(self.damping(life)) / falling / 2 if falling > 1e-300 else math.inf
            edges.append(min(edges[-1] + _PANEL_SHARE * min(edges[-1] + head_start, to_pole), oldest))
        return floats(edges)


@dataclass(frozen=True, kw_only=True, eq=False)
class ClockedChain(Chain):
    """One generator, multiplied by the clock's speed."""

    clock: JumpClock

    @property
    def method(self) -> str:
        return "quadrature"

    @property
    def seconds_per_matrix(self) -> float:
        return _ORDER * super().seconds_per_matrix

    @property
    def _norm(self) -> float:
        return 2 * float(np.abs(self.generators).max())

    def _evolved(self, clock: JumpClock, times: FloatArray, lag: float) -> tuple[FloatArray, FloatArray]:
        """[time, from, to] The transition matrices, and the matrices that stand for the clock's mean speed."""
        generator, identity = self.generators[0], np.eye(self.generators.shape[1])
        reading = clock.calm_reading(times)[:, None, None] * identity
        speed = clock.calm_speed(times)[:, None, None] * identity
        if clock.has_jumps and times.size:
            edges = np.union1d(clock.age_edges(self._norm, float(times.max()), lag), times)
            ages, weights = gauss_between(edges[:-1], edges[1:], _ORDER)
            damping, reach = clock.damping(ages + lag), decay_integral(clock.decay, ages)
            resolvent = np.linalg.inv(
                damping[..., None, None] * identity - clock.jump_mean * reach[..., None, None] * generator
            )

            def integral(factor: FloatArray, matrices: FloatArray) -> FloatArray:
                panels = np.einsum("pn,pnij->pij", clock.jump_rate * clock.jump_mean * weights * factor, matrices)
                return floats(np.pad(panels.cumsum(axis=0), ((1, 0), (0, 0), (0, 0)))[edges.searchsorted(times)])

            reading = reading + integral(reach / damping, resolvent)
            speed = speed + integral(np.exp(-clock.decay * ages), resolvent @ resolvent)
        return floats(expm(reading @ generator)).clip(0.0, 1.0), speed

    @property
    def _spot_clock(self) -> JumpClock:
        return replace(self.clock, rate_volatility=0.0)

    def matrices(self, times: FloatArray) -> FloatArray:
        return self._evolved(self._spot_clock, times, 0.0)[0]

    def forward_matrices(self, times: FloatArray, payments: FloatArray) -> FloatArray:
        lags, matrices = payments - times, np.empty((times.size, *self.generators.shape[1:]))
        for lag in np.unique(lags):
            matrices[lags == lag] = self._evolved(self.clock, times[lags == lag], float(lag))[0]
        return matrices

    def absorption_rates(self, times: FloatArray, *, forward: bool) -> FloatArray:
        matrices, speed = self._evolved(self.clock if forward else self._spot_clock, times, 0.0)
        return (matrices @ speed) @ self.generators[0, :, -1]

    def _reading_transform(self, before: ComplexArray, after: ComplexArray, start: float, end: float) -> ComplexArray:
        """The forward mean of exp(-before * reading up to `start` - after * reading from there to `end`)."""
        clock, length = self.clock, end - start
        calm_start, calm_end = clock.calm_reading([start, end])
        exponent = -before * calm_start - after * (calm_end - calm_start)
        if not clock.has_jumps:
            return np.asarray(np.exp(exponent), dtype=np.complex128)

        def cumulant(load: ComplexArray, life: float) -> ComplexArray:
            return clock.driver.cumulant(load + float(clock.bond_loading(life))) - float(clock.bond_drift(life))

        carried = decay_integral(clock.decay, length)
        for age, weight in zip(*gauss_panels(clock.age_edges(self._norm, start, length), _ORDER), strict=True):
            load = before * decay_integral(clock.decay, age) + after * carried * math.exp(-clock.decay * age)
            exponent += weight * cumulant(load, age + length)
        for age, weight in zip(*gauss_panels(clock.age_edges(self._norm, length, 0.0), _ORDER), strict=True):
            exponent += weight * cumulant(after * decay_integral(clock.decay, age), age)
        return np.asarray(np.exp(exponent), dtype=np.complex128)

    def _tick_counts(self, pace: float, start: float, end: float, max_pairs: float) -> FloatArray:
        """The joint law of the numbers of ticks before `start` and from there to `end`, at `pace` a unit of reading."""

        def transform(before: ArrayLike, after: ArrayLike) -> ComplexArray:
            return self._reading_transform(
                pace * np.asarray(before, complex), pace * np.asarray(after, complex), start, end
            )

        # Complex steps give the two means, which start each range past the bulk of its law.
        step = 1e-20
        means = -transform([step * 1j, 0], [0, step * 1j]).imag / step
        sizes = 2 ** np.ceil(np.log2(2 * means + 32))
        while sizes.prod() <= max_pairs:
            first, second = (int(size) for size in sizes)
            turns = np.fft.fftfreq(first)[:, None], np.fft.rfftfreq(second)
            law = np.fft.irfft2(transform(*(1 - np.exp(-2j * np.pi * turn) for turn in turns)), (first, second))
            too_short = np.abs([law[-first // 8 :].sum(), law[:, -second // 8 :].sum()]) > _NEGLIGIBLE_TAIL
            if not too_short.any():
                return floats(law)
            sizes = sizes * (1 + too_short)
        raise PricingError(
            f"The clock allows too many moves within {end:.6g} years for a claim that looks at the rating on two "
            "dates. Use smaller jumps, a faster decay, fewer periods or a shorter maturity.",
            code="too_much_work",
            at="/model/clock",
        )

    def bridged(self, later: Self, state: int, start: float, end: float, *, periods: int) -> FloatArray:
        """The two generators do not commute, so each is written as a step taken at the ticks of one Poisson process."""
        pace = self._norm / 2 or 1.0
        law = self._tick_counts(pace, start, end, min(_MAX_COUNT_PAIRS, _MAX_COUNT_PAIRS_OF_ALL_PERIODS / periods))
        identity = np.eye(self.generators.shape[1] - 1)
        first, second = (identity + chain.generators[0, :-1, :-1] / pace for chain in (self, later))
        arrivals, lasting = [identity[state]], [np.ones(len(identity))]
        for _ in range(1, law.shape[0]):
            arrivals.append(arrivals[-1] @ first)
        for _ in range(1, law.shape[1]):
            lasting.append(second @ lasting[-1])
        return floats(np.maximum((np.array(arrivals) * (law @ np.array(lasting))).sum(axis=0), 0.0))
