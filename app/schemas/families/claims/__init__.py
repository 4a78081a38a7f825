"""Bonds, protection and the option on it, in model time."""

from app.schemas.families.claims import instruments, swaption
from app.schemas.specs import Family

FAMILY = Family(
    name="claims",
    instruments=(instruments.ZeroBond, instruments.DefaultDigital, instruments.DefaultSwap, swaption.DefaultSwaption),
    details=(
        instruments.ZeroBondDetails,
        instruments.DefaultDigitalDetails,
        instruments.DefaultSwapDetails,
        swaption.DefaultSwaptionDetails,
    ),
)
