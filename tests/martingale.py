"""The martingale report of a simulator, as /v1/scenarios makes it."""

from pricing_core.risk.scenarios import simulate_scenarios


def martingale_report(simulator, **settings):
    return simulate_scenarios(simulator, [], quantile_levels=[], **settings).martingale
