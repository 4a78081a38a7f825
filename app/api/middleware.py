"""The one middleware: a request id, the host and size checks, a last resort for errors, a log line and metrics."""

import logging
import os
import re
import time

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app import logs
from app.api.auth import refuse_foreign
from app.api.bodies import Bodies
from app.api.errors import problem_reply
from app.api.metrics import Metrics
from app.errors import Refusal

logger = logging.getLogger(__name__)
_REQUEST_ID = re.compile(rb"[A-Za-z0-9._:-]{1,100}")
_CLIENT_CLOSED = 499


class Observed:
    def __init__(self, app: ASGIApp, metrics: Metrics, max_body_bytes: int) -> None:
        self._app = app
        self._metrics = metrics
        self._bodies = Bodies(max_body_bytes)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, headers, status = time.perf_counter(), dict(scope["headers"]), _CLIENT_CLOSED
        given = headers.get(b"x-request-id", b"")
        request_id = given.decode() if _REQUEST_ID.fullmatch(given) else os.urandom(12).hex()
        logs.request_id.set(request_id)

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = (b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")
                message["headers"] = [*message["headers"], *added]
            await send(message)

        state = scope["state"]
        refusal = refuse_foreign(headers) if state["runtime"].keys.is_open else None
        if int(headers.get(b"content-length", 0)) > self._bodies.max_bytes:
            refusal = self._bodies.too_large()
        try:
            with self._bodies.counted(receive) as counting:
                await (self._app if refusal is None else problem_reply(refusal))(scope, counting, send_with_id)
        except ClientDisconnect:
            pass
        except Exception:
            if status != _CLIENT_CLOSED:
                raise  # the reply has begun, and only breaking the connection shows that it is cut short
            logger.exception("Unexpected error")
            fault = Refusal(500, "internal_error", f"The service failed. Its log has the request id {request_id}.")
            await problem_reply(fault)(scope, receive, send_with_id)
        finally:
            seconds, method = time.perf_counter() - started, scope["method"]
            self._metrics.observe(method, state.get("route"), status, seconds)
            logs.log_request(
                {
                    "method": method,
                    "path": scope["path"][:300],
                    "status": status,
                    "milliseconds": round(seconds * 1e3, 2),
                    "caller": state.get("caller"),
                }
            )
