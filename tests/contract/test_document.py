"""What the OpenAPI document owes its readers and the client generators."""

import re
from collections import Counter

import pytest

_UNIT = re.compile(
    r"decimal|currency|year|\bdays|seconds|per 100|\bunit|in (its )?standard (error|deviation)s"
    r"|probabilit|chance|fraction|share|correlation|pure number",
    re.IGNORECASE,
)


@pytest.fixture(scope="module")
def schemas(document):
    return document["components"]["schemas"]


@pytest.fixture(scope="module")
def fields(schemas):
    return {
        f"{name}.{field}": described
        for name, schema in schemas.items()
        for field, described in schema.get("properties", {}).items()
    }


@pytest.fixture(scope="module")
def operations(document):
    return [operation for methods in document["paths"].values() for operation in methods.values()]


def parts(schema):
    """A field's schema, and those of its entries."""
    yield schema
    for part in (schema.get("items"), schema.get("additionalProperties"), *schema.get("anyOf", [])):
        if isinstance(part, dict):
            yield from parts(part)


def test_operation_ids_are_short_and_distinct(operations):
    names = [operation["operationId"] for operation in operations]
    assert len(set(names)) == len(names)
    assert [name for name in names if not re.fullmatch(r"[a-z]+(_[a-z]+){0,2}", name)] == []


def test_no_two_schemas_share_a_title(schemas):
    assert [title for title, uses in Counter(each["title"] for each in schemas.values()).items() if uses > 1] == []
    assert [name for name, schema in schemas.items() if name != schema["title"] or not name.isalnum()] == []


def test_everything_has_a_description(schemas, fields, operations):
    described = schemas | fields | {operation["operationId"]: operation for operation in operations}
    for operation in operations:
        described |= {f"{operation['operationId']} {each['name']}": each for each in operation.get("parameters", [])}
    assert [name for name, each in described.items() if not each.get("description")] == []


def test_every_real_number_has_a_unit(fields):
    lacking = [
        f"{name}: {field['description']}"
        for name, field in fields.items()
        if any(part.get("type") == "number" for part in parts(field))
        and not _UNIT.search(f"{name.partition('.')[2]} {field['description']}")
    ]
    assert not lacking, "\n".join(["Name a unit, or say `a pure number`:", *lacking])


def test_no_schema_has_a_shape_that_breaks_generators(schemas, fields):
    for name, schema in schemas.items():
        for variant in schema.get("oneOf", []):
            assert "type" in schemas[variant["$ref"].rpartition("/")[2]].get("required", []), f"{name} is not flat"
    for name, field in fields.items():
        for part in parts(field):
            assert not part.keys() & {"oneOf", "prefixItems", "patternProperties"}, name
            assert part.get("anyOf", [None, {"type": "null"}])[1:] == [{"type": "null"}], f"{name} is a union"
            identifiers = {re.sub(r"\W", "", str(value)).lower() for value in part.get("enum", [])}
            assert len(identifiers) == len(part.get("enum", [])), f"{name} has values that differ only in signs"


def test_every_route_has_examples_and_its_errors(operations):
    for operation in operations:
        name, replies = operation["operationId"], operation["responses"]
        successes = [media for status in replies if int(status) < 300 for media in replies[status]["content"].values()]
        assert any("example" in media for media in successes), f"{name} has no example in scripts/route_examples.py"
        expected = {"401", "403", "422", "503"} if "security" in operation else {"403"}
        if "requestBody" in operation:
            assert any("example" in media for media in operation["requestBody"]["content"].values()), name
            expected |= {"413", "415"}
        assert expected <= replies.keys(), name


def test_the_examples_of_routes_fit_their_schemas(faults, operations):
    for operation in operations:
        messages = (operation.get("requestBody", {}), *operation["responses"].values())
        shown = [media for message in messages for media in message.get("content", {}).values()]
        for each in (*shown, *operation.get("parameters", [])):
            if "example" in each:
                assert faults(each, each["example"]) == [], operation["operationId"]
