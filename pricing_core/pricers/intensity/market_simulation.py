"""What the pricers of the credit market model share."""

from collections.abc import Callable, Iterator

import numpy as np

from pricing_core.errors import Caveat
from pricing_core.models.intensity.market_model import CreditMarketModel, Tenor
from pricing_core.models.intensity.market_paths import Fixing, fixings, step_counts
from pricing_core.numerics.arrays import FloatArray
from pricing_core.numerics.simulation import RunningMean, simulate_mean
from pricing_core.pricers.intensity.checks import repricing_caveats, require_affordable

BLACK_APPROXIMATION = "black_approximation"
# One period's step costs about this many exponentials.
_STEP_WORK = 3
# Periods times pairs of paths in a batch: small enough for the processor's cache.
_BATCH_ENTRIES = 10_000


def simulate_payoffs(
    model: CreditMarketModel, tenor: Tenor, last_fixing: int, payoffs: Callable[[Iterator[Fixing]], list[FloatArray]]
) -> RunningMean:
    """The means of deflated payoffs, each pair of mirrored paths counting as one sample."""
    periods = tenor.lengths.size
    steps = step_counts(tenor, model.steps_per_year)[:last_fixing]
    require_affordable(model.paths, _STEP_WORK * (int(steps @ (periods - np.arange(last_fixing))) + periods))

    def sample(generator: np.random.Generator, pairs: int) -> FloatArray:
        values = np.array(payoffs(fixings(tenor, generator, pairs=pairs, steps_per_year=model.steps_per_year)))
        return (values[:, :pairs] + values[:, pairs:]).T / 2

    batch_pairs = max(250, _BATCH_ENTRIES // periods)
    return simulate_mean(sample, seed=model.seed, paths=(model.paths + 1) // 2, batch_paths=batch_pairs)


def bond_caveats(tenor: Tenor, means: RunningMean) -> tuple[Caveat, ...]:
    """The last simulated payoff is the last zero-recovery bond."""
    known = float(tenor.zero_recovery_bonds[-1])
    return repricing_caveats("the zero-recovery bond", float(means.mean[-1]), known, float(means.standard_error[-1]))
