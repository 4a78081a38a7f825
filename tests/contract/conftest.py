import json
from functools import cache

import jsonschema_rs
import pytest


@pytest.fixture(scope="session")
def document(client):
    return client.get("/openapi.json").json()


@pytest.fixture(scope="session")
def faults(document):
    """How a value departs from the schema of a parameter or a body."""

    @cache
    def validator(schema):
        return jsonschema_rs.Draft202012Validator(json.loads(schema) | {"components": document["components"]})

    def find(described, value):
        errors = validator(json.dumps(described["schema"])).iter_errors(value)
        return [f"{error.instance_path}: {error.message:.200}" for error in errors]

    return find
