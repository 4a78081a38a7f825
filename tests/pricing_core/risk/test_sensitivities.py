from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from pricing_core.calibration.given_credit import ForwardSpreads, HazardRates
from pricing_core.instruments.bond import Bond
from pricing_core.models.standard import IsdaStandard
from pricing_core.pricers.table import price
from pricing_core.risk.exposures import InstrumentExposure, exposure_of
from pricing_core.risk.sensitivities import sensitivities
from tests.cds_markets import SPREADS, TENORS, TODAY, cds, flat, market, quotes

QUOTED = quotes(np.multiply(SPREADS, 4), quote_type="quoted_spreads", coupon=0.01)
ALL = ("cs01", "cs01_buckets", "ir01", "recovery01", "jump_to_default", "theta")


def risk(instrument, on, *measures, exposure=exposure_of):
    found = sensitivities(
        exposure(instrument, IsdaStandard(), lambda: instrument), on, np.array([price(instrument, on).pv]), measures
    )
    return {name: values[0] for name, values in found.totals.items()} | {
        name: breakdown.values[:, 0] for name, breakdown in found.breakdowns.items()
    }


def test_a_trade_on_a_quoted_pillar_has_risk_in_that_bucket_alone():
    found = risk(cds(), market(QUOTED), "cs01", "cs01_buckets")
    assert found["cs01_buckets"] == pytest.approx([0] * 5 + [found["cs01"], 0, 0], abs=1e-7)


def test_buckets_end_at_the_first_pillar_after_maturity_and_nearly_add_up():
    found = risk(cds(maturity=date(2030, 3, 20), coupon=0.05), market(), "cs01", "cs01_buckets")
    assert found["cs01_buckets"][:5].all() and not found["cs01_buckets"][5:].any()
    assert found["cs01_buckets"].sum() == pytest.approx(found["cs01"], rel=1e-3)


@pytest.mark.parametrize("credit", [quotes(), QUOTED, replace(QUOTED, conventional_recovery=0.2)])
def test_exact_deltas_are_the_limit_of_central_bumps(credit):
    trade = cds(maturity=date(2032, 9, 20), coupon=0.05)
    moved = [[price(trade, market(credit.shifted(step * unit))).pv for unit in np.eye(8)] for step in (1e-6, -1e-6)]
    assert risk(trade, market(credit), "spread_deltas")["spread_deltas"] == pytest.approx(
        np.subtract(*moved) * 50, abs=1e-4
    )


def test_upfronts_have_the_spread_risk_of_their_quoted_spreads():
    upfronts = quotes(market(QUOTED).credit("ACME").pillars.upfronts, quote_type="upfronts", coupon=0.01)
    trade = cds(maturity=date(2030, 6, 20))
    expected = risk(trade, market(QUOTED), "cs01_buckets")["cs01_buckets"]
    assert risk(trade, market(upfronts), "cs01_buckets")["cs01_buckets"] == pytest.approx(expected, abs=1e-6)


def test_hazards_have_the_risk_of_their_par_spreads():
    fitted = market().credit("ACME").hazard
    given = HazardRates(recovery=0.4, times=tuple(fitted.ends), hazards=tuple(fitted.rates))
    expected, found = (risk(cds(coupon=0.05), market(credit), *ALL[:4]) for credit in (quotes(), given))
    for measure in ALL[:4]:
        assert found[measure] == pytest.approx(expected[measure], abs=1e-6)


def test_a_bump_that_needs_a_negative_hazard_still_gives_a_slope():
    found = risk(cds(coupon=0.0), market(quotes([0.0] * 8)), "cs01_buckets", "spread_deltas")
    assert found["cs01_buckets"] == pytest.approx(found["spread_deltas"], rel=1e-3, abs=1e-6)


def test_forward_spreads_are_bumped_as_they_are_given():
    curve = ForwardSpreads(recovery=0.4, tenors=TENORS[1:3], times=(1.0, 2.0), spreads=(0.01, 0.02))
    bond = Bond(reference="ACME", maturity=TODAY + timedelta(1095), coupon=0.0, recovery=0.0)
    on = market(curve, flat(0.0))
    expected = price(bond, on).pv * np.expm1(-1e-4 / 0.6 * np.array([1, 2]))
    assert risk(bond, on, "cs01_buckets")["cs01_buckets"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("today", [date(2026, 9, day) for day in (17, 18, 19, 20, 21)] + [date(2026, 12, 19)])
def test_the_book_route_and_the_general_route_agree_across_coupon_and_expiry_dates(today):
    on = market(today=today)
    for trade in (cds(side="sell"), cds(maturity=date(2026, 12, 20), recovery=0.1)):
        by_book, one_by_one = risk(trade, on, *ALL), risk(trade, on, *ALL, exposure=InstrumentExposure)
        for measure in ALL:
            assert by_book[measure] == pytest.approx(one_by_one[measure], abs=1e-7)


def test_theta_is_the_same_on_quotes_and_on_the_hazards_that_they_imply():
    quoted = market()
    steps = quoted.credit("ACME").hazard.steps
    given = market(HazardRates(recovery=0.4, times=tuple(steps.ends), hazards=tuple(steps.rates)))
    assert risk(cds(), given, "theta") == pytest.approx(risk(cds(), quoted, "theta"), abs=1e-4)


@pytest.mark.parametrize("day", range(16, 24))
def test_theta_at_the_par_spread_is_a_days_coupon_with_no_jump_on_payment_or_roll_dates(day):
    today = date(2026, 9, day)
    on = market(quotes([0.01] * 8, today=today), flat(0.0), today=today)
    assert risk(cds(maturity=date(2030, 6, 20)), on, "theta")["theta"] == pytest.approx(-1e5 / 360, abs=0.5)
