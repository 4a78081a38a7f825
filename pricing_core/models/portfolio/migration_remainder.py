"""The loss, given the factor, of the CreditMetrics issuers that are too many or too small for exact transforms.

Their rating moves arrive as a compound Poisson process with the moves' own sizes, which keeps the shape of a tail made
of few defaults. Poisson arrivals vary more than single moves do, so their rate is thinned, and a shifted gamma law
makes up the first three cumulants. Losses are in steps of the lattice.
"""

import numpy as np
from scipy import fft

from pricing_core.numerics.arrays import ComplexArray, FloatArray, IntArray, floats

# The gamma law tends to the normal one with its scale; this floor keeps its formula accurate.
_LEAST_SCALE = 1e-4
_STRIDE = 64


class Remainder:
    """Arrays are by node of the factor. `rates` are also by entry of `sizes`, and `blur` is a variance to add."""

    def __init__(
        self,
        *,
        cumulants: FloatArray,
        sizes: IntArray,
        rates: FloatArray,
        largest: float,
        blur: FloatArray,
        points: int,
        match_skew: bool = True,
    ) -> None:
        self._sizes, self._rates, self._blur, self._points = sizes, rates, blur, points
        self._frequencies = 2 * np.pi * fft.rfftfreq(points)
        moments = floats(sizes) ** np.arange(1, 4)[:, None] @ rates.T
        ratios = np.divide(cumulants, moments, out=np.ones_like(moments), where=moments != 0)
        self._thinning = np.clip(np.minimum(ratios[1], ratios[2]) if match_skew else ratios[1], 0.0, 1.0)
        self._total_variance = np.maximum(cumulants[1], 0.0)
        self._mean, variance, third = cumulants - self._thinning * moments
        self._variance = np.maximum(variance, 0.0)
        scale = np.clip(third / np.maximum(2 * self._variance, 1e-30), -2 * largest, 2 * largest)
        self._scale = np.where(np.abs(scale) < _LEAST_SCALE, _LEAST_SCALE, scale)

    def _jump_exponent(self, block: slice, band: int, *, power: int) -> ComplexArray:
        """The sum of rate * size^power * (exp(-i u size) - 1)."""
        weights = self._thinning[block, None] * self._rates[block] * floats(self._sizes) ** power
        if not weights.any():
            return np.zeros((len(weights), band), dtype=np.complex128)
        on_lattice = np.zeros((len(weights), self._points))
        on_lattice[:, self._sizes] = weights
        spectrum = fft.rfft(on_lattice)
        return np.asarray(spectrum[:, :band] - spectrum[:, :1])

    def _gamma_log_modulus(self, block: slice, u: FloatArray) -> FloatArray:
        variance, scale, blur = self._variance[block, None], self._scale[block, None], self._blur[block, None]
        return floats(-variance / scale**2 * np.log1p((u * scale) ** 2) / 2 - blur * u**2 / 2)

    def transform(self, block: slice, *, origin: int, log_negligible: FloatArray) -> ComplexArray:
        """Of the loss less `origin`, by node and frequency, as far as some node's modulus is not negligible."""
        alive = self._gamma_log_modulus(block, self._frequencies[::_STRIDE]) > log_negligible[:, None]
        u = self._frequencies[: max(int(alive.any(axis=0).sum()), 1) * _STRIDE]
        logs = self._jump_exponent(block, u.size, power=0) + self._gamma_log_modulus(block, u)
        u = u[: 1 + np.flatnonzero((logs.real > log_negligible[:, None]).any(axis=0)).max(initial=0)]
        mean, variance, scale = self._mean[block, None], self._variance[block, None], self._scale[block, None]
        phase = variance / scale**2 * (u * scale - np.arctan(u * scale)) - u * (mean - origin)
        return np.asarray(np.exp(logs[:, : u.size] + 1j * phase))

    def surprise(self, block: slice, band: int) -> ComplexArray:
        """The multiple of the transform that weights each outcome by its distance from the mean over the variance."""
        slope = -1j * self._frequencies[:band]
        gamma = self._variance[block, None] * slope / (1 - slope * self._scale[block, None])
        variance = np.maximum(self._total_variance[block, None], 1e-30)
        return np.asarray((gamma + self._jump_exponent(block, band, power=1)) / variance)
