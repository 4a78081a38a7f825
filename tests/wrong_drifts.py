"""Drifts that admit arbitrage, most of them as the papers print them. The martingale report must catch each."""

from dataclasses import dataclass, replace

from scipy.linalg import expm

from pricing_core.models.infinite_factor.stepping import CurveStepper

# Each stands for kappa(exposure), the drift integrated over maturities.
WRONG_COMPENSATORS = {
    "zero": lambda driver, exposures: 0 * exposures,
    "gaussian_only": lambda driver, exposures: driver.variance * exposures**2 / 2,
    "flipped_jumps": lambda driver, exposures: driver.cumulant(-exposures),
}
# What multiplies the migration term. `plain_hjm` also drops the term for recovery of treasury.
WRONG_MIGRATION_SIGNS = {"plain_hjm": 0, "flipped_migration": -1}


def wrongly_rolled(spreads, drift):
    """The curves as they roll under a wrong migration term, which is the right one of another generator."""
    recovery_type = "market_value" if drift == "plain_hjm" else spreads.recovery_type
    return replace(spreads, generator=WRONG_MIGRATION_SIGNS[drift] * spreads.generator, recovery_type=recovery_type)


@dataclass(frozen=True, kw_only=True, eq=False)
class WrongStepper(CurveStepper):
    drift: str

    def compensator(self, factor, exposures):
        if self.drift in WRONG_COMPENSATORS:
            return WRONG_COMPENSATORS[self.drift](factor.driver, exposures)
        return super().compensator(factor, exposures)

    def undone_moves(self, years):
        return expm(-WRONG_MIGRATION_SIGNS.get(self.drift, 1) * years * self.spreads.generator)

    def default(self, state, due):
        if self.drift != "plain_hjm" or self.spreads.recovery_type == "market_value":
            return super().default(state, due)
        state.values[1:] /= due[:, None]
        return (1 - due) / (1 - self.spreads.recoveries[:, None])


def with_drift(simulator, drift):
    right = simulator.stepper
    simulator.stepper = WrongStepper(
        factors=right.factors, rates=right.rates, spreads=right.spreads, grid=right.grid, drift=drift
    )
    return simulator
