"""The risk of a portfolio under any model that measures it."""

from app.schemas.base import tag_of, warnings_of
from app.schemas.catalog import MODELS, report
from app.schemas.estimating import estimating_on
from app.schemas.portfolio_risk.hook import PortfolioModelSpec
from app.schemas.portfolio_risk.messages import PortfolioRiskRequest, PortfolioRiskResult
from app.schemas.portfolio_risk.question import Obligor, RiskMeasure, column
from app.services.backend import Backend
from app.services.guards import computing, require_direct
from app.services.markets import market_for
from pricing_core.errors import Caveat, PricingError, within


def _portfolio_model(request: PortfolioRiskRequest) -> PortfolioModelSpec:
    if isinstance(request.model, PortfolioModelSpec):
        return request.model
    able = ", ".join(tag_of(model) for model in MODELS if issubclass(model, PortfolioModelSpec))
    raise PricingError(
        f"`{tag_of(type(request.model))}` does not measure portfolio risk. The models that do are: {able}.",
        code="unsupported_model",
        at="/model/type",
    )


def _measures(request: PortfolioRiskRequest, spec: PortfolioModelSpec) -> frozenset[RiskMeasure]:
    for position, measure in enumerate(request.measures or ()):
        if measure not in spec.risk_measures:
            raise PricingError(
                f"`{tag_of(type(spec))}` has no `{measure}`. Its measures are: {', '.join(spec.risk_measures)}.",
                code="unsupported_measure",
                at=f"/measures/{position}",
            )
    return frozenset(request.measures or spec.risk_measures[:1])


def _require_obligor_fields(obligors: list[Obligor], spec: PortfolioModelSpec) -> None:
    model = tag_of(type(spec))
    if spec.needs_obligors and not obligors:
        raise PricingError(f"`{model}` needs at least one obligor.", at="/obligors")
    for field in spec.required_obligor_fields:
        given = column(obligors, field)
        if None in given:
            raise PricingError(
                f"`{model}` needs the `{field}` of every obligor.", at=f"/obligors/{given.index(None)}/{field}"
            )


def _unread_fields(obligors: list[Obligor], spec: PortfolioModelSpec) -> tuple[Caveat, ...]:
    """A warning and not an error, so that one portfolio can be sent to several models."""
    sent = set[str]().union(*(row.model_fields_set for row in obligors))
    unread = [
        f"`{field}`"
        for field in sorted(sent - {"id", *spec.obligor_fields, *spec.required_obligor_fields})
        if any(value not in (None, Obligor.model_fields[field].default) for value in column(obligors, field))
    ]
    if not unread:
        return ()
    return (Caveat("unused_input", f"`{tag_of(type(spec))}` does not read the obligors' {', '.join(unread)}."),)


def portfolio_risk(request: PortfolioRiskRequest, backend: Backend) -> PortfolioRiskResult:
    spec = _portfolio_model(request)
    _require_obligor_fields(request.obligors, spec)
    measures, market = _measures(request, spec), market_for(request, backend)
    with computing():
        with within("/model"), estimating_on(market):
            require_direct(spec.estimated_risk_seconds(request, measures), backend.settings)
            risk = spec.portfolio_risk(request, measures, market)
        currency = risk.currency or request.currency
        references = dict.fromkeys(filter(None, column(request.obligors, "reference")))
        caveats = risk.caveats + _unread_fields(request.obligors, spec) + market.caveats(currency or "", references)
        return PortfolioRiskResult.model_validate(
            {
                **vars(risk),
                "model": tag_of(type(spec)),
                "horizon": request.horizon,
                "currency": currency,
                "diagnostics": report(risk.diagnostics),
                "warnings": warnings_of(caveats),
            }
        )
