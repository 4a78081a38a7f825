"""From JSON text to a validated request, or to errors that say where, what and what would be valid."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, cast, get_args, get_origin

import orjson
from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails
from typing_extensions import TypeAliasType

from app.errors import Refusal
from app.schemas.base import tag_of
from app.schemas.fields import CURRENCY_CODE, PRINTABLE, IsDecimal
from pricing_core.errors import pointer

MAX_DEPTH = 32
MAX_ERRORS = 50
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_RANGE_ERRORS = {"greater_than", "greater_than_equal", "less_than", "less_than_equal", "finite_number"}
_DECIMAL_HINT = " It is a decimal, not percent or basis points: 40% is 0.4, and 100 bp is 0.01."
_PATTERNS = {
    CURRENCY_CODE: "A currency is an ISO code of three capital letters, such as USD",
    PRINTABLE: "It must be text without tabs, line breaks or other control characters",
    "^/": "It must be a JSON pointer, which begins with a slash",
}

Parsed = TypeVar("Parsed")


@cache
def adapter(annotation: Any) -> TypeAdapter[Any]:
    return TypeAdapter(annotation)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    if len(entries) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                message = f"The key {key[:200]!r} appears twice in one object, so one value would be lost."
                raise Refusal(422, "duplicate_key", message, at="")
            seen.add(key)
    return entries


# This one also reads NaN and other encodings, so that they can be located or accepted.
_DECODER = json.JSONDecoder(object_pairs_hook=_unique_keys)


def _too_deep() -> Refusal:
    return Refusal(422, "too_deep", f"The JSON is nested more than {MAX_DEPTH} levels deep.", at="")


def decode(body: bytes) -> Any:
    """orjson is twice as fast but drops a repeated key unseen. That loses a colon, unless an escape makes one up."""
    with suppress(orjson.JSONDecodeError, orjson.JSONEncodeError):
        data = orjson.loads(body)
        if orjson.dumps(data).count(b":") == body.count(b":") and b"\\u003" not in body:
            return data
    try:
        return _DECODER.decode(body.decode(json.detect_encoding(body)))
    except RecursionError:
        raise _too_deep() from None
    except ValueError as error:
        raise Refusal(400, "invalid_json", f"The body is not JSON: {error}.", at="") from None


def validate(annotation: type[Parsed], data: Any) -> Parsed:
    try:
        parsed: Parsed = adapter(cast(Any, annotation)).validate_python(data)
    except ValidationError as error:
        if _depth_exceeded(data):
            raise _too_deep() from None
        faults = error.errors(include_url=False)
        errors = [_explain(annotation, fault) for fault in faults[:MAX_ERRORS]]
        more = f" The request has {len(faults)} faults in all." if len(faults) > 1 else ""
        raise Refusal(
            422, "invalid_request", f"{errors[0][0] or 'The body'}: {errors[0][1]}{more}", errors=errors
        ) from None
    return parsed


def _depth_exceeded(data: Any) -> bool:
    """No schema is this deep, so only a body that fails validation needs the check."""
    level = [data]
    for _ in range(MAX_DEPTH + 1):
        level = [
            child
            for node in level
            if isinstance(node, dict | list)
            for child in (node.values() if isinstance(node, dict) else node)
        ]
    return bool(level)


@dataclass
class _Place:
    """Where an error's location leads in the schema."""

    path: list[str | int] = field(default_factory=list)
    owner: type[BaseModel] | None = None
    constraints: list[Any] = field(default_factory=list)


def variants_of(annotation: Any, constraints: list[Any]) -> Iterator[Any]:
    """The types that an annotation allows, collecting its constraints on the way."""
    if isinstance(annotation, TypeAliasType):
        yield from variants_of(annotation.__value__, constraints)
    elif get_origin(annotation) is Annotated:
        inner, *extras = get_args(annotation)
        for extra in extras:
            constraints.extend(extra.metadata if isinstance(extra, FieldInfo) else [extra])
        yield from variants_of(inner, constraints)
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from variants_of(member, constraints)
    elif annotation is not NoneType:
        yield annotation


