"""The block of coupled factors (Gaspar and Schmidt 2005, equations 2 to 5 and 11)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.models.quadratic.block import Times
from pricing_core.models.quadratic.factors import FactorBlock, lowest_value
from pricing_core.numerics.arrays import BoolArray, FloatArray, floats
from pricing_core.numerics.linalg import ROUNDING, checked_covariance, checked_symmetric
from pricing_core.numerics.riccati import Coefficients, GeneralRiccati, monomials, polynomial

_DRIFT_ROUNDING = 1e-14


def _is_semidefinite(matrices: FloatArray) -> BoolArray:
    eigenvalues = np.linalg.eigvalsh(matrices)
    return np.asarray(eigenvalues[..., 0] >= -ROUNDING * np.abs(eigenvalues).max(axis=-1))


@dataclass(frozen=True, kw_only=True, eq=False)
class GeneralBlock(FactorBlock):
    """Factors z with drift `drift + drift_matrix z`. What is left out is zero.

    Their covariance is covariance + sum_i linear_covariances[i] z_i + sum_ij quadratic_covariances[i, j] z_i z_j.
    """

    initial_values: FloatArray
    drift: FloatArray | None = None
    drift_matrix: FloatArray | None = None
    covariance: FloatArray | None = None
    linear_covariances: FloatArray | None = None
    quadratic_covariances: FloatArray | None = None
    rate_loadings: FloatArray | None = None
    rate_quadratic_loadings: FloatArray | None = None
    intensity_loadings: FloatArray | None = None
    intensity_quadratic_loadings: FloatArray | None = None

    def __post_init__(self) -> None:
        for monomial, matrix in enumerate(self.system.covariances):
            checked_symmetric(matrix, name="covariance matrix", at=self._field_of(monomial))
        self._require_quadratic_prices()
        checked_covariance(self.covariance_at(self.initial_state), name="covariance at the initial values", at="")

    def _filled(self, values: FloatArray | None, axes: int) -> FloatArray:
        return np.zeros((len(self.initial_values),) * axes) if values is None else floats(values)

    @property
    def initial_state(self) -> FloatArray:
        return floats(self.initial_values)

    @cached_property
    def rate_polynomial(self) -> FloatArray:
        return polynomial(self._filled(self.rate_loadings, 1), self._filled(self.rate_quadratic_loadings, 2))

    @cached_property
    def intensity_polynomial(self) -> FloatArray:
        return polynomial(self._filled(self.intensity_loadings, 1), self._filled(self.intensity_quadratic_loadings, 2))

    @cached_property
    def system(self) -> GeneralRiccati:
        size, by_pair = len(self.initial_values), self._filled(self.quadratic_covariances, 4)
        parts = (self._filled(self.covariance, 2), self._filled(self.linear_covariances, 3))
        covariances = [part.reshape(-1, size, size) for part in (*parts, (by_pair + by_pair.swapaxes(0, 1)) / 2)]
        return GeneralRiccati(
            drift=self._filled(self.drift, 1),
            drift_matrix=self._filled(self.drift_matrix, 2),
            covariances=np.concatenate(covariances),
        )

    def covariance_at(self, states: FloatArray) -> FloatArray:
        return np.tensordot(monomials(states), self.system.covariances, axes=1)

    def advance(self, exponent: Coefficients, weights: Coefficients, start: Times, end: Times) -> Coefficients:
        return self.system.advance(exponent, weights, end - start)

    def _squares_of(self, packed: Coefficients) -> Coefficients:
        size = len(self.initial_values)
        return packed[1 + size :].reshape(size, size)

    def _field_of(self, monomial: int) -> str:
        size = len(self.initial_values)
        if monomial <= size:
            return f"linear_covariances/{monomial - 1}" if monomial else "covariance"
        return "quadratic_covariances/{}/{}".format(*divmod(monomial - 1 - size, size))

    def _require_quadratic_prices(self) -> None:
        """Assumption 2.3. Without it the Riccati equations still have a solution, but it is not the price."""
        is_used = self.system.covariances.any(axis=(1, 2))
        is_squared = self._squares_of((self.rate_polynomial != 0) | (self.intensity_polynomial != 0) | is_used)
        quadratic = is_squared.any(axis=0)
        for _ in self.initial_values:
            quadratic = quadratic | self.system.drift_matrix[quadratic].any(axis=0)
        for monomial, factor in np.argwhere(self.system.covariances[1:].any(axis=2) & quadratic)[:1]:
            raise PricingError(
                f"Factor {factor} is quadratic: its square is loaded, sets a covariance, or it drives such a factor. "
                f"Its own covariances must then be constant, so row and column {factor} of this matrix must be 0.",
                code="inadmissible_model",
                at=self._field_of(int(monomial) + 1),
            )

    @cached_property
    def non_negative_factors(self) -> BoolArray:
        """The factors that cannot cross 0, because there they have no variance and no negative drift."""
        system, size = self.system, len(self.initial_values)
        own_variances = np.diagonal(system.covariances, axis1=1, axis2=2).copy()
        own_variances[1 + np.arange(size), np.arange(size)] = 0
        drivers = system.drift_matrix * (1 - np.eye(size))
        kept = (
            (self.initial_state >= 0)
            & (system.drift >= -_DRIFT_ROUNDING)
            & ~own_variances.any(axis=0)
            & (drivers >= 0).all(axis=1)
        )
        for _ in range(size):
            kept = kept & ~drivers[:, ~kept].any(axis=1)
        return np.asarray(kept, dtype=np.bool_)

    @cached_property
    def caveats(self) -> tuple[Caveat, ...]:
        """The covariance is safe if it is a sum of squares, plus semidefinite multiples of non-negative factors."""
        size, covariances = len(self.initial_values), self.system.covariances
        linear = covariances[1 : 1 + size]
        is_safe = self.non_negative_factors & _is_semidefinite(linear)
        form = np.empty((1 + size, 1 + size, size, size))
        form[0, 0], form[1:, 1:] = covariances[0], covariances[1 + size :].reshape((size,) * 4)
        form[0, 1:] = form[1:, 0] = np.where(is_safe[:, None, None], 0.0, linear / 2)
        if _is_semidefinite(form.swapaxes(1, 2).reshape((1 + size) * size, -1)):
            return ()
        message = (
            "The coupled factors may reach states in which their covariance is not positive semidefinite, and then "
            "the model does not exist. A factor that scales a covariance is safe if it cannot fall below 0."
        )
        return (Caveat("inadmissible_model", message),)

    def intensity_floor(self, times: FloatArray) -> FloatArray:
        if not self.system.covariances.any():
            return self.forward_intensity(times, 0.0)[1]
        linear = self._filled(self.intensity_loadings, 1)
        unsigned = np.where(self.non_negative_factors & (linear > 0), 0.0, linear)
        squares = self._squares_of(self.intensity_polynomial)
        return np.full_like(times, max(lowest_value(linear, squares), lowest_value(unsigned, squares)))

    def scaled(self, multiple: float) -> "GeneralBlock":
        return replace(
            self,
            intensity_loadings=multiple * self._filled(self.intensity_loadings, 1),
            intensity_quadratic_loadings=multiple * self._filled(self.intensity_quadratic_loadings, 2),
        )
