import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom, norm

from pricing_core.models.pools.copula import CopulaPool
from tests.pools import (
    HAZARDS,
    NAMES,
    POOL,
    RECOVERIES,
    basket,
    copula,
    figures,
    gaussian,
    market,
    refusal,
    risk,
    structure,
    tranche,
)
from tests.reference.client import hazard_curve

MODELS = st.builds(gaussian, st.floats(0, 0.9)) | st.builds(copula, st.just("clayton"), dependence=st.floats(0.1, 3))
TERMS = st.sampled_from(
    [{}, {"accrued_on_default": False}, {"settlement": "period_end"}, {"start": "1Y"}, {"start": "2025-11-20"}]
)
SKEW = {"type": "base_correlation", "detachments": [0.03, 0.1, 0.3], "correlations": [0.2, 0.3, 0.5]}
GONE = {"type": "defaulted", "recovery": 0.25}
OBLIGORS = [{"reference": "A", "count": 40}]


def single_names(api, terms, name):
    return figures(api, [{"type": "default_swap", "maturity": "5Y", **row, **terms} for row in NAMES], None, name)


@settings(max_examples=10)
@given(MODELS, TERMS)
def test_all_ranks_protect_all_names(api, model, terms):
    swaps = [*(basket(rank, **terms) for rank in (1, 2, 3)), basket(2, covers="first_k", **terms)]
    *ranks, first_two = figures(api, swaps, model, "protection")
    assert sum(ranks) == pytest.approx(sum(single_names(api, terms, "protection")), abs=1e-7)
    assert first_two == pytest.approx(sum(ranks[:2]), abs=1e-7)


@settings(max_examples=10)
@given(MODELS | st.just(SKEW), TERMS)
def test_tranches_add_up_to_the_index_and_that_to_its_names(api, model, terms):
    weights = np.array([24, 8, 4]) / 36
    index = api.price({"type": "index_swap", "constituents": POOL, "maturity": "5Y", **terms}, model, market())
    for leg in ("protection", "annuity"):
        assert index["details"][leg] == pytest.approx(weights @ single_names(api, terms, leg), abs=1e-8)
    assert sum(api.pvs(structure(**terms), model, market())) == pytest.approx(index["pv"], abs=1e-7)


@pytest.mark.parametrize("model", [gaussian(0.3), SKEW])
def test_index_tranches_add_up_to_the_constituents_standard_contracts(api, model):
    on, terms = market(GONE=GONE), {"type": "index_tranche", "coupon": 0.05}
    results = api.prices(structure([*POOL, {"reference": "GONE", "count": 4}], **terms), model, on)
    swaps = [{**row, "type": "cds", "maturity": "5Y", "coupon": 0.05} for row in NAMES]
    assert sum(result["pv"] for result in results) == pytest.approx(
        np.dot([0.6, 0.2, 0.1], api.pvs(swaps, None, on)), abs=1e-7
    )
    assert results[0]["warnings"][0]["code"] == "exhausted"
    factors = [result["details"]["factor"] for result in results[1:]]
    assert factors == pytest.approx([0.025 / 0.07, 1, 1, 0.275 / 0.3])


def test_defaults_so_far_lower_the_rank_and_the_attachment(api):
    on, gone = market(GONE=GONE), {"reference": "GONE", "count": 4}
    seasoned = [basket(5, [*NAMES, gone]), tranche(0.165, 0.255, [*POOL, gone], coupon=0.03)]
    fresh = [basket(1), tranche(0.1, 0.2, coupon=0.03)]
    assert api.pvs(seasoned, gaussian(0.3), on) == pytest.approx(api.pvs(fresh, gaussian(0.3), on), abs=1e-9)


def test_a_note_out_of_reach_of_losses_is_a_riskless_bond(api):
    note = tranche(0.8, 1, funded=True, coupon=0.05, frequency=1)
    discounts = np.exp(-0.04 * np.arange(1, 6))
    assert api.pvs([note], gaussian(0.3), market()) == pytest.approx([0.05 * discounts.sum() + discounts[-1]])


@settings(max_examples=8)
@given(st.floats(0, 0.8))
def test_correlation_moves_loss_from_equity_to_senior_and_spreads_fall_with_rank(api, correlation):
    low, high = (
        figures(api, [tranche(0, 0.05), tranche(0.2, 1)], gaussian(correlation + more), "expected_loss")
        for more in (0, 0.1)
    )
    assert low[0] > high[0]
    assert low[1] < high[1]
    swaps = [basket(rank, [{**row, "recovery": 0.4} for row in NAMES]) for rank in (1, 2, 3)]
    assert np.all(np.diff(figures(api, swaps, gaussian(correlation), "par_spread")) < 0)


