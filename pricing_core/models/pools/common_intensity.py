"""The law of a pool's integrated common intensity X, as a quadrature rule, by filtered Fourier inversion."""

import math
from dataclasses import dataclass

import numpy as np

from pricing_core.errors import PricingError
from pricing_core.models.quadratic import Quadratic, Stage
from pricing_core.models.quadratic.block import Times, Weight
from pricing_core.numerics.arrays import ComplexArray, FloatArray
from pricing_core.numerics.factor_rules import Rule
from pricing_core.numerics.filtered_inversion import compressed, filtered_weights
from pricing_core.numerics.octave_interpolation import OctaveTransform
from pricing_core.numerics.riccati import Coefficients

# A step of the grid adds this many expected defaults. Below 0 survival probabilities exceed 1 and amplify
# rounding, so a coarser step or a wider pad loses digits.
_DEFAULTS_PER_STEP = 0.05
_PAD = 64
_SMALLEST_GRID = 512
_LARGEST_GRID = 2**21
# Over all the dates of one call: about five seconds' work.
_MOST_POINTS = 2**26
_WRAPPED_MASS = 1e-12
# With almost no decay the transform gives the mean only to this share of it.
_MEAN_ROUNDING = 1e-6
_FEWEST_NODES = 24
_LOWER_DEVIATIONS = 8.0
_UPPER_DEVIATIONS = 20.0
_COMPLEX_STEP = 1e-20
_INSTANT = 1e-6
_TILT = 1e-3


@dataclass(frozen=True, eq=False)
class CommonIntensity:
    """The random blocks that load the intensity, for `names` names whose loadings add up to `total_loading`."""

    model: Quadratic
    total_loading: float
    names: int

    def log_transform(self, weight: Weight, times: Times, payment_times: Times | None) -> Coefficients:
        """ln E exp(-weight X), risk-neutral or under the payment's forward measure."""
        if payment_times is None:
            return self.model.log_discount(0.0, weight, times)
        discounted = self.model.log_discount(1.0, weight, times, payment_times)
        return discounted - self.model.log_discount(1.0, 0.0, payment_times)

    @property
    def is_trivial(self) -> bool:
        return not self.model.blocks or self.total_loading == 0

    @property
    def _step(self) -> float:
        return _DEFAULTS_PER_STEP / self.total_loading

    def _order(self, length: int) -> int:
        """Nodes for a piece of the grid: about four for each standard deviation by which it moves the count."""
        defaults = min(length * _DEFAULTS_PER_STEP, 0.5 * self.names)
        return max(_FEWEST_NODES, 8 * math.ceil(1 + math.sqrt(defaults) / 2))

    def _moments(self, time: float, payment_time: float | None) -> tuple[float, float]:
        """The mean, exactly, and roughly the deviation."""
        probe = 1e-3 * self.total_loading
        logarithms = self.log_transform(1j * np.array([_COMPLEX_STEP, probe]), time, payment_time)
        return -float(logarithms[0].imag) / _COMPLEX_STEP, math.sqrt(max(-2 * float(logarithms[1].real), 0.0)) / probe

    def _origin(self, time: float, payment_time: float | None) -> float:
        """0, or further down where X can be negative."""
        origin = 0.0
        for block in self.model.blocks:
            if block.intensity_floor(np.linspace(0, time, 9)).min() < 0:
                alone = CommonIntensity(Quadratic(blocks=(block,)), self.total_loading, self.names)
                mean, deviation = alone._moments(time, payment_time)
                origin += mean - _LOWER_DEVIATIONS * deviation
        return min(origin, 0.0)

    def _grid_weights(self, time: float, payment_time: float | None, origin: float, dates: int) -> FloatArray:
        """The grid doubles until it reproduces the mean, which shows that no tail has wrapped round."""
        step, (mean, deviation) = self._step, self._moments(time, payment_time)

        def logarithm(points: FloatArray) -> ComplexArray:
            logarithms = self.log_transform(1j * points, time, payment_time) + 1j * points * origin
            return np.asarray(logarithms, dtype=np.complex128)

        transform = OctaveTransform(logarithm, np.pi / step)
        reach = (mean - origin + _UPPER_DEVIATIONS * deviation) / step + 2 * _PAD
        size = 2 ** math.ceil(math.log2(max(reach, _SMALLEST_GRID)))
        previous = math.inf
        while size <= _LARGEST_GRID and size * dates <= _MOST_POINTS:
            weights = filtered_weights(transform.on_grid(size // 2), pad=_PAD)
            error = float(weights @ np.arange(-_PAD, size - _PAD, 1.0)) - (mean - origin) / step
            tolerance = _WRAPPED_MASS * size * max(1.0, size / 2**15)
            is_rounding = abs(error - previous) <= tolerance and abs(error) <= _MEAN_ROUNDING * abs(mean) / step
            if abs(error) <= tolerance or is_rounding:
                return weights
            size, previous = 2 * size, error
        raise PricingError(
            f"By {time:.3g} years the common intensity integrates to {mean:.3g} on average, and its tail needs a grid "
            f"of more than {size // 2:,} points. Use smaller shots or loadings, or a shorter horizon.",
            code="not_converged",
            at="/model/systematic",
        )

    def _compressed(self, weights: FloatArray, origin: float) -> Rule:
        positions, kept = compressed(weights, pad=_PAD, order_for=self._order)
        return origin + positions * self._step, kept

    def rule(self, time: float, payment_time: float | None, *, dates: int) -> Rule:
        """Nodes of X and signed weights, for smooth functions of it. The caller wants `dates` such rules."""
        if self.is_trivial or time == 0:
            return np.zeros(1), np.ones(1)
        origin = self._origin(time, payment_time)
        return self._compressed(self._grid_weights(time, payment_time, origin, dates), origin)

    def rule_with_intensity(
        self, time: float, payment_time: float, *, dates: int
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The rule, and on the same nodes the weights for E[intensity(time) f(X)]."""
        if self.is_trivial:
            return np.zeros(1), np.ones(1), np.zeros(1)
        origin = self._origin(time, payment_time)
        weights = self._grid_weights(time, payment_time, origin, 3 * dates)
        before, log_bond = time - _INSTANT * min(time, 1.0), self.model.log_discount(1.0, 0.0, payment_time)

        def tilted(tilt: float) -> ComplexArray:
            """A heavy weight on the last instant multiplies by exp(-tilt * intensity)."""

            def logarithm(points: FloatArray) -> ComplexArray:
                instant = Stage(time, 1.0, 1j * points + tilt / (time - before))
                stages = [Stage(before, 1.0, 1j * points), instant, Stage(payment_time, 1.0, 0.0)]
                return np.asarray(self.model.log_transform(stages) + 1j * points * origin - log_bond, np.complex128)

            values = OctaveTransform(logarithm, np.pi / self._step).on_grid(weights.size // 2)
            values[0] = np.exp(logarithm(np.zeros(1)))[0]
            return values

        transform = (tilted(-_TILT) - tilted(_TILT)) / (2 * _TILT)
        return *self._compressed(weights, origin), self._compressed(filtered_weights(transform, pad=_PAD), origin)[1]
