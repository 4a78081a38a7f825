from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing_core.calibration.credit import DefaultedName
from pricing_core.calibration.discount import ForwardRates, NelsonSiegelRates
from pricing_core.calibration.given_credit import HazardRates, NelsonSiegelSpreads
from pricing_core.instruments.bond import Bond
from pricing_core.instruments.cds import CdsIndex, CdsIndexOption, CdsOption, Constituent, Fee
from pricing_core.market.curves import NelsonSiegelCurve
from pricing_core.market.view import MarketView
from pricing_core.models.standard import Black, IsdaStandard, MarketName
from pricing_core.pricers.cashflows import cashflows
from pricing_core.pricers.converter import convert_one
from pricing_core.pricers.table import price
from tests.cds_markets import FIVE_YEARS, TODAY, cds, flat, market, quotes

spreads = st.floats(1e-5, 0.8)
rates = st.floats(-0.03, 0.15)
maturities = st.integers(1, 12_000).map(lambda days: TODAY + timedelta(days))


@dataclass(frozen=True)
class ByQuadrature:
    """The market's curves, without the kernel."""

    def single_name(self, view):
        return MarketName(view)


def hazards(*values, times=(1.0,), recovery=0.4):
    return HazardRates(recovery=recovery, times=times, hazards=values)


def convert(on, quote, *, is_spread, coupon=0.01, maturity=FIVE_YEARS):
    days = (maturity - TODAY).days
    return convert_one(on.engine("ACME"), maturity=days, coupon=coupon, recovery=0.4, quote=quote, is_spread=is_spread)


@given(maturities, rates, st.lists(st.floats(0, 5), min_size=3, max_size=3))
def test_the_kernel_agrees_with_quadrature(maturity, rate, levels):
    on = market(hazards(*levels, times=(0.3, 2.71, 9.0)), ForwardRates(times=(1 / 365, 4.2), rates=(0.05, rate)))
    exact, integrated = (price(cds(maturity=maturity), on, model).details for model in (IsdaStandard(), ByQuadrature()))
    assert (exact.protection_leg, exact.premium_leg) == pytest.approx(
        (integrated.protection_leg, integrated.premium_leg), abs=1e-4
    )


def test_smooth_curves_are_stepped_within_the_standards_cent():
    credit = NelsonSiegelSpreads(recovery=0.4, curve=NelsonSiegelCurve(0.03, -0.02, 0.01, 0.7))
    on = market(credit, NelsonSiegelRates(NelsonSiegelCurve(0.04, -0.02, 0.03, 0.5)))
    assert price(cds(), on).pv == pytest.approx(price(cds(), on, ByQuadrature()).pv, abs=0.01)


@given(spreads, rates, maturities)
def test_a_spread_survives_the_round_trip_through_its_upfront(spread, rate, maturity):
    on = market(discount=flat(rate))
    upfront = convert(on, spread, is_spread=True, maturity=maturity)
    assert convert(on, upfront, is_spread=False, maturity=maturity) == pytest.approx(spread, abs=1e-10)
    assert convert(on, spread, is_spread=True, coupon=spread, maturity=maturity) == pytest.approx(0, abs=1e-13)
    assert convert(on, spread * 1.01, is_spread=True, maturity=maturity) > upfront


@given(maturities, spreads)
def test_the_upfront_is_linear_in_the_coupon_and_the_same_for_both_sides(maturity, coupon):
    on = market()
    buyer, seller = (price(cds(maturity=maturity, coupon=coupon, side=side), on) for side in ("buy", "sell"))
    assert buyer.pv + seller.pv == 0
    assert buyer.details.clean_upfront == seller.details.clean_upfront
    assert buyer.details.clean_upfront == pytest.approx(
        (buyer.details.par_spread - coupon) * buyer.details.rpv01, abs=1e-13
    )


@given(maturities, st.floats(0, 3))
def test_at_zero_rates_protection_is_the_expected_loss(maturity, hazard):
    details = price(cds(maturity=maturity, notional=1), market(hazards(hazard), flat(0.0))).details
    assert details.protection_leg == pytest.approx(0.6 * -np.expm1(-hazard * (maturity - TODAY).days / 365), abs=1e-14)


def test_at_zero_hazard_the_premium_leg_is_its_discounted_coupons():
    on = market(hazards(0.0), flat(0.05))
    flows = cashflows(cds(), IsdaStandard(), MarketView.of(on, reference="ACME"))
    expected = sum(
        1e5 * flow.accrual_days / 360 * np.exp(-0.05 * (flow.payment_date - TODAY).days / 365) for flow in flows
    )
    assert price(cds(), on).details.premium_leg == pytest.approx(expected, abs=1e-7)
    assert sum(flow.pv for flow in flows) == pytest.approx(-expected, abs=1e-7)


@given(st.floats(0.001, 8), st.floats(0.001, 8))
def test_a_node_that_changes_neither_curve_changes_no_price(rate_node, hazard_node):
    split = market(
        hazards(0.2, 0.2, times=(hazard_node, 9.0)), ForwardRates(times=(rate_node, 9.0), rates=(0.04, 0.04))
    )
    assert price(cds(), split).pv == pytest.approx(price(cds(), market(hazards(0.2), flat(0.04))).pv, abs=1e-6)


