"""Bonds and protection that every single-name model prices."""

from app.schemas.families.claims import instruments
from app.schemas.specs import Family

FAMILY = Family(
    name="claims",
    instruments=(instruments.ZeroBond, instruments.DefaultDigital, instruments.DefaultSwap),
    details=(instruments.ZeroBondDetails, instruments.DefaultDigitalDetails, instruments.DefaultSwapDetails),
)
