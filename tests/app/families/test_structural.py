import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from tests.reference.client import Refused, column, span

VASICEK = {"initial_rate": 0.04, "mean_reversion": 0.3, "long_term_mean": 0.05, "volatility": 0.015, "correlation": 0.4}
ASSETS = {"asset_value": 250, "volatility": 0.2, "rate": 0.04}
BARRIER = {**ASSETS, "barrier": 100}
MERTON = {"type": "merton", **ASSETS, "face_value": 200}
BLACK_COX = {"type": "black_cox", **BARRIER}
LONGSTAFF = {"type": "longstaff_schwartz", **BARRIER, "rate": None, "vasicek": VASICEK, "recovery": 0.4}
ZHOU = {"type": "zhou", **BARRIER, "jump_rate": 0.05, "jump_mean": -0.2, "jump_volatility": 0.4}
REPORTS = {"elapsed_time": 1, "report_times": [1], "reports": [220], "noise": 0.2}
DUFFIE_LANDO = {"type": "duffie_lando", **BARRIER, "drift": 0.04, **REPORTS}
MADAN_UNAL = {"type": "madan_unal", **BARRIER, "intensity_scale": 0.002}
NIG = {"type": "nig", "steepness": 8, "asymmetry": -2, "scale": 0.4, "location": 0.16}
LEVY_MERTON = {"type": "levy_merton", "asset_value": 250, "face_value": 200, "rate": 0.04, "driver": NIG}
TERMINAL = [MERTON, LEVY_MERTON, {**ZHOU, "default_time": "at_maturity"}]

BOND = {"type": "zero_bond", "maturity": "5Y"}
CDS = {"type": "cds", "reference": "ACME", "maturity": "5Y", "coupon": 0.01, "recovery": 0.4}
OPTION = {"type": "vulnerable_option", "option_type": "call", "strike": 40, "expiry": "2Y", "underlying_price": 42}
KMV = {"type": "kmv", "equity_value": 3, "equity_volatility": 0.8, "short_term_debt": 10, "rate": 0.05}
LIQUIDATION = {"type": "optimal_liquidation", **ASSETS, "drift": 0.01, "cash_flow_rate": 0.05}
LIQUIDATION |= {"tax_rate": 0.3, "liquidation_cost": 0.3}


def refusal(send, *request):
    with pytest.raises(Refused) as caught:
        send(*request)
    problem = caught.value.problem
    assert problem["status"] == 422
    return problem["errors"][0]["pointer"], problem["detail"]


def by_type(model):
    return model["type"]


@pytest.mark.parametrize("model", [BLACK_COX, LONGSTAFF, ZHOU, DUFFIE_LANDO, MADAN_UNAL], ids=by_type)
def test_a_fitted_model_reprices_the_quotes(api, example, model):
    curve = example["market"]["credit"]["ACME"]
    swaps = [{**CDS, "maturity": tenor, "recovery": None} for tenor in curve["tenors"][::3]]
    results = api.prices(swaps, {**model, "fit_to_market": True}, example["market"])
    assert column(column(results, "details"), "par_spread") == pytest.approx(curve["quotes"][::3], abs=1e-8)


def test_models_that_coincide_give_one_cds_price(api):
    same = [
        {**LONGSTAFF, "rate": 0.04, "vasicek": None},
        {**ZHOU, "jump_rate": 0},
        {"type": "duffie_lando", **BARRIER, "drift": 0.04},
        {**MADAN_UNAL, "intensity_scale": 0, "log_drift": 0.02},
    ]
    expected = api.price(CDS, BLACK_COX)["pv"]
    assert [api.price(CDS, model)["pv"] for model in same] == pytest.approx([expected] * 4, abs=1e-8)


