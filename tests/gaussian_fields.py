"""Gaussian fields for tests: random ones, and their covariance straight from its definition."""

from datetime import date

import numpy as np
from hypothesis import strategies as st

from app.schemas.families.gaussian_field.models import GaussianFieldModel
from pricing_core.calibration.discount import ForwardRates
from pricing_core.calibration.given_credit import ForwardSpreads
from pricing_core.calibration.market import QuotedMarket
from pricing_core.market.curves import StepCurve
from pricing_core.market.view import MarketView

BASE = {
    "rate_volatility": 0.01,
    "rate_mean_reversion": 0.1,
    "spread_volatility": 0.008,
    "spread_mean_reversion": 0.4,
    "correlation": -0.3,
    "decorrelation": 0.2,
}
FORWARD = StepCurve.of([1.0, 3.0, 4.0], [-0.005, 0.03, 0.035])
SPREAD = StepCurve.of([2.0, 3.0], [0.03, 0.045])
STEP_RECOVERY = {"times": [1.5, 4.0, 5.0], "values": [0.3, 0.6, 0.45]}


def field(**parameters):
    return GaussianFieldModel.model_validate({"type": "gaussian_field", **parameters}).build()


def view(forward=FORWARD, spread=SPREAD, recovery=0.5):
    times, spreads = tuple(spread.ends), tuple(spread.rates)
    tenors = tuple(f"{time}Y" for time in times)
    quotes = ForwardSpreads(recovery=recovery, currency=None, tenors=tenors, times=times, spreads=spreads)
    return MarketView(
        QuotedMarket(
            date(2026, 1, 5),
            {"USD": ForwardRates(times=tuple(forward.ends), rates=tuple(forward.rates))},
            {"A": quotes},
        ),
        "USD",
        "A",
    )


def _unit_rows(seed, rows):
    loadings = np.random.default_rng(seed).standard_normal((rows, 3))
    return loadings / np.linalg.norm(loadings, axis=1, keepdims=True)


SEEDS = st.integers(0, 10_000)
DECAYS = st.sampled_from([0.0, 1e-9, 0.03, 0.4, 3.0])


@st.composite
def exponential_blocks(draw):
    curves = draw(st.lists(st.sampled_from(["rate", "spread"]), min_size=1, max_size=3))
    rows = _unit_rows(draw(SEEDS), len(curves))
    return {
        "type": "exponential",
        "factors": [
            {"on": on, "volatility": draw(st.floats(0.002, 0.015)), "mean_reversion": draw(DECAYS)} for on in curves
        ],
        "correlation_matrix": np.clip(rows @ rows.T, -1, 1).tolist(),
        "decorrelation": draw(DECAYS),
    }


@st.composite
def grid_blocks(draw):
    on = draw(st.sampled_from([["spread"], ["rate", "spread"], ["spread", "rate"]]))
    nodes = draw(st.sampled_from([[0.0], [0.0, 2.0, 4.0], [0.0, 0.5, 3.0, 3.75], [1.0, 2.5]]))
    return {
        "type": "grid",
        "on": on,
        "nodes": nodes,
        "covariance_root": (0.01 * _unit_rows(draw(SEEDS), len(on) * len(nodes))).tolist(),
        "interpolation": draw(st.sampled_from(["triangular", "bilinear"])),
    }


BLOCKS = st.lists(st.one_of(exponential_blocks(), grid_blocks()), min_size=1, max_size=2)


def _cell(nodes, x):
    edges = np.append(nodes, nodes[-1] + 1)
    clamped = np.clip(x, nodes[0], nodes[-1])
    cell = np.searchsorted(edges, clamped, side="right") - 1
    return cell, np.minimum(cell + 1, len(nodes) - 1), (clamped - edges[cell]) / np.diff(edges)[cell]


def _interpolated(matrix, nodes, x, y, triangular):
    (i, next_i, a), (j, next_j, b) = _cell(nodes, x), _cell(nodes, y)
    low, right, up, high = matrix[i, j], matrix[next_i, j], matrix[i, next_j], matrix[next_i, next_j]
    if triangular:
        return np.where(a >= b, low + a * (right - low) + b * (high - right), low + b * (up - low) + a * (high - up))
    return (1 - a) * ((1 - b) * low + b * up) + a * ((1 - b) * right + b * high)


def instantaneous_covariance(blocks, x, y):
    """[..., a, b] g_ab(x, y), with rates first."""
    total, index = np.zeros((*np.broadcast(x, y).shape, 2, 2)), {"rate": 0, "spread": 1}
    for block in blocks:
        if block["type"] == "exponential":
            for (i, j), correlation in np.ndenumerate(block["correlation_matrix"]):
                one, other = block["factors"][i], block["factors"][j]
                decay = one["mean_reversion"] * x + other["mean_reversion"] * y + block["decorrelation"] * abs(x - y)
                size = correlation * one["volatility"] * other["volatility"]
                total[..., index[one["on"]], index[other["on"]]] += size * np.exp(-decay)
        else:
            roots = dict(zip(block["on"], np.split(np.array(block["covariance_root"]), len(block["on"])), strict=True))
            triangular = block["interpolation"] == "triangular"
            for one in roots:
                for other in roots:
                    matrix = roots[one] @ roots[other].T
                    total[..., index[one], index[other]] += _interpolated(matrix, block["nodes"], x, y, triangular)
    return total
