"""Multiple defaults, each of which leaves a random share of the face (Ozkan 2002, sections 3.5-3.6)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm
from scipy.special import comb, loggamma, polygamma

from pricing_core.errors import PricingError
from pricing_core.instruments.claims import RecoveryType
from pricing_core.market.transitions import balanced, with_default_row
from pricing_core.market.view import MarketView
from pricing_core.models.levy_ratings.migration import RecoveryByRating
from pricing_core.models.rated import RatingCurves
from pricing_core.models.ratings.chains import ContinuousChain
from pricing_core.models.ratings.migration import MigratingName
from pricing_core.numerics.arrays import ComplexArray, FloatArray, floats

# Euler summation (Abate and Whitt 1995): the damping leaves an error of exp(-22), and costs five digits.
_DAMPING = 22.0
_LEAST_TERMS = 60
_AVERAGED_TERMS = 20
_MAX_TERMS = 4_000
_MAX_SECONDS = 10.0


@dataclass(frozen=True, kw_only=True, eq=False)
class FaceProcess:
    """What is left of a unit face. In each rating, defaults come at its intensity and keep a Beta share."""

    generator: FloatArray
    """Among the live ratings."""
    intensities: FloatArray
    alphas: FloatArray
    betas: FloatArray

    @property
    def mean_recoveries(self) -> FloatArray:
        return self.alphas / (self.alphas + self.betas)

    def until_first_default(self) -> ContinuousChain:
        generator = with_default_row(balanced(np.column_stack((self.generator, self.intensities))))
        return ContinuousChain(generators=generator[None])

    def shortfalls(self, powers: ComplexArray, time: float, rating: int) -> ComplexArray:
        """1 - E face^power, as the flow into one more state, so that a small one keeps its digits."""
        count, shifted, total = self.alphas.size, self.alphas + powers[:, None], self.alphas + self.betas
        log_kept = loggamma(shifted) - loggamma(shifted + self.betas) + loggamma(total) - loggamma(self.alphas)
        losses = -self.intensities * np.expm1(log_kept)
        flows = np.zeros((powers.size, count + 1, count + 1), dtype=np.complex128)
        flows[:, :-1, :-1], flows[:, :-1, -1] = self.generator - losses[:, :, None] * np.eye(count), losses
        return np.asarray(expm(time * flows)[:, rating, -1], dtype=np.complex128)

    def terms(self, level: float) -> int:
        """Enough for the series to resolve the narrowest law of one default's log recovery."""
        variances = (polygamma(1, self.alphas) - polygamma(1, self.alphas + self.betas))[self.intensities > 0]
        narrowest = math.sqrt(variances.min(initial=np.inf))
        return _LEAST_TERMS + math.ceil(-2 * math.log(level) / narrowest) if 0 < level < 1 else 0

    def probability_at_most(self, level: float, time: float, rating: int) -> float:
        """P(face <= level), by inverting its Laplace transform in -ln(level). The face has an atom at 1."""
        if not 0 < level < 1:
            return float(level >= 1)
        depth, order = -math.log(level), np.arange(self.terms(level) + _AVERAGED_TERMS + 1)
        powers = np.asarray((_DAMPING + 2j * np.pi * order) / (2 * depth), dtype=np.complex128)
        series = (-1.0) ** order * (self.shortfalls(powers, time, rating) / powers).real
        sums = (series.cumsum() - series[0] / 2)[-_AVERAGED_TERMS - 1 :]
        averaged = sums @ comb(_AVERAGED_TERMS, np.arange(_AVERAGED_TERMS + 1)) / 2**_AVERAGED_TERMS
        # The bounds remove the inversion's error of about 1e-9.
        return min(max(math.exp(_DAMPING / 2) / depth * float(averaged), 0.0), 1.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class ReorganizationCurves(RatingCurves):
    """The states are those up to the first default. The face is that of the current rating."""

    face_means: FloatArray
    face_standard_deviations: FloatArray
    face_levels: tuple[float, ...] | None
    face_distributions: FloatArray | None
    """[time, level]"""


@dataclass(frozen=True, kw_only=True, eq=False)
class ReorganizedName(MigratingName):
    """Its default time is that of the first default, and its bonds recover market value."""

    face: FaceProcess
    face_levels: tuple[float, ...] | None

    @property
    def recovery_type(self) -> RecoveryType:
        return "market_value"

    def _distribution(self, levels: tuple[float, ...], times: FloatArray) -> FloatArray:
        terms, size = [self.face.terms(level) for level in levels], len(self.scale)
        if max(terms) > _MAX_TERMS:
            raise PricingError(
                "The recoveries are too nearly certain for the face's distribution to be inverted at the level "
                f"{levels[int(np.argmax(terms))]:g}. Use smaller shape parameters or a higher level.",
                code="too_much_work",
                at=f"/model/face_levels/{np.argmax(terms)}",
            )
        seconds = times.size * (sum(terms) + _AVERAGED_TERMS * len(terms)) * (4e-5 + 2e-7 * size**2 + 4e-9 * size**3)
        if seconds > _MAX_SECONDS:
            raise PricingError(
                f"The face's distribution at {times.size} times and {len(levels)} levels would take about "
                f"{seconds:,.0f} s, and may take {_MAX_SECONDS:g} s. Ask for fewer.",
                code="too_much_work",
                at="/model/face_levels",
            )
        return floats([[self.face.probability_at_most(level, time, self.rating) for level in levels] for time in times])

    def curve_diagnostics(self, times: FloatArray) -> ReorganizationCurves:
        distribution = None if self.face_levels is None else self._distribution(self.face_levels, times)
        powers = np.array([1, 2], dtype=np.complex128)
        lost, square_lost = (
            floats([self.face.shortfalls(powers, time, self.rating).real for time in times]).clip(0, 1).T
        )
        return ReorganizationCurves(
            **vars(super().curve_diagnostics(times)),
            face_means=1 - lost,
            face_standard_deviations=np.sqrt(np.maximum(2 * lost - square_lost - lost**2, 0.0)),
            face_levels=self.face_levels,
            face_distributions=distribution,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Reorganization(RecoveryByRating):
    """`chain` and `recoveries` are those of `face` up to the first default."""

    face: FaceProcess
    face_levels: tuple[float, ...] | None = None

    def rated_name(self, view: MarketView) -> ReorganizedName:
        return ReorganizedName(**vars(self), view=view)
