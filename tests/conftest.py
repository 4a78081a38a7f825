import json
from pathlib import Path

import pytest
from fastapi.testclient import TestClient
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from app.main import create_app
from app.settings import Settings
from tests.reference.client import Api

settings.register_profile(
    "quick",
    max_examples=20,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
threadpool_limits(1)

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    """An HTTP client of one open service on SQLite, shared by all tests."""
    url = f"sqlite:///{tmp_path_factory.mktemp('service')}/obligor.db"
    with TestClient(create_app(Settings(database_url=url)), base_url="http://127.0.0.1") as http:
        yield http


@pytest.fixture(scope="session")
def api(client):
    return Api(client)


@pytest.fixture
def example():
    """The README's request, free to change."""
    return json.loads((ROOT / "examples" / "cds.json").read_text())
