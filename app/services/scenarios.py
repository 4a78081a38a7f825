"""Simulated curves of any model that has paths."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from app.schemas.base import tag_of, warnings_of
from app.schemas.catalog import MODELS
from app.schemas.scenarios import (
    DEFAULT_QUANTITIES,
    MartingaleCurve,
    MartingaleReport,
    ScenarioSeries,
    ScenariosRequest,
    ScenariosResult,
)
from app.services.backend import Backend
from app.services.guards import computing, require_direct
from app.services.markets import market_for
from pricing_core.errors import PricingError, within
from pricing_core.market.view import MarketView
from pricing_core.models.paths import PathSimulator, PathsModel, ScenarioGrid
from pricing_core.numerics.arrays import floats
from pricing_core.risk import martingale
from pricing_core.risk.scenarios import (
    Scenarios,
    Series,
    estimated_seconds,
    require_fitting_reply,
    series_of,
    simulate_scenarios,
)

Entry = TypeVar("Entry")


def _simulator(request: ScenariosRequest, view: MarketView) -> PathSimulator:
    name = tag_of(type(request.model))
    if not issubclass(request.model.core, PathsModel):
        able = ", ".join(tag_of(model) for model in MODELS if issubclass(model.core, PathsModel))
        message = f"The model {name} has no paths. These have: {able}."
        raise PricingError(message, code="unsupported_model", at="/model/type")
    model = request.model.build()
    if not isinstance(model, PathsModel):
        message = f"When fitted to the market, the model {name} has no paths. Leave out `fit_to_market`."
        raise PricingError(message, code="unsupported_model", at="/model/fit_to_market")
    grid = ScenarioGrid(
        times=floats(request.times),
        times_to_maturity=floats(request.times_to_maturity),
        steps_per_year=request.steps_per_year,
    )
    return model.path_simulator(view, grid)


def _requested_series(request: ScenariosRequest, simulator: PathSimulator) -> list[Series]:
    for position, quantity in enumerate(request.quantities or ()):
        if not series_of(simulator, [quantity]):
            raise PricingError(
                f"This model and market have no {quantity}. Credit quantities need a name, rating_probability "
                "needs ratings, and factor needs a finite state.",
                at=f"/quantities/{position}",
            )
    return series_of(simulator, DEFAULT_QUANTITIES if request.quantities is None else request.quantities)


def _entry(entries: Sequence[Entry], position: int | None) -> Entry | None:
    return None if position is None else entries[position]


def _series_rows(
    request: ScenariosRequest, labels: Sequence[str], series: Sequence[Series], found: Scenarios
) -> Iterator[ScenarioSeries]:
    for position, one in enumerate(series):
        yield ScenarioSeries(
            quantity=one.quantity,
            curve=_entry(labels, one.curve),
            time_to_maturity=_entry(request.times_to_maturity, one.term),
            rating=_entry(labels, one.rating),
            factor=one.factor,
            means=found.means[position].tolist(),
            standard_errors=found.standard_errors[position].tolist(),
            quantiles=found.quantiles[position].tolist(),
            raw_paths=found.raw_paths[position].tolist() if request.raw_paths else None,
        )


def _martingale(report: martingale.MartingaleReport, labels: Sequence[str]) -> MartingaleReport:
    tables = zip(
        (None, *labels), report.ratios.tolist(), report.standard_errors.tolist(), report.z_scores.tolist(), strict=True
    )
    return MartingaleReport(
        passed=report.passed,
        significance=report.significance,
        largest_z=report.largest_z,
        critical_z=report.critical_z,
        detectable_bias=report.detectable_bias,
        curves=[
            MartingaleCurve(curve=label, ratios=ratios, standard_errors=errors, z_scores=scores)
            for label, ratios, errors, scores in tables
        ],
    )


def scenarios(request: ScenariosRequest, backend: Backend) -> ScenariosResult:
    market = market_for(request, backend)
    with computing(), within(""):
        view = MarketView.of(market, reference=request.reference, currency=request.currency)
        simulator = _simulator(request, view)
        series = _requested_series(request, simulator)
        require_fitting_reply(simulator, series, request.raw_paths)
        require_direct(estimated_seconds(simulator, series, request.paths), backend.settings)
        found = simulate_scenarios(
            simulator,
            series,
            seed=request.seed,
            paths=request.paths,
            quantile_levels=request.quantile_levels,
            raw_paths=request.raw_paths,
            significance=request.significance,
        )
        references = () if request.reference is None else (request.reference,)
        negative, crossed = found.negative_intensity_shares, found.crossed_curve_shares
        return ScenariosResult(
            model=tag_of(type(request.model)),
            method="simulation",
            currency=view.currency,
            seed=request.seed,
            paths=request.paths,
            times=request.times,
            times_to_maturity=request.times_to_maturity,
            quantile_levels=request.quantile_levels,
            quantile_paths=found.quantile_paths,
            series=list(_series_rows(request, simulator.labels, series, found)),
            martingale=None if found.martingale is None else _martingale(found.martingale, simulator.labels),
            negative_intensity_shares=None if negative is None else negative.tolist(),
            crossed_curve_shares=None if crossed is None else crossed.tolist(),
            warnings=warnings_of(found.caveats + market.caveats(view.currency, references)),
        )
