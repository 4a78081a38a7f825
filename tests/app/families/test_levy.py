import numpy as np
import pytest
from scipy.stats import genhyperbolic, norminvgauss

from tests.reference.client import Refused, flat, hazard_curve, market_of

MARKET = market_of(flat(0.04), {"ACME": hazard_curve([10], [0.03], 0.4)})
NIG = {"type": "nig", "steepness": 1.5, "asymmetry": -0.3}
CAP = {"type": "cap", "start": "1Y", "maturity": "6Y", "frequency": 1, "strike": 0.04}
LIBOR = {"type": "levy_libor", "driver": NIG, "volatilities": [0.2]}
BOOTSTRAP = {
    "type": "caplet_bootstrap",
    "market": MARKET,
    "driver": NIG,
    "times": [1, 2, 3],
    "black_volatilities": [0.2],
}


def refusal(call, *arguments):
    with pytest.raises(Refused) as caught:
        call(*arguments)
    assert caught.value.problem["status"] == 422
    first = caught.value.problem["errors"][0]
    return first["pointer"], first["detail"]


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"volatilities": [1.9]}, "/model/volatilities", "between -1.2 and 1.8"),
        ({"volatilities": [0.4], "probability_measure": "terminal"}, "/model/volatilities", "all later rates"),
        (
            {"volatilities": [0.4], "probability_measure": "terminal", "method": "simulation"},
            "/model/volatilities",
            "reaches 2,",
        ),
        ({"volatilities": [0.2, 0.2]}, "/model/volatilities", "5 periods"),
        ({"times": [1, 2, 3]}, "/model/times", "consecutive"),
        ({"times": [1, 3, 2]}, "/model/times/2", "increase"),
        ({"method": "frozen"}, "/model/method", "fourier"),
        ({"shape": {"type": "humped", "level": 1, "slope": -1}}, "/model/shape", "negative"),
        ({"driver": {**NIG, "asymmetry": 1.5}}, "/model/driver/asymmetry", "smaller in size"),
        (
            {"driver": {**NIG, "type": "generalized_hyperbolic", "order": -1, "scale": 0}},
            "/model/driver/scale",
            "order",
        ),
    ],
)
def test_a_bad_libor_model_is_refused_with_its_cause(api, change, pointer, words):
    found, detail = refusal(api.price, CAP, {**LIBOR, **change}, MARKET)
    assert found == pointer
    assert words in detail


def test_too_large_a_simulation_is_refused_at_once(api):
    with pytest.raises(Refused, match="too_much_work"):
        api.price(CAP, {**LIBOR, "probability_measure": "spot", "paths": 10_000_000}, MARKET)


def test_negative_rates_need_the_forward_price_model(api):
    market = market_of(flat(-0.005))
    assert "levy_forward_price" in refusal(api.price, CAP, LIBOR, market)[1]
    model = {**LIBOR, "type": "levy_forward_price", "volatilities": [0.002]}
    caplets = api.price({**CAP, "strike": -0.005}, model, market)["details"]["caplets"]
    assert all(0.5 < caplet["negative_probability"] < 1 and "black_volatility" not in caplet for caplet in caplets)


def test_a_bond_volatility_outside_the_strip_is_refused_with_the_bound(api):
    model = {
        "type": "levy_hjm",
        "factors": [{"driver": NIG, "rate_volatility": 0.01}, {"driver": NIG, "rate_volatility": 0.25}],
    }
    pointer, detail = refusal(api.price, CAP, model, MARKET)
    assert pointer == "/model/factors/1"
    assert "between -1.2 and 1.8" in detail


