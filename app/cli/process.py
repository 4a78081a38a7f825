"""Settings of the whole interpreter, which is why the commands make them and the application does not."""

import gc
import logging
import os
import sys
import threading
import time

_COLLECT_EVERY_ALLOCATIONS = 100_000
_COLLECT_EVERY_SECONDS = 1.0
_MAX_COLLECTING_SHARE = 0.02
_SWITCH_THREADS_SECONDS = 0.001


def _collect_regularly() -> None:
    pause = _COLLECT_EVERY_SECONDS
    while True:
        time.sleep(pause)
        started = time.thread_time()
        gc.collect()
        pause = max(_COLLECT_EVERY_SECONDS, (time.thread_time() - started) / _MAX_COLLECTING_SHARE)


def _start_collector() -> None:
    threading.Thread(target=_collect_regularly, name="collector", daemon=True).start()


def tune_process() -> None:
    from threadpoolctl import threadpool_limits

    # A batch allocates many objects and no cycles; at the default threshold collecting costs more than pricing.
    gc.set_threshold(_COLLECT_EVERY_ALLOCATIONS)
    # A model and its market do form a cycle, of few objects and large arrays, so time must trigger collections too.
    _start_collector()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_start_collector)
    # The event loop needs the interpreter several times a request, and waits this long for it each time.
    sys.setswitchinterval(_SWITCH_THREADS_SECONDS)
    # Requests are the unit of parallelism, and one thread keeps sums in one order.
    threadpool_limits(1)
    logging.captureWarnings(True)
