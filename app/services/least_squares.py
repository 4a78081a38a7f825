"""Fitting numbers of a model and its market to quoted outputs."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from app.schemas.calibration import LeastSquaresCalibration, LeastSquaresDetails
from app.schemas.market import Market
from app.schemas.parameters import mirror_of, parameters_of, with_parameters
from app.schemas.specs import Calibrated, ModelSpec
from app.services.result_rows import Row
from app.services.valuation import Valuer
from pricing_core.calibration.least_squares import LeastSquaresFit, fit_inside_definite_matrices, fit_least_squares
from pricing_core.calibration.market import QuotedMarket
from pricing_core.errors import Caveat, PricingError
from pricing_core.numerics.arrays import FloatArray, floats
from pricing_core.numerics.linalg import checked_symmetric

_EXACT_RELATIVE = 1e-7
_ILL_CONDITIONED = 1e7
_NUDGE = 1e-3
_MATRIX_ENTRY = re.compile(r"(.+)/[0-9]+/[0-9]+")
_INADMISSIBLE = ("negative_", "inadmissible", "arbitrage", "invalid_")


def _starting_values(request: LeastSquaresCalibration) -> FloatArray:
    numbers, seen = {"model": parameters_of(request.model)}, set()
    if request.market and request.moves_market:
        numbers["market"] = parameters_of(request.market)
    for position, free in enumerate(request.free):
        parameters = numbers[free.target]
        for index, path in enumerate(free.pointers):
            at = f"free/{position}/pointers/{index}"
            if path not in parameters:
                close = get_close_matches(path, list(parameters)[:500], n=5, cutoff=0.0)
                raise PricingError(
                    f"The {free.target} has no number at {path}. The nearest are: {', '.join(close) or 'none'}.",
                    at=at,
                )
            if (free.target, path) in seen:
                raise PricingError(f"{path} is freed twice.", at=at)
            seen.add((free.target, path))
        start = parameters[free.pointers[0]]
        if not free.lower <= start <= free.upper:
            raise PricingError(
                f"{free.pointers[0]} starts at {start:g}, outside its bounds [{free.lower:g}, {free.upper:g}].",
                at=f"free/{position}",
            )
    return floats([numbers[free.target][free.pointers[0]] for free in request.free])


def _settings(request: LeastSquaresCalibration, values: FloatArray, target: str) -> dict[str, float]:
    settings = zip(request.free, values.tolist(), strict=True)
    return {path: value for free, value in settings if free.target == target for path in free.pointers}


def _model_at(request: LeastSquaresCalibration, values: FloatArray) -> ModelSpec:
    return with_parameters(request.model, _settings(request, values, "model"))


def _market_at(request: LeastSquaresCalibration, values: FloatArray) -> Market | None:
    """None if the market has no free number."""
    settings = _settings(request, values, "market")
    return with_parameters(request.market, settings, at="/market") if request.market and settings else None


def _require_movable(request: LeastSquaresCalibration, start: FloatArray) -> None:
    """Refuse to free half of a symmetric matrix, which could never leave its starting value."""
    for position, free in enumerate(request.free):
        if not (
            missing := [mirror for path in free.pointers if (mirror := mirror_of(path)) not in (None, *free.pointers)]
        ):
            continue
        moved = start.copy()
        moved[position] += _NUDGE * (
            max(free.lower, free.upper, key=lambda bound: abs(bound - start[position])) - start[position]
        )
        try:
            _model_at(request, moved).build()
        except PricingError as error:
            if "symmetric" in error.message:
                message = f"The matrix must stay symmetric, so add {missing[0]} to these pointers."
                raise PricingError(message, at=f"free/{position}/pointers") from None


def _matrix_at(model: ModelSpec, path: str) -> Any:
    entry: Any = model
    for step in path.split("/")[1:]:
        entry = entry[int(step)] if isinstance(entry, list) else getattr(entry, step, None)
    return entry


def _definite_matrices(request: LeastSquaresCalibration, start: FloatArray) -> list[str]:
    """Pointers of the matrices that have free entries and start positive definite."""
    entries = (_MATRIX_ENTRY.fullmatch(path) for free in request.free for path in free.pointers)
    model, definite = _model_at(request, start), []
    for path in dict.fromkeys(entry[1] for entry in entries if entry):
        with suppress(PricingError, np.linalg.LinAlgError):
            if (rows := _matrix_at(model, path)) is not None:
                np.linalg.cholesky(checked_symmetric(rows, name="matrix", at=""))
                definite.append(path)
    return definite


def _solve(
    request: LeastSquaresCalibration, residuals: Callable[[FloatArray], FloatArray], max_seconds: float
) -> LeastSquaresFit:
    start, per_iteration = _starting_values(request), len(request.free) + 1
    _require_movable(request, start)
    lower, upper = floats([(free.lower, free.upper) for free in request.free]).T
    affordable = max(1, int(max_seconds / (request.seconds_per_trial() * per_iteration)))
    paths = _definite_matrices(request, start)
    allowed = min(request.max_iterations, max(1, affordable // 3) if paths else affordable)
    found = fit_least_squares(residuals, start, lower=lower, upper=upper, max_iterations=allowed)
    if not paths or (found.converged and not found.blocked):
        return found
    inside = fit_inside_definite_matrices(
        residuals,
        lambda values: [floats(_matrix_at(_model_at(request, values), path)) for path in paths],
        start,
        lower=lower,
        upper=upper,
        max_iterations=max(1, min(request.max_iterations, affordable - found.iterations)),
    )
    better = min(inside, found, key=lambda fit: float(fit.residuals @ fit.residuals))
    return replace(better, evaluations=found.evaluations + inside.evaluations)


def _output(result: Row, path: str, position: int) -> float:
    value: Any = result
    for step in path.split("/")[1:]:
        if isinstance(value, list) and step.isdecimal() and int(step) < len(value):
            value = value[int(step)]
        else:
            value = value.get(step) if isinstance(value, dict) else None
    if not isinstance(value, float):
        numbers = [
            f"/details/{name}" for name, figure in result.get("details", {}).items() if isinstance(figure, float)
        ]
        message = f"The result has no number at {path}. It has: {', '.join(['/pv', *numbers])}."
        raise PricingError(message, at=f"/quotes/{position}/output")
    return value


def _results(request: LeastSquaresCalibration, values: FloatArray, market: QuotedMarket) -> list[Row]:
    model, results = _model_at(request, values), []
    if (moved := _market_at(request, values)) is not None:
        market = replace(moved.to_core(), checkpoint=market.checkpoint)
    for position, outcome in enumerate(
        Valuer(market).value_all([(quote.instrument, model) for quote in request.quotes])
    ):
        if isinstance(outcome, PricingError):
            at = f"/quotes/{position}{outcome.at}" if outcome.at.startswith("/instrument") else outcome.at
            raise PricingError(outcome.message, code=outcome.code, at=at)
        results.append(outcome)
    return results


def fit(request: LeastSquaresCalibration, market: QuotedMarket, *, max_seconds: float) -> Calibrated:
    """The fit stops after `max_seconds` of estimated work, which unlike a clock is the same on every run."""
    quoted, weights = (
        floats([quote.value for quote in request.quotes]),
        floats([quote.weight for quote in request.quotes]),
    )

    def errors(results: list[Row]) -> FloatArray:
        outputs = enumerate(zip(results, request.quotes, strict=True))
        return floats([_output(result, quote.output, position) for position, (result, quote) in outputs]) - quoted

    found = _solve(request, lambda values: weights * errors(_results(request, values, market)), max_seconds)
    results = _results(request, found.parameters, market)
    # Quotes repeat one doubt with their own figures, so one of each kind is kept.
    caveats = list(
        {warning["code"]: Caveat(**warning) for result in results for warning in result["warnings"]}.values()
    )
    admissible = not any(caveat.code.startswith(_INADMISSIBLE) for caveat in caveats)
    if not found.converged:
        caveats.append(Caveat("not_converged", "The fit stopped at its limit of work. Restart it from `fitted`."))
    if found.blocked:
        message = (
            "The fit ended at the edge of the values that the model accepts, such as a singular matrix. "
            "A better fit may lie along that edge."
        )
        caveats.append(Caveat("at_limit", message))
    if bounded := [free.pointers[0] for free, hit in zip(request.free, found.at_bound, strict=True) if hit]:
        caveats.append(Caveat("at_bound", f"These ended on a bound: {', '.join(bounded)}."))
    if found.condition_number > _ILL_CONDITIONED:
        caveats.append(Caveat("poorly_determined", "Other values of the free parameters fit these quotes as well."))
    residuals = errors(results)
    return Calibrated(
        fitted=_model_at(request, found.parameters),
        method="least_squares",
        residuals=residuals.tolist(),
        exact=bool(np.all(np.abs(residuals * weights) <= _EXACT_RELATIVE * np.abs(quoted * weights).max() + 1e-12)),
        admissible=admissible,
        converged=found.converged,
        details=LeastSquaresDetails(
            type="least_squares",
            parameters=found.parameters.tolist(),
            evaluations=found.evaluations,
            condition_number=found.condition_number if math.isfinite(found.condition_number) else None,
            market=_market_at(request, found.parameters),
        ),
        caveats=tuple(caveats),
    )
