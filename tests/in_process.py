"""The service inside the test's own process."""

from contextlib import closing, contextmanager

from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings
from app.storage.database import Database
from app.storage.migrate import migrate


@contextmanager
def in_process(*, database_url, **settings):
    """A client of a migrated service. `client.backend` is the service's own."""
    with closing(Database(database_url)) as database:
        migrate(database)
    with TestClient(create_app(Settings(database_url=database_url, **settings)), base_url="http://127.0.0.1") as http:
        http.runtime = http.app_state["runtime"]
        http.backend = http.runtime.backend
        yield http


def refusal(reply, status=422):
    """The pointer and the detail of a problem's first error."""
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    first = reply.json()["errors"][0]
    return first["pointer"], first["detail"]
