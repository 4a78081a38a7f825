import numpy as np
import pytest

from tests.edited_examples import codes, refusal, request
from tests.reference.client import column, flat, hazard_curve, market_of, span

RISK, PRICE = "/v1/portfolio-risk", "/v1/price"
CALL, CAP, BOND = (
    "Call_on_a_riskless_bond",
    "Cap_fitted_to_the_discount_curve",
    "Bond_with_correlated_rate_and_intensity",
)
NAMES, FIRST, FIRMS = "Three_names_in_one_field", "First_to_default_in_a_field", "A_hundred_firms"
THIRTEEN = [{"reference": "ACME", "count": 13}]


def test_an_initial_rate_stands_for_the_start(api):
    by_rate = request(CALL, model__factors__0__initial_value=None, model__initial_rate=0.01 + 0.15**2)
    assert api.post(PRICE, by_rate)["pv"] == pytest.approx(api.post(PRICE, request(CALL))["pv"])


def test_a_caplet_is_puts_on_a_bond(api):
    body = request(CAP)
    caplet = {"type": "cap", "start": "1Y", "payment_times": ["1.5Y"], "strike": 0.04}
    put = request(CALL)["instrument"] | {"option_type": "put", "maturity": "1.5Y", "strike": 1 / 1.02}
    caplet_value, put_value = api.pvs([caplet, put], body["model"], body["market"])
    assert caplet_value == pytest.approx(1.02 * put_value)


def test_a_fit_that_needs_a_negative_floor_warns(api):
    assert not codes(api.post(PRICE, request(CAP)))
    assert codes(api.post(PRICE, request(CAP, market__discount__USD=flat(0.01)))) == {"negative_rate"}


@pytest.mark.parametrize("factor_count", [1, 2])
def test_riskless_bonds_curves_and_options_share_that_warning(api, factor_count):
    factor = {"mean_reversion": 0.2, "volatility": 0.1, "initial_value": 0.15}
    model = {"type": "squared_ou", "fit_to_market": True, "factors": [factor] * factor_count}
    claims = [{"type": "zero_bond", "maturity": "5Y"}, request(CALL)["instrument"], request(CAP)["instrument"]]
    for rate, expected in ((0.01, ["negative_rate"]), (0.06, [])):
        market = market_of(flat(rate))
        for reply in (api.curves([5], model, market), *api.prices(claims, model, market)):
            assert column(reply["warnings"], "code") == expected


def test_a_negative_correlation_warns(api):
    assert codes(api.post(PRICE, request(BOND, model__correlation=-0.3))) == {"negative_intensity"}


@pytest.mark.parametrize("start", [{"initial_value": 1}, {"stationary": True}])
@pytest.mark.parametrize("years", [3, 7.5, 12])
def test_an_infinite_expectation_is_refused_at_every_later_maturity(client, start, years):
    factor = {"mean_reversion": 0.1, "volatility": 1, "loading": 0, **start}
    changes = {"model__factors__0": factor, "model__correlation": -1, "model__intensity_factor__loading": 0.5}
    assert "infinite" in refusal(client, PRICE, request(BOND, instrument__maturity=span(years), **changes))[1]


def test_a_fitted_field_has_the_markets_survival_and_keeps_its_dependence(api):
    hazards = {"ACME": 0.03, "BOLT": 0.05, "CRUX": 0.07}
    market = market_of(flat(0.04), {name: hazard_curve([5], [hazard], 0.4) for name, hazard in hazards.items()})
    measures = ["joint_survival", "loss"]
    own = api.post(RISK, request(NAMES))["joint_survival"]
    fitted = api.post(RISK, request(NAMES, model__fit_to_market=True, market=market, measures=measures))
    survival = np.exp(-5 * np.array(list(hazards.values())))
    assert fitted["joint_survival"]["survival"] == pytest.approx(survival)
    expected = own["joint_survival"] * np.prod(survival / own["survival"])
    assert fitted["joint_survival"]["joint_survival"] == pytest.approx(expected)
    assert fitted["loss"]["mean"] == pytest.approx(0.6 * (1 - survival).sum())
    assert not codes(fitted)
    market["credit"]["CRUX"]["hazards"] = [0.01]
    assert "negative_intensity" in codes(api.post(RISK, request(NAMES, model__fit_to_market=True, market=market)))


