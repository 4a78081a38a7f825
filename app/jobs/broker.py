"""Celery on Redis. It carries only the ids of chunks, and may lose or repeat any of them."""

import ssl
from collections.abc import Iterable
from contextlib import suppress
from urllib.parse import urlsplit

import redis
from celery import Celery
from redis.backoff import NoBackoff
from redis.retry import Retry

from app.errors import SetupError
from app.storage.jobs import ChunkKey

QUEUE = "obligor"
TASK = "obligor.run_chunk"
_TIMEOUT_SECONDS = 5


def _is_redis_url(url: str) -> bool:
    with suppress(ValueError):  # its message can quote part of a password
        parts = urlsplit(url)
        return parts.scheme in ("redis", "rediss") and parts.port != 0 and "@" not in url.partition(parts.netloc)[2]
    return False


def celery_app(url: str) -> Celery:
    if not _is_redis_url(url):
        raise SetupError("OBLIGOR_BROKER_URL is not a URL such as redis://HOST:6379/1. Percent-encode any password.")
    app = Celery("obligor", broker=url, set_as_current=False)
    app.conf.update(
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        # Together these keep a busy worker from holding a chunk that an idle one could do.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        # Left alone, Celery would accept any certificate.
        broker_use_ssl=url.startswith("rediss://") and {"ssl_cert_reqs": ssl.CERT_REQUIRED},
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={"socket_timeout": _TIMEOUT_SECONDS, "socket_connect_timeout": _TIMEOUT_SECONDS},
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
    )
    return app


class Broker:
    """The sending side."""

    def __init__(self, url: str) -> None:
        self._celery = celery_app(url)
        self._redis = redis.Redis.from_url(
            url, socket_timeout=_TIMEOUT_SECONDS, socket_connect_timeout=_TIMEOUT_SECONDS, retry=Retry(NoBackoff(), 1)
        )

    def is_empty(self) -> bool:
        return self._redis.llen(QUEUE) == 0

    def send(self, chunks: Iterable[ChunkKey]) -> None:
        for key in chunks:
            self._celery.send_task(TASK, key)
