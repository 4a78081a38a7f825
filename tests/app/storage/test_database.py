from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import func, select

from app.errors import SetupError
from app.resources import MIGRATIONS
from app.storage import tables
from app.storage.database import Database
from app.storage.migrate import migrate, prepare, revisions
from tests.in_process import in_process
from tests.servers import Postgres

# Each makes the commit of a new result fail, after all its statements have succeeded.
FAIL_AT_COMMIT = {
    "sqlite": [
        "CREATE TABLE trap (market TEXT REFERENCES markets (id) DEFERRABLE INITIALLY DEFERRED)",
        "CREATE TRIGGER spring AFTER INSERT ON results BEGIN INSERT INTO trap VALUES ('none'); END",
    ],
    "postgresql": [
        "CREATE FUNCTION spring() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE EXCEPTION 'no'; END $$",
        "CREATE CONSTRAINT TRIGGER spring AFTER INSERT ON results DEFERRABLE INITIALLY DEFERRED "
        "FOR EACH ROW EXECUTE FUNCTION spring()",
    ],
}


def test_the_migrations_build_the_tables_that_the_code_uses(database_url):
    with closing(Database(database_url)) as database:
        assert migrate(database)
        assert not migrate(database)
        with database.read() as connection:
            assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_of_several_migrations_at_once_one_does_the_work(database_url):
    def run(_):
        with closing(Database(database_url)) as database:
            return migrate(database)

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(run, range(4))) == [False, False, False, True]


def test_a_database_from_a_newer_release_is_refused_untouched(database_url, tmp_path):
    with closing(Database(database_url)) as database, database.write() as connection:
        connection.exec_driver_sql("CREATE TABLE alembic_version (version_num VARCHAR(32))")
        connection.exec_driver_sql("INSERT INTO alembic_version VALUES ('9999')")
    files = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with closing(Database(database_url)) as database:
        for start in (migrate, prepare):
            with pytest.raises(SetupError, match="newer"):
                start(database)
        with database.read() as connection:
            assert not database.engine.dialect.has_table(connection, "markets")
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == files


def test_postgres_is_migrated_only_on_request(postgres):
    with closing(Database(postgres.new_database())) as database, pytest.raises(SetupError, match="obligor migrate"):
        prepare(database)


def test_sqlite_syncs_every_commit(client):
    with client.backend.database.read() as connection:
        pragmas = [connection.exec_driver_sql(f"PRAGMA {name}").scalar() for name in ("journal_mode", "synchronous")]
    assert pragmas == ["wal", 2]


def test_a_failed_commit_is_no_success_and_leaves_nothing(database_url, example):
    with in_process(database_url=database_url) as desk:
        database = desk.backend.database
        with database.write() as connection:
            for statement in FAIL_AT_COMMIT[connection.dialect.name]:
                connection.exec_driver_sql(statement)
        batch = {"market": example["market"], "items": [{"instrument": example["instrument"]}] * 3}
        assert desk.post("/v1/price", json=example).status_code == 503
        assert desk.post("/v1/price/batch", json=batch).status_code == 503
        assert desk.post("/v1/markets", json={"valuation_date": "2026-01-02"}).status_code == 201
        with database.read() as connection:
            counts = [connection.scalar(select(func.count()).select_from(t)) for t in (tables.results, tables.markets)]
        assert counts == [0, 1]


def test_while_postgres_is_down_writes_get_503_and_prices_go_on(example):
    with closing(Postgres()) as server, in_process(database_url=server.url()) as desk:
        before = desk.post("/v1/price", json=example).json()
        desk.backend.warm.wait()
        server.crash()
        refused = desk.post("/v1/price", json=example)
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "2")
        assert [desk.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
        assert desk.post("/v1/price", json={**example, "store": False}).json()["pv"] == before["pv"]
        server.start()
        assert desk.get(f"/v1/results/{before['id']}").json()["result"] == before
        assert desk.get("/readyz").status_code == 200


def test_a_password_that_would_be_read_as_the_host_is_refused():
    with pytest.raises(SetupError, match="%40"):
        Database("postgresql://obligor:pass@word@127.0.0.1/obligor")


def test_the_files_are_named_after_their_revisions_in_order():
    history = ScriptDirectory(str(MIGRATIONS)).walk_revisions()
    assert revisions() == [script.revision for script in history][::-1]
