import json
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers
from threadpoolctl import threadpool_limits

from tests.in_process import in_process
from tests.reference.client import Api
from tests.servers import Postgres, Redis

settings.register_profile(
    "quick",
    max_examples=20,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("long", settings.get_profile("quick"), max_examples=30_000)
settings.load_profile("quick")
# Hypothesis also draws constants from whichever modules a worker has imported so far, which undoes the seed.
providers._get_local_constants = lambda: providers._local_constants
threadpool_limits(1)

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    """An HTTP client of one open service on SQLite, shared by all tests."""
    with in_process(database_url=f"sqlite:///{tmp_path_factory.mktemp('service')}/obligor.db") as http:
        yield http


@pytest.fixture(scope="session")
def postgres():
    with closing(Postgres()) as server:
        yield server


@pytest.fixture
def redis_server():
    with closing(Redis()) as server:
        yield server


def _empty_database(request, folder):
    if request.param == "sqlite":
        return f"sqlite:///{folder}/obligor.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request, tmp_path):
    """An empty database of each kind."""
    return _empty_database(request, tmp_path)


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def desk(request, tmp_path_factory):
    """A client of an open service on each kind of database, which one module's tests share."""
    with in_process(database_url=_empty_database(request, tmp_path_factory.mktemp("desk"))) as http:
        yield http


@pytest.fixture(scope="session")
def api(client):
    return Api(client)


@pytest.fixture
def example():
    """The README's request, free to change."""
    return json.loads((ROOT / "examples" / "cds.json").read_text())
