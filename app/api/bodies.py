"""Limits on the bytes of request bodies: of each, and of all that a process holds at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from starlette.types import Message, Receive

from app.api.workers import overloaded
from app.errors import Refusal

# A body waits for a thread in its parsed form, which is about ten times as large.
_FULL_BODIES_AT_ONCE = 3
# Up to here a body is always let in, so that batches cannot crowd out quotes.
_SMALL_BODY_BYTES = 64 * 1024


class Bodies:
    """Use it from the event loop only. FastAPI's own limit would not answer with problem details."""

    def __init__(self, max_bytes: int) -> None:
        self.max_bytes = max_bytes
        self._room = _FULL_BODIES_AT_ONCE * max_bytes

    def too_large(self) -> Refusal:
        return Refusal(413, "body_too_large", f"The body may have at most {self.max_bytes:,} bytes.")

    @contextmanager
    def counted(self, receive: Receive) -> Iterator[Receive]:
        """Bytes count as they arrive, so that a caller who only declares a length takes no room."""
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            size = len(message.get("body", b""))
            received, self._room = received + size, self._room - size
            if received > self.max_bytes:
                raise self.too_large()
            if size and self._room < 0 and received > _SMALL_BODY_BYTES:
                raise overloaded()
            return message

        try:
            yield counting
        finally:
            self._room += received
