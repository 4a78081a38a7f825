"""Settings of the whole interpreter, which is why the commands make them and the application does not."""

import ctypes
import gc
import itertools
import logging
import mmap
import os
import platform
import sys
import threading
import time
from pathlib import Path

_COLLECT_EVERY_ALLOCATIONS = 100_000
_COLLECT_EVERY_SECONDS = 1.0
_MAX_COLLECTING_SHARE = 0.02
_GROWTH_BEFORE_FULL_COLLECTION = 32 * 2**20
_COLLECTIONS_PER_TRIM, _COLLECTIONS_PER_FULL_ONE = 5, 20
_SWITCH_THREADS_SECONDS = 0.001
_M_ARENA_MAX = -8
# glibc gives each thread a heap of its own and keeps what is freed there, so memory would creep up under load.
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_MEMORY_IN_PAGES = Path("/proc/self/statm")


def _resident_bytes() -> int | None:
    return int(_MEMORY_IN_PAGES.read_text().split()[1]) * mmap.PAGESIZE if _MEMORY_IN_PAGES.exists() else None


def _collect_regularly() -> None:
    """A model and its market form a cycle of few objects and large arrays, which no count of objects would notice.

    A full collection stops every thread for tens of milliseconds, so it is rare unless memory grows.
    """
    least, pause = 0, _COLLECT_EVERY_SECONDS
    for count in itertools.count(1):
        time.sleep(pause)
        started, resident = time.thread_time(), _resident_bytes()
        has_grown = resident is None or resident > least + _GROWTH_BEFORE_FULL_COLLECTION
        is_full = has_grown or count % _COLLECTIONS_PER_FULL_ONE == 0
        gc.collect(2 if is_full else 1)
        if _GLIBC is not None and (is_full or count % _COLLECTIONS_PER_TRIM == 0):
            _GLIBC.malloc_trim(0)
        resident = _resident_bytes() or 0
        least = resident if is_full else min(least, resident)
        pause = max(_COLLECT_EVERY_SECONDS, (time.thread_time() - started) / _MAX_COLLECTING_SHARE)


def _start_collector() -> None:
    threading.Thread(target=_collect_regularly, name="collector", daemon=True).start()


def collect_seldom() -> None:
    """Imports and batches allocate many objects and no cycles; at the default threshold collecting costs the most."""
    gc.set_threshold(_COLLECT_EVERY_ALLOCATIONS)


def tune_process() -> None:
    """Call it once numpy and scipy are loaded."""
    from threadpoolctl import threadpool_limits

    if _GLIBC is not None:
        _GLIBC.mallopt(_M_ARENA_MAX, 1)
    _start_collector()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_start_collector)
    # The event loop needs the interpreter several times a request, and waits this long for it each time.
    sys.setswitchinterval(_SWITCH_THREADS_SECONDS)
    # Requests are the unit of parallelism, and one thread keeps sums in one order.
    threadpool_limits(1)
    logging.captureWarnings(True)
