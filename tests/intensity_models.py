"""Wire models, markets and contracts that the tests of the intensity family share."""

from hypothesis import strategies as st

from tests.reference.client import forwards, hazard_curve, market_of

JARROW_TURNBULL = {
    "type": "jarrow_turnbull",
    "initial_rate": 0.04,
    "mean_reversion": 0.3,
    "long_term_mean": 0.05,
    "volatility": 0.015,
    "shift": {"times": [2, 10], "values": [0.03, 0.04]},
    "rate_sensitivity": -0.2,
    "index_sensitivity": -0.006,
    "correlation": 0.3,
    "recovery": 0.4,
}
RATE_STEPS, HAZARD_STEPS = ([2, 10], [0.03, 0.045]), ([1, 3, 7], [0.01, 0.025, 0.04])
CURVES = market_of(forwards(*RATE_STEPS), {"ACME": hazard_curve(*HAZARD_STEPS, 0.4)})
SWAPTION = {"type": "default_swaption", "option_type": "payer", "expiry": "1Y", "maturity": "5Y", "strike": 0.016}
SWAP_TERMS = [
    {},
    {"accrued_on_default": False},
    {"settlement": "period_end"},
    *(
        {"protection": protection, "recovery_type": rule}
        for protection in ("par", "equivalent_bond")
        for rule in ("zero", "treasury", "par", "market_value")
    ),
]


def factor(initial_value=0.02, mean_reversion=0.35, long_term_mean=0.03, volatility=0.12, **loadings):
    return {
        "initial_value": initial_value,
        "mean_reversion": mean_reversion,
        "long_term_mean": long_term_mean,
        "volatility": volatility,
        **(loadings or {"intensity_loading": 1}),
    }


def duffie_singleton(*factors, **fields):
    return {"type": "duffie_singleton", "factors": list(factors), "recovery": 0.4, **fields}


TWO_FACTORS = duffie_singleton(factor(0.03, 0.4, 0.045, 0.1, rate_loading=1, intensity_loading=0.15), factor())


def up_to(largest):
    return st.just(0.0) | st.floats(largest / 100, largest)


square_root_factors = st.builds(
    factor, up_to(0.1), up_to(2), up_to(0.1), up_to(0.4), rate_loading=up_to(1), intensity_loading=up_to(2)
)
duffie_singletons = st.builds(duffie_singleton, square_root_factors, square_root_factors, intensity=up_to(0.02))
jarrow_turnbulls = st.fixed_dictionaries(
    {
        **{field: st.just(value) for field, value in JARROW_TURNBULL.items()},
        "mean_reversion": up_to(2),
        "volatility": up_to(0.02),
        "index_sensitivity": up_to(0.006),
        "correlation": st.sampled_from([-1, 0, 0.4, 1]),
    }
)


def refusal(client, instrument, model=None, market=CURVES):
    """The code and the pointer of a request that must be refused."""
    reply = client.post("/v1/price", json={"instrument": instrument, "model": model, "market": market, "store": False})
    assert reply.status_code == 422, reply.text
    return reply.json()["code"], reply.json()["errors"][0]["pointer"]
