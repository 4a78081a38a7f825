"""Limits on a simulation's work, and the test of a numerical method against a price that is known."""

from pricing_core.errors import Caveat, PricingError

# In units of one exponential on one path: about 20 s.
_MAX_WORK = 1.5e9
# With fewer paths, numpy's overhead per call sets the cost.
_FEWEST_COSTED_PATHS = 500
_TOLERANCE = 1e-7
_STANDARD_ERRORS = 5


def require_affordable(paths: int, work_per_path: float) -> None:
    excess = max(paths, _FEWEST_COSTED_PATHS) * work_per_path / _MAX_WORK
    if excess > 1:
        raise PricingError(
            f"Simulating {paths:,} paths of this contract is {excess:.3g} times the limit on work. "
            "Use fewer paths, steps or payments.",
            code="too_much_work",
            at="/model/paths",
        )


def repricing_caveats(
    claim: str, found: float, known: float, standard_error: float | None = None
) -> tuple[Caveat, ...]:
    """A warning if the method that gave a price misses the `known` value of a related claim, per unit notional."""
    if abs(found - known) <= _TOLERANCE + _STANDARD_ERRORS * (standard_error or 0.0):
        return ()
    remedy = "lower volatilities or shorter times" if standard_error is None else "more `steps_per_year` or `paths`"
    message = (
        f"The same method values {claim} at {found:.8g} per unit of notional, but it is worth {known:.8g}, "
        f"so the price may be off by as much. Use {remedy}."
    )
    return (Caveat("not_converged", message),)
