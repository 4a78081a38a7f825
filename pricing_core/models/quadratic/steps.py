"""One time step of a block's factors, for many paths at once. States are [path, factor]."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import expm

from pricing_core.models.quadratic.factors import CirBlock, FactorBlock, GaussianBlock
from pricing_core.models.quadratic.general import GeneralBlock
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.decay import decay_integral
from pricing_core.numerics.quadrature import gauss_between
from pricing_core.numerics.riccati import monomials

Step = Callable[[FloatArray, np.random.Generator], FloatArray]

# A Poisson count this large is its mean to seven digits, and larger ones cannot be drawn.
_LARGEST_POISSON_MEAN = 1e15
_NEGLIGIBLE_SCALE = 1e-100
_COVARIANCE_NODES = 3


def _gaussian_step(block: GaussianBlock, start: float, length: float) -> Step:
    reversion = block.mean_reversion
    inflow = block.drift.rate(start + length / 2) * decay_integral(reversion, length)
    memory, deviation = np.exp(-reversion * length), block.volatility * np.sqrt(decay_integral(2 * reversion, length))
    return lambda state, generator: memory * state + inflow + deviation * generator.standard_normal(state.shape)


def _cir_step(block: CirBlock, length: float) -> Step:
    """The exact noncentral chi-square law. Jumps join at the step's end, decayed as they are on average."""
    duration, memory = float(decay_integral(block.mean_reversion, length)), np.exp(-block.mean_reversion * length)
    scale, inflow = block.volatility**2 * duration / 2, block.mean_reversion * block.long_term_mean * duration

    def step(state: FloatArray, generator: np.random.Generator) -> FloatArray:
        moved = memory * state + inflow
        if scale > _NEGLIGIBLE_SCALE:
            means = memory * state / scale
            counts = generator.poisson(np.minimum(means, _LARGEST_POISSON_MEAN))
            moved = generator.gamma(inflow / scale + np.where(means < _LARGEST_POISSON_MEAN, counts, means), scale)
        if block.jump_rate > 0:
            jumps = generator.poisson(block.jump_rate * length, state.shape)
            moved = moved + generator.gamma(jumps, block.jump_mean * duration / length)
        return np.asarray(moved)

    return step


def _correlated_normals(covariances: FloatArray, generator: np.random.Generator) -> FloatArray:
    """One draw per path by Cholesky's elimination, which passes over a direction that has no variance left."""
    remaining, draws = covariances.copy(), np.zeros_like(covariances[:, 0])
    for factor in range(covariances.shape[1]):
        variance = remaining[:, factor, factor]
        has_variance = variance > 1e-12 * np.abs(covariances[:, factor, factor])
        column = remaining[:, factor] / np.sqrt(np.where(has_variance, variance, np.inf))[:, None]
        draws += column * generator.standard_normal((len(draws), 1))
        remaining -= column[:, :, None] * column[:, None, :]
    return draws


def _general_step(block: GeneralBlock, length: float) -> Step:
    """A normal step with the exact mean, and the covariance of the state that is expected halfway."""
    system, size = block.system, block.initial_state.size
    affine = np.zeros((size + 1, size + 1))
    affine[:size] = np.column_stack((system.drift_matrix, system.drift))
    whole, half = expm(affine * length)[:size], expm(affine * length / 2)[:size]
    ages, widths = gauss_between(0.0, length, _COVARIANCE_NODES)
    memories = expm(ages[:, None, None] * system.drift_matrix)
    covariances = np.einsum("n,nij,mjk,nlk->mil", widths, memories, system.covariances, memories, optimize=True)

    def step(state: FloatArray, generator: np.random.Generator) -> FloatArray:
        halfway = visible_state(block, state @ half[:, :size].T + half[:, size])
        noise = _correlated_normals(np.tensordot(monomials(halfway), covariances, axes=1), generator)
        return state @ whole[:, :size].T + whole[:, size] + noise

    return step


def visible_state(block: FactorBlock, state: FloatArray) -> FloatArray:
    """Normal steps can take a square-root factor below 0, where it counts as 0 (Lord, Koekkoek and van Dijk 2010)."""
    return np.where(block.non_negative_factors & (state < 0), 0.0, state) if isinstance(block, GeneralBlock) else state


def speed_of(block: FactorBlock) -> float:
    """The fastest rate a year at which the factors forget their state."""
    if isinstance(block, GaussianBlock | CirBlock):
        return block.mean_reversion
    assert isinstance(block, GeneralBlock)
    return float(np.abs(np.linalg.eigvals(block.system.drift_matrix)).max())


def steps_of(block: FactorBlock, times: FloatArray) -> list[Step]:
    """A step between each two of `times`, which include the block's knots."""
    lengths = np.diff(times).tolist()
    if isinstance(block, GaussianBlock):
        return [_gaussian_step(block, start, length) for start, length in zip(times, lengths, strict=False)]
    if isinstance(block, CirBlock):
        return [_cir_step(block, length) for length in lengths]
    assert isinstance(block, GeneralBlock)
    by_length = {length: _general_step(block, length) for length in set(lengths)}
    return [by_length[length] for length in lengths]
