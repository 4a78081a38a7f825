"""Term structures, for every model that has them."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from pricing_core.errors import Caveat, PricingError
from pricing_core.market.view import MarketView
from pricing_core.models.single_name import RatesModel, SingleName, SingleNameModel, single_name
from pricing_core.numerics.arrays import FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class TermStructure:
    """Values at the requested times. What a model does not define is None."""

    method: str = "closed_form"
    discount_factors: FloatArray
    survival: FloatArray | None = None
    hazards: FloatArray | None = None
    zero_recovery_bonds: FloatArray | None = None
    default_densities: FloatArray | None = None
    diagnostics: object | None = None
    caveats: tuple[Caveat, ...] = ()


@runtime_checkable
class TermStructureModel(Protocol):
    """A model whose term structures do not follow from a single name."""

    def term_structure(self, view: MarketView, times: FloatArray) -> TermStructure: ...


def name_term_structure(name: SingleName, times: FloatArray) -> TermStructure:
    if not name.can_default:
        return TermStructure(
            method=name.method,
            discount_factors=name.riskless(times),
            diagnostics=name.curve_diagnostics(times),
            caveats=name.rate_caveats(float(np.max(times))),
        )
    return TermStructure(
        method=name.method,
        discount_factors=name.riskless(times),
        survival=name.survival(times),
        hazards=name.hazard(times),
        zero_recovery_bonds=name.zero_recovery(times),
        default_densities=name.default_density(times),
        diagnostics=name.curve_diagnostics(times),
        caveats=name.caveats(float(np.max(times))),
    )


def term_structure(model: object, view: MarketView, times: FloatArray) -> TermStructure:
    if isinstance(model, TermStructureModel):
        return model.term_structure(view, times)
    if isinstance(model, SingleNameModel):
        return name_term_structure(single_name(model, view), times)
    if isinstance(model, RatesModel):
        return TermStructure(discount_factors=model.riskless_bonds(view, times))
    raise PricingError(
        "This model has no term structures of its own. Leave it out to get the market's.",
        code="unsupported_model",
        at="/model/type",
    )