def test_slow_convergence_and_rough_freezing_are_reported(api):
    lattice = {"type": "normal_jumps", "jump_rate": 1, "jump_mean": -0.5, "jump_volatility": 0}
    digital = {**CAP, "maturity": "2Y", "option_type": "digital_cap"}
    assert codes(api.price(digital, {**LIBOR, "driver": lattice}, MARKET)) == ["not_converged"]
    frozen = {**LIBOR, "probability_measure": "terminal"}
    assert codes(api.price(CAP, frozen, MARKET)) == []
    stressed = {**frozen, "volatilities": [0.6], "driver": {**lattice, "jump_mean": -1.2, "jump_volatility": 0.5}}
    assert codes(api.price(CAP, stressed, market_of(flat(0.15)))) == ["approximation"]


def test_a_dated_cap_uses_the_nearest_times_of_the_tenor(api):
    dated = {**CAP, "start": "2028-01-05", "maturity": None, "frequency": None, "payment_times": ["2029-01-05"]}
    tenor = {**LIBOR, "times": [1, 2, 3, 4], "volatilities": [0.1, 0.2, 0.3]}
    assert api.price(dated, tenor, MARKET)["pv"] == pytest.approx(api.price(dated, LIBOR, MARKET)["pv"], abs=1e-15)


@pytest.mark.parametrize("change", [{}, {"probability_measure": "terminal"}, {"model_type": "levy_forward_price"}])
def test_a_bootstrapped_model_is_accepted_unchanged_and_gives_its_quotes(api, change):
    result = api.calibrate({**BOOTSTRAP, **change, "black_volatilities": [0.18, 0.23], "strikes": [0.045]})
    caplets = api.price({**CAP, "maturity": "3Y", "strike": 0.045}, result["fitted"], MARKET)["details"]["caplets"]
    assert result["exact"]
    assert [caplet["black_volatility"] for caplet in caplets] == pytest.approx([0.18, 0.23], abs=1e-9)


def test_an_unattainable_quote_is_refused_with_what_can_be_reached(api):
    pointer, detail = refusal(api.calibrate, {**BOOTSTRAP, "black_volatilities": [0.2, 5.0]})
    assert pointer == "/black_volatilities/1"
    assert "allows, 1.8, gives" in detail


def test_the_fit_is_at_least_as_likely_as_scipys_and_restates_per_year(api):
    sample = norminvgauss.rvs(1.5, -0.5, scale=0.01, size=300, random_state=1)
    daily, yearly = (
        api.calibrate({"type": "driver_fit", "returns": sample.tolist(), "observations_per_year": count})
        for count in (1, 250)
    )
    law = daily["fitted"]
    shape = (law["steepness"] * law["scale"], law["asymmetry"] * law["scale"], law["location"], law["scale"])
    assert daily["converged"]
    assert daily["details"]["log_likelihood"] == pytest.approx(norminvgauss.logpdf(sample, *shape).sum())
    assert daily["details"]["log_likelihood"] > norminvgauss.logpdf(sample, *norminvgauss.fit(sample)).sum() - 1e-7
    assert yearly["fitted"] == pytest.approx({**law, "scale": 250 * law["scale"], "location": 250 * law["location"]})


def test_a_hyperbolic_fit_from_bond_prices_is_that_of_the_shocks(api):
    shocks, terms = genhyperbolic.rvs(1, 1, 0.3, scale=0.001, size=150, random_state=2), np.linspace(9, 6, 150)
    moves = [
        {
            "price_before": 70,
            "price_after": 70 * np.exp(-shock * term) / 0.999,
            "discount_factor": 0.999,
            "time_to_maturity": term,
        }
        for shock, term in zip(shocks, terms, strict=True)
    ]
    result = api.calibrate({"type": "driver_fit", "bond_moves": moves, "order": 1})
    law = result["fitted"]
    shape = (1, law["steepness"] * law["scale"], law["asymmetry"] * law["scale"], law["location"], law["scale"])
    assert result["details"]["log_likelihood"] == pytest.approx(genhyperbolic.logpdf(shocks, *shape).sum())
    assert result["details"]["log_likelihood"] > genhyperbolic.logpdf(shocks, 1, 1, 0.3, scale=0.001).sum()


