"""Running the chunks of jobs for the servers that share this database and broker."""

import gc
import logging.config
from functools import cache
from typing import Annotated

import typer

from app.cli.database import prepared_database
from app.cli.process import tune_process
from app.errors import SetupError
from app.logs import logging_config
from app.settings import read_settings

logger = logging.getLogger(__name__)


def worker(
    concurrency: Annotated[int, typer.Option(min=1, help="Processes; one for each core is best.")] = 1,
) -> None:
    """Work on jobs until SIGTERM, and then finish the chunks in hand. Needs OBLIGOR_BROKER_URL."""
    settings = read_settings()
    if settings.broker_url is None:
        raise SetupError("A worker needs OBLIGOR_BROKER_URL. Without a broker the server runs jobs itself.")
    from celery.signals import setup_logging, worker_ready

    from app.jobs.broker import TASK, celery_app
    from app.jobs.chunks import ChunkRunner
    from app.services.backend import Backend
    from app.services.warm_up import warm_up

    app = celery_app(settings.broker_url)
    with prepared_database():
        logging.config.dictConfig(logging_config(settings.log_level))
    tune_process()
    warm_up()
    gc.freeze()

    @cache
    def runner() -> ChunkRunner:
        """Made in each child, since connections and threads do not survive a fork."""
        backend = Backend.open(settings)
        backend.warm.set()
        return ChunkRunner(backend)

    def run_chunk(job_id: str, number: int) -> None:
        runner().run((job_id, number))

    app.task(run_chunk, name=TASK)
    setup_logging.connect(lambda **_: None, weak=False)  # with a listener, Celery leaves logging as it is
    worker_ready.connect(lambda **_: logger.info("Ready"), weak=False)
    options = ["--concurrency", str(concurrency), "--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(["--quiet", "worker", *options])
