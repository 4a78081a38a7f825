"""Chains, models and strategies that the rating tests share."""

import numpy as np
from hypothesis import strategies as st

from pricing_core.market.transitions import RatingScale
from tests.reference.client import flat, market_of, span

RATINGS = ["A", "BBB", "B"]
GENERATOR = np.array([[-0.11, 0.09, 0.017, 0.003], [0.05, -0.17, 0.1, 0.02], [0.01, 0.12, -0.28, 0.15], [0, 0, 0, 0]])
MATRIX = np.array([[0.91, 0.075, 0.012, 0.003], [0.05, 0.85, 0.08, 0.02], [0.01, 0.11, 0.76, 0.12], [0, 0, 0, 1]])
RATE = 0.03
MARKET = market_of(flat(RATE))
CHAIN = {"ratings": RATINGS, "generator": GENERATOR.tolist()}
PREMIA = {"times": [1, 3, 5], "values": [[2.4, 1.9, 1.3], [2, 1.7, 1.25], [1.6, 1.5, 1.1]]}
VASICEK = {"initial_rate": 0.04, "mean_reversion": 0.2, "long_term_mean": 0.05, "volatility": 0.012}
CLOCK = {
    "initial_value": 0.9,
    "floor": 0.5,
    "decay": 0.8,
    "jump_rate": 0.3,
    "jump_mean": 1.5,
    "rate_volatility": -0.02,
    "rate_mean_reversion": 0.3,
}

JLT = {"type": "jarrow_lando_turnbull", **CHAIN, "rating": "BBB", "risk_premia": PREMIA, "recovery": 0.4}
YEARLY = {
    **JLT,
    "generator": None,
    "transition_matrix": MATRIX.tolist(),
    "scheme": "jarrow_lando_turnbull",
}
LANDO = {
    "type": "lando",
    **CHAIN,
    **VASICEK,
    "rating": "BBB",
    "eigenvalue_intercepts": [-0.0495, -0.2023, -0.4202],
    "eigenvalue_slopes": [-0.15, -0.5, -1.1],
    "recovery": 0.4,
}
MIGRATION = {"type": "levy_migration", **CHAIN, "rating": "BBB", "recoveries": [0.55, 0.4, 0.25]}
CLOCKED = {**MIGRATION, "clock": CLOCK}
REORGANIZATION = {
    "type": "reorganization",
    "ratings": RATINGS,
    "rating": "BBB",
    "generator": [[0, 0.1, 0.02], [0.06, 0, 0.1], [0.01, 0.15, 0]],
    "default_intensities": [0.01, 0.05, 0.25],
    "recoveries": [0.6, 0.5, 0.35],
    "recovery_standard_deviations": [0.2, 0.19, 0.18],
}


def scale_of(generator):
    return RatingScale(tuple(f"R{index}" for index in range(len(generator) - 1)))


@st.composite
def generators(draw, most_ratings=20):
    """Valid and modest: a rating lasts at least a year on average, and some moves never happen."""
    count = draw(st.integers(1, most_ratings))
    random = np.random.default_rng(draw(st.integers(0, 2**31)))
    moves = random.uniform(0, 1 / count, (count + 1, count + 1)) * (random.random((count + 1, count + 1)) < 0.7)
    np.fill_diagonal(moves, 0)
    moves[-1] = 0
    return moves - np.diag(moves.sum(axis=1))


def zero_bond(years, **terms):
    return {"type": "zero_bond", "maturity": span(years), **terms}


def rating_option(years, **terms):
    return {"type": "rating_option", "maturity": span(years), **terms}


def first_touch(years, trigger, **terms):
    return rating_option(years, trigger=trigger, observation="first_touch", **terms)


def refusal(client, path, body):
    """The code, pointer and message of a 422."""
    reply = client.post(path, json=body)
    assert reply.status_code == 422, reply.text
    problem = reply.json()
    return problem["code"], problem["errors"][0]["pointer"], problem["errors"][0]["detail"]


def price_refusal(client, instrument, model):
    return refusal(client, "/v1/price", {"instrument": instrument, "model": model, "market": MARKET, "store": False})


def codes(entries):
    return {entry["code"] for entry in entries}
