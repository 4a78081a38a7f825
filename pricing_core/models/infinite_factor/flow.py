"""A matrix that solves X' = X G(t, X) from the identity, computed as far as it is asked for."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.integrate import solve_ivp

from pricing_core.errors import PricingError
from pricing_core.numerics.arrays import FloatArray

_RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE = 1e-11, 1e-15
_FIRST_STEP = 0.5
# Evaluations times (size + 5): a few seconds.
_MAX_WORK = 250_000

OfTimeAndState = Callable[[float, FloatArray], FloatArray]


@dataclass(kw_only=True, eq=False)
class MatrixFlow:
    """Pieces end at the knots and at whole years, whatever is asked, so no value depends on earlier questions."""

    size: int
    generator: OfTimeAndState
    knots: FloatArray
    """Increasing times at which the generator jumps."""
    start: float = 0.0
    end: float = np.inf
    """Moves to the time at which `margin` reaches 0, if it does."""
    margin: Callable[[float, FloatArray], float] | None = None
    _edges: list[float] = field(default_factory=list)
    _pieces: list[Callable[[FloatArray], FloatArray]] = field(default_factory=list)
    _work: int = 0

    def _count_evaluation(self) -> None:
        self._work += self.size + 5
        if self._work > _MAX_WORK:
            raise PricingError(
                "Rolling the ratings' curves forward is too much work. Use curves with fewer nodes, fewer ratings, "
                "slower migration or a shorter horizon.",
                code="too_much_work",
                at="/model",
            )

    def _add_piece(self, start: float) -> None:
        end = min(float(self.knots[self.knots > start].min(initial=np.floor(start) + 1)), self.end)
        state = self._pieces[-1](np.array(start)) if self._pieces else np.eye(self.size).ravel()
        # At a knot a curve has its earlier value, which belongs to the piece before.
        inside, shape = float(np.nextafter(start, np.inf)), (self.size, self.size)

        def slope(time: float, flat: FloatArray) -> FloatArray:
            self._count_evaluation()
            return (flat.reshape(shape) @ self.generator(min(max(time, inside), end), flat.reshape(shape))).ravel()

        def margin(time: float, flat: FloatArray) -> float:
            return 1.0 if self.margin is None else self.margin(min(max(time, inside), end), flat.reshape(shape))

        if margin(start, state) <= 0:
            self.end = start
            return
        margin.__dict__["terminal"] = True
        with np.errstate(all="ignore"):
            solved = solve_ivp(
                slope,
                (start, end),
                state,
                method="DOP853",
                dense_output=True,
                events=margin,
                first_step=min(end - start, _FIRST_STEP),
                rtol=_RELATIVE_TOLERANCE,
                atol=_ABSOLUTE_TOLERANCE,
            )
        if solved.status != 0:
            self.end = float(solved.t[-1])
        if solved.t[-1] > start and solved.sol is not None:
            self._edges.append(float(solved.t[-1]))
            self._pieces.append(solved.sol)

    def reach(self, time: float) -> float:
        """Solve up to this time, and return how far the solution goes towards it."""
        while (solved := self._edges[-1] if self._edges else self.start) < min(time, self.end):
            self._add_piece(solved)
        return min(time, self.end)

    def at(self, times: FloatArray) -> FloatArray:
        """[time, row, column]"""
        last = float(times.max(initial=self.start))
        if self.reach(last) < last:
            raise PricingError(
                f"The ratings' curves contradict the generator or the recoveries: the default intensities that they "
                f"imply explode at {self.end:.3g} years, and {last:.3g} are needed. Use curves that draw together as "
                "migration requires and keep a bond above its recovery of treasury, or `default_intensities`.",
                code="inadmissible_model",
                at="/model/generator",
            )
        values = np.tile(np.eye(self.size).ravel(), (times.size, 1))
        pieces = np.where(times > self.start, np.searchsorted(self._edges, times), -1)
        for piece in np.unique(pieces[pieces >= 0]):
            values[pieces == piece] = self._pieces[piece](times[pieces == piece]).T
        return values.reshape(times.size, self.size, self.size)
