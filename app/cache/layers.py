"""A bounded in-process cache in front of an optional shared one. Values are plain bytes."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

import numpy as np

from app.cache.recent import Recent
from pricing_core.numerics.arrays import FloatArray

_ENTRY_OVERHEAD_BYTES = 250


class SharedCache(Protocol):
    """A cache that replicas share. It never raises: what it cannot do is a miss."""

    def get_many(self, keys: Sequence[bytes]) -> Sequence[bytes | None]: ...

    def put(self, key: bytes, value: bytes) -> None: ...

    def close(self) -> None: ...


class NotCached(Exception):
    """Raised by `WarmOnly` in place of any work."""


class Cache:
    """Keys spell out every input. They are hashed with the engine version, so no release reads another's."""

    def __init__(self, *, max_bytes: int, engine_version: str, shared: SharedCache | None = None) -> None:
        self._engine_version = engine_version
        self._shared = shared
        self._local: Recent[bytes, bytes] = Recent(max_bytes)

    def _digest(self, key: str) -> bytes:
        return hashlib.sha256(f"{self._engine_version} {key}".encode()).digest()

    def _keep(self, digest: bytes, value: bytes) -> None:
        self._local.put(digest, value, len(value) + _ENTRY_OVERHEAD_BYTES)

    def close(self) -> None:
        if self._shared is not None:
            self._shared.close()

    def peek(self, key: str) -> bytes | None:
        """The value if this process has it."""
        return self._local.get(self._digest(key))

    def get(self, key: str, compute: Callable[[], bytes], *, ask_shared: bool = True) -> bytes:
        digest = self._digest(key)
        value = self._local.get(digest)
        if value is not None:
            return value
        if self._shared is not None and ask_shared:
            value = self._shared.get_many([digest])[0]
        if value is None:
            value = compute()
            if self._shared is not None:
                self._shared.put(digest, value)
        self._keep(digest, value)
        return value

    def prefetch(self, keys: Iterable[str]) -> set[str]:
        """Fetch in one round trip what this process lacks. Returns the keys that the shared cache lacks too."""
        if self._shared is None:
            return set()
        wanted = {digest: key for key in keys if self._local.get(digest := self._digest(key)) is None}
        for digest, value in zip(list(wanted), self._shared.get_many(list(wanted)), strict=True):
            if value is not None:
                self._keep(digest, value)
                del wanted[digest]
        return set(wanted.values())


class Curves:
    """One request's access to cached curves."""

    def __init__(self, cache: Cache) -> None:
        self._cache = cache
        self._known_missing: set[str] = set()

    def array(self, key: str, compute: Callable[[], FloatArray]) -> FloatArray:
        value = self._cache.get(key, lambda: compute().tobytes(), ask_shared=key not in self._known_missing)
        return _writable(value)

    def prefetch(self, keys: Iterable[str]) -> None:
        self._known_missing |= self._cache.prefetch(keys)


class WarmOnly(Curves):
    """For the event loop, which must neither bootstrap nor wait for the network."""

    def array(self, key: str, compute: Callable[[], FloatArray]) -> FloatArray:
        value = self._cache.peek(key)
        if value is None:
            raise NotCached
        return _writable(value)

    def prefetch(self, keys: Iterable[str]) -> None:
        return None


def _writable(value: bytes) -> FloatArray:
    """numba would compile every kernel a second time for read-only arrays."""
    return np.frombuffer(bytearray(value), dtype=np.float64)
