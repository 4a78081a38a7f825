import pytest
from sqlalchemy import select

from app.api.routes import ROUTERS
from app.services.keys import Scope, create_key
from app.storage import keys, tables
from tests.in_process import in_process
from tests.live import wait_until

BOOTSTRAP = "a-first-key-for-tests"


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def accepts(desk, key):
    return desk.get("/v1/trades", headers=bearer(key)).status_code == 200


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    with in_process(database_url=f"sqlite:///{tmp_path_factory.mktemp('keys')}/db", bootstrap_key=BOOTSTRAP) as desk:
        desk.keys = {scope: create_key(desk.backend.database, f"{scope}r", scope) for scope in Scope}
        wait_until(lambda: accepts(desk, desk.keys[Scope.WRITE]), "the new keys", 10)
        yield desk


def test_every_v1_route_needs_a_key(guarded):
    routes = [route for router in ROUTERS for route in router.routes if route.path.startswith("/v1/")]
    for route in routes:
        for headers in ({}, bearer("wrong"), {"Authorization": f"Basic {BOOTSTRAP}"}):
            reply = guarded.request(
                *route.methods, route.path_format.replace("{", "").replace("}", ""), headers=headers
            )
            assert (reply.status_code, reply.headers["www-authenticate"]) == (401, "Bearer"), route.path
    assert guarded.get("/healthz", headers={"Host": "pricing.example"}).status_code == 200


@pytest.mark.parametrize(
    ("scope", "statuses"),
    [("read", [200, 403, 403, 403]), ("price", [200, 200, 403, 403]), ("write", [200, 200, 201, 404])],
)
def test_each_scope_includes_those_before_it(guarded, example, scope, statuses):
    headers = bearer(guarded.keys[scope])
    replies = [
        guarded.get("/v1/models", headers=headers),
        guarded.post("/v1/price", json=example, headers=headers),
        guarded.post("/v1/markets", json={"valuation_date": "2026-01-02"}, headers=headers),
        guarded.delete("/v1/trades/none", headers=headers),
    ]
    assert [reply.status_code for reply in replies] == statuses


def test_results_name_their_caller_and_keys_are_stored_hashed(guarded, example):
    result = guarded.post("/v1/price", json=example, headers=bearer(BOOTSTRAP)).json()
    assert guarded.get(f"/v1/results/{result['id']}", headers=bearer(BOOTSTRAP)).json()["caller"] == "bootstrap"
    with guarded.backend.database.read() as connection:
        stored = str(connection.execute(select(tables.api_keys)).all())
    assert not any(key in stored for key in (BOOTSTRAP, *guarded.keys.values()))


def test_revocation_reaches_every_replica_and_survives_a_restart(database_url):
    def replica():
        return in_process(database_url=database_url, bootstrap_key=BOOTSTRAP)

    with replica() as first, replica() as second:
        assert accepts(first, BOOTSTRAP) and accepts(second, BOOTSTRAP)
        with first.backend.database.write() as connection:
            assert keys.revoke(connection, "bootstrap") == 1
        wait_until(lambda: not accepts(first, BOOTSTRAP) and not accepts(second, BOOTSTRAP), "the revocation", 10)
    with replica() as restarted:
        assert not accepts(restarted, BOOTSTRAP)
        assert restarted.get("/v1/models").status_code == 401


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8000"}, 200),
        ({"Host": "[::1]:8000", "Origin": "http://127.0.0.1:8000"}, 200),
        ({"Host": "pricing.example"}, 403),
        ({"Host": "localhost.example"}, 403),
        ({"Origin": "https://page.example"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_an_open_service_answers_only_to_localhost(client, headers, status):
    assert client.get("/v1/trades", headers=headers).status_code == status
