"""Multiple defaults, each of which leaves a random share of the face (Oezkan 2002, sections 3.5-3.6)."""

import math
from dataclasses import dataclass
from functools import cached_property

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
from pricing_core.numerics.arrays import BoolArray, ComplexArray, FloatArray, floats
from pricing_core.numerics.beta import beta_shapes

# Euler summation (Abate and Whitt 1995): the damping leaves an error of exp(-22), and costs five digits.
_DAMPING = 22.0
_LEAST_TERMS = 60
_AVERAGED_TERMS = 20
_MAX_TERMS = 4_000
# Of alpha + beta. Beyond it the differences of log gamma functions lose the digits that the damping needs.
_MOST_CONCENTRATED = 2e4
_MAX_SECONDS = 10.0


@dataclass(frozen=True, kw_only=True, eq=False)
class FaceProcess:
    """What is left of a unit face. In each rating, defaults come at its intensity and keep a beta share."""

    generator: FloatArray
    """Among the live ratings."""
    intensities: FloatArray
    recoveries: FloatArray
    deviations: FloatArray
    """Of the recoveries. The face's distribution needs them positive wherever defaults happen."""

    @cached_property
    def _shapes(self) -> tuple[FloatArray, FloatArray]:
        """Any law will do in a rating without defaults."""
        unused = self.intensities == 0
        return beta_shapes(np.where(unused, 0.5, self.recoveries), np.where(unused, 0.25, self.deviations))

    @property
    def too_certain(self) -> BoolArray:
        """By rating, whether the recovery has too narrow a law for `probability_at_most`."""
        narrow = self.deviations**2 * (1 + _MOST_CONCENTRATED) <= self.recoveries * (1 - self.recoveries)
        return narrow & (self.intensities > 0)

    def until_first_default(self) -> ContinuousChain:
        generator = with_default_row(balanced(np.column_stack((self.generator, self.intensities))))
        return ContinuousChain(generators=generator[None])

    def _shortfalls(self, lost: ComplexArray, time: float, rating: int) -> ComplexArray:
        """1 - E face^p from 1 - E recovery^p by power p and rating. As a flow into one more state, a small one keeps
        its digits."""
        count, losses = self.intensities.size, self.intensities * lost
        flows = np.zeros((len(lost), count + 1, count + 1), dtype=np.complex128)
        flows[:, :-1, :-1], flows[:, :-1, -1] = self.generator - losses[:, :, None] * np.eye(count), losses
        return np.asarray(expm(time * flows)[:, rating, -1], dtype=np.complex128)

    def moments(self, time: float, rating: int) -> tuple[float, float]:
        """The face's mean and standard deviation."""
        lost = np.array([1 - self.recoveries, 1 - self.recoveries**2 - self.deviations**2], dtype=np.complex128)
        first, second = self._shortfalls(lost, time, rating).real.clip(0, 1).tolist()
        return 1 - first, math.sqrt(max(2 * first - second - first**2, 0.0))

    def terms(self, level: float) -> int:
        """Enough for the series to resolve the narrowest law of one default's log recovery."""
        alphas, betas = self._shapes
        variances = (polygamma(1, alphas) - polygamma(1, alphas + betas))[self.intensities > 0]
        narrowest = math.sqrt(variances.min(initial=np.inf))
        return _LEAST_TERMS + math.ceil(-2 * math.log(level) / narrowest) if 0 < level < 1 else 0

    def probability_at_most(self, level: float, time: float, rating: int) -> float:
        """P(face <= level), by inverting its Laplace transform in -ln(level). The face has an atom at 1."""
        if not 0 < level < 1:
            return float(level >= 1)
        depth, order = -math.log(level), np.arange(self.terms(level) + _AVERAGED_TERMS + 1)
        powers = np.asarray((_DAMPING + 2j * np.pi * order) / (2 * depth), dtype=np.complex128)
        alphas, betas = self._shapes
        shifted = alphas + powers[:, None]
        log_kept = loggamma(shifted) - loggamma(shifted + betas) + loggamma(alphas + betas) - loggamma(alphas)
        series = (-1.0) ** order * (self._shortfalls(-np.expm1(log_kept), time, rating) / powers).real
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

    def _require_affordable_face(self, times: int, powers: int, *, at: str) -> None:
        size = len(self.scale)
        if (seconds := times * powers * (4e-5 + 2e-7 * size**2 + 4e-9 * size**3)) > _MAX_SECONDS:
            raise PricingError(
                f"The face's law at {times:,} times would take about {seconds:,.0f} s, and may take {_MAX_SECONDS:g} "
                "s. Ask for fewer times, levels or ratings.",
                code="too_much_work",
                at=at,
            )

    def _distribution(self, levels: tuple[float, ...], times: FloatArray) -> FloatArray:
        if self.face.too_certain.any():
            raise PricingError(
                f"The recovery of {self.scale.labels[self.face.too_certain.argmax()]} is too nearly certain for the "
                "face's distribution to be inverted. Give it a standard deviation of 0.004 or more, or leave out "
                "`face_levels`.",
                code="unsupported_terms",
                at="/model/recovery_standard_deviations",
            )
        terms = [self.face.terms(level) for level in levels]
        if max(terms) > _MAX_TERMS:
            raise PricingError(
                "The recoveries are too nearly certain for the face's distribution to be inverted at the level "
                f"{levels[int(np.argmax(terms))]:g}. Use larger standard deviations or a higher level.",
                code="too_much_work",
                at=f"/model/face_levels/{np.argmax(terms)}",
            )
        self._require_affordable_face(times.size, sum(terms) + _AVERAGED_TERMS * len(terms), at="/model/face_levels")
        return floats([[self.face.probability_at_most(level, time, self.rating) for level in levels] for time in times])

    def curve_diagnostics(self, times: FloatArray) -> ReorganizationCurves:
        self._require_affordable_face(times.size, 2, at="/times")
        distribution = None if self.face_levels is None else self._distribution(self.face_levels, times)
        means, deviations = floats([self.face.moments(time, self.rating) for time in times]).T
        return ReorganizationCurves(
            **vars(super().curve_diagnostics(times)),
            face_means=means,
            face_standard_deviations=deviations,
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
