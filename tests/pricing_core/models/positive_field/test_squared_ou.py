from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.linalg import eigh_tridiagonal

from pricing_core.models.positive_field.absolute_brownian import absolute_area_transform
from pricing_core.models.positive_field.blocks import Line, SquaredFactor
from pricing_core.models.positive_field.karhunen_loeve import brownian_expansion, exponential_expansion
from pricing_core.models.positive_field.squared_ou import SquaredOu
from pricing_core.models.transform import Claim, ExchangeTerms
from pricing_core.numerics.quadrature import gauss_panels

TIMES = np.array([0.5, 5.0])
CALL = ExchangeTerms(expiry=1.0, received=Claim(4.0), paid=Claim(1.0), knock_out=False)
factors = st.builds(
    SquaredFactor,
    mean_reversion=st.floats(0.05, 2),
    volatility=st.floats(0.05, 0.3),
    initial_value=st.none() | st.floats(-0.3, 0.3),
    rate_loading=st.floats(0.1, 1),
)


def model_of(*factors):
    return SquaredOu(rate=Line(0.01, 0.002), intensity=Line(0.02, 0.001), factors=factors)


def prices(factor):
    model = model_of(factor)
    return np.append(model.single_name(None).riskless(TIMES), model.exchange(None, CALL).option(0.9, call=True).value)


@given(factors)
def test_prices_are_even_in_the_start_and_average_to_the_stationary_ones(factor):
    stationary = replace(factor, initial_value=None)
    nodes, weights = gauss_panels([0, 0.5, 1, 2, 4, 7], 7)
    given_start = [prices(replace(factor, initial_value=z * stationary.initial_square**0.5)) for z in nodes]
    assert weights * np.exp(-(nodes**2) / 2) * np.sqrt(2 / np.pi) @ given_start == pytest.approx(prices(stationary))
    assert prices(replace(factor, initial_value=-0.2)) == pytest.approx(prices(replace(factor, initial_value=0.2)))


@given(factors)
def test_the_stationary_bond_is_a_product_over_eigenvalues(factor):
    factor = replace(factor, initial_value=None)
    expansion = exponential_expansion(variance=factor.initial_square, decay=factor.mean_reversion, length=5, terms=60)
    tail = expansion.trace - expansion.eigenvalues.sum()
    expected = -np.log1p(2 * factor.rate_loading * expansion.eigenvalues).sum() / 2 - factor.rate_loading * tail
    assert np.log(prices(factor)[1]) + 0.075 == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("expansion", "kernel"),
    [
        (brownian_expansion(length=2, terms=3), lambda y: min(0.7, y)),
        (exponential_expansion(variance=3, decay=1.5, length=2, terms=3), lambda y: 3 * np.exp(-1.5 * abs(0.7 - y))),
        (exponential_expansion(variance=3, decay=0, length=2, terms=3), lambda y: 3),
    ],
)
def test_eigenfunctions_solve_their_equation_and_have_unit_norm(expansion, kernel):
    nodes, weights = gauss_panels([0, 0.7, 2], 20)
    values = expansion.functions(nodes)
    image = weights * [kernel(y) for y in nodes] @ values
    assert image == pytest.approx(expansion.eigenvalues * expansion.functions([0.7])[0], abs=1e-12)
    assert weights @ values**2 == pytest.approx(1)


@given(factors)
def test_calls_fall_and_are_convex_and_vanish_above_the_highest_bond(factor):
    option = model_of(factor).exchange(None, CALL)
    highest = np.exp(-0.045 + factor.gaussian.bond_exponent(1.0, 4.0, 0.0)[0])
    calls = np.array([option.option(strike, call=True).value for strike in np.linspace(0.5, 1.0001, 15) * highest])
    assert calls[-1] == 0
    assert (np.diff(calls) < 0).all()
    assert (np.diff(calls, 2) > -1e-14).all()


@given(factors, st.floats(0, 1))
def test_the_closed_form_equals_fourier_inversion_also_for_a_knock_out(factor, loading):
    terms = ExchangeTerms(expiry=1.0, received=Claim(4.0, "market_value", 0.3), paid=Claim(1.0), knock_out=True)
    model = model_of(replace(factor, intensity_loading=loading), replace(factor, volatility=0, initial_value=0.1))
    closed, inverted = model.exchange(None, terms), model.engine.exchange(None, terms)
    strike = 0.99 * closed.values[0] / closed.values[1]
    assert closed.method == "closed_form"
    assert closed.option(strike, call=False).value == pytest.approx(inverted.option(strike, call=False).value, abs=1e-9)
    assert closed.exercise_probability(strike).value == pytest.approx(inverted.exercise_probability(strike).value)


@given(factors, factors)
def test_an_independent_intensity_factorises_and_its_hazard_is_the_slope(common, own):
    name = model_of(common, replace(own, rate_loading=0, intensity_loading=own.rate_loading)).single_name(None)
    assert name.market_value_bond(TIMES, 0.0) == pytest.approx(name.riskless(TIMES) * name.survival(TIMES))
    assert name.market_value_bond(TIMES, 1.0) == pytest.approx(name.riskless(TIMES))
    for curve, slope in (
        (name.survival, name.hazard(TIMES)),
        (name.riskless, name.curve_diagnostics(TIMES).forward_rates),
    ):
        assert slope == pytest.approx(np.log(curve(TIMES - 1e-4) / curve(TIMES + 1e-4)) / 2e-4)


def test_the_moments_of_the_short_rate():
    factor = SquaredFactor(mean_reversion=0.5, volatility=0.2, initial_value=0.3, rate_loading=2)
    mean, deviation = 0.3 * np.exp(-2.5), 0.2 * np.sqrt(1 - np.exp(-5))
    first, second = (
        quad(lambda x, n=n: (0.02 + 2 * (mean + deviation * x) ** 2) ** n * np.exp(-x * x / 2), -12, 12)[0]
        / np.sqrt(2 * np.pi)
        for n in (1, 2)
    )
    figures = model_of(factor).single_name(None).curve_diagnostics(TIMES)
    assert figures.short_rate_means[1] == pytest.approx(first)
    assert figures.short_rate_standard_deviations[1] ** 2 == pytest.approx(second - first**2)


@pytest.mark.parametrize("argument", [0.02, 0.0599, 0.0601, 3.0])
def test_the_absolute_brownian_bond_solves_its_heat_equation(argument):
    def at_zero(cells):
        step = 7 / cells
        diagonal = -1 / step**2 - argument * step * (np.arange(cells) + 0.5)
        diagonal[[0, -1]] += 0.5 / step**2
        rates, modes = eigh_tridiagonal(diagonal, np.full(cells - 1, 0.5 / step**2))
        return modes[0] * np.exp(rates) @ modes.sum(axis=0)

    expected = (4 * at_zero(400) - at_zero(200)) / 3
    assert absolute_area_transform(np.array([argument])) == pytest.approx(expected, abs=1e-6 * argument)


def test_the_two_series_of_the_absolute_brownian_bond_meet():
    below, above = absolute_area_transform(np.array([0.06 - 1e-13, 0.06]))
    assert below == pytest.approx(above, abs=1e-10)
