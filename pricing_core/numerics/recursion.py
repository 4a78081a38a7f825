"""The law of a sum of losses that are independent given a factor (Andersen, Sidenius and Basu 2003)."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic
from numpy.typing import ArrayLike

from pricing_core.numerics.arrays import FloatArray, IntArray, floats
from pricing_core.numerics.compiled import inlined, kernel

# Factor nodes advance together in blocks of this many, in the processor's vector registers.
_LANES = 16
_CACHE_LINE = 64
# States at either end of the law are dropped once their weighted probability is below this at every node.
_NEGLIGIBLE = 1e-18
_NAMES_BETWEEN_TRIMS = 8
_LATTICE_ROUNDING = 1e-11


def _move_share(typing: Any, memory: Any, source: Any, target: Any, share: Any) -> Any:
    """Move memory[share] of memory[source] to memory[target], all being rows of `_LANES` numbers.

    As a loop this stays scalar and is several times slower, since the compiler cannot rule out that rows overlap.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        rows = builder.bitcast(data, ir.VectorType(ir.DoubleType(), _LANES).as_pointer())
        giver, taker, fraction = (builder.gep(rows, [index]) for index in arguments[1:])
        held = builder.load(giver, align=8)
        moving = builder.fmul(held, builder.load(fraction, align=8))
        builder.store(builder.fsub(held, moving), giver, align=8)
        builder.store(builder.fadd(builder.load(taker, align=8), moving), taker, align=8)

    return types.void(memory, types.int64, types.int64, types.int64), emit


_move: Any = intrinsic(_move_share)


@inlined
def _drop_if_negligible(states: FloatArray, point: int) -> bool:
    for lane in range(_LANES):
        if abs(states[point, lane]) > _NEGLIGIBLE:
            return False
    for lane in range(_LANES):
        states[point, lane] = 0.0
    return True


@kernel
def _laws(probabilities: FloatArray, weights: FloatArray, units: FloatArray, counts: IntArray, size: int) -> FloatArray:
    rows, groups, nodes = probabilities.shape
    laws = np.zeros((rows, size))
    # After the states come the chances of moving to the further of a loss's two points, and failing that to the nearer.
    last, further, nearer = size - 1, size, size + 1
    memory = np.zeros((size + 3) * _LANES)
    aligned = (_CACHE_LINE - np.int64(memory.ctypes.data) % _CACHE_LINE) // memory.itemsize
    states = memory[aligned : aligned + (size + 2) * _LANES].reshape(size + 2, _LANES)
    for row in range(rows):
        for first in range(0, nodes, _LANES):
            used = min(_LANES, nodes - first)
            for lane in range(used):
                states[0, lane] = weights[row, first + lane]
            low = high = added = 0
            for group in range(groups):
                whole = int(units[group])
                part = units[group] - whole
                for lane in range(used):
                    chance = probabilities[row, group, first + lane]
                    states[further, lane] = chance * part
                    states[nearer, lane] = chance * (1 - part) / (1 - chance * part) if part > 0 else chance
                for _ in range(counts[group]):
                    for point in range(high, low - 1, -1):
                        if part > 0:
                            _move(states, point, min(point + whole + 1, last), further)
                        _move(states, point, min(point + whole, last), nearer)
                    high = min(high + whole + (part > 0), last)
                    added += 1
                    if added % _NAMES_BETWEEN_TRIMS == 0:
                        while high > low and _drop_if_negligible(states, high):
                            high -= 1
                        while low < high and _drop_if_negligible(states, low):
                            low += 1
            for point in range(low, high + 1):
                for lane in range(_LANES):
                    laws[row, point] += states[point, lane]
                    states[point, lane] = 0.0
    return laws


def mixed_laws(
    probabilities: ArrayLike,
    weights: ArrayLike,
    *,
    units: ArrayLike = 1.0,
    counts: ArrayLike = 1,
    size: int | None = None,
) -> FloatArray:
    """The weighted sum over factor nodes of the law of the loss, on 0, 1, 2, ... lattice units.

    `probabilities[..., group, node]` is the chance that each of the `counts[group]` names of a group loses
    `units[group]`, and `weights[..., node]` broadcasts against it. A fractional loss is split between its two
    neighbours so that its mean is kept. With a `size`, the last point holds all losses from there up.
    Nothing is clipped: weights may be negative and probabilities outside [0, 1].
    """
    chances = floats(probabilities)
    *rows, groups, nodes = chances.shape
    steps = np.array(np.broadcast_to(units, groups), dtype=np.float64)
    repeats = np.array(np.broadcast_to(counts, groups), dtype=np.int64)
    size = int(np.ceil(steps) @ repeats) + 1 if size is None else size
    laws = _laws(
        np.require(chances.reshape(math.prod(rows), groups, nodes), requirements=["C", "W"]),
        np.array(np.broadcast_to(weights, (*rows, nodes)), dtype=np.float64, order="C").reshape(-1, nodes),
        steps,
        repeats,
        size,
    )
    return laws.reshape(*rows, size)


@dataclass(frozen=True, eq=False)
class Lattice:
    """Losses in multiples of `unit`. They are whole numbers if the lattice is `exact`."""

    unit: float
    units: FloatArray
    size: int
    exact: bool

    @property
    def values(self) -> FloatArray:
        return np.arange(self.size, dtype=np.float64) * self.unit

    @classmethod
    def of(cls, losses: FloatArray, counts: IntArray, *, max_exact_points: int, points: int) -> "Lattice":
        """On the losses' greatest common divisor, or if that is too fine on about `points` points."""
        total = float(losses @ counts)
        if total <= 0:
            return cls(1.0, np.zeros_like(losses), 1, True)
        distinct = np.unique(losses[losses > 0])
        smallest, divisions = float(distinct[0]), 1
        for ratio in (distinct[1:] / smallest).tolist():
            if total / smallest * divisions > max_exact_points:
                break
            divisions = math.lcm(divisions, Fraction(ratio).limit_denominator(max_exact_points).denominator)
        if total / smallest * divisions <= max_exact_points:
            units = losses * (divisions / smallest)
            whole = np.rint(units)
            if np.all(np.abs(units - whole) <= _LATTICE_ROUNDING * whole):
                return cls(smallest / divisions, whole, int(whole @ counts) + 1, True)
        units = losses * (points / total)
        return cls(total / points, units, int(np.ceil(units) @ counts) + 1, False)


def warm_up() -> None:
    mixed_laws([[0.5]], [1.0])
