"""Quadratic term structures with shot-noise intensities (Gaspar and Schmidt 2005)."""

from pricing_core.models.quadratic.block import Block, BondPower, Stage
from pricing_core.models.quadratic.deterministic import CurveBlock, HazardGapBlock
from pricing_core.models.quadratic.factors import CirBlock, FactorBlock, GaussianBlock
from pricing_core.models.quadratic.general import GeneralBlock
from pricing_core.models.quadratic.model import Quadratic, QuadraticName
from pricing_core.models.quadratic.shots import ShotBlock

__all__ = [
    "Block",
    "BondPower",
    "CirBlock",
    "CurveBlock",
    "FactorBlock",
    "GaussianBlock",
    "GeneralBlock",
    "HazardGapBlock",
    "Quadratic",
    "QuadraticName",
    "ShotBlock",
    "Stage",
]
