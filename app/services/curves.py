"""Term structures of a market or a model."""

import numpy as np

from app.schemas.base import tag_of, warnings_of
from app.schemas.catalog import report
from app.schemas.curves import CurvesRequest, CurvesResult, Pillars
from app.schemas.families.standard.models import ISDA_STANDARD, IsdaStandardModel
from app.services.backend import Backend
from app.services.guards import computing, require_direct
from app.services.markets import market_for
from pricing_core.market.view import MarketView
from pricing_core.models.term_structure import term_structure
from pricing_core.numerics.arrays import FloatArray, floats

# A yield at time 0 is a limit. Over this time (half a minute) it is met to about 1e-8.
_INSTANT = 1e-6


def _yields(prices: FloatArray, times: FloatArray) -> list[float] | None:
    yields = -np.log(prices) / times
    return yields.tolist() if np.isfinite(yields).all() else None


def _pillars(view: MarketView) -> Pillars | None:
    if view.reference is None or (pillars := view.credit.pillars) is None:
        return None
    return Pillars(
        tenors=list(pillars.tenors),
        dates=list(pillars.maturities),
        hazards=view.credit.hazard.steps.rates.tolist(),
    )


def curves(request: CurvesRequest, backend: Backend) -> CurvesResult:
    spec = request.model or ISDA_STANDARD
    require_direct(spec.estimated_curve_seconds(request.times), backend.settings)
    market, times = market_for(request, backend), floats(request.times)
    with computing():
        view, model = (
            MarketView.of(market, reference=request.reference, currency=request.currency),
            spec.build(),
        )
        found = term_structure(model, view, times)
        later = np.maximum(times, _INSTANT)
        for_yields = found if times.min() >= _INSTANT else term_structure(model, view, later)
        risky = for_yields.zero_recovery_bonds
        references = () if request.reference is None else (request.reference,)
        return CurvesResult.model_validate(
            {
                **vars(found),
                "model": tag_of(type(spec)),
                "currency": view.currency,
                "times": request.times,
                "zero_rates": _yields(for_yields.discount_factors, later),
                "zero_recovery_spreads": None if risky is None else _yields(risky / for_yields.discount_factors, later),
                "pillars": _pillars(view) if isinstance(spec, IsdaStandardModel) else None,
                "diagnostics": report(found.diagnostics),
                "warnings": warnings_of(found.caveats + market.caveats(view.currency, references)),
            }
        )