def _is_model(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


def _locate(root: Any, location: tuple[str | int, ...]) -> _Place:
    """Follow pydantic's location through the schema, dropping the tags that it inserts for unions."""
    place = _Place()
    options = list(variants_of(root, place.constraints))
    for step in location:
        tagged = [kind for kind in options if _is_model(kind) and "type" in kind.model_fields and tag_of(kind) == step]
        if tagged and (len(options) > 1 or step not in tagged[0].model_fields):
            options = tagged
            continue
        if step == "[key]":
            break
        place.path.append(step)
        kind, place.constraints, inner = options[0] if options else None, [], Any
        if kind is not None and _is_model(kind):
            place.owner = kind
            if (declared := kind.model_fields.get(step)) is not None:
                inner, place.constraints = declared.annotation, list(declared.metadata)
        elif get_args(kind):
            inner = get_args(kind)[-1]
        options = list(variants_of(inner, place.constraints))
    return place


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else f"a list of {len(value)}"
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 60 else f"{text[:57]}..."


def nearest(word: str, valid: list[str]) -> str:
    close = get_close_matches(word[:100].lower(), valid, n=1, cutoff=0.5)
    return f"Did you mean `{close[0]}`? " if close else ""


def _out_of_range(fault: ErrorDetails, constraints: list[Any]) -> str:
    bounds = [
        f"{words} {bound:.12g}"
        for key, words in _BOUNDS.items()
        for constraint in constraints
        if (bound := getattr(constraint, key, None)) is not None
    ]
    valid = " and ".join(bounds)
    if fault["type"] == "finite_number":
        return f"It must be a finite number{', ' + valid if valid else ''}; got {_shown(fault['input'])}."
    hint = _DECIMAL_HINT if IsDecimal in constraints and abs(fault["input"]) >= 1 else ""
    return f"It must be {valid}; got {_shown(fault['input'])}.{hint}" if valid else f"{fault['msg']}."


def unknown_field(name: str, valid: list[str], noun: str = "field") -> str:
    listed = f"The {noun}s are: {', '.join(valid)}." if valid else ""
    return f"There is no {noun} {_shown(name)}. {nearest(name, valid)}{listed}".rstrip()


def _explain(root: Any, fault: ErrorDetails) -> tuple[str, str]:
    place, kind, context = _locate(root, fault["loc"]), fault["type"], fault.get("ctx", {})
    at = pointer(*place.path)
    if kind == "invalid":
        return f"{at}/{context['at']}" if context["at"] else at, context["message"]
    if kind in _RANGE_ERRORS:
        return at, _out_of_range(fault, place.constraints)
    if kind == "missing":
        return at, f"`{place.path[-1]}` is required."
    if kind == "extra_forbidden":
        return at, unknown_field(str(place.path[-1]), list(place.owner.model_fields) if place.owner else [])
    if kind == "union_tag_invalid":
        tags = context["expected_tags"].replace("'", "").split(", ")
        unknown = f"There is no type {_shown(context['tag'])}. {nearest(context['tag'], tags)}"
        return f"{at}/type", f"{unknown}The types are: {', '.join(tags)}."
    if kind == "union_tag_not_found":
        return f"{at}/type", "`type` is required."
    return at, plain_message(fault)


def plain_message(fault: ErrorDetails) -> str:
    """What is wrong with a value, as far as that can be said without its schema."""
    kind, context = fault["type"], fault.get("ctx", {})
    if kind == "string_pattern_mismatch" and context["pattern"] in _PATTERNS:
        return f"{_PATTERNS[context['pattern']]}; got {_shown(fault['input'])}."
    if kind in ("model_type", "model_attributes_type", "dict_type"):
        return f"It must be an object; got {_shown(fault['input'])}."
    if kind == "date_type":
        return f"It must be an ISO date such as 2031-12-20; got {_shown(fault['input'])}."
    if kind in ("too_long", "too_short"):
        limit = f"at most {context['max_length']}" if kind == "too_long" else f"at least {context['min_length']}"
        return f"It must have {limit} entries; got {len(fault['input'])}."
    return f"{fault['msg'].removeprefix('Value error, ').rstrip('.')}; got {_shown(fault['input'])}."