def test_samples_without_fat_tails_or_without_spread_are_not_fitted_in_silence(api):
    assert codes(api.calibrate({"type": "driver_fit", "returns": np.linspace(-1, 1, 50).tolist()})) == [
        "poorly_determined"
    ]
    assert refusal(api.calibrate, {"type": "driver_fit", "returns": [0.01] * 9})[0] == "/returns"


def test_a_dated_contract_counts_its_real_length_as_work(api):
    dated = {**CAP, "maturity": "2106-01-05", "frequency": 4}
    with pytest.raises(Refused, match="too_much_work"):
        api.price(dated, {**LIBOR, "probability_measure": "spot"}, MARKET)


def test_scenarios_without_factors_are_todays_forward_curves(api):
    body = {"times": [2], "times_to_maturity": [3], "paths": 10, "reference": "ACME", "quantities": ["survival"]}
    reply = api.post("/v1/scenarios", {**body, "model": {"type": "levy_hjm", "factors": []}, "market": MARKET})
    assert reply["series"][0]["means"] == pytest.approx([np.exp(-0.06)])


def test_cds_quotes_are_repriced_unless_a_warning_gives_convexity_as_the_cause(api):
    quotes = {"type": "par_spreads", "recovery": 0.4, "tenors": ["5Y"], "quotes": [0.02]}
    market, cds = market_of(flat(0.04), {"ACME": quotes}), {"type": "cds", "reference": "ACME", "maturity": "5Y"}
    exact, convex = (
        api.price(
            {**cds, "coupon": 0.01},
            {"type": "levy_hjm", "factors": [{"spread_volatility": 0.01}], "recovery_type": convention},
            market,
        )
        for convention in ("treasury", "market_value")
    )
    assert exact["details"]["par_spread"] == pytest.approx(0.02, abs=1e-9)
    assert "approximation" not in codes(exact)
    # Without discounting the mean hazard falls by p (p - 1) (volatility T)^2 / 6, for p = 1 / 0.6.
    assert 0.02 - convex["details"]["par_spread"] == pytest.approx(0.6 * (2 / 3 / 0.6) * 0.05**2 / 6, rel=0.15)
    assert "approximation" in codes(convex)


@pytest.mark.parametrize("driver", [{"type": "brownian"}, NIG])
def test_a_spread_that_cancels_the_rate_leaves_a_certain_bond(api, driver):
    factor = {"driver": driver, "rate_volatility": 0.005, "spread_volatility": -0.005}
    model = {"type": "levy_hjm", "factors": [{**factor, "rate_mean_reversion": 0.3, "spread_mean_reversion": 0.3}]}
    call = {"type": "bond_option", "option_type": "call", "expiry": "2Y", "maturity": "7Y", "strike": 0.5}
    cash = {"type": "zero_bond", "maturity": "2Y", "recovery_type": "zero"}
    option, alive = api.pvs([{**terms, "reference": "ACME"} for terms in (call, cash)], model, MARKET)
    assert option == pytest.approx(alive * (np.exp(-5 * (0.04 + 0.6 * 0.03)) - 0.5), abs=1e-10)


def test_a_simulation_stops_before_its_tables_fill_the_memory(api, monkeypatch):
    monkeypatch.setattr("pricing_core.models.levy.libor_paths._MAX_STORED_VALUES", 5_000)
    model = {**LIBOR, "probability_measure": "terminal", "method": "simulation", "paths": 100}
    assert api.price(CAP, model, MARKET)["method"] == "simulation"
    humped = {**model, "shape": {"type": "humped", "level": 1, "excess": 0.1, "decay": 1}}
    assert refusal(api.price, CAP, humped, MARKET)[0] == "/model/steps_per_year"


def test_a_drivers_location_cancels_from_the_spot_simulation(api):
    model = {**LIBOR, "probability_measure": "spot", "paths": 200}
    plain, drifting = (
        api.price(CAP, {**model, "driver": {**model["driver"], "location": location}}, MARKET)["pv"]
        for location in (0, 5_000)
    )
    assert drifting == pytest.approx(plain, rel=1e-7)
