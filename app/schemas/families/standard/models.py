"""The market's own models."""

from typing import Literal

from app.schemas.fields import Volatility
from app.schemas.specs import InstrumentSpec, ModelSpec
from pricing_core.models import standard

_SECONDS_PER_BATCHED_CDS = 2e-5


class IsdaStandardModel(ModelSpec):
    """The ISDA CDS Standard Model: the market's discount and hazard curves, taken as certain."""

    core = standard.IsdaStandard
    seconds_per_price = 4e-4
    type: Literal["isda_standard"]

    def to_core(self) -> standard.IsdaStandard:
        return standard.IsdaStandard()

    def estimated_seconds(self, instrument: InstrumentSpec | None) -> float:
        if getattr(instrument, "type", None) == "cds":
            return _SECONDS_PER_BATCHED_CDS
        return self.seconds_per_price + 5e-5 * len(getattr(instrument, "constituents", None) or ())


class BlackModel(ModelSpec):
    """Black's formula on the forward CDS spread, with the market's curves."""

    core = standard.Black
    seconds_per_price = 4e-4
    type: Literal["black"]
    volatility: Volatility
    """Lognormal, a year, as a decimal."""

    def to_core(self) -> standard.Black:
        return standard.Black(self.volatility)


ISDA_STANDARD = IsdaStandardModel(type="isda_standard")
