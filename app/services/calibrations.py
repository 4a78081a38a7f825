"""Calibrations, cached by their inputs."""

import math

from app.schemas.base import tag_of, warnings_of
from app.schemas.calibration import CalibrationRequest, CalibrationResult, LeastSquaresCalibration
from app.schemas.catalog import report
from app.schemas.estimating import estimating_on
from app.services import least_squares
from app.services.backend import Backend
from app.services.guards import computing, require_direct
from app.services.markets import market_for


def _calibrate(request: CalibrationRequest, backend: Backend) -> CalibrationResult:
    market = market_for(request, backend)
    with estimating_on(market), computing():
        require_direct(request.estimated_seconds(), backend.settings)
        if isinstance(request, LeastSquaresCalibration):
            found = least_squares.fit(request, market, max_seconds=backend.settings.max_direct_seconds)
        else:
            found = request.calibrate(market)
        return CalibrationResult(
            type=tag_of(type(request)),
            method=found.method,
            fitted=found.fitted,
            residuals=list(found.residuals),
            rmse=math.hypot(*found.residuals) / math.sqrt(len(found.residuals) or 1),
            exact=found.exact,
            admissible=found.admissible,
            converged=found.converged,
            details=report(found.details),
            warnings=warnings_of(found.caveats),
        )


def calibrate(request: CalibrationRequest, backend: Backend) -> bytes:
    """The JSON of a `CalibrationResult`. The limit on work is in the key, since it can stop a fit."""
    key = f"calibration {backend.settings.max_direct_seconds} {request.model_dump_json()}"
    return backend.cache.get(key, lambda: _calibrate(request, backend).model_dump_json(exclude_none=True).encode())
