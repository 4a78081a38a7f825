"""The changes between two OpenAPI documents that would break a client of the older one."""

import math

_LOWER_BOUNDS = ("minimum", "minLength", "minItems", "minProperties")
_UPPER_BOUNDS = ("maximum", "maxLength", "maxItems", "maxProperties")
_EXCLUSIVE = {"minimum": "exclusiveMinimum", "maximum": "exclusiveMaximum"}
_NULL = {"type": "null"}


def _tightness(schema, bound):
    """Orders bounds so that the greater admits less."""
    sign = 1 if bound in _LOWER_BOUNDS else -1
    forms = ((bound, False), (_EXCLUSIVE.get(bound), True))
    return max(((sign * schema[key], is_open) for key, is_open in forms if key in schema), default=(-math.inf, False))


def _without_null(schema):
    options = schema.get("anyOf", [])
    if len(options) == 2 and _NULL in options:
        rest = {key: value for key, value in schema.items() if key != "anyOf"}
        return options[1 - options.index(_NULL)] | rest, True
    return schema, False


def _values(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum")


def _narrowings(old, new):
    for bound in (*_LOWER_BOUNDS, *_UPPER_BOUNDS):
        if _tightness(new, bound) > _tightness(old, bound):
            yield f"the {bound} is narrower"
    for rule in ("pattern", "multipleOf", "uniqueItems"):
        if rule in new and new[rule] != old.get(rule):
            yield f"the {rule} is new or changed"
    if _values(new) is not None and _values(old) is None:
        yield "only listed values are now allowed"
    if new.get("additionalProperties") is False and old.get("additionalProperties") is not False:
        yield "other fields are now refused"
    for name in sorted({*new.get("required", [])} - {*old.get("required", [])}):
        yield f"the field {name} is now required"


class _Schemas:
    """Compares the schemas that travel one way. Requests may only widen; replies must keep their promises."""

    def __init__(self, old, new, *, requests):
        self._old, self._new = (document["components"]["schemas"] for document in (old, new))
        self._requests = requests
        self._seen = set()

    def changes(self, old, new, at):
        (old, was_nullable), (new, is_nullable) = _without_null(old), _without_null(new)
        if was_nullable != is_nullable and was_nullable == self._requests:
            yield f"{at}: null is {'no longer allowed' if was_nullable else 'now possible'}"
        if "default" in old and old["default"] != new.get("default"):
            yield f"{at}: the default changed"
        # A schema's name counts as its type, since generated classes carry it.
        if any(old.get(key) != new.get(key) for key in ("type", "format", "$ref", "anyOf")):
            yield f"{at}: the type changed"
        elif "$ref" not in old:
            yield from self._content_changes(old, new, at)
        elif (name := old["$ref"].rpartition("/")[2]) not in self._seen:
            self._seen.add(name)
            yield from self.changes(self._old[name], self._new[name], name)

    def _content_changes(self, old, new, at):
        if self._requests:
            yield from (f"{at}: {narrowing}" for narrowing in _narrowings(old, new))
        else:
            for name in sorted({*old.get("required", [])} - {*new.get("required", [])}):
                yield f"{at}: the field {name} may now be absent"
        if _values(old) is not None and _values(new) is not None:
            yield from (f"{at}: the value {value} is gone" for value in _values(old) if value not in _values(new))
        yield from _paired(old.get("properties", {}), new.get("properties", {}), at, "field", self.changes)
        yield from _paired(_variants(old), _variants(new), at, "variant", self.changes)
        for part in ("items", "additionalProperties", "propertyNames"):
            before, after = old.get(part, {}), new.get(part, {})
            if isinstance(before, dict) and isinstance(after, dict) and (before or after):
                yield from self.changes(before, after, f"{at}/{part}")


def _variants(schema):
    return {tag: {"$ref": target} for tag, target in schema.get("discriminator", {}).get("mapping", {}).items()}


def _paired(old, new, at, noun, changes):
    for key, before in old.items():
        if key in new:
            yield from changes(before, new[key], f"{at}/{key}")
        else:
            yield f"{at}: the {noun} {key} is gone"


def _operations(document):
    return {
        f"{method.upper()} {path}": operation
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    }


def _as_object(operation):
    """An operation's parameters, as the fields of one schema."""
    parameters = {f"{each['in']}:{each['name']}": each for each in operation.get("parameters", [])}
    return {
        "properties": {name: each["schema"] for name, each in parameters.items()},
        "required": [name for name, each in parameters.items() if each.get("required")],
    }


def _schemas_by_key(entries):
    return {key: entry.get("schema", {}) for key, entry in entries.items()}


def breaking_changes(old, new):
    requests, replies = _Schemas(old, new, requests=True), _Schemas(old, new, requests=False)

    def reply_changes(before, after, at):
        for part, noun in (("content", "media type"), ("headers", "header")):
            pair = (_schemas_by_key(reply.get(part, {})) for reply in (before, after))
            yield from _paired(*pair, at, noun, replies.changes)

    def operation_changes(before, after, at):
        if before["operationId"] != after["operationId"] or before.get("tags") != after.get("tags"):
            yield f"{at}: the operation id or tag changed"
        yield from requests.changes(_as_object(before), _as_object(after), at)
        bodies = [operation.get("requestBody", {}) for operation in (before, after)]
        if bodies[1].get("required") and not bodies[0].get("required"):
            yield f"{at}: a body is now required"
        contents = (_schemas_by_key(body.get("content", {})) for body in bodies)
        yield from _paired(*contents, at, "media type", requests.changes)
        yield from _paired(before["responses"], after["responses"], at, "status", reply_changes)

    return sorted({*_paired(_operations(old), _operations(new), "paths", "route", operation_changes)})
