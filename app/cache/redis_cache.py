"""Redis as the shared cache. Whatever it does, a request waits for it at most one timeout."""

import hashlib
import logging
import queue
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import cast

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from app.errors import SetupError

logger = logging.getLogger(__name__)

PREFIX = b"obligor:cache:"
_CHECKSUM_BYTES = 16
_REST_SECONDS = 5.0
_MAX_PENDING_WRITES = 5_000
_WRITES_PER_TRIP = 200


def _checksum(key: bytes, value: bytes) -> bytes:
    """Covers the key too, so that a value that is damaged or under the wrong key is a miss."""
    return hashlib.blake2b(key + value, digest_size=_CHECKSUM_BYTES).digest()


def _verified(key: bytes, stored: bytes | None) -> bytes | None:
    value = stored[_CHECKSUM_BYTES:] if stored else None
    return value if stored and value and stored[:_CHECKSUM_BYTES] == _checksum(key, value) else None


class RedisCache:
    """Reads wait on a thread of their own, since no socket timeout covers a name lookup. Writes never wait."""

    def __init__(self, url: str, *, timeout_seconds: float, ttl_seconds: int) -> None:
        try:
            self._redis = redis.Redis.from_url(
                url,
                socket_timeout=max(timeout_seconds, 1.0),
                socket_connect_timeout=max(timeout_seconds, 1.0),
                retry=Retry(NoBackoff(), 0),
            )
        except ValueError:
            raise SetupError("OBLIGOR_REDIS_URL is not a URL such as redis://HOST:6379/0.") from None
        self._timeout = timeout_seconds
        self._ttl = ttl_seconds
        self._resting_until = 0.0
        self._readers = ThreadPoolExecutor(4, thread_name_prefix="redis-read")
        self._pending: queue.Queue[tuple[bytes, bytes] | None] = queue.Queue(_MAX_PENDING_WRITES)
        threading.Thread(target=self._write_pending, name="redis-write", daemon=True).start()

    def _is_resting(self) -> bool:
        return time.monotonic() < self._resting_until

    def _rest(self, error: Exception) -> None:
        logger.warning("Redis failed (%s), so it is left alone for %g s", type(error).__name__, _REST_SECONDS)
        self._resting_until = time.monotonic() + _REST_SECONDS

    def get_many(self, keys: Sequence[bytes]) -> Sequence[bytes | None]:
        if keys and not self._is_resting():
            reading = self._readers.submit(self._redis.mget, [PREFIX + key.hex().encode() for key in keys])
            try:
                found = cast(list[bytes | None], reading.result(self._timeout))
                return [_verified(key, stored) for key, stored in zip(keys, found, strict=True)]
            except Exception as error:  # even a server that is not Redis must be no more than a miss
                reading.cancel()
                self._rest(error)
        return [None] * len(keys)

    def put(self, key: bytes, value: bytes) -> None:
        with suppress(queue.Full):
            self._pending.put_nowait((key, value))

    def _write_pending(self) -> None:
        while True:
            entries = [self._pending.get()]
            while len(entries) < _WRITES_PER_TRIP and not self._pending.empty():
                entries.append(self._pending.get())
            if not self._is_resting():
                self._write([entry for entry in entries if entry is not None])
            if None in entries:
                self._redis.close()
                return

    def _write(self, entries: list[tuple[bytes, bytes]]) -> None:
        try:
            pipeline = self._redis.pipeline(transaction=False)
            for key, value in entries:
                pipeline.set(PREFIX + key.hex().encode(), _checksum(key, value) + value, ex=self._ttl)
            pipeline.execute()
        except Exception as error:
            self._rest(error)

    def close(self) -> None:
        self._readers.shutdown(wait=False, cancel_futures=True)
        self._pending.put(None)
