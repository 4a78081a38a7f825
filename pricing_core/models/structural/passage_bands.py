"""First passage at any time, from equations solved on demand for fixed bands of time.

One mesh cannot serve both a day and a century. The bands do not depend on the request, so neither does a price.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from pricing_core.conventions.spans import MAX_YEARS
from pricing_core.errors import PricingError
from pricing_core.models.structural.dynamics import Firm
from pricing_core.models.structural.passage_equation import Claim, PassageSolution, solve_passage
from pricing_core.models.structural.passage_mesh import diffusion_reach, element_edges, rate_edges
from pricing_core.models.structural.passage_rates import RateBasis, RateElements, RatePolynomials
from pricing_core.numerics.arrays import BoolArray, FloatArray, floats
from pricing_core.numerics.spectral_elements import SpectralElements


class _Resolution(NamedTuple):
    degree: int
    basis: RateBasis
    krylov_vectors: int


# The degree in the distance, the number of the rate's polynomials or its elements' degree, and the Krylov vectors.
_WITH_POLYNOMIALS = ((5, 8, 26), (7, 12, 34), (9, 18, 44), (12, 26, 60), (16, 36, 80), (22, 48, 110))
_WITH_ELEMENTS = ((5, 5, 44), (7, 6, 56), (9, 8, 70), (13, 9, 90))
_TRIED_BEFORE_ELEMENTS = 4
# Refinement stops when two resolutions agree this well. The finer is then better by some digits.
_TOLERANCE = 3e-7
_REFUSED_ERROR = 1e-3
# In multiplications of the factorisations: about two seconds for one, and ten for all.
_MAX_WORK = 4e9
_MAX_TOTAL_WORK = 2e10
_CHECK_TIMES = 5
# A 5-year swap ends just after 5 years, a 10-year one just after 10, and so on.
BAND_ENDS = np.append(5.5 / 4.0 ** np.arange(18, -1, -1), [11.0, 16.0, 21.0, 32.0, 52.0, MAX_YEARS + 1.0])
# Under jumps default is never out of reach, but within a day it is almost linear in time.
_FIRST_JUMP_BAND_END = 0.002
_CAUSE = "The firm's volatility is too small beside its drift, its jumps or the rate's volatility."


@dataclass(frozen=True, eq=False)
class _Band:
    fine: PassageSolution
    coarse: PassageSolution
    discounted: bool

    def errors(self, times: FloatArray) -> FloatArray:
        """The gap between the two resolutions, as a probability."""
        gaps = np.abs([self.fine.value(claim, times) - self.coarse.value(claim, times) for claim in Claim])
        if self.discounted:
            gaps[[Claim.UNIT_AT_HORIZON, Claim.ASSETS_AT_HORIZON]] /= self.fine.basis.rate.bonds(times)
        return floats(np.nan_to_num(gaps.max(axis=0), nan=np.inf))


@dataclass(eq=False)
class PassageBands:
    """Claims on a firm's default, discounted or as plain probabilities."""

    firm: Firm
    distance: float
    discounted: bool
    _work: float = field(default=0.0, init=False)
    _bands: dict[int, _Band] = field(default_factory=dict, init=False)

    @cached_property
    def ends(self) -> FloatArray:
        """Of the bands. The first band is one in which the diffusion cannot reach the barrier."""
        latest = _FIRST_JUMP_BAND_END if self.firm.jumps.occur else np.inf
        for first in range(int(BAND_ENDS.searchsorted(latest)) - 1, -1, -1):
            if diffusion_reach(self.firm, BAND_ENDS[first]) < self.distance:
                return BAND_ENDS[first:]
        raise PricingError(
            f"The firm is within {self.distance:.1e} of its barrier, too near to tell it from one in default.",
            at="/model/barrier",
        )

    def _ladders(self, horizon: float) -> list[list[_Resolution]]:
        """Ever finer resolutions: with polynomials of the rate, which are cheap, and then with elements."""
        rate, edges = self.firm.short_rate, rate_edges(self.firm, horizon)
        polynomials = [
            _Resolution(degree, RatePolynomials.of(rate, horizon, count), vectors)
            for degree, count, vectors in _WITH_POLYNOMIALS
        ]
        if edges is None:
            return [polynomials]
        elements = [
            _Resolution(degree, RateElements(rate, SpectralElements(edges, rate_degree)), vectors)
            for degree, rate_degree, vectors in _WITH_ELEMENTS
        ]
        return [polynomials[:_TRIED_BEFORE_ELEMENTS], elements]

    def _solutions(self, ladder: list[_Resolution], horizon: float) -> Iterator[PassageSolution]:
        edges = element_edges(self.firm, self.distance, horizon)
        for position, (degree, basis, vectors) in enumerate(ladder):
            mesh = SpectralElements(edges, degree)
            nodes = mesh.nodes.size
            across_rates = nodes * basis.coupling
            bandwidth = across_rates if self.firm.jumps.occur else min(across_rates, degree * basis.size)
            work = nodes * basis.size * bandwidth**2
            is_required = position < 2 and isinstance(basis, RatePolynomials)
            if work > _MAX_WORK and not is_required:
                return
            self._work += work
            if self._work > _MAX_TOTAL_WORK:
                raise PricingError(
                    f"The first-passage equation needs too fine a mesh at too many times. {_CAUSE}",
                    code="too_much_work",
                    at="/model",
                )
            yield solve_passage(
                self.firm, self.distance, mesh, basis, horizon=horizon, vectors=vectors, discounted=self.discounted
            )

    def _check_times(self, index: int) -> FloatArray:
        return np.linspace(self.ends[index - 1] if index else 0.0, self.ends[index], _CHECK_TIMES)

    def _refined(self, index: int) -> _Band:
        times = self._check_times(index)
        horizon, tried = float(times[-1]), []
        steps = (pairwise(self._solutions(ladder, horizon)) for ladder in self._ladders(horizon))
        for coarse, fine in chain.from_iterable(steps):
            band = _Band(fine, coarse, self.discounted)
            tried.append((float(band.errors(times).max()), band))
            if tried[-1][0] < _TOLERANCE:
                break
        return min(tried, key=lambda attempt: attempt[0])[1]

    def _checked(self, index: int, times: FloatArray) -> PassageSolution:
        if index not in self._bands:
            self._bands[index] = self._refined(index)
        band = self._bands[index]
        errors = band.errors(times[[times.argmin(), times.argmax()]])
        if errors.max() > _REFUSED_ERROR:
            raise PricingError(
                f"The first-passage equation does not converge at {times.max():.3g} years (error {errors.max():.1e}). "
                + _CAUSE,
                code="not_converged",
                at="/model",
            )
        return band.fine

    def error(self, horizon: float) -> float:
        """The largest estimated error of a probability up to `horizon`, in the bands solved so far."""
        solved = ((band, self._check_times(index)) for index, band in self._bands.items())
        errors = (band.errors(np.minimum(times, horizon)).max() for band, times in solved if times[0] < horizon)
        return float(max(errors, default=0.0))

    def read(self, times: FloatArray, figure: Callable[[PassageSolution, BoolArray], FloatArray]) -> FloatArray:
        """A figure that is 0 before any default, from the solution of each band and the mask of its times."""
        values, bands = np.zeros_like(times), self.ends[:-1].searchsorted(times)
        for index in np.unique(bands):
            if index or self.firm.jumps.occur:
                mask = bands == index
                values[mask] = figure(self._checked(int(index), times[mask]), mask)
        # Noise within the estimated error must not give a negative probability.
        return np.maximum(values, 0.0)

    def value(self, claim: Claim, times: FloatArray) -> FloatArray:
        return self.read(times, lambda solution, mask: solution.value(claim, times[mask]))

    def default_density(self, times: FloatArray) -> FloatArray:
        density = self.read(times, lambda solution, mask: solution.default_density(times[mask]))
        # Today the layer at the barrier has no width, which no mesh resolves.
        return np.where(times > 0, density, self.firm.jumps.fatal_rate(self.distance))