def test_a_burst_of_defaults_is_resolved(api):
    on = market(HOT=hazard_curve([1, 2], [0, 200], 0.4))
    (protection,) = figures(api, [basket(1, [{"reference": "HOT", "count": 5}])], gaussian(0), "protection", on)
    assert protection == pytest.approx(0.6 * np.exp(-0.04) * 1000 / 1000.04, abs=1e-8)


def test_losses_without_a_common_unit_are_split_with_a_warning(api):
    exact, rough = (
        api.price(tranche(0.03, 0.1, [{**POOL[0], "weight": weight}, *POOL[1:]]), gaussian(0.3), market())
        for weight in (2, 2 + 1e-7)
    )
    assert [warning["code"] for warning in exact["warnings"] + rough["warnings"]] == ["approximation"]
    # The worst case: three defaults of A lose exactly the detachment, and a grid step is 0.1% of the tranche.
    assert rough["pv"] == pytest.approx(exact["pv"], abs=5e-5)


def test_tranches_of_one_batch_share_their_laws(api, monkeypatch):
    dates, compute = [], CopulaPool.compute_laws

    def counting(pool, lattice, times, payment_times):
        dates.extend(times)
        return compute(pool, lattice, times, payment_times)

    monkeypatch.setattr(CopulaPool, "compute_laws", counting)
    api.prices(structure([{"reference": "A", "count": 50}]), gaussian(0.3), market())
    assert len(set(dates)) == len(dates) > 0


def test_spread_and_correlation_risk_match_repricing(api):
    def quoted(spread):
        return {"type": "par_spreads", "tenors": ["1Y", "5Y"], "quotes": [spread, spread], "recovery": 0.4}

    def value(first=0.01, second=0.02, correlation=0.3):
        return api.price(swap, gaussian(correlation), market(P=quoted(first), Q=quoted(second)))["pv"]

    swap = tranche(0.03, 0.1, [{"reference": name, "count": 10} for name in "PQ"], type="index_tranche", coupon=0.05)
    measures = ["cs01", "cs01_by_name", "parameter_sensitivities"]
    found = api.price(swap, gaussian(0.3), market(P=quoted(0.01), Q=quoted(0.02)), measures)["risk"]
    assert found["cs01"] == pytest.approx(value(0.0101, 0.0201) - value())
    assert found["cs01_by_name"]["values"] == pytest.approx([value(0.0101) - value(), value(0.01, 0.0201) - value()])
    slope = (value(correlation=0.301) - value(correlation=0.299)) / 0.002
    assert found["parameter_sensitivities"]["values"] == pytest.approx([slope], rel=1e-4)


def bootstrap(api, quotes, contract="index_tranche"):
    body = {"type": "base_correlation", "constituents": POOL, "maturity": "5Y", "contract": contract}
    return api.calibrate({**body, "quotes": quotes, "market": market()})


@pytest.mark.parametrize(
    ("contract", "output", "model", "expected"),
    [
        ("tranche", "upfront", gaussian(0.45), [0.45] * 3),
        ("tranche", "upfront", gaussian(0.0), [0.0] * 3),
        ("index_tranche", "clean_upfront", SKEW, SKEW["correlations"]),
    ],
)
def test_bootstrap_recovers_the_correlations_behind_quotes(api, contract, output, model, expected):
    tranches = structure(type=contract, coupon=0.01)[:3]
    quotes = [
        {"detachment": terms["detachment"], "coupon": 0.01, "upfront": upfront}
        for terms, upfront in zip(tranches, figures(api, tranches, model, output), strict=True)
    ]
    assert bootstrap(api, quotes, contract)["fitted"]["correlations"] == pytest.approx(expected, abs=1e-6)


def test_a_quote_that_no_correlation_reaches_is_named_with_its_range(api):
    (highest,) = figures(api, [tranche(0, 0.03, type="index_tranche", coupon=0.05)], gaussian(0), "clean_upfront")
    code, at, message = refusal(lambda: bootstrap(api, [{"detachment": 0.03, "coupon": 0.05, "upfront": 0.99}]))
    assert (code, at) == ("unfittable_quote", "/quotes/0/upfront")
    assert "0-3%" in message
    assert f"and {highest:.6g}" in message
    assert refusal(lambda: bootstrap(api, [{"detachment": 1, "coupon": 0.01}]))[1] == "/quotes/0/detachment"


def test_a_steep_skew_warns_of_arbitrage(api):
    steep = {"type": "base_correlation", "detachments": [0.1, 0.11], "correlations": [0.1, 0.8]}
    for result in (api.price(tranche(0.1, 0.11), steep, market()), risk(api, steep, OBLIGORS, "loss")):
        assert [warning["code"] for warning in result["warnings"]] == ["arbitrage"]


