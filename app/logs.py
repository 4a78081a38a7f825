"""Logs as one JSON object a line. Headers, query strings and bodies are never logged."""

import logging
import sys
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

import orjson

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
_requests = logging.getLogger("app.requests")


def _line(level: str, message: str, fields: dict[str, Any]) -> str:
    entry = {"time": datetime.now(UTC), "level": level, "message": message, "request_id": request_id.get(), **fields}
    return orjson.dumps(entry, option=orjson.OPT_UTC_Z).decode()


def _printable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = {"logger": record.name}
        if record.exc_info:
            fields["exception"] = _printable(self.formatException(record.exc_info))
        return _line(record.levelname, _printable(record.getMessage()), fields)


def log_request(fields: dict[str, Any]) -> None:
    """Written directly, since a logging record would add a tenth to the cost of pricing a CDS."""
    if _requests.isEnabledFor(logging.INFO):
        sys.stderr.write(_line("INFO", "request", fields) + "\n")


def logging_config(level: str) -> dict[str, Any]:
    """For `logging.config.dictConfig`."""
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"json": {"()": f"{__name__}.JsonFormatter"}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {"app": {"level": level}, "uvicorn.error": {"level": level}},
    }
