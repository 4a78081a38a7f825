"""The OpenAPI document: what FastAPI derives, and what it cannot know."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

DESCRIPTION = """\
Obligor prices credit instruments and measures credit risk.

Rates, spreads, coupons, recoveries and probabilities are decimals: 0.01 is 100 bp. `pv` is the dirty value at the
valuation date, in currency, signed for the holder. A doubtful result carries `warnings`; an impossible one is an
RFC 9457 problem whose `errors` point into the request."""


def document(app: FastAPI) -> dict[str, Any]:
    described = get_openapi(
        title=app.title,
        version=app.version,
        description=DESCRIPTION,
        routes=app.routes,
        separate_input_output_schemas=False,
    )
    bearer = {"type": "http", "scheme": "bearer", "description": "An API key. None is needed until one is created."}
    described["components"]["securitySchemes"] = {"key": bearer}
    for path, operations in described["paths"].items():
        for operation in operations.values():
            if path.startswith("/v1/"):
                operation["security"] = [{"key": []}, {}]
            for status, response in operation["responses"].items():
                if int(status) >= 400:
                    response["content"] = {
                        "application/problem+json": {"schema": {"$ref": "#/components/schemas/Problem"}}
                    }
    return described
