"""Tables, histories and generators to a rating chain, cached by their inputs."""

from dataclasses import dataclass, field

import numpy as np

from app.schemas.base import warnings_of
from app.schemas.transitions.requests import HistoryTransitions, TableTransitions, TransitionsRequest
from app.schemas.transitions.results import TransitionsResult
from app.services.backend import Backend
from app.services.guards import computing, require_direct
from pricing_core.calibration.ratings.generators import repaired_generator
from pricing_core.calibration.ratings.tables import Change, clean_table
from pricing_core.errors import Caveat, within
from pricing_core.market.transitions import default_curves, never_left_caveats, transition_matrices
from pricing_core.numerics.arrays import FloatArray, floats


@dataclass(frozen=True, eq=False)
class _Estimate:
    generator: FloatArray | None
    changes: tuple[Change, ...] = ()
    caveats: tuple[Caveat, ...] = ()
    own_fields: dict[str, object] = field(default_factory=dict)


def _from_table(request: TableTransitions) -> _Estimate:
    with within("table"):
        table = clean_table(
            request.table,
            request.scale(),
            unit=request.unit,
            withdrawn=request.withdrawn,
            withdrawn_column=request.withdrawn_column,
        )
        if request.repair == "none":
            return _Estimate(None, table.changes, table.caveats, {"cleaned_matrix": table.matrix})
        found = repaired_generator(table.matrix, request.scale(), period=request.period, repair=request.repair)
    repair = {
        "method": request.repair,
        "error": found.errors[request.repair],
        "errors": found.errors,
        "negative_log_entries": found.negative_log_entries,
    }
    own_fields = {"cleaned_matrix": table.matrix, "repair": repair}
    return _Estimate(found.generator, table.changes + found.changes, table.caveats + found.caveats, own_fields)


def _estimate(request: TransitionsRequest) -> _Estimate:
    if isinstance(request, TableTransitions):
        return _from_table(request)
    if isinstance(request, HistoryTransitions):
        found = request.estimates()
        return _Estimate(found.generator, found.changes, found.caveats, {"estimates": found})
    return _Estimate(request.checked_generator())


def _transitions(request: TransitionsRequest, backend: Backend) -> TransitionsResult:
    require_direct(request.estimated_seconds(), backend.settings)
    with computing(), within(""):
        found = _estimate(request)
        fields = {"ratings": request.ratings, "changes": found.changes, **found.own_fields}
        caveats = found.caveats
        if found.generator is not None:
            curves = default_curves(found.generator, floats(request.times))
            hazards = curves.hazards if np.isfinite(curves.hazards).all() else None
            caveats += never_left_caveats(found.generator, request.scale())
            fields |= {
                "generator": found.generator,
                "horizon": request.horizon,
                "transition_matrix": transition_matrices(found.generator, request.horizon),
                "default_curves": {**vars(curves), "times": request.times, "hazards": hazards},
            }
        return TransitionsResult.model_validate({**fields, "warnings": warnings_of(caveats)})


def transitions(request: TransitionsRequest, backend: Backend) -> bytes:
    """The JSON of a `TransitionsResult`."""
    key = f"transitions {request.model_dump_json()}"
    return backend.cache.get(key, lambda: _transitions(request, backend).model_dump_json(exclude_none=True).encode())
