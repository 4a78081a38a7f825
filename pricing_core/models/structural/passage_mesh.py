"""Where a first-passage equation needs its elements, for one band of times."""

import math
from itertools import pairwise

import numpy as np

from pricing_core.models.structural.dynamics import Firm
from pricing_core.numerics.arrays import FloatArray, floats

# In standard deviations: beyond this the diffusion alone cannot reach the barrier, to 1e-15.
_UNREACHABLE = 8.0
_HEADROOM = 4.5
_LOG_NEGLIGIBLE = -25.0
_WIDEST = 1.6
# How fast elements widen with their distance from a place where the solution is steep.
_WIDENING = 1.2
_MAX_EVEN_ELEMENTS = 24
_LAYER_COPIES = 4
_SAMPLES = 32
# In the rate's standard deviations at the horizon.
_RATE_REACH, _NARROWEST_IN_RATE, _WIDEST_IN_RATE = 5.5, 0.35, 2.5
# Against a strong drift the deepest fall comes very early.
_ALL_TIME_SCALES = np.geomspace(1e-10, 1.0, 128)


def diffusion_reach(firm: Firm, horizon: float) -> float:
    """How far the log value can fall by `horizon` without a jump, under any measure used here."""
    times = horizon * _ALL_TIME_SCALES
    lowest_mean = np.minimum(firm.log_mean(times), firm.forward_log_mean(times, horizon))
    return float(np.max(_UNREACHABLE * np.sqrt(firm.log_variance(times)) - lowest_mean))


def _headroom(firm: Firm, distance: float, horizon: float, deviation: float) -> float:
    """A rise after which a fall to the barrier is negligible, by Chernoff's bounds on both moves."""
    jumps = firm.jumps
    scale = math.sqrt(deviation**2 + (1 + jumps.rate * horizon) * (jumps.log_mean**2 + jumps.volatility**2))
    rises, tilts = scale * np.geomspace(0.01, 30, 60), np.geomspace(0.05, 500, 60)[:, None] / scale
    mean = float(firm.log_mean(np.array([horizon]))[0])

    def log_chance(signed: FloatArray, moves: FloatArray) -> FloatArray:
        per_jump = np.expm1(np.minimum(signed * jumps.log_mean + (signed * jumps.volatility) ** 2 / 2, 100.0))
        cumulant = signed * mean + (signed * deviation) ** 2 / 2 + jumps.rate * horizon * per_jump
        return floats(np.min(np.maximum(cumulant, 0.0) - tilts * moves, axis=0, initial=0.0))

    matters = log_chance(tilts, rises) + log_chance(-tilts, distance + rises) > _LOG_NEGLIGIBLE
    return float(rises[min(int(matters.sum()), rises.size - 1)])


def _graded(cuts: list[float], steep: dict[float, float], widest: float) -> FloatArray:
    """Edges through the cuts, of elements that have the given width at each steep place and widen away from it."""
    edges = [np.array([cuts[0]])]
    near_ends = np.geomspace(1e-9, 0.5, 100)
    shares = np.concatenate(([0.0], near_ends, 1 - near_ends[-2::-1], [1.0]))
    for lower, upper in pairwise(cuts):
        points = lower + (upper - lower) * shares
        widths = np.min([width + _WIDENING * np.abs(points - place) for place, width in steep.items()], axis=0)
        density = 1 / np.minimum(widths, widest)
        count = np.append(0.0, np.cumsum(np.diff(points) * (density[1:] + density[:-1]) / 2))
        edges += [
            np.interp(np.linspace(0, count[-1], math.ceil(count[-1]) + 1)[1:-1], count, points),
            np.array([upper]),
        ]
    return np.concatenate(edges)


def element_edges(firm: Firm, distance: float, horizon: float) -> FloatArray:
    """From the barrier at 0, through today's `distance`, to a level that no defaulting path reaches."""
    times = np.linspace(0.0, horizon, _SAMPLES)
    means, deviation = firm.log_mean(times), math.sqrt(firm.log_variance(times).max())
    rate, jumps = firm.short_rate, firm.jumps
    fastest = np.abs(np.diff(means)).max() / times[1] + 3 * rate.volatility * math.sqrt(rate.duration(times)[-1])
    diffusive = firm.volatility * math.sqrt(horizon)
    # A drift away from the barrier squeezes the solution into a layer against it.
    steep = {0.0: diffusive / (1.5 + fastest * horizon / (2 * diffusive))}
    headroom = _headroom(firm, distance, horizon, deviation) if jumps.occur or rate.is_constant else 0.0
    if not rate.is_constant:
        # A drift that changes can carry the firm up and back, the more so if the rate falls as the firm rises.
        arch = float(np.max(means - means[-1] * times / horizon))
        headroom = max(headroom, (_HEADROOM + max(-rate.correlation, 0.0)) * deviation + arch)
    widest, cuts = _WIDEST * deviation, [0.0, distance]
    if jumps.occur:
        steep[distance] = 2 * widest
        widest = _WIDEST * math.hypot(deviation, jumps.volatility)
        # Jumps of almost fixed size copy the barrier's layer to multiples of their length, ever more faintly.
        for count in range(1, _LAYER_COPIES + 1):
            place, blur = -count * jumps.log_mean, math.sqrt(count) * jumps.volatility
            if 2 * blur < place < distance + headroom / 2:
                width = math.hypot(count * steep[0.0], 2 * blur)
                steep[place] = min(width, steep.get(place, width))
                if abs(place - distance) > width / 100:
                    cuts.append(place)
    top = distance + headroom
    return _graded([*sorted(cuts), top], steep, max(widest, top / _MAX_EVEN_ELEMENTS))


def rate_edges(firm: Firm, horizon: float) -> FloatArray | None:
    """Through today's short rate, to levels that it does not reach. None if its drift outweighs its noise."""
    rate = firm.short_rate
    deviation, today, mean = float(rate.deviation(horizon)), rate.initial_rate, float(rate.mean(horizon))
    if abs(mean - today) >= _RATE_REACH * deviation:
        return None
    # Discounting gives more weight to the paths of low rates.
    lowest = min(today, mean) - float(rate.covariance_with_integral(horizon)) - _RATE_REACH * deviation
    cuts = [lowest, today, max(today, mean) + _RATE_REACH * deviation]
    return _graded(cuts, {today: _NARROWEST_IN_RATE * deviation}, _WIDEST_IN_RATE * deviation)
