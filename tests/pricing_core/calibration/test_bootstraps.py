from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing_core.calibration.discount import SwapRates
from pricing_core.calibration.given_credit import HazardRates
from pricing_core.conventions.spans import Span
from pricing_core.errors import PricingError
from pricing_core.pricers.table import price
from tests.cds_markets import SOFR, TODAY, cds, flat, market, quotes

PILLARS = quotes().maturities
TIMES = tuple((maturity - TODAY).days / 365 for maturity in PILLARS)


@given(
    st.lists(st.floats(0, 1), min_size=8, max_size=8),
    st.sampled_from([0.01, 0.2, 1.5]),
    st.floats(0, 0.9),
    st.floats(-0.02, 0.1),
    st.sampled_from([("par_spreads", "par_spread"), ("upfronts", "clean_upfront"), ("prices", "clean_price")]),
)
def test_every_quote_reprices(shape, level, recovery, rate, kind):
    def figures(credit):
        on = market(credit, flat(rate))
        return [getattr(price(cds(maturity=maturity), on).details, kind[1]) for maturity in PILLARS]

    quoted = figures(HazardRates(recovery=recovery, times=TIMES, hazards=tuple(level * (0.01 + x) for x in shape)))
    assert figures(quotes(quoted, recovery=recovery, quote_type=kind[0], coupon=0.01)) == pytest.approx(
        quoted, rel=1e-12, abs=1e-12
    )


def test_hazards_far_above_one_are_found():
    on = market(quotes([6.0], ["1Y"]))
    assert on.credit("ACME").hazard.rate(0.5) > 5
    assert price(cds(maturity=PILLARS[1]), on).details.par_spread == pytest.approx(6.0, abs=1e-11)


@pytest.mark.parametrize("quote_type", ["par_spreads", "quoted_spreads"])
def test_a_negative_spread_is_refused(quote_type):
    with pytest.raises(PricingError, match=r"-0\.001"):
        market(quotes([-0.001], ["5Y"], quote_type=quote_type, coupon=0.01)).credit("ACME")


def test_zero_spreads_give_zero_hazards():
    assert not market(quotes([0.0] * 8)).credit("ACME").hazard.rates.any()


@pytest.mark.parametrize(
    ("quote_type", "first", "bad"),
    [
        ("par_spreads", 0.019, 0.0041),
        ("quoted_spreads", 0.019, 0.0041),
        ("upfronts", 0.1, 0.7),
        ("par_spreads", 0.01, 0.9),
        ("prices", 90, 99),
    ],
)
def test_a_refusal_gives_the_range_that_can_be_fitted(quote_type, first, bad):
    def build(second):
        return market(quotes([first, second], ["2Y", "3Y"], quote_type=quote_type, coupon=0.01)).credit("ACME")

    with pytest.raises(PricingError, match="The 3Y quote") as refused:
        build(bad)
    assert refused.value.at == "/market/credit/ACME/quotes/1"
    words = refused.value.message.split("at least ")[1].split()
    low, high = float(words[0]), float(words[4].rstrip("."))
    assert not low <= bad <= high
    for limit, inwards in ((low, 1e-4), (high, -1e-4)):
        assert build(limit * (1 + inwards)).recovery == 0.4
        with pytest.raises(PricingError):
            build(limit * (1 - inwards))


def test_a_quoted_spread_is_an_upfront_on_its_own_flat_curve_not_a_par_spread():
    steep = np.linspace(0.02, 0.06, 8)
    on = market(quotes(steep, quote_type="quoted_spreads", coupon=0.01))
    alone = price(cds(), market(quotes([steep[5]], ["5Y"]))).pv
    assert price(cds(), on).pv == pytest.approx(alone, abs=1e-6)
    assert abs(price(cds(), market(quotes(steep))).pv - alone) > 5_000


def test_a_view_on_recovery_leaves_the_quoted_upfront_alone():
    def upfront(**recoveries):
        return price(cds(), market(quotes([0.05], ["5Y"], quote_type="quoted_spreads", coupon=0.01, **recoveries))).pv

    assert upfront(recovery=0.1, conventional_recovery=0.4) == pytest.approx(upfront(recovery=0.4), abs=1e-6)


def test_no_result_depends_on_what_was_asked_before():
    used = market(B=quotes([0.3], ["5Y"]))
    price(cds(reference="B"), used)
    price(cds(), market(today=date(2026, 3, 2)))
    assert price(cds(), used).pv == price(cds(), market()).pv


@given(
    st.floats(-0.05, 0.3),
    st.permutations(range(12)),
    st.sampled_from(["ACT/360", "ACT/ACT", "30/360"]),
    st.integers(0, 2),
)
def test_swap_rates_reprice_in_any_order(shift, order, day_count, spot_days):
    rates = tuple(SOFR.rates[k] / 10 + shift for k in order)
    swaps = SwapRates(
        tenors=tuple(SOFR.tenors[k] for k in order), rates=rates, swap_day_count=day_count, spot_days=spot_days
    )
    assert swaps.par_rates(swaps.build(TODAY), TODAY) == pytest.approx(rates, abs=1e-13)


def test_a_quotes_day_count_is_not_the_curves():
    curve = SwapRates(tenors=(Span(1, "Y"),), rates=(0.04,), spot_days=0).build(TODAY)
    assert curve.factor(1.0) == pytest.approx(1 / (1 + 0.04 * 365 / 360), abs=1e-15)


def test_a_swap_rate_that_no_curve_fits_is_refused():
    with pytest.raises(PricingError, match=r"30Y rate of 0\.9") as refused:
        market(discount=replace(SOFR, rates=(*SOFR.rates[:-1], 0.9))).discount("USD")
    assert refused.value.at == "/market/discount/USD/rates/11"
