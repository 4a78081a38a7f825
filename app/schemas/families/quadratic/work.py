"""Roughly how long the blocks of a quadratic model take."""

import math
from collections.abc import Sequence

from app.schemas.families.claims.work import Demand
from app.schemas.families.quadratic.blocks import GaussianBlock, GeneralBlock, QuadraticBlock, ShotNoiseBlock


def engine_seconds(demand: Demand) -> float:
    """Whatever the blocks are."""
    return 1.5e-3 + 3e-3 * demand.options


def closed_form_seconds(demand: Demand, steps: int = 1) -> float:
    """Of one scalar factor, whose drift has so many steps."""
    return steps * (2e-4 + 2e-7 * demand.readings_with(steps - 1)) + demand.options * (1.5e-3 + 3e-4 * steps)


def coupled_seconds(demand: Demand, drift_matrix: Sequence[Sequence[float]]) -> float:
    """Readings lie along one solution of the equations; a deferred payment or a frequency needs its own."""
    size, stiffness = len(drift_matrix), demand.years * max(sum(map(abs, row)) for row in drift_matrix)
    along_one = 0.05 + 1e-4 * stiffness + demand.readings * (6e-6 + 1.5e-7 * size**2)
    apart = 4e-5 * size**2 * demand.deferrals + 0.06 * (1 + size**2 / 3) * demand.options
    return along_one + apart * (1 + stiffness / 400)


def _block_seconds(block: QuadraticBlock, demand: Demand) -> float:
    if isinstance(block, GeneralBlock):
        return coupled_seconds(demand, block.drift_matrix or [[0.0]] * len(block.initial_values))
    if isinstance(block, ShotNoiseBlock) and (block.response != "exponential" or block.jump_shape != 1):
        integrals = (1e-3 + 0.04 * demand.options) * math.sqrt(1 + block.jump_shape)
        return integrals + demand.readings * (1e-6 + 1.8e-7 * len(block.past_shots))
    return closed_form_seconds(
        demand, len(block.drift.values) if isinstance(block, GaussianBlock) and block.drift else 1
    )


def quadratic_seconds(blocks: Sequence[QuadraticBlock], demand: Demand) -> float:
    return engine_seconds(demand) + sum(_block_seconds(block, demand) for block in blocks)