@pytest.mark.parametrize("centre", [0.02, 0.02 + 0.1 * 365 / 91])
def test_prices_are_smooth_where_the_hazard_cancels_the_rate_and_where_the_series_ends(centre):
    values = [price(cds(), market(hazards(centre + step), flat(-0.02))).pv for step in np.linspace(-1e-8, 1e-8, 9)]
    assert np.abs(np.diff(values, 2)).max() < 1e-7


def test_protection_goes_on_after_the_last_node_of_both_curves():
    short = market(hazards(0.02, times=(0.5,)), ForwardRates(times=(0.25,), rates=(0.03,)))
    expected = 0.6 * 0.02 / 0.05 * -np.expm1(-0.05 * (FIVE_YEARS - TODAY).days / 365)
    assert price(cds(notional=1), short).details.protection_leg == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize("side", ["buy", "sell"])
def test_a_trade_done_at_its_own_upfront_is_worth_nothing_with_its_fee(side):
    on = market(quotes([0.05], ["5Y"]))
    fair = price(cds(), on).details
    done = price(cds(side=side, fee=Fee(fair.cash_settlement, fair.cash_settlement_date)), on)
    assert done.pv + done.unsettled_fee == pytest.approx(0, abs=1e-8)
    assert price(cds(fee=Fee(1e5, TODAY)), on).unsettled_fee is None


def test_the_value_today_is_not_the_cash_at_settlement():
    on = market(quotes([0.05], ["5Y"]))
    valued = price(cds(), on)
    assert valued.details.accrued == pytest.approx(1e5 * (date(2026, 10, 16) - date(2026, 9, 21)).days / 360)
    assert valued.details.cash_settlement == pytest.approx(1e7 * valued.details.clean_upfront - valued.details.accrued)
    discount = 1 - valued.pv / valued.details.cash_settlement
    assert 1e7 * valued.details.clean_upfront * discount == pytest.approx(805, abs=1)


def test_the_credit_triangle_is_not_the_bootstrap():
    exact, triangle = (price(cds(), market(credit)) for credit in (quotes([0.05], ["5Y"]), hazards(0.05 / 0.6)))
    assert 1e7 * (exact.details.clean_upfront - triangle.details.clean_upfront) == pytest.approx(15_441, abs=1)


def test_an_expired_trade_is_worth_nothing_and_says_so():
    valued = price(cds(maturity=TODAY), market())
    assert (valued.pv, [caveat.code for caveat in valued.caveats]) == (0, ["expired"])


def test_a_defaulted_name_pays_its_loss_less_the_coupon_to_the_default_date():
    def value(**default):
        return price(cds(), market(DefaultedName(recovery=0.25, **default))).pv

    assert value() == pytest.approx(7.5e6 - 1e5 * 25 / 360)
    assert value(default_date=date(2026, 9, 10)) == pytest.approx(7.5e6 + 1e5 * 10 / 360)
    assert value(settled=True) == 0


def test_an_index_of_identical_names_is_that_name_on_the_surviving_notional():
    on = market(B=quotes(), GONE=DefaultedName(recovery=0.1))
    names = (Constituent("ACME", 2), Constituent("B"), Constituent("GONE"))
    index = price(CdsIndex(reference="ACME", notional=1e7, coupon=0.01, maturity=FIVE_YEARS, constituents=names), on)
    single = price(cds(), on)
    assert index.details.intrinsic_upfront == pytest.approx(single.details.clean_upfront, abs=1e-15)
    assert (index.pv, index.details.realised_loss) == pytest.approx((0.75 * single.pv, 0.25 * 0.9e7))


@given(st.floats(0, 0.05), st.floats(0, 2), st.integers(0, 700), st.floats(0, 0.15))
def test_options_keep_parity_even_with_a_negative_adjusted_strike(strike, volatility, days, lost):
    terms = {"reference": "ACME", "expiry": TODAY + timedelta(days), "maturity": FIVE_YEARS, "strike": strike}
    on, model, sides = market(), Black(volatility), ("payer", "receiver")
    payer, receiver = (price(CdsOption(option_type=side, **terms), on, model) for side in sides)
    assert payer.pv - receiver.pv == pytest.approx(
        payer.details.forward_annuity * (payer.details.forward_spread - strike), abs=1e-14
    )
    terms |= {"coupon": 0.01, "factor": 0.8, "realised_loss": lost}
    payer, receiver = (price(CdsIndexOption(option_type=side, **terms), on, model) for side in sides)
    moneyness = payer.details.adjusted_forward - payer.details.adjusted_strike
    assert payer.pv - receiver.pv == pytest.approx(0.8 * payer.details.forward_annuity * moneyness, abs=1e-14)
    assert min(payer.pv, receiver.pv) >= 0


@given(maturities, st.floats(0, 0.2), st.sampled_from([1, 2, 4, 12]))
def test_a_bond_that_cannot_default_has_no_z_spread(maturity, coupon, frequency):
    bond = Bond(reference="ACME", maturity=maturity, coupon=coupon, frequency=frequency, day_count="ACT/ACT")
    assert price(bond, market(hazards(0.0))).details.z_spread == pytest.approx(0, abs=1e-12)


def test_a_bond_reports_its_accrued_interest_in_currency_as_a_cds_does():
    bond = Bond(reference="ACME", side="sell", notional=2e6, maturity=date(2031, 1, 15), coupon=0.06)
    details = price(bond, market(hazards(0.02))).details
    assert details.accrued == pytest.approx(2e6 * 0.06 * 90 / 360)
    assert details.dirty_price - details.clean_price == pytest.approx(6 * 90 / 360)
