"""The media types and headers of replies."""

from http import HTTPStatus
from typing import Any

PROBLEM_JSON = "application/problem+json"


def _header(description: str, kind: str = "string") -> dict[str, Any]:
    return {"description": description, "schema": {"type": kind}}


_HEADERS = {
    "Content-Disposition": _header("A name for the file."),
    "ETag": _header('The version of the trade in quotes, as in "1". Send it back as If-Match.'),
    "Location": _header("The path of what was created."),
    "Retry-After": _header("How long to wait before trying again, in seconds.", "integer"),
    "WWW-Authenticate": _header("Always `Bearer`."),
}
_BY_STATUS = {"401": ["WWW-Authenticate"], "503": ["Retry-After"]}
_ON_SUCCESS = {
    "book_trade": ["ETag", "Location"],
    "get_trade": ["ETag"],
    "amend_trade": ["ETag"],
    "cancel_trade": ["ETag"],
    "submit_job": ["Location"],
    "export_trades": ["Content-Disposition"],
    "export_job_results": ["Content-Disposition"],
}


def describe_replies(operation: dict[str, Any]) -> None:
    operation["responses"] = dict(sorted(operation["responses"].items()))
    for status, response in operation["responses"].items():
        if int(status) >= 400:
            response["content"] = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/Problem"}}}
            headers = _BY_STATUS.get(status)
        else:
            headers = _ON_SUCCESS.get(operation["operationId"])
        if response["description"] == "Successful Response":
            response["description"] = f"{HTTPStatus(int(status)).phrase}."
        if headers:
            response["headers"] = {name: _HEADERS[name] for name in headers}