def test_a_flat_skew_implies_the_gaussian_loss_distribution(api):
    level = {"type": "base_correlation", "detachments": [0.1], "correlations": [0.3]}
    implied, direct = (risk(api, model, OBLIGORS, "loss")["loss"]["distribution"] for model in (level, gaussian(0.3)))
    assert implied["probabilities"] == pytest.approx(direct["probabilities"], abs=1e-10)


@pytest.mark.parametrize("defaults", [["C"], ["B", "C"], ["A", "B", "C"]])
def test_default_stresses_add_up_over_tranches_and_ranks_to_those_of_the_names(api, defaults):
    def profits(instruments, model=None):
        items = [{"instrument": instrument, "model": model} for instrument in instruments]
        body = {"items": items, "market": market(), "stresses": [{"name": "s", "defaults": defaults}], "store": False}
        return [item["result"]["stresses"]["s"] for item in api.post("/v1/price/batch", body)["items"]]

    names = profits([{**row, "type": "cds", "maturity": "5Y", "coupon": 0.05} for row in NAMES])
    dated = profits(structure(NAMES, type="index_tranche", coupon=0.05), gaussian(0.3))
    assert sum(dated) == pytest.approx(np.mean(names), abs=1e-7)
    (index,) = profits([{"type": "index_swap", "constituents": NAMES, "maturity": "5Y"}], gaussian(0.3))
    puts = single_names(api, {}, "protection")
    expected = sum(1 - RECOVERIES[name] - put for name, put in zip("ABC", puts, strict=True) if name in defaults)
    ranks = profits([basket(rank) for rank in (1, 2, 3)], gaussian(0.3))
    tranches = profits(structure(NAMES), gaussian(0.3))
    assert [3 * index, sum(ranks), 3 * sum(tranches)] == pytest.approx([expected] * 3, abs=1e-7)


@pytest.mark.parametrize("model", [gaussian(0.3), SKEW, {"type": "quadratic_pool", "systematic": {}}])
def test_a_note_above_the_losses_outlives_all_names(api, model):
    note = tranche(0.5, 1, [{"reference": "GONE"}], funded=True)
    assert api.pvs([note], model, market(GONE=GONE)) == pytest.approx([0.5 * np.exp(-0.2)])


def test_a_junior_tranche_of_uneven_names_matches_the_sum_over_all_outcomes(api):
    counts, weights = (40, 35, 20), (1.3137, 2.7183, 0.8541)
    names = [{**row, "count": count, "weight": size} for row, count, size in zip(NAMES, counts, weights, strict=True)]
    factors, losses, chances = np.linspace(-8, 8, 161), [], []
    for name, count, weight in zip(HAZARDS, counts, weights, strict=True):
        given = norm.cdf((norm.ppf(1 - np.exp(-HAZARDS[name])) - 0.5 * factors) / 0.75**0.5)
        chances.append(binom.pmf(np.arange(count + 1)[:, None], count, given))
        losses.append(np.arange(count + 1) * weight * (1 - RECOVERIES[name]) / np.dot(counts, weights))
    law = np.einsum("am,bm,cm,m->abc", *chances, 0.1 * norm.pdf(factors))
    expected = (law * np.minimum(sum(np.ix_(*losses)) / 0.02, 1)).sum()
    found = figures(api, [tranche(0, 0.02, names, maturity="1Y")], gaussian(0.25), "expected_loss")
    assert found == pytest.approx([expected], abs=2e-6)


def test_the_markets_uneven_recoveries_count_as_work(api):
    curves = {f"N{name}": hazard_curve([1], [0.02], 0.2 + name / 997) for name in range(300)}
    uneven = tranche(0.3, 0.6, [{"reference": name} for name in curves])
    assert refusal(lambda: api.prices([uneven] * 200, gaussian(0.3), market(**curves)))[:2] == ("too_much_work", "")


@pytest.mark.parametrize("contract", [tranche(0.03, 0.3, maturity="30Y"), basket(2, maturity="30Y")])
def test_the_curves_knots_count_as_work(api, contract):
    """Each knot is a panel in time."""
    ends = {name: [year + shift / 7 for year in range(1, 30)] for shift, name in enumerate(HAZARDS)}
    curves = {name: hazard_curve(ends[name], [HAZARDS[name]] * 29, RECOVERIES[name]) for name in HAZARDS}
    model = copula("student_t", correlation=0.3, degrees_of_freedom=4)
    assert refusal(lambda: api.prices([contract] * 150, model, market(**curves)))[:2] == ("too_much_work", "")


def test_sampled_defaults_count_as_work(api):
    curves = {f"N{name}": hazard_curve([1], [1.0], 0.4) for name in range(40)}
    model = copula("gaussian_matrix", references=list(curves), correlation_matrix=np.eye(40).tolist(), paths=2_000_000)
    swap = basket(1, [{"reference": name} for name in curves])
    assert refusal(lambda: api.price(swap, model, market(**curves)))[:2] == ("too_much_work", "")
