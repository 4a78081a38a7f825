"""The derivative of a value in each of its model's numbers."""

from collections.abc import Callable

from app.schemas.parameters import mirror_of, parameters_of, with_parameters
from app.schemas.pricing import ParameterSensitivities
from app.schemas.specs import ModelSpec
from app.services.guards import computing
from pricing_core.errors import Caveat, PricingError

_RELATIVE_STEP = 1e-4
_SMALLEST_STEP = 1e-6


def parameter_sensitivities(
    model: ModelSpec, pv: float, value: Callable[[ModelSpec], float]
) -> tuple[ParameterSensitivities, tuple[Caveat, ...]]:
    """Central differences, one-sided at the edge of a domain. An entry of a symmetric matrix moves with its mirror."""
    parameters = parameters_of(model)

    def moved(paths: tuple[str, ...], step: float) -> float | None:
        try:
            with computing():
                return value(with_parameters(model, {path: parameters[path] + step for path in paths}))
        except PricingError:
            return None

    def slope(*paths: str) -> float | None:
        step = max(_RELATIVE_STEP * abs(parameters[paths[0]]), _SMALLEST_STEP)
        up, down = moved(paths, step), moved(paths, -step)
        if up is None:
            return None if down is None else (pv - down) / step
        return (up - pv) / step if down is None else (up - down) / (2 * step)

    slopes, fixed = {}, []
    for path in parameters:
        found, mirror = slope(path), mirror_of(path)
        if found is None and mirror is not None and mirror in parameters:
            found = slope(path, mirror)
        if found is None:
            fixed.append(path)
        else:
            slopes[path] = found
    message = (
        f"The model is invalid when one of these moves alone, so they have no sensitivity: {', '.join(fixed[:20])}."
    )
    caveats = (Caveat("fixed_parameters", message),) if fixed else ()
    return ParameterSensitivities(parameters=list(slopes), values=list(slopes.values())), caveats