def test_a_fitted_field_prices_an_index_as_the_market_prices_its_names(api):
    hazards = {"ACME": 0.03, "BOLT": 0.05, "CRUX": 0.07}
    market = market_of(flat(0.04), {name: hazard_curve([5], [hazard], 0.4) for name, hazard in hazards.items()})
    index = {"type": "index_swap", "maturity": "5Y", "frequency": 4}
    index["constituents"] = [{"reference": name} for name in hazards]
    reply = api.price(index, request(NAMES, model__fit_to_market=True)["model"], market)
    protection = [0.6 * hazard / (hazard + 0.04) * -np.expm1(-5 * (hazard + 0.04)) for hazard in hazards.values()]
    assert reply["details"]["protection"] == pytest.approx(np.mean(protection))


@pytest.mark.parametrize("measure", ["joint_survival", "default_correlation"])
def test_many_unequal_horizons_in_a_fast_field_are_refused_at_once(client, measure):
    obligors = [{"id": str(years), "reference": "ACME", "horizon": years} for years in range(1, 41)]
    body = request(NAMES, model__covariance__mean_reversion=100, obligors=obligors, measures=[measure])
    assert "would take about" in refusal(client, RISK, body)[1]


def test_todays_intensities_start_the_fields_with_a_warning(api):
    body = request(NAMES, model__stationary=False, model__square_count=2)
    for name in body["model"]["names"]:
        name["initial_intensity"] = 0.04
    assert codes(api.post(RISK, body)) == {"assumed_state"}
    assert api.curves([0], body["model"], market_of(flat(0.04)), "BOLT")["hazards"] == pytest.approx([0.04])


def test_many_names_can_be_simulated(api):
    reply = api.post(RISK, request(NAMES, obligors=THIRTEEN, model__method="simulation", model__paths=4000))
    none = reply["default_count"]["distribution"]["probabilities"][0]
    assert none == pytest.approx(reply["joint_survival"]["joint_survival"], abs=0.015)


@pytest.mark.parametrize(
    ("route", "title", "changes", "pointer", "words"),
    [
        (PRICE, CALL, {"model__factors__0__initial_value": None}, "/model/factors/0/initial_value", "stationary"),
        (PRICE, CALL, {"model__factors__0__stationary": True}, "/model/factors/0/stationary", "not both"),
        (PRICE, CALL, {"model__correlation": 0.5}, "/model/correlation", "intensity_factor"),
        (
            PRICE,
            CALL,
            {"model__factors__0__initial_value": None, "model__initial_rate": 0.005},
            "/model/initial_rate",
            "at least `rate`",
        ),
        (RISK, NAMES, {"obligors": THIRTEEN}, "/model", "at most 12"),
        (RISK, NAMES, {"obligors": [{"reference": "NONE"}]}, "/obligors/0/reference", "ACME, BOLT, CRUX"),
        (RISK, NAMES, {"obligors": [{"reference": "ACME", "horizon": 2}]}, "/obligors/0/horizon", "joint_survival"),
        (RISK, NAMES, {"model__stationary": False}, "/model/names/0/initial_values", "stationary"),
        (
            RISK,
            NAMES,
            {"model__covariance__space": {"type": "linear", "decay": 2.2}},
            "/model/covariance/space/decay",
            "at most 2",
        ),
        (RISK, FIRMS, {"model__firm_count": None}, "/model/firm_count", "default_count"),
        (RISK, FIRMS, {"model__space__decay": 1e-9}, "/model/firm_count", "simulation"),
    ],
)
def test_bad_input(client, route, title, changes, pointer, words):
    at, message = refusal(client, route, request(title, **changes))
    assert at == pointer
    assert words in message


@pytest.mark.parametrize(
    "covariance", [None, {"type": "cressie_huang", "time_decay": 0.5, "space_decay": 1.5}], ids=["separable", "smooth"]
)
def test_baskets_agree_with_joint_survival_and_with_the_single_names(api, covariance):
    body = request(FIRST)
    model, market = body["model"] | ({"covariance": covariance} if covariance else {}), body["market"]
    names, terms = body["instrument"]["constituents"], {"maturity": "5Y", "coupon": 0}
    baskets = [{"type": "basket_swap", "constituents": names, "rank": rank, **terms} for rank in (1, 2, 3)]
    results = api.prices(baskets, model, market)
    joint = api.post(RISK, request(NAMES, model=model))["joint_survival"]["joint_survival"]
    assert results[0]["details"]["trigger_probability"] == pytest.approx(1 - joint)
    singles = api.pvs([{"type": "default_swap", **name, **terms} for name in names], model, market)
    assert sum(result["pv"] for result in results) == pytest.approx(sum(singles))
