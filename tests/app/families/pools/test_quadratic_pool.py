import json
import math
from pathlib import Path

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.pools import NAMES, basket, count_law, figures, market, refusal, risk, structure, tranche

EXAMPLES = Path(__file__).parents[4] / "examples" / "requests" / "quadratic_pool"
CIR = {"type": "cir", "initial_value": 0.03, "mean_reversion": 0.4, "long_term_mean": 0.04, "volatility": 0.1}
RATE_LINKED = {**CIR, "rate_loading": 1, "intensity_loading": 0.1}
ROWS = [{"reference": "A", "count": 12}, {"reference": "B", "count": 8}]
YEARLY = {"frequency": 1, "settlement": "period_end"}


def shots(rate=0.05, mean=0.06, decay=1.0):
    return {"type": "shot_noise", "jump_rate": rate, "jump_mean": mean, "decay": decay}


def pool(*blocks, **fields):
    return {"type": "quadratic_pool", "systematic": {"blocks": list(blocks)}, **fields}


SHOTS = st.builds(shots, st.floats(0.01, 0.1), st.floats(0.01, 0.1), st.floats(0.7, 3))


@pytest.mark.parametrize(("rate", "mean", "names"), [(0.3, 0.25, 125), (2, 2, 60), (1e-4, 0.05, 3), (0.01, 1, 200)])
def test_counts_match_the_exact_finite_sum(api, rate, mean, names):
    expected = []
    with mpmath.workdps(names // 2 + 40):
        weights = [mpmath.mpf(mean) * size for size in range(names + 1)]
        faded = -mpmath.expm1(-5)
        row = [mpmath.exp(rate * ((5 + mpmath.log1p(weight * faded)) / (1 + weight) - 5)) for weight in weights]
        for count in range(names + 1):
            expected.append(float(math.comb(names, count) * row[-1]))
            row = np.array(row[:-1]) - np.array(row[1:])
    law = count_law(api, pool(shots(rate, mean), firms={"F": {}}), [{"reference": "F", "count": names}])
    assert law == pytest.approx(expected, abs=1e-10)


@given(SHOTS, st.sampled_from(["risk_neutral", "forward"]))
def test_counts_agree_with_the_closed_forms_of_single_names_and_pairs(api, block, measure):
    rows = [{**row, "id": f"{row['reference']}{copy}"} for row in ROWS for copy in "ab"]
    asked = ("default_count", "default_correlation", "joint_survival")
    found = risk(api, pool(RATE_LINKED, block), rows, *asked, probability_measure=measure)
    law, sizes = np.array(found["default_count"]["distribution"]["probabilities"]), np.array([24, 16])
    pairs = np.array(found["default_correlation"]["joint_default_probabilities"])[::2, 1::2]
    numbers, chances = np.arange(law.size), found["default_correlation"]["default_probabilities"][::2]
    assert (law.sum(), law[0]) == pytest.approx((1, found["joint_survival"]["joint_survival"]), abs=1e-10)
    assert law @ numbers == pytest.approx(sizes @ chances, abs=1e-8)
    assert law @ (numbers * (numbers - 1)) == pytest.approx(sizes @ pairs @ sizes - sizes @ pairs.diagonal(), abs=1e-6)
    assert np.min(found["default_correlation"]["matrix"]) > 0
    if measure == "risk_neutral":
        assert chances == pytest.approx(-np.expm1([-0.05, -0.15]))


def test_names_are_independent_without_a_random_common_part(api):
    binomial = stats.binom.pmf(range(13), 12, -math.expm1(-0.05))
    for model in (pool(shots(), loadings={"A": 0}), pool({**CIR, "volatility": 0, "intensity_loading": 0.1}), pool()):
        assert count_law(api, model, ROWS[:1]) == pytest.approx(binomial, abs=1e-10)


@given(st.floats(0.1, 10))
def test_scale_order_and_grouping_change_nothing(api, scale):
    base = count_law(api, pool(shots(), loadings={"A": 1, "B": 2}), ROWS)
    rows = [ROWS[1], {"reference": "A", "count": 5}, {"reference": "A", "count": 7, "id": "rest"}]
    rescaled = pool(shots(mean=0.06 / scale), loadings={"A": scale, "B": 2 * scale})
    assert count_law(api, rescaled, rows) == pytest.approx(base, abs=1e-10)


def test_survival_to_different_horizons_uses_the_two_stage_transform(api):
    model = pool(shots(0.3, 0.5, 2.0), firms={"F": {}, "G": {}}, loadings={"G": 2})
    rows = [{"reference": "G", "horizon": 4}, {"reference": "F", "horizon": 1}]
    found = risk(api, model, rows, "joint_survival", "default_correlation")

    def exposure(s):
        return 0.5 * (-2 * mpmath.expm1(2 * (s - 4)) - mpmath.expm1(2 * min(s - 1, 0))) / 2

    both = float(mpmath.exp(0.3 * mpmath.quad(lambda s: 1 / (1 + exposure(s)) - 1, [0, 1, 4])))
    assert found["joint_survival"]["joint_survival"] == pytest.approx(both, abs=1e-12)
    joint_default = 1 - sum(found["joint_survival"]["survival"]) + both
    assert found["default_correlation"]["joint_default_probabilities"][0][1] == pytest.approx(joint_default, abs=1e-12)


@pytest.mark.parametrize("terms", [{}, YEARLY])
def test_ranks_and_tranches_add_up_to_the_names_as_quadratic_models(api, terms):
    own = {"A": 0.002, "B": 0.01, "C": 0.03}
    model = pool(RATE_LINKED, shots(), discounting="model", firms={key: {"intensity": x} for key, x in own.items()})
    singles = [
        api.price(
            {"type": "default_swap", "reference": name, "maturity": "5Y", **terms},
            {"type": "quadratic", "blocks": [RATE_LINKED, shots()], "intensity": intensity},
            market(),
        )["pv"]
        for name, intensity in own.items()
    ]
    assert sum(api.pvs([basket(rank, **terms) for rank in (1, 2, 3)], model, market())) == pytest.approx(
        sum(singles), abs=1e-7
    )
    assert 3 * sum(api.pvs(structure(NAMES, **terms), model, market())) == pytest.approx(sum(singles), abs=1e-7)


def test_names_reprice_their_quotes_when_rates_depend_on_defaults(api):
    on = market(P={"type": "par_spreads", "tenors": ["1Y", "5Y"], "quotes": [0.02, 0.03], "recovery": 0.4})
    whole = tranche(0, 1, [{"reference": "P", "count": 5}], type="index_tranche", coupon=0.01)
    model = pool({**RATE_LINKED, "intensity_loading": 0.8})
    assert figures(api, [whole], model, "par_spread", on) == pytest.approx([0.03], abs=1e-8)


@settings(max_examples=5)
@given(st.floats(0, 1))
def test_the_duffie_garleanu_share_moves_correlation_and_no_single_name(api, share):
    block = {**CIR, "jump_rate": 0.2, "jump_mean": 0.1, "intensity_loading": 1}
    rows = [{"reference": "F"}, {"reference": "G"}]
    low, high = (
        risk(api, pool(block, systematic_share=part), rows, "default_correlation")["default_correlation"]
        for part in (share / 2, share / 2 + 0.5)
    )
    (survival,) = api.curves([5], {"type": "quadratic", "blocks": [block]}, market())["survival"]
    assert low["default_probabilities"] + high["default_probabilities"] == pytest.approx([1 - survival] * 4)
    assert 0 <= low["matrix"][0][1] < high["matrix"][0][1]


def test_random_recoveries_keep_the_mean_and_add_their_variance(api):
    fixed, random = (
        risk(api, pool(shots(), recovery_standard_deviation=deviation), ROWS[:1], "loss")["loss"]
        for deviation in (0, 0.25)
    )
    added = 12 * -math.expm1(-0.05) * 0.25**2
    assert random["mean"] == pytest.approx(fixed["mean"], abs=1e-9)
    assert random["standard_deviation"] ** 2 == pytest.approx(fixed["standard_deviation"] ** 2 + added, abs=1e-6)
    tranches = structure(ROWS[:1], type="index_tranche", coupon=0.01)
    index = api.price({"type": "cds", "reference": "A", "maturity": "5Y", "coupon": 0.01}, None, market())["pv"]
    assert sum(api.pvs(tranches, pool(shots(), recovery_standard_deviation=0.25), market())) == pytest.approx(
        index, abs=1e-7
    )


def test_a_curve_too_low_for_the_common_part_is_named_with_its_greatest_loading(api):
    model = {"type": "quadratic_pool", "systematic": {"intensity": 0.02}, "loading_rule": "equal"}
    code, at, message = refusal(lambda: api.price(basket(1, NAMES[::-1]), model, market()))
    assert (code, at) == ("negative_intensity", "/instrument/constituents/2/reference")
    assert "curve of A" in message
    assert "between 0 and 0.5." in message
    assert api.price(basket(), {**model, "loadings": {"A": 0.5}}, market())["warnings"] == []


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"firms": {"A": {"rate": 0.01}}}, "/model/firms/A"),
        ({"recovery_standard_deviation": 0.1}, "/model/recovery_standard_deviation"),
        ({"systematic_share": 0.5}, "/model/systematic/blocks/0"),
    ],
)
def test_bad_input_is_refused_at_its_field(api, fields, pointer):
    assert refusal(lambda: api.price(basket(), pool(shots(), **fields), market()))[1] == pointer


