"""What translators share: a client, and the spelling of times and curves."""

from datetime import date

# Cases in model time have no date. Any would do.
TODAY = "2026-01-05"


class Refused(Exception):
    """The service answered with a problem."""

    def __init__(self, problem):
        super().__init__(f"{problem.get('code')}: {problem.get('detail')}")
        self.problem = problem


class Api:
    """The service, through any httpx-like client."""

    def __init__(self, http):
        self.http = http

    def post(self, path, body):
        reply = self.http.post(path, json=body)
        if reply.status_code >= 400:
            raise Refused(reply.json())
        return reply.json()

    def price(self, instrument, model=None, market=None, measures=()):
        body = {"instrument": instrument, "model": model, "measures": list(measures), "store": False}
        return self.post("/v1/price", {**body, "market": market or market_of()})

    def prices(self, instruments, model=None, market=None):
        """The results of one batch, in order."""
        items = [{"instrument": instrument, "model": model} for instrument in instruments]
        reply = self.post("/v1/price/batch", {"items": items, "market": market or market_of(), "store": False})
        for item in reply["items"]:
            if "error" in item:
                raise Refused(item["error"])
        return [item["result"] for item in reply["items"]]

    def pvs(self, instruments, model=None, market=None):
        return [result["pv"] for result in self.prices(instruments, model, market)]

    def curves(self, times, model=None, market=None, reference=None):
        return self.post("/v1/curves", {"times": times, "model": model, "market": market, "reference": reference})

    def calibrate(self, body):
        return self.post("/v1/calibrations", body)


def span(years):
    """Exactly this much model time."""
    return f"{years!r}Y"


def spans(times):
    return [span(years) for years in times]


def years_between(start, end):
    return (date.fromisoformat(end) - date.fromisoformat(start)).days / 365


def market_of(discount=None, credit=None):
    """A market with at most one discount curve, and credit curves by name."""
    return {
        "valuation_date": TODAY,
        "discount": {"USD": discount} if discount else {},
        "credit": credit or {},
    }


def flat(rate):
    return {"type": "flat", "rate": rate}


def forwards(times, rates):
    return {"type": "forwards", "dates": spans(times), "rates": rates}


def hazard_curve(times, hazards, recovery):
    return {"type": "hazard", "dates": spans(times), "hazards": hazards, "recovery": recovery}


def beta_recovery(loss_a, loss_b):
    """The mean and standard deviation of one less a Beta(a, b) loss."""
    mean = loss_b / (loss_a + loss_b)
    return mean, (mean * (1 - mean) / (loss_a + loss_b + 1)) ** 0.5


def column(rows, name):
    return [row[name] for row in rows]
