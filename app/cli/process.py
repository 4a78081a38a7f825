"""Settings of the whole interpreter, which is why the commands make them and the application does not."""

import ctypes
import gc
import itertools
import logging
import os
import platform
import sys
import threading
import time

_COLLECT_EVERY_ALLOCATIONS = 100_000
_COLLECT_EVERY_SECONDS = 1.0
_MAX_COLLECTING_SHARE = 0.02
_SWITCH_THREADS_SECONDS = 0.001
_COLLECTIONS_PER_TRIM = 5
_M_ARENA_MAX = -8
# glibc gives each thread a heap of its own and keeps what is freed there, so memory would creep up under load.
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def _collect_regularly() -> None:
    pause = _COLLECT_EVERY_SECONDS
    for count in itertools.count(1):
        time.sleep(pause)
        started = time.thread_time()
        gc.collect()
        if _GLIBC is not None and count % _COLLECTIONS_PER_TRIM == 0:
            _GLIBC.malloc_trim(0)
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
    # A model and its market do form a cycle, of few objects and large arrays, so time must trigger collections too.
    _start_collector()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_start_collector)
    # The event loop needs the interpreter several times a request, and waits this long for it each time.
    sys.setswitchinterval(_SWITCH_THREADS_SECONDS)
    # Requests are the unit of parallelism, and one thread keeps sums in one order.
    threadpool_limits(1)
    logging.captureWarnings(True)