def test_least_squares_recovers_the_shots_behind_tranche_quotes(api):
    tranches = [tranche(low, high, ROWS, **YEARLY) for low, high in ((0.05, 0.1), (0.15, 0.3))]
    spreads = figures(api, tranches, pool(shots(0.05, 0.12)), "par_spread")
    quotes = [
        {"instrument": terms, "output": "/details/par_spread", "value": spread, "weight": 1 / spread}
        for terms, spread in zip(tranches, spreads, strict=True)
    ]
    free = [
        {"pointers": [f"/systematic/blocks/0/{name}"], "lower": 0.01, "upper": 1} for name in ("jump_rate", "jump_mean")
    ]
    body = {"type": "least_squares", "model": pool(shots(0.04, 0.08)), "free": free, "quotes": quotes}
    assert api.calibrate({**body, "market": market()})["details"]["parameters"] == pytest.approx([0.05, 0.12], rel=1e-5)


def test_the_example_has_equal_total_protection_under_both_models_and_shares_it_out_differently(api):
    body = json.loads((EXAMPLES / "price" / "batch" / "125_names_under_two_models.json").read_text())
    legs = [item["result"]["details"]["protection_leg"] for item in api.post("/v1/price/batch", body)["items"]]
    (*copula, copula_whole), (*shot_noise, shot_noise_whole) = np.reshape(legs, (2, -1))
    assert [shot_noise_whole, sum(copula), sum(shot_noise)] == pytest.approx([copula_whole] * 3, rel=1e-7)
    assert abs(copula[0] / shot_noise[0] - 1) > 0.1


def test_shots_that_hardly_decay_need_no_longer_a_grid_than_lasting_ones(api, monkeypatch):
    monkeypatch.setattr("pricing_core.models.pools.common_intensity._LARGEST_GRID", 2**16)
    names = [{"reference": "F", "count": 125}]
    lasting, fading = (count_law(api, pool(shots(decay=decay), firms={"F": {}}), names) for decay in (0, 1e-9))
    assert fading == pytest.approx(lasting, abs=1e-8)


def test_joint_survival_takes_a_horizon_for_each_of_many_names(api):
    """Without decay a shot at time s adds its size times the time left to each name's integrated intensity."""
    horizons = np.linspace(0.2, 5, 40)
    names = [{"id": str(horizon), "reference": "F", "horizon": horizon} for horizon in horizons]
    found = risk(api, pool(shots(0.3, 0.01, 0.0), firms={"F": {}}), names, "joint_survival")["joint_survival"]
    arrivals = (np.arange(20_000) + 0.5) * 5 / 20_000
    spared = 1 / (1 + 0.01 * np.maximum(horizons - arrivals[:, None], 0).sum(axis=1))
    assert found["joint_survival"] == pytest.approx(np.exp(-0.3 * 5 * (1 - spared).mean()), rel=1e-7)
