"""A model's numbers, addressed by JSON pointer."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from app.schemas.base import Wire
from pricing_core.errors import PricingError, pointer

Spec = TypeVar("Spec", bound=Wire)


def _is_grid(name: str) -> bool:
    """Times and nodes say where parameters apply; they are not parameters."""
    return name.endswith(("times", "nodes", "detachments"))


def _numbers(value: Any, path: str) -> Iterator[tuple[str, float]]:
    if isinstance(value, float):
        yield path, value
    elif isinstance(value, list):
        for position, entry in enumerate(value):
            yield from _numbers(entry, f"{path}/{position}")
    elif isinstance(value, dict):
        for name, entry in value.items():
            if not _is_grid(name):
                yield from _numbers(entry, path + pointer(name))


def parameters_of(spec: Wire) -> dict[str, float]:
    return dict(_numbers(spec.model_dump(), ""))


def mirror_of(path: str) -> str | None:
    """The pointer of the transposed entry, if `path` is off the diagonal of a matrix."""
    *matrix, row, column = ["", *path.split("/")]
    return "/".join([*matrix[1:], column, row]) if row.isdigit() and column.isdigit() and row != column else None


def with_parameters(spec: Spec, values: Mapping[str, float], *, at: str = "/model") -> Spec:
    """A validated copy with these numbers replaced. `at` locates `spec` in the request."""
    data = spec.model_dump()
    for path, value in values.items():
        *parents, last = (step.replace("~1", "/").replace("~0", "~") for step in path.split("/")[1:])
        holder: Any = data
        for step in parents:
            holder = holder[int(step) if isinstance(holder, list) else step]
        holder[int(last) if isinstance(holder, list) else last] = value
    try:
        return type(spec).model_validate(data)
    except ValidationError as error:
        raise PricingError(f"{error.errors()[0]['msg']}", at=at) from None
