"""Every family, and the unions that they make up."""

from typing import TYPE_CHECKING, Any

from app.schemas.base import Report, tag_of, tagged_union
from app.schemas.families import (
    claims,
    gaussian_field,
    infinite_factor,
    intensity,
    levy,
    levy_ratings,
    options,
    pools,
    portfolio,
    positive_field,
    quadratic,
    ratings,
    standard,
    structural,
)
from app.schemas.specs import InstrumentSpec, ModelSpec
from pricing_core.pricers.table import find_pricer

FAMILIES = (
    standard.FAMILY,
    claims.FAMILY,
    options.FAMILY,
    structural.FAMILY,
    intensity.FAMILY,
    quadratic.FAMILY,
    ratings.FAMILY,
    portfolio.FAMILY,
    pools.FAMILY,
    gaussian_field.FAMILY,
    positive_field.FAMILY,
    levy.FAMILY,
    levy_ratings.FAMILY,
    infinite_factor.FAMILY,
)
MODELS = tuple(model for family in FAMILIES for model in family.models)
INSTRUMENTS = tuple(instrument for family in FAMILIES for instrument in family.instruments)
DETAILS = tuple(report for family in FAMILIES for report in family.details)
DIAGNOSTICS = tuple(report for family in FAMILIES for report in family.diagnostics)
CALIBRATION_DETAILS = tuple(report for family in FAMILIES for report in family.calibration_details)
_REPORTS = {
    report.source: report for report in (*DETAILS, *DIAGNOSTICS, *CALIBRATION_DETAILS) if hasattr(report, "source")
}

if TYPE_CHECKING:
    Model = ModelSpec
    Instrument = InstrumentSpec
    Details = Report
    Diagnostics = Report
else:
    Model = tagged_union("Model", MODELS)
    Instrument = tagged_union("Instrument", INSTRUMENTS)
    Details = tagged_union("Details", DETAILS)
    Diagnostics = tagged_union("Diagnostics", DIAGNOSTICS or DETAILS)


def report(figures: Any) -> Report | None:
    """The wire form of a core dataclass of details or diagnostics."""
    if figures is None or isinstance(figures, Report):
        return figures
    variant = _REPORTS[type(figures)]
    fields = {name: getattr(figures, name) for name in variant.model_fields if name != "type"}
    return variant.model_validate({"type": tag_of(variant), **fields})


def instruments_priced_by(model: type[ModelSpec]) -> list[str]:
    return [tag_of(instrument) for instrument in INSTRUMENTS if find_pricer(instrument.core, model.core)]


def models_that_price(instrument: type[InstrumentSpec]) -> list[str]:
    return [tag_of(model) for model in MODELS if find_pricer(instrument.core, model.core)]
