"""The same work in QuantLib, used as well as it can be: schedules, helpers, engines and bumped curves are shared."""

from typing import Any

import QuantLib as ql

_CALENDAR = ql.WeekendsOnly()
_BUMP = 1e-4


class Name:
    """One name's curve. Changing a quote makes QuantLib bootstrap it again when it is next used."""

    def __init__(self, curve: dict[str, Any], discount: ql.YieldTermStructureHandle, today: ql.Date) -> None:
        self.quotes = [ql.SimpleQuote(quote) for quote in curve["quotes"]]
        terms = (0, _CALENDAR, ql.Quarterly, ql.Following, ql.DateGeneration.CDS2015, ql.Actual360(), curve["recovery"])
        standard = (discount, True, True, ql.Date(), ql.Actual360(True), True, ql.CreditDefaultSwap.ISDA)
        helpers = [
            ql.SpreadCdsHelper(ql.QuoteHandle(quote), ql.Period(tenor), *terms, *standard)
            for quote, tenor in zip(self.quotes, curve["tenors"], strict=True)
        ]
        self.curve = ql.PiecewiseFlatHazardRate(today, helpers, ql.Actual365Fixed())
        self._recovery, self._discount = curve["recovery"], discount

    def engine(self) -> ql.IsdaCdsEngine:
        """On a copy of the bootstrapped nodes, so that trades observe nothing that will change."""
        frozen = ql.HazardRateCurve(*zip(*self.curve.nodes(), strict=True), ql.Actual365Fixed())
        frozen.enableExtrapolation()
        return ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(frozen), self._recovery, self._discount)

    def bumped_engine(self, quotes: list[ql.SimpleQuote]) -> ql.IsdaCdsEngine:
        levels = [quote.value() for quote in quotes]
        for quote, level in zip(quotes, levels, strict=True):
            quote.setValue(level + _BUMP)
        engine = self.engine()
        for quote, level in zip(quotes, levels, strict=True):
            quote.setValue(level)
        return engine

    def bucket_engines(self) -> list[ql.IsdaCdsEngine]:
        return [self.bumped_engine([quote]) for quote in self.quotes]

    def bootstrap_again(self) -> float:
        """The 5-year survival probability, after a change of a quote too small to show."""
        self._nudge = -getattr(self, "_nudge", 1e-15)
        self.quotes[0].setValue(self.quotes[0].value() + self._nudge)
        return self.curve.survivalProbability(5.0)


class Market:
    def __init__(self, market: dict[str, Any]) -> None:
        self.today = ql.DateParser.parseISO(market["valuation_date"])
        ql.Settings.instance().evaluationDate = self.today
        rates = market["discount"]["USD"]
        index = ql.IborIndex(
            "OIS", ql.Period("1Y"), 2, ql.USDCurrency(), _CALENDAR, ql.ModifiedFollowing, False, ql.Actual360()
        )
        deposit = (2, _CALENDAR, ql.ModifiedFollowing, False, ql.Actual360())
        swap = (_CALENDAR, ql.Annual, ql.ModifiedFollowing, ql.Actual360(), index)
        helpers = [
            ql.DepositRateHelper(rate, tenor, *deposit)
            if tenor <= ql.Period("1Y")
            else ql.SwapRateHelper(rate, tenor, *swap)
            for rate, tenor in zip(rates["rates"], map(ql.Period, rates["tenors"]), strict=True)
        ]
        discount = ql.YieldTermStructureHandle(ql.PiecewiseLogLinearDiscount(self.today, helpers, ql.Actual365Fixed()))
        self.names = {name: Name(curve, discount, self.today) for name, curve in market["credit"].items()}
        self._schedules: dict[str, ql.Schedule] = {}
        self._terms = (
            ql.Following,
            ql.Actual360(),
            True,
            True,
            self.today + 1,
            ql.FaceValueClaim(),
            ql.Actual360(True),
            False,
        )

    def contract(self, trade: dict[str, Any]) -> ql.CreditDefaultSwap:
        """Without the accrual rebate, so that its NPV is the dirty value."""
        maturity = trade["maturity"]
        if maturity not in self._schedules:
            rule = (ql.Period("3M"), _CALENDAR, ql.Following, ql.Unadjusted, ql.DateGeneration.CDS2015, False)
            self._schedules[maturity] = ql.Schedule(self.today, ql.DateParser.parseISO(maturity), *rule)
        side = ql.Protection.Buyer if trade["side"] == "buy" else ql.Protection.Seller
        return ql.CreditDefaultSwap(side, trade["notional"], trade["coupon"], self._schedules[maturity], *self._terms)

    def value(self, trades: list[dict[str, Any]], engines: dict[str, list[ql.IsdaCdsEngine]]) -> list[list[float]]:
        """Each trade, built once and valued on each of its name's engines."""
        values = []
        for trade in trades:
            contract, row = self.contract(trade), []
            for engine in engines[trade["reference"]]:
                contract.setPricingEngine(engine)
                row.append(contract.NPV())
            values.append(row)
        return values