@pytest.mark.parametrize("model", TERMINAL, ids=by_type)
def test_default_at_maturity_refuses_swaps_and_fitting_and_names_other_models(api, model):
    for request, place in (
        ((CDS, model), "/model/type"),
        ((BOND, {**model, "fit_to_market": True}), "/model/fit_to_market"),
    ):
        pointer, detail = refusal(api.price, *request)
        assert pointer == place
        assert "only when its debt matures" in detail
        assert "black_cox" in detail


@pytest.mark.parametrize("model", [*TERMINAL, BLACK_COX, ZHOU], ids=by_type)
def test_a_stated_recovery_replaces_the_claim_on_the_assets(api, model):
    rules = [{"recovery_type": "riskless"}, {"recovery_type": "zero"}, {"recovery_type": "treasury", "recovery": 0.3}]
    riskless, wiped_out, treasury = api.pvs([{**BOND, **rule} for rule in rules], model)
    assert riskless == pytest.approx(math.exp(-0.2))
    assert wiped_out == pytest.approx(riskless * api.curves([5], model)["survival"][0])
    assert treasury == pytest.approx(0.3 * riskless + 0.7 * wiped_out)


def test_recovery_of_market_value_scales_the_intensity(api):
    bond = api.price({**BOND, "recovery_type": "market_value", "recovery": 0.75}, MADAN_UNAL)["pv"]
    thinned = api.curves([5], {**MADAN_UNAL, "intensity_scale": 0.0005})
    assert bond == pytest.approx(thinned["zero_recovery_bonds"][0])


@pytest.mark.parametrize("change", [{"steepness": 0.45, "asymmetry": 0}, {"location": 1.6}])
def test_a_missing_esscher_measure_is_explained(api, change):
    pointer, detail = refusal(api.price, BOND, {**LEVY_MERTON, "driver": {**NIG, **change}})
    assert pointer == "/model/driver"
    assert "No Esscher measure exists" in detail


def test_the_recursion_says_that_it_approximates(api):
    result = api.price(BOND, {**LONGSTAFF, "method": "recursion"})
    assert (result["method"], column(result["warnings"], "code")) == ("recursion", ["approximation"])


def test_hazards_after_all_but_certain_default_carry_a_warning(api):
    assert column(api.curves([10], {**ZHOU, "volatility": 10})["warnings"], "code") == ["not_converged"]


@pytest.mark.parametrize(
    ("instrument", "model", "pointer"),
    [
        (BOND, {**MERTON, "asset_value": 0}, "/model/asset_value"),
        (BOND, {**MERTON, "vasicek": VASICEK}, "/model/vasicek"),
        (BOND, {**MERTON, "rate": None}, "/model/rate"),
        ({**BOND, "recovery_type": "market_value"}, MERTON, "/instrument/recovery_type"),
        ({**OPTION, "underlying_volatility": 0.3}, {**MERTON, "rate": None, "vasicek": VASICEK}, "/model/vasicek"),
        *(
            (BOND, {**model, "barrier": 250}, "/model/barrier")
            for model in (BLACK_COX, LONGSTAFF, ZHOU, DUFFIE_LANDO, MADAN_UNAL)
        ),
        (BOND, {**BLACK_COX, "barrier_growth": 0.05, "face_value": 110}, "/model/face_value"),
        (BOND, {**LONGSTAFF, "barrier": 250 - 1e-9}, "/model/barrier"),
        (CDS, {**LONGSTAFF, "method": "recursion"}, "/model/method"),
        (BOND, {**ZHOU, "jump_mean": -1}, "/model/jump_mean"),
        (BOND, {**ZHOU, "volatility": 0}, "/model/volatility"),
        (BOND, {**DUFFIE_LANDO, "elapsed_time": 0.5}, "/model/report_times/0"),
        (BOND, {**DUFFIE_LANDO, "reports": [220, 210]}, "/model/reports"),
        (BOND, {**DUFFIE_LANDO, "noise": None}, "/model/noise"),
        (BOND, {**MADAN_UNAL, "intensity_scale": 100, "volatility": 1e-4}, "/model/volatility"),
        (BOND, MADAN_UNAL, "/instrument/recovery"),
    ],
)
def test_bad_input_is_located(api, instrument, model, pointer):
    assert refusal(api.price, instrument, model)[0] == pointer


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({**KMV, "short_term_debt": 0}, "/short_term_debt"),
        (
            {**KMV, "default_frequencies": {"distances": [2, 1], "frequencies": [0.1, 0.2]}},
            "/default_frequencies/distances/1",
        ),
        ({**LIQUIDATION, "drift": 0.04}, "/drift"),
        ({**LIQUIDATION, "annual_coupon": 1000}, "/annual_coupon"),
    ],
)
def test_bad_calibrations_are_located(api, body, pointer):
    assert refusal(api.calibrate, body)[0] == pointer


