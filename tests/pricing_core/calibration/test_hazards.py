import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.intensity_models import up_to
from tests.reference.client import Refused, column, flat, hazard_curve, market_of, spans

TIMES = [0.6, 2, 5]
HAZARDS = st.lists(up_to(0.5), min_size=3, max_size=3)


@given(hazards=HAZARDS, rate=st.floats(-0.02, 0.1), accrues=st.booleans())
def test_swaps_give_back_the_curve_that_priced_them(api, hazards, rate, accrues):
    market = market_of(flat(rate), {"ACME": hazard_curve(TIMES, hazards, 0.35)})
    quotes = [{"maturity": maturity} for maturity in spans(TIMES[::-1])]
    swaps = [{"type": "default_swap", "reference": "ACME", "accrued_on_default": accrues, **quote} for quote in quotes]
    for quote, details in zip(quotes, column(api.prices(swaps, market=market), "details"), strict=True):
        quote["par_spread"] = details["par_spread"]
    terms = {"quotes": quotes, "recovery": 0.35, "accrued_on_default": accrues}
    reply = api.calibrate({"type": "default_swap_bootstrap", "market": market, **terms})
    assert reply["fitted"]["hazards"] == pytest.approx(hazards, abs=1e-10)
    assert reply["residuals"] == pytest.approx([0] * 3, abs=1e-12)


@given(hazards=HAZARDS, recovery=up_to(0.9))
def test_bonds_give_back_a_curve_that_prices_them_again(api, hazards, recovery):
    market = market_of(flat(0.03), {"ACME": hazard_curve(TIMES, hazards, recovery)})
    bond = {"type": "zero_bond", "reference": "ACME", "recovery_type": "treasury"}
    bonds = [{**bond, "maturity": maturity} for maturity in spans(TIMES[::-1])]
    terms = {"maturities": column(bonds, "maturity"), "prices": api.pvs(bonds, market=market), "recovery": recovery}
    fitted = api.calibrate({"type": "zero_bond_bootstrap", "market": market, **terms})["fitted"]
    assert fitted["hazards"] == pytest.approx(hazards, abs=1e-10)
    assert api.pvs(bonds, market=market_of(flat(0.03), {"ACME": fitted})) == pytest.approx(terms["prices"])


def swaps(*spreads):
    quotes = [
        {"maturity": maturity, "par_spread": spread} for maturity, spread in zip(["5Y", "1Y"], spreads, strict=True)
    ]
    return {"type": "default_swap_bootstrap", "quotes": quotes}


def bonds(*prices, maturities=("5Y", "1Y")):
    return {"type": "zero_bond_bootstrap", "maturities": list(maturities), "prices": list(prices)}


@pytest.mark.parametrize(
    ("body", "pointer", "cause"),
    [
        (swaps(0.001, 0.05), "/quotes/0/par_spread", "negative hazard"),
        (swaps(2.0, 0.01), "/quotes/0/par_spread", "out of reach"),
        (bonds(0.85, 0.9), "/prices/0", "at most"),
        (bonds(0.3, 0.9), "/prices/0", "must be above"),
        (bonds(0.7, 0.99), "/prices/1", "at most"),
        (bonds(0.9, 0.9, maturities=("1Y", "12M")), "/maturities/1", "same node"),
    ],
)
def test_a_quote_that_cannot_be_fitted_is_named(api, body, pointer, cause):
    with pytest.raises(Refused, match=cause) as refused:
        api.calibrate({**body, "recovery": 0.4, "market": market_of(flat(0.03))})
    assert refused.value.problem["errors"][0]["pointer"] == pointer
