"""The most recently used values, up to a total size."""

import threading
from collections import OrderedDict
from typing import Generic, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class Recent(Generic[Key, Value]):
    """Safe to share between threads. A key always has the same value."""

    def __init__(self, capacity: int) -> None:
        self._room = capacity
        self._capacity = capacity
        self._entries: OrderedDict[Key, tuple[Value, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Key) -> Value | None:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: Key, value: Value, size: int) -> None:
        with self._lock:
            if key in self._entries or size > self._capacity:
                return
            self._entries[key] = (value, size)
            self._room -= size
            while self._room < 0:
                self._room += self._entries.popitem(last=False)[1][1]
