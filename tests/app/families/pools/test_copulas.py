import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from tests.pools import HAZARDS, NAMES, basket, copula, count_law, figures, gaussian, refusal, risk, tranche
from tests.pools import market as pool_market

CHANCES = -np.expm1(-5 * np.array(list(HAZARDS.values())))
CORRELATIONS, DEGREES = st.floats(0, 0.95), st.floats(2.5, 50)
COPULAS = st.one_of(
    st.builds(gaussian, CORRELATIONS | st.sampled_from([0.9999, 1.0])),
    st.builds(copula, st.just("student_t"), correlation=CORRELATIONS, degrees_of_freedom=DEGREES),
    st.builds(copula, st.just("double_t"), correlation=CORRELATIONS, factor_degrees_of_freedom=DEGREES),
    st.builds(
        copula, st.sampled_from(["clayton", "gumbel", "frank"]), dependence=st.floats(1, 20), survival=st.booleans()
    ),
)
GENERATORS = {
    "clayton": (lambda u, theta: u**-theta - 1, lambda s, theta: (1 + s) ** (-1 / theta)),
    "gumbel": (lambda u, theta: (-mpmath.log(u)) ** theta, lambda s, theta: mpmath.exp(-(s ** (1 / theta)))),
    "frank": (
        lambda u, theta: -mpmath.log(mpmath.expm1(-theta * u) / mpmath.expm1(-theta)),
        lambda s, theta: -mpmath.log1p(mpmath.exp(-s) * mpmath.expm1(-theta)) / theta,
    ),
}


def matrix_copula(loadings, references=tuple(HAZARDS)):
    matrix = np.outer(loadings, loadings)
    np.fill_diagonal(matrix, 1.0)
    return copula("gaussian_matrix", references=references, correlation_matrix=matrix.tolist(), paths=32_768)


@given(COPULAS, st.lists(st.integers(1, 15), min_size=3, max_size=3))
def test_counts_have_the_mass_mean_and_variance_that_the_pairs_imply(api, model, counts):
    rows = [{"id": f"{name}{copy}", "reference": name, "count": n} for name, n in zip(HAZARDS, counts) for copy in "ab"]  # noqa: B905
    found = risk(api, model, rows, "default_count", "default_correlation", "joint_survival")
    law, sizes = np.array(found["default_count"]["distribution"]["probabilities"]), 2 * np.array(counts)
    pairs = np.array(found["default_correlation"]["joint_default_probabilities"])[::2, 1::2]
    numbers = np.arange(law.size)
    assert (law.sum(), law @ numbers) == pytest.approx((1, sizes @ CHANCES), abs=1e-8)
    assert law @ (numbers * (numbers - 1)) == pytest.approx(sizes @ pairs @ sizes - sizes @ pairs.diagonal(), abs=1e-6)
    assert law[0] == pytest.approx(found["joint_survival"]["joint_survival"], abs=1e-9)


@pytest.mark.parametrize(
    ("family", "theta"), [("clayton", 1e-4), ("clayton", 30), ("gumbel", 1.001), ("gumbel", 8), ("frank", 35)]
)
@pytest.mark.parametrize("survival", [False, True])
def test_archimedean_counts_match_inclusion_exclusion_at_high_precision(api, family, theta, survival):
    (generator, inverse), names, expected = GENERATORS[family], 40, []
    with mpmath.workdps(70):
        alive, exact = mpmath.exp(-5 * mpmath.mpf(0.03)), mpmath.mpf(theta)
        row = [inverse(size * generator(alive if survival else 1 - alive, exact), exact) for size in range(names + 1)]
        for count in range(names + 1):
            expected.append(float(math.comb(names, count) * row[-1]))
            row = np.array(row[:-1]) - np.array(row[1:])
    law = count_law(api, copula(family, dependence=theta, survival=survival), [{"reference": "B", "count": names}])
    assert law == pytest.approx(expected if survival else expected[::-1], abs=1e-9)


def test_limits_are_independence_and_the_gaussian_copula(api):
    rows = [{"reference": "B", "count": 20}]
    for model in (
        gaussian(0),
        copula("gumbel", dependence=1),
        copula("double_t", correlation=0, name_degrees_of_freedom=3),
    ):
        assert count_law(api, model, rows) == pytest.approx(stats.binom.pmf(range(21), 20, CHANCES[1]), abs=1e-10)
    for model in (
        copula("student_t", correlation=0.4, degrees_of_freedom=1e6),
        copula("double_t", correlation=0.4, factor_degrees_of_freedom=1e6, name_degrees_of_freedom=1e6),
    ):
        assert count_law(api, model, rows) == pytest.approx(count_law(api, gaussian(0.4), rows), abs=2e-6)


@pytest.mark.parametrize(
    ("model", "hazard"),
    [
        (gaussian(0), 0.12),
        (gaussian(1), 0.08),
        (copula("gumbel", dependence=2, survival=True), math.hypot(*HAZARDS.values())),
    ],
)
def test_first_default_has_the_known_hazard(api, model, hazard):
    assert figures(api, [basket()], model, "trigger_probability") == pytest.approx(
        [-math.expm1(-5 * hazard)], abs=1e-10
    )


def test_a_t_factor_with_normal_names_is_near_hull_and_whites_figures(api):
    model = copula("double_t", correlation=0.3, factor_degrees_of_freedom=5)
    swaps = [basket(rank, [{"reference": "A", "count": 10}]) for rank in (1, 2, 3)]
    assert figures(api, swaps, model, "par_spread") == pytest.approx([0.0419, 0.0127, 0.0051], rel=0.025)


