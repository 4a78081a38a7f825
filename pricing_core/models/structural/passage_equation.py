"""One discretisation of a firm's first passage through a flat barrier.

The log distance to the barrier lives on spectral elements, and the short rate on a basis of its own. A default
moves the firm to absorbing states, whose discounted masses are the values of the claims on it.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.special import log_ndtr, ndtr

from pricing_core.models.structural.dynamics import Firm
from pricing_core.models.structural.passage_rates import RateBasis
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.krylov import Modes, evolve
from pricing_core.numerics.spectral_elements import SpectralElements

_SHIFTS_PER_HORIZON = 16
_NARROWEST_JUMP = 1e-10


class Claim(IntEnum):
    """What a default by some horizon pays: 1, or the assets over the barrier, at that horizon or at once."""

    UNIT_AT_HORIZON = 0
    ASSETS_AT_HORIZON = 1
    UNIT_AT_DEFAULT = 2
    ASSETS_AT_DEFAULT = 3


@dataclass(frozen=True, eq=False)
class PassageSolution:
    """The claims' values at any time in the band that it was solved for."""

    basis: RateBasis
    modes: Modes

    def _by_rate(self, claim: Claim) -> Modes:
        first = claim * self.basis.size
        return Modes(self.modes.exponents, self.modes.amplitudes[first : first + self.basis.size])

    def _total(self, claim: Claim) -> Modes:
        return Modes(self.modes.exponents, self.basis.unit @ self._by_rate(claim).amplitudes)

    def value(self, claim: Claim, times: FloatArray) -> FloatArray:
        return self._total(claim).change(times)

    def default_density(self, times: FloatArray) -> FloatArray:
        return self._total(Claim.UNIT_AT_DEFAULT).slope(times)

    def deferred_digital(self, times: FloatArray, payments: FloatArray) -> FloatArray:
        """The value of 1 paid at each of `payments` after a default by the matching time."""
        defaulted = self._by_rate(Claim.UNIT_AT_HORIZON).change(times)
        return floats((defaulted * self.basis.bonds(payments - times)).sum(axis=0))


def _on_states(operator: FloatArray) -> FloatArray:
    """An operator on the nodes, with the barrier's node replaced by an absorbing state for each claim.

    The top node is dropped, so a firm that gets there is safe. Reflecting it is unstable under random rates.
    """
    live = np.hstack((np.repeat(operator[1:-1, :1], len(Claim), axis=1), operator[1:-1, 1:-1]))
    return np.vstack((np.zeros((len(Claim), live.shape[1])), live))


def _jump_generator(firm: Firm, mesh: SpectralElements) -> FloatArray:
    jumps, deviation = firm.jumps, max(firm.jumps.volatility, _NARROWEST_JUMP)
    landing = mesh.normal_average(jumps.log_mean, deviation)
    live = mesh.nodes[1:-1, None]
    score = (live + jumps.log_mean) / deviation
    generator = _on_states(landing - np.eye(mesh.nodes.size))
    assets = (1 + jumps.mean) * np.exp(live + log_ndtr(-score - deviation))
    generator[len(Claim) :, [Claim.UNIT_AT_HORIZON, Claim.UNIT_AT_DEFAULT]] += ndtr(-score)
    generator[len(Claim) :, [Claim.ASSETS_AT_HORIZON, Claim.ASSETS_AT_DEFAULT]] += assets
    return jumps.rate * generator


def _kronecker_sum(terms: list[tuple[FloatArray, FloatArray]]) -> sparse.csc_array:
    """The sum of the Kronecker products of each pair."""
    outer, inner = (np.array(factors) for factors in zip(*terms, strict=True))
    (rows, columns), (inner_rows, inner_columns) = np.nonzero(outer.any(axis=0)), np.nonzero(inner.any(axis=0))
    values = outer[:, rows, columns].T @ inner[:, inner_rows, inner_columns]
    entry, inner_entry = values.nonzero()
    block = inner.shape[1]
    places = (rows[entry] * block + inner_rows[inner_entry], columns[entry] * block + inner_columns[inner_entry])
    return sparse.csc_array((values[entry, inner_entry], places), shape=(outer.shape[1] * block,) * 2)


def solve_passage(
    firm: Firm,
    distance: float,
    mesh: SpectralElements,
    basis: RateBasis,
    *,
    horizon: float,
    vectors: int,
    discounted: bool,
) -> PassageSolution:
    """Carry a unit mass forward from today's state, which must be an edge of the mesh."""
    level, rate_slope, rate_generator = basis.operators()
    identity, slope, rate = np.eye(basis.size), _on_states(mesh.slope()), firm.short_rate
    motion = firm.volatility**2 / 2 * _on_states(mesh.curvature()) + firm.excess_log_drift * slope
    if firm.jumps.occur:
        motion += _jump_generator(firm, mesh)
    unpaid = np.ones(len(slope))
    unpaid[[Claim.UNIT_AT_DEFAULT, Claim.ASSETS_AT_DEFAULT]] = 0.0
    generator = [
        (motion, identity),
        (slope, level + rate.correlation * firm.volatility * rate.volatility * rate_slope),
        (np.diag(unpaid), rate_generator - level if discounted else rate_generator),
    ]
    # In these units diffusion is symmetric, which keeps the Krylov projection stable.
    units = np.sqrt(np.append(np.full(len(Claim), mesh.edges[-1]), mesh.weights[1:-1]))
    shift = horizon / _SHIFTS_PER_HORIZON
    forward = [(-shift * (units[:, None] * states / units).T, rates.T) for states, rates in generator]
    factors = splu(_kronecker_sum([(np.eye(units.size), identity), *forward]))
    start = np.append(np.zeros(len(Claim)), mesh.nodes[1:-1] == distance) * units[0] / units
    claims = slice(len(Claim) * basis.size)
    modes = evolve(factors.solve, np.outer(start, basis.today()).ravel(), shift=shift, size=vectors, observed=claims)
    return PassageSolution(basis, modes)
