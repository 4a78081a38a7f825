from datetime import date

import pytest

import pricing_core as pc

TODAY = date(2026, 10, 15)
CDS = {"reference": "ACME", "notional": 1e7, "coupon": 0.01, "maturity": date(2031, 12, 20)}


@pytest.fixture
def market(example):
    rates, spreads = example["market"]["discount"]["USD"], example["market"]["credit"]["ACME"]
    return pc.build_market(
        TODAY,
        discount={"USD": pc.ois_quotes("USD", dict(sorted(zip(rates["tenors"], rates["rates"], strict=True))))},
        credit={
            "ACME": pc.cds_quotes(
                TODAY, dict(sorted(zip(spreads["tenors"], spreads["quotes"], strict=True))), recovery=0.4
            )
        },
    )


def test_every_listed_name_exists():
    assert all(getattr(pc, name).__name__ == name for name in pc.__all__)
    assert not hasattr(pc, "QuotedMarket")


def test_python_and_http_give_the_same_figures(api, example, market):
    measures = ["cs01", "cs01_buckets", "ir01", "recovery01", "jump_to_default", "theta"]
    served = api.price(example["instrument"], None, example["market"], measures)
    served["risk"]["cs01_buckets"] = dict(zip(*served["risk"]["cs01_buckets"].values(), strict=True))
    assert pc.price(pc.Cds(**CDS), market).pv == served["pv"] == pytest.approx(-72327.08, abs=0.005)
    assert pc.market_risk(pc.Cds(**CDS), market, measures) == served["risk"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda market: pc.cds_quotes(TODAY, {"5Y": 86}, recovery=0.4), "decimals"),
        (lambda market: pc.cds_quotes(TODAY, {"5Y": 0.01}, recovery=40), "recovery"),
        (lambda market: pc.cds_quotes(TODAY, {"5Y": 0.01}, recovery=0.4, quote_type="upfronts"), "coupon"),
        (lambda market: pc.zero_rates({"1Y": 0.01, "12m": 0.01}), "each once"),
        (lambda market: pc.ois_quotes("SEK", {"1Y": 0.01}), "USD"),
        (lambda market: pc.price(pc.Cds(**CDS, side="Buy"), market), "buy, sell"),
        (lambda market: pc.price(pc.Cds(**{**CDS, "coupon": float("nan")}), market), "coupon"),
        (lambda market: pc.market_risk(pc.Cds(**CDS), market, ["dv01"]), "cs01"),
    ],
)
def test_bad_input_is_refused(market, call, words):
    with pytest.raises(pc.PricingError, match=words):
        call(market)
