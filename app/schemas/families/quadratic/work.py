"""Roughly how long a quadratic model takes. The constants are CPU seconds, measured and rounded up."""

import math
from collections.abc import Sequence

from app.schemas.estimating import rough_years
from app.schemas.families.options.instruments import Cap, OptionOnBond
from app.schemas.families.quadratic.blocks import GaussianBlock, GeneralBlock, QuadraticBlock, ShotNoiseBlock
from app.schemas.schedule import PaymentTimes, Scheduled
from app.schemas.specs import InstrumentSpec
from app.schemas.time_points import ModelTime

_SECONDS_PER_PRICE = 5e-4
_ASSUMED_YEARS = 30.0
_NODES_PER_PERIOD, _EXTRA_PERIODS = 12, 20
# A caplet inverts the transform for its price and for the chance of a negative rate.
_OPTIONS_PER_CAPLET = 2.5


def _drift_steps(block: QuadraticBlock) -> int:
    return len(block.drift.values) if isinstance(block, GaussianBlock) and block.drift else 1


def _block_seconds(block: QuadraticBlock, years: float, nodes: float) -> tuple[float, float]:
    """For a price without options, and for one option."""
    if isinstance(block, GeneralBlock):
        stiffness = years * max(sum(map(abs, row)) for row in block.drift_matrix or [[0.0]])
        size = len(block.initial_values)
        return 0.01 + 7e-5 * stiffness + 2e-8 * size**2 * nodes, 0.06 * (1 + size**2 / 3) * (1 + stiffness / 400)
    if isinstance(block, ShotNoiseBlock) and (block.response != "exponential" or block.jump_shape != 1):
        per_node = 1e-6 + 1e-7 * len(block.past_shots)
        return 1e-3 * math.sqrt(1 + block.jump_shape) + per_node * nodes, 0.06 * math.sqrt(1 + block.jump_shape)
    steps = _drift_steps(block)
    return steps * (1e-4 + 1e-7 * nodes), 4e-3 + 4e-4 * steps


def quadratic_seconds(blocks: Sequence[QuadraticBlock], instrument: InstrumentSpec | None) -> float:
    last = instrument.last_payment if isinstance(instrument, PaymentTimes) else getattr(instrument, "maturity", None)
    years = rough_years(last) if isinstance(last, ModelTime) else _ASSUMED_YEARS
    periods = instrument.rough_payment_count(instrument.start) if isinstance(instrument, Scheduled) else 4 * years
    nodes = _NODES_PER_PERIOD * (periods + _EXTRA_PERIODS + sum(map(_drift_steps, blocks)))
    options = _OPTIONS_PER_CAPLET * periods if isinstance(instrument, Cap) else 0.0
    options += isinstance(instrument, OptionOnBond)
    costs = [_block_seconds(block, years, nodes) for block in blocks]
    return _SECONDS_PER_PRICE * (1 + options) + sum(linear + options * option for linear, option in costs)
