"""Pydantic's JSON schemas, rewritten in the forms that client generators understand."""

import json
import re
from typing import Any

Schema = dict[str, Any]
_NULL = {"type": "null"}
_LINE_WRAP = re.compile(r"(?<!\n)\n(?![\n-])")


def _drop_null(schema: Schema) -> None:
    """An optional value is present or absent. Offering null too would give clients a third state with no meaning."""
    if _NULL in schema.get("anyOf", []):
        (present,) = (option for option in schema.pop("anyOf") if option != _NULL)
        schema.update(present | schema)


def _as_map(schema: Schema) -> None:
    """Generators ignore `patternProperties`, and would leave the map's values untyped."""
    ((pattern, values),) = schema.pop("patternProperties").items()
    schema["additionalProperties"] = values
    schema["propertyNames"] = schema.get("propertyNames", {}) | {"pattern": pattern}


def _default_into_words(field: Schema) -> None:
    """Generators write code that does not compile for a default that is an object."""
    field["description"] = f"{field.get('description', '')} Defaults to `{json.dumps(field.pop('default'))}`.".strip()


def _tidy(schema: Schema) -> None:
    # Generators name classes after titles, and the titles of fields repeat.
    schema.pop("title", None)
    if "description" in schema:
        schema["description"] = _LINE_WRAP.sub(" ", schema["description"])
    if schema.get("type") == "number":
        schema["format"] = "double"  # or Java would make it a BigDecimal
    if "patternProperties" in schema:
        _as_map(schema)
    for name, field in schema.get("properties", {}).items():
        if name not in schema.get("required", []) and "default" not in field:
            _drop_null(field)
        if isinstance(field.get("default"), dict):
            _default_into_words(field)
        if "const" in field:
            field.setdefault("description", f"Always `{field['const']}`.")
        _tidy(field)
    for part in (schema.get("items"), schema.get("additionalProperties"), *schema.get("anyOf", [])):
        if isinstance(part, dict):
            _tidy(part)


def tidy_component(name: str, schema: Schema) -> None:
    title = schema.get("title", name)
    _tidy(schema)
    schema["title"] = title
    if "discriminator" in schema:
        tags = ", ".join(f"`{tag}`" for tag in schema["discriminator"]["mapping"])
        schema.setdefault("description", f"Chosen by `type`, which is one of {tags}.")


def tidy_parameter(parameter: dict[str, Any]) -> None:
    _drop_null(parameter["schema"])
    _tidy(parameter["schema"])
    parameter["schema"].pop("description", None)
