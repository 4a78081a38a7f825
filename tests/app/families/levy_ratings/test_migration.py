import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from tests.rating_chains import (
    CHAIN,
    CLOCK,
    CLOCKED,
    GENERATOR,
    JLT,
    MARKET,
    MIGRATION,
    PREMIA,
    RATE,
    first_touch,
    price_refusal,
    refusal,
    zero_bond,
)
from tests.reference.client import flat, market_of

ZERO_RATES = market_of(flat(0.0))
RECOVERIES = np.array(MIGRATION["recoveries"])
CDS = {"type": "cds", "reference": "X", "coupon": 0.01, "maturity": "3Y"}
SWAP = {"type": "default_swap", "start": "1Y", "maturity": "3Y", "frequency": 1, "coupon": 0.01}
STEP_UP = {"type": "step_up_bond", "maturity": "3Y", "frequency": 1, "coupon": 0.05, "step_ups": {"B": 0.02}}


def simulated_issuers(paths, years):
    """Ratings drawn jump by jump from BBB (Oezkan 2002, Appendix A), on simulated readings of the clock.

    Returns the reading at which each move happens, the state after it, and the readings and discounts by year.
    """
    random, ends = np.random.default_rng(1), np.arange(years + 1)
    path = np.repeat(np.arange(paths), random.poisson(CLOCK["jump_rate"] * years, paths))
    ages = np.maximum(ends[:, None] - random.uniform(0, years, path.size), 0)
    sizes = random.exponential(CLOCK["jump_mean"], path.size)

    def integrals(rate):
        return np.array([np.bincount(path, sizes * -np.expm1(-rate * age) / rate, paths) for age in ages])

    calm = CLOCK["floor"] * ends + (CLOCK["initial_value"] - CLOCK["floor"]) * -np.expm1(-0.8 * ends) / 0.8
    discounts = np.exp(-CLOCK["rate_volatility"] * integrals(CLOCK["rate_mean_reversion"]))
    discounts *= np.exp(-RATE * ends)[:, None] / discounts.mean(axis=1, keepdims=True)
    exits = np.append(-GENERATOR.diagonal()[:3], 1e-30)
    targets = (GENERATOR.clip(0) / exits[:, None] + np.diag([0, 0, 0, 1])).cumsum(axis=1)
    moments, states = [np.zeros(paths)], [np.ones(paths, dtype=int)]
    for _ in range(10):
        moments.append(moments[-1] + random.exponential(size=paths) / exits[states[-1]])
        states.append((random.random(paths)[:, None] > targets[states[-1], :3]).sum(axis=1))
    return np.array(moments), np.array(states), calm[:, None] + integrals(CLOCK["decay"]), discounts


def test_claims_on_the_clock_agree_with_simulated_ratings(api):
    moments, states, readings, discounts = simulated_issuers(100_000, 3)
    paths = np.arange(moments.shape[1])
    moves = [(moments <= reading).sum(axis=0) - 1 for reading in readings]
    rating = [states[count, paths] for count in moves]
    recovered = RECOVERIES[np.minimum(states[np.maximum(moves[3] - 1, 0), paths], 2)]
    payoffs = [
        discounts[3] * np.where(rating[3] < 3, 1, recovered),
        discounts[3] * ((states >= 2) & (moments <= readings[3])).any(axis=0),
        sum(discounts[year] * 0.02 * (rating[year - 1] == 2) * (rating[year] < 3) for year in (1, 2, 3)),
    ]
    bond, touch, step_up = api.prices(
        [zero_bond(3), first_touch(3, "B", settlement="at_maturity"), STEP_UP], CLOCKED, MARKET
    )
    for price, payoff in zip([bond["pv"], touch["pv"], step_up["details"]["step_ups"]], payoffs, strict=True):
        assert price == pytest.approx(payoff.mean(), abs=4 * payoff.std() / np.sqrt(payoff.size))


@given(st.floats(0, 2), st.floats(0, 0.99), st.floats(0.01, 30))
def test_one_rating_has_a_closed_form(api, intensity, recovery, years):
    model = {**MIGRATION, "ratings": ["BBB"], "generator": [[0, intensity]], "recoveries": [recovery]}
    expected = np.exp(-RATE * years) * (recovery + (1 - recovery) * np.exp(-intensity * years))
    assert api.price(zero_bond(years), model, MARKET)["pv"] == pytest.approx(expected, abs=1e-13)


@settings(max_examples=10)
@given(st.floats(0, 20), st.floats(0, 3), st.floats(0, 20), st.floats(0.01, 30))
def test_at_zero_rates_a_digital_is_the_default_probability(api, decay, jump_rate, jump_mean, years):
    clock = {"decay": decay, "jump_rate": jump_rate, "jump_mean": jump_mean}
    digital = {"type": "default_digital", "maturity": f"{years}Y"}
    result = api.price(digital, {**MIGRATION, "clock": clock}, ZERO_RATES)
    assert result["pv"] == pytest.approx(result["details"]["default_probability"], abs=1e-10)


def test_a_clock_that_never_decays_has_a_closed_form_up_to_its_strip(api):
    """With one rating and no decay, both integrals of the exponent are logarithms."""
    clock = {"decay": 0, "jump_rate": 0.3, "jump_mean": 2, "rate_volatility": -0.04999}
    model = {**MIGRATION, "ratings": ["BBB"], "generator": [[0, 0.2]], "recoveries": [0], "clock": clock}
    risky, riskless = (0.3 * np.log1p(2 * slope * 10) / (2 * slope) for slope in (0.2 - 0.04999, -0.04999))
    price = api.price(zero_bond(10), model, ZERO_RATES)["pv"]
    assert price == pytest.approx(np.exp(-2 + risky - riskless), rel=1e-10, abs=0)