def test_kmv_reads_the_caller_s_table_and_returns_a_model_that_runs(api):
    found = api.calibrate({**KMV, "default_frequencies": {"distances": [0, 2], "frequencies": [0.1, 0.001]}})
    assert found["details"]["default_frequency"] == pytest.approx(10 ** (-1 - found["details"]["distance_to_default"]))
    assert api.curves([1], found["fitted"])["diagnostics"]["equity_values"] == pytest.approx([3])
    beyond = api.calibrate({**KMV, "default_frequencies": {"distances": [3, 4], "frequencies": [0.01, 0.001]}})
    assert column(beyond["warnings"], "code") == ["extrapolated"]


def test_optimal_liquidation_returns_the_model_that_values_its_debt(api):
    found = api.calibrate({**LIQUIDATION, "rate": 0.3})
    digital = api.price({"type": "default_digital", "maturity": "100Y"}, found["fitted"])["pv"]
    debt, coupon, recovery = (found["details"][name] for name in ("debt_value", "annual_coupon", "recovery"))
    assert coupon / 0.3 * (1 - digital) + recovery * debt * digital == pytest.approx(debt)


@given(st.floats(0.05, 1), st.floats(-1, 1), st.floats(0.1, 10), st.floats(20, 80))
def test_a_vulnerable_option_has_its_limits(api, volatility, correlation, expiry, strike):
    call = {**OPTION, "underlying_volatility": volatility, "expiry": span(expiry), "strike": strike}
    deviation, discount = volatility * math.sqrt(expiry), math.exp(-0.04 * expiry)
    d1 = math.log(42 / (strike * discount)) / deviation + deviation / 2
    safe = 42 * norm.cdf(d1) - strike * discount * norm.cdf(d1 - deviation)
    from_safe_writer = api.price({**call, "correlation": correlation}, {**MERTON, "face_value": 1e-9})
    assert from_safe_writer["pv"] == pytest.approx(safe, abs=1e-9)
    assert from_safe_writer["details"]["default_free_price"] == pytest.approx(safe, abs=1e-9)
    independent, bond = api.pvs([call, {**BOND, "maturity": span(expiry)}], MERTON)
    assert independent == pytest.approx(safe * bond / discount, abs=1e-9)


@pytest.mark.parametrize("model", [*TERMINAL, ZHOU], ids=by_type)
def test_a_fit_to_the_market_is_advised_only_where_it_is_offered(api, example, model):
    result = api.price({**BOND, "reference": "ACME"}, model, example["market"], ["cs01"])
    (warning,) = (one["message"] for one in result["warnings"] if one["code"] == "ignores_market")
    assert ("fit_to_market" in warning) == (model is ZHOU)


def test_a_digital_is_priced_long_after_survival_underflows(api):
    model = {**MADAN_UNAL, "asset_value": 130, "volatility": 0.01, "intensity_scale": 100}
    # The firm defaults within days, so its intensity has no time to move.
    intensity = 100 / math.log(1.3) ** 2
    digital = api.price({"type": "default_digital", "maturity": "99Y"}, model)
    assert digital["pv"] == pytest.approx(intensity / (intensity + 0.04), abs=1e-7)
