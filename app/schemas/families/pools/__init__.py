"""Baskets and tranches, under copulas and under shot-noise intensities."""

from app.schemas.specs import Family
from pricing_core.numerics import recursion

FAMILY = Family(name="pools", warm_ups=(recursion.warm_up,))
