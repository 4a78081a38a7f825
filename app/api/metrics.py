"""Prometheus metrics. Several workers add theirs up through the folder in PROMETHEUS_MULTIPROC_DIR."""

import os
from functools import lru_cache

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest, multiprocess

_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 5.0, 30.0)


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        self._requests = Counter(
            "obligor_requests", "Requests answered.", ("method", "route", "status"), registry=self._registry
        )
        self._seconds = Histogram(
            "obligor_request_seconds", "Time to answer.", ("method", "route"), buckets=_BUCKETS, registry=self._registry
        )
        self._series = lru_cache(maxsize=None)(self._labelled)

    def _labelled(self, method: str, route: str, status: int) -> tuple[Counter, Histogram]:
        return self._requests.labels(method, route, status), self._seconds.labels(method, route)

    def observe(self, method: str, route: str | None, status: int, seconds: float) -> None:
        """Only a route's template and own method are labels, so that callers cannot create series."""
        requests, durations = self._series(*(("other", "other") if route is None else (method, route)), status)
        requests.inc()
        durations.observe(seconds)

    def exposition(self) -> bytes:
        if "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
            return generate_latest(self._registry)
        every_worker = CollectorRegistry()
        multiprocess.MultiProcessCollector(every_worker)  # type: ignore[no-untyped-call]
        return generate_latest(every_worker)
