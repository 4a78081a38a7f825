"""The bases of all wire types."""

from collections.abc import Iterable, Sequence, Sized
from typing import Annotated, Any, ClassVar, Union, get_args

from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import PydanticCustomError
from typing_extensions import TypeAliasType

from app.schemas.descriptions import Described
from pricing_core.errors import Caveat


class Wire(Described):
    """Part of a request: strict, finite, frozen, and closed to unknown fields."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        protected_namespaces=(),
    )


class Reply(Described):
    """Part of a reply. It reads core dataclasses and arrays as they are, and refuses NaN."""

    model_config = ConfigDict(
        frozen=True,
        from_attributes=True,
        allow_inf_nan=False,
        protected_namespaces=(),
    )


class Report(Reply):
    """The wire form of the core dataclass `source`, with the same field names and a `type`."""

    source: ClassVar[type]


class ResultWarning(Reply):
    """A reason to doubt a result."""

    code: str
    """A stable name for the kind of doubt."""
    message: str
    """What is doubtful, and by how much."""


def warnings_of(caveats: Iterable[Caveat]) -> list[ResultWarning]:
    return [ResultWarning(code=caveat.code, message=caveat.message) for caveat in dict.fromkeys(caveats)]


def tag_of(variant: type[BaseModel]) -> str:
    """The value of a class's `type` field."""
    return str(get_args(variant.model_fields["type"].annotation)[0])


def tagged_union(name: str, variants: Sequence[type[BaseModel]]) -> Any:
    """A flat union discriminated by `type`, under a name of its own in the OpenAPI document."""
    return TypeAliasType(name, Annotated[Union[tuple(variants)], Field(discriminator="type")])  # noqa: UP007


def invalid(message: str, *, at: str = "") -> PydanticCustomError:
    """The error for a validator to raise. `at` is a path below the value being validated, such as "rates/3"."""
    return PydanticCustomError("invalid", "{message}", {"message": message, "at": at})


def require_same_length(**lists: Sized) -> None:
    (first_name, first), *others = lists.items()
    for name, other in others:
        if len(other) != len(first):
            raise invalid(f"`{name}` has {len(other)} entries, but `{first_name}` has {len(first)}.", at=name)


def require_one_of(below: str = "", /, **fields: object) -> None:
    given = [name for name, value in fields.items() if value is not None]
    if len(given) != 1:
        names = " or ".join(f"`{name}`" for name in fields)
        raise invalid(
            f"Give either {names}{', not both' if given else ''}.", at=below + (given or list(fields)[:1])[-1]
        )
