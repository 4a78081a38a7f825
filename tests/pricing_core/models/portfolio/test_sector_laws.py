import numpy as np
import pytest
from scipy import integrate, stats

from pricing_core.models.portfolio.sector_laws import Gamma, InverseGaussian, SichelCount, gig_law

POINTS = np.array([-0.3, -4 + 2j, -1e-3 - 0.05j, -60 + 25j])


@pytest.mark.parametrize("variance", [1e-7, 1e-4, 0.25, 30])
def test_gig_of_order_minus_a_half_is_inverse_gaussian(variance):
    gig, plain = gig_law(variance, -0.5), InverseGaussian(variance)
    assert np.exp(gig.cumulant(POINTS)) == pytest.approx(np.exp(plain.cumulant(POINTS)), abs=1e-11)
    assert gig.slope(POINTS) == pytest.approx(plain.slope(POINTS), rel=1e-8)


@pytest.mark.parametrize("order", [2, 120])
def test_gig_tends_to_gamma(order):
    variance = (1 - 1e-9) / order
    assert np.exp(gig_law(variance, order).cumulant(POINTS)) == pytest.approx(
        np.exp(Gamma(variance).cumulant(POINTS)), abs=1e-6
    )


@pytest.mark.parametrize(("variance", "order"), [(0.8, -1.5), (0.3, 1), (5, 0), (0.2, -6), (0.01, 40)])
def test_gig_has_mean_one_and_its_variance(variance, order):
    law = gig_law(variance, order)
    moments = stats.geninvgauss(order, law.concentration, scale=law.concentration / (2 * law.limit)).stats()
    assert moments == pytest.approx((1, variance), rel=1e-8)


@pytest.mark.parametrize(("order", "chi", "psi", "count"), [(-12.5, 0.3, 0.1, 9), (3, 2e6, 2, 1020), (0, 1, 1, 2)])
def test_sichel_count_is_a_poisson_mixture(order, chi, psi, count):
    mixing = stats.geninvgauss(order, (chi * psi) ** 0.5, scale=(chi / psi) ** 0.5)
    means = np.geomspace(1e-4, 3000, 40_001)
    expected = integrate.trapezoid(stats.poisson.pmf(count, means) * mixing.pdf(means) * means, np.log(means))
    found = SichelCount(order=order, chi=chi, psi=psi).probabilities(count)[count]
    assert found == pytest.approx(expected, rel=1e-8, abs=0)