def test_franks_kendall_tau_is_the_debye_integral(api):
    debye = integrate.quad(lambda t: t / math.expm1(t), 0, 3)[0] / 3
    found = risk(api, copula("frank", dependence=3), NAMES, "joint_survival")["diagnostics"]["kendall_tau"]
    assert found == pytest.approx(1 - 4 * (1 - debye) / 3)


@pytest.mark.parametrize("loadings", [[0.9, -0.5, 0.6], [1.0, 1.0, 0.5]])
def test_a_full_matrix_of_one_factor_form_agrees_with_that_factor(api, loadings):
    factor, matrix = copula("gaussian", loadings=dict(zip(HAZARDS, loadings, strict=True))), matrix_copula(loadings)
    assert count_law(api, matrix, NAMES) == pytest.approx(count_law(api, factor, NAMES), abs=1e-5)
    contracts = [basket(2, coupon=0.01), tranche(0.1, 0.3, NAMES, coupon=0.02, settlement="period_end")]
    exact = api.pvs(contracts, factor, pool_market())
    for result, value in zip(api.prices(contracts, matrix, pool_market()), exact, strict=True):
        assert abs(result["pv"] - value) < 4 * result["standard_error"] < 0.02


def test_a_large_matrix_is_simulated_with_standard_errors(api):
    names = [f"N{number}" for number in range(12)]
    on = pool_market(**dict.fromkeys(names, pool_market()["credit"]["C"]))
    rows, question = [{"reference": name} for name in names], {"on": on, "confidence_levels": [0.9]}
    (sampled,), (exact,) = (
        risk(api, model, rows, "loss", **question)["loss"]["tail"]
        for model in (matrix_copula([0.6] * 12, names), gaussian(0.36))
    )
    assert abs(sampled["expected_shortfall"] - exact["expected_shortfall"]) < (
        4 * sampled["expected_shortfall_standard_error"]
    )


def test_the_large_pool_is_the_limit_of_finite_ones_and_has_vasiceks_quantile(api):
    model, rows = copula("large_pool", correlation=0.3), [{"reference": name, "count": 500} for name in "AC"]
    swap = tranche(0.05, 0.15, [{**row, "recovery": 0.4} for row in rows], frequency=1, settlement="period_end")
    assert figures(api, [swap], model, "par_spread") == pytest.approx(
        figures(api, [swap], gaussian(0.3), "par_spread"), rel=5e-3
    )
    (tail,) = risk(api, model, NAMES[:1], "loss", confidence_levels=[0.999])["loss"]["tail"]
    quantile = stats.norm.cdf((stats.norm.ppf(CHANCES[0]) + 0.3**0.5 * stats.norm.ppf(0.999)) / 0.7**0.5)
    assert tail["value_at_risk"] == pytest.approx(0.6 * quantile)


def widening(api, model, rows, time=1.0):
    default = {"obligor": "A", "time": time}
    return risk(api, model, rows, "spread_widening", observed_default=default)["spread_widening"]


@given(st.floats(0.1, 3), st.floats(0.5, 4))
def test_a_default_multiplies_claytons_survival_hazards_by_one_plus_theta(api, theta, time):
    found = widening(
        api, copula("clayton", dependence=theta, survival=True), [{**row, "count": 2} for row in NAMES], time
    )
    assert found["ids"] == ["A", "B", "C"]
    assert found["hazards_after"] == pytest.approx((1 + theta) * np.array(found["hazards_before"]), rel=1e-6)


def test_a_view_of_the_jump_gives_back_the_correlation(api):
    hazard = widening(api, gaussian(0.27), NAMES)["hazards_after"][0]
    body = {"type": "spread_widening", "defaulter": "A", "survivor": "B", "others": ["C"], "time": 1}
    fitted = api.calibrate({**body, "hazard_after": hazard, "market": pool_market()})["fitted"]
    assert fitted["copula"]["correlation"] == pytest.approx(0.27, abs=1e-8)
    code, at, _ = refusal(lambda: api.calibrate({**body, "hazard_after": 0.001, "market": pool_market()}))
    assert (code, at) == ("unfittable_quote", "/hazard_after")


def test_widening_at_time_zero_is_refused(api):
    assert refusal(lambda: widening(api, gaussian(0.3), NAMES, 0.0))[1] == "/observed_default/time"


def test_a_matrix_that_is_not_positive_semidefinite_is_refused(api):
    rows = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]
    model = copula("gaussian_matrix", references=list(HAZARDS), correlation_matrix=rows)
    code, at, message = refusal(lambda: api.price(basket(), model, pool_market()))
    assert (code, at) == ("not_positive_semidefinite", "/model/copula/correlation_matrix")
    assert "-0.8" in message


@pytest.mark.parametrize(
    ("instrument", "model", "pointer"),
    [
        (basket(), copula("gaussian", loadings={"A": 0.5}), "/model/copula/loadings"),
        (basket(), copula("large_pool", correlation=0.3), "/model/copula/type"),
        (basket(), matrix_copula([0.5, 0.5], ["A", "B"]), "/instrument/constituents/2/reference"),
        (tranche(0, 0.1), matrix_copula([0.5] * 3), "/instrument/constituents/0"),
        (basket(4), gaussian(0.3), "/instrument/rank"),
        (tranche(0.2, 0.1), gaussian(0.3), "/instrument/detachment"),
        (basket(1, [{"reference": "Z"}]), gaussian(0.3), "/instrument/constituents/0/reference"),
        (basket(1, [{"reference": "A", "count": 600}] * 2), gaussian(0.3), "/instrument/constituents"),
    ],
)
def test_bad_input_is_refused_at_its_field(api, instrument, model, pointer):
    assert refusal(lambda: api.price(instrument, model, pool_market()))[1] == pointer