def test_a_clock_that_stands_at_one_is_the_constant_model(api):
    instruments = [zero_bond(4), CDS, SWAP, STEP_UP, first_touch(4, "B")]
    still = {**MIGRATION, "clock": {"decay": 0.8, "jump_rate": 0, "jump_mean": 1.5, "rate_volatility": -5}}
    assert api.pvs(instruments, still, MARKET) == pytest.approx(api.pvs(instruments, MIGRATION, MARKET), abs=1e-12)


def test_with_one_recovery_it_is_jarrow_lando_turnbull(api):
    model, instruments = {**MIGRATION, "recoveries": [0.4] * 3, "risk_premia": PREMIA}, [zero_bond(4), CDS, STEP_UP]
    assert api.pvs(instruments, model, MARKET) == pytest.approx(api.pvs(instruments, JLT, MARKET), abs=1e-14)


def test_protection_pays_the_loss_of_the_last_rating(api):
    live = GENERATOR[:3, :3]

    def paid(amounts, start, end, rate):
        discounted = live - rate * np.eye(3)
        flows = np.linalg.solve(discounted, GENERATOR[:3, 3] * amounts)
        return ((expm(end * discounted) - expm(start * discounted)) @ flows)[1]

    bond = {"type": "bond", "reference": "X", "coupon": 0, "maturity": "2029-01-04", "settlement_date": "2027-01-05"}
    cds, swap, late, held = api.prices([CDS, SWAP, {**SWAP, "settlement": "period_end"}, bond], MIGRATION, MARKET)
    cds_years = (np.datetime64(cds["details"]["maturity"]) - np.datetime64(MARKET["valuation_date"])).astype(int) / 365
    assert cds["details"]["protection_leg"] == pytest.approx(paid(1 - RECOVERIES, 0, cds_years, RATE), abs=1e-12)
    assert swap["details"]["protection"] == pytest.approx(paid(1 - RECOVERIES, 1, 3, RATE), abs=1e-12)
    by_period = sum(np.exp(-RATE * end) * paid(1 - RECOVERIES, end - 1, end, 0) for end in (2, 3))
    assert late["details"]["protection"] == pytest.approx(by_period, abs=1e-12)
    settles, matures = (np.exp(-RATE * years) * expm(years * live)[1].sum() for years in (1, 3))
    assert held["pv"] == pytest.approx(matures + paid(RECOVERIES, 0, 3, RATE), abs=1e-12)
    assert held["details"]["dirty_price"] == pytest.approx(100 * (matures + paid(RECOVERIES, 1, 3, RATE)) / settles)


@settings(max_examples=8)
@given(st.lists(st.lists(st.floats(0.4, 4), min_size=3, max_size=3), min_size=2, max_size=2))
def test_calibration_returns_known_multipliers(api, values):
    model = {**MIGRATION, "risk_premia": {"times": [1, 3], "values": values}}
    spreads = -np.log(api.curves([1, 3], model, ZERO_RATES)["diagnostics"]["bond_prices"]) / [[1], [3]]
    quotes = {"recoveries": model["recoveries"], "times": [1, 3], "spreads": spreads.tolist()}
    fitted = api.calibrate({"type": "migration_multipliers", **CHAIN, **quotes, "rating": "BBB"})["fitted"]
    assert fitted["risk_premia"]["values"] == pytest.approx(np.array(values), abs=1e-8)
    assert api.pvs([CDS], fitted, MARKET) == pytest.approx(api.pvs([CDS], model, MARKET))


def test_a_spread_beyond_saturation_is_reported(client):
    """A faster row also upgrades faster, so the worse rating defaults at most one time in six."""
    chain = {"ratings": ["A", "B"], "generator": [[0, 0, 0.001], [0.5, 0, 0.1]], "recoveries": [0.4, 0.4]}
    body = {"type": "migration_multipliers", **chain, "times": [1], "spreads": [[0.001, 0.3]]}
    assert refusal(client, "/v1/calibrations", body)[:2] == ("infeasible_calibration", "/spreads/0/1")


def test_scenarios_are_free_of_arbitrage_and_average_to_the_curves(api):
    request = {"model": CLOCKED, "market": MARKET, "times": [1, 3], "paths": 20_000, "quantities": ["survival"]}
    reply = api.post("/v1/scenarios", request)
    assert reply["martingale"]["passed"]
    assert reply["martingale"]["detectable_bias"] < 0.01
    (series,) = (one for one in reply["series"] if one["curve"] == "BBB")
    survival = api.curves([1, 3], CLOCKED, MARKET)["survival"]
    assert np.abs((np.array(series["means"]) - survival) / series["standard_errors"]).max() < 4


@pytest.mark.parametrize(
    ("instrument", "changes", "pointer", "words"),
    [
        (
            zero_bond(10),
            {"clock": {"decay": 1, "jump_rate": 1, "jump_mean": 2, "rate_volatility": -0.06}},
            "/model/clock/rate_volatility",
            "above -0.05",
        ),
        (zero_bond(1), {"clock": CLOCK, "risk_premia": PREMIA}, "/model/risk_premia/times", "one row"),
        (zero_bond(1), {"recoveries": [0.4]}, "/model/recoveries", "`ratings` has 3"),
        (zero_bond(1, recovery_type="market_value"), {}, "/instrument/recovery", "differ by rating"),
        (STEP_UP, {"clock": {"decay": 0, "jump_rate": 50, "jump_mean": 500}}, "/model/clock", "too many moves"),
    ],
)
def test_bad_input_names_its_field_and_cause(client, instrument, changes, pointer, words):
    _, found, message = price_refusal(client, instrument, {**MIGRATION, **changes})
    assert found == pointer
    assert words in message
