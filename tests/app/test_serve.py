"""The command line, and a real server with two workers."""

import json
import socket
import subprocess

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families
from typer.testing import CliRunner

from app.cli import cli
from app.errors import SetupError
from tests.live import ROOT, Server, environment, obligor, wait_until


@pytest.fixture
def run(tmp_path):
    return lambda *arguments: CliRunner().invoke(
        cli, arguments, env={"OBLIGOR_DATABASE_URL": f"sqlite:///{tmp_path}/db"}
    )


def test_price_needs_no_server_and_no_database(tmp_path):
    command = obligor("price", ROOT / "examples" / "cds.json")
    settings = environment(database_url=f"sqlite:///{tmp_path}/db")
    done = subprocess.run(command, cwd=ROOT, env=settings, capture_output=True, check=True)
    assert json.loads(done.stdout)["pv"] == pytest.approx(-72327.08, abs=0.005)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_price_reads_a_batch_as_windows_saves_it(run, example, tmp_path, encoding):
    batch = {"market": example["market"], "items": [{"instrument": example["instrument"]}] * 2}
    (tmp_path / "batch.json").write_text(json.dumps(batch), encoding=encoding)
    totals = json.loads(run("price", str(tmp_path / "batch.json")).stdout)["totals"]
    assert totals["USD"]["pv"] == pytest.approx(2 * -72327.08, abs=0.01)


def test_price_reports_a_refusal(run, example, tmp_path):
    example["instrument"]["reference"] = "acme"
    (tmp_path / "bad.json").write_text(json.dumps(example))
    done = run("price", str(tmp_path / "bad.json"))
    assert (done.exit_code, done.stdout) == (1, "")
    assert "Did you mean ACME?" in json.loads(done.stderr)["detail"]


def test_keys_are_created_listed_and_revoked(run):
    (key,) = run("keys", "create", "risk desk", "--scope", "price").stdout.splitlines()
    key_id, scope, _, state, name = run("keys", "list").stdout.strip().split("\t")
    assert (len(key), scope, state, name) == (47, "price", "active", "risk desk")
    assert run("keys", "revoke", key_id).stdout == "Revoked 1 key.\n"
    assert isinstance(run("keys", "revoke", key_id).exception, SetupError)
    assert run("prune", "--older-than", "30").stdout.startswith("Deleted 0 results")


def test_without_keys_the_server_stays_on_loopback(run, monkeypatch):
    hosts = []
    monkeypatch.setattr("uvicorn.run", lambda *_, host, **options: hosts.append(host))
    assert "loopback" in str(run("serve", "--host", "0.0.0.0").exception)
    run("serve", "--host", "::1")
    run("keys", "create", "desk", "--scope", "read")
    run("serve", "--host", "0.0.0.0")
    assert hosts == ["::1", "0.0.0.0"]


def test_two_workers_count_log_and_finish_their_requests(tmp_path, example):
    key = "a-secret-that-must-not-be-logged"
    server = Server(tmp_path / "log", workers=2, database_url=f"sqlite:///{tmp_path}/db", bootstrap_key=key)
    try:
        server.wait_ready()
        wait_until(lambda: server.log.read_text().count('"Ready"') == 2, "both workers")
        headers = {"Authorization": f"Bearer {key}", "X-Request-Id": "trace-7"}
        for _ in range(30):
            with httpx.Client(trust_env=False, verify=False) as connection:
                assert connection.post(f"{server.url}/v1/price", json=example, headers=headers).status_code == 200

        def counted():
            samples = [
                one
                for family in text_string_to_metric_families(server.http.get("/metrics").text)
                for one in family.samples
            ]
            return [
                one.value
                for one in samples
                if one.name == "obligor_requests_total" and one.labels["route"] == "/v1/price"
            ]

        wait_until(lambda: counted() == [30], "the count of both workers", 10)

        body = json.dumps(example).encode()
        head = f"Authorization: Bearer {key}\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
        with socket.create_connection(("127.0.0.1", server.port), timeout=60) as slow:
            slow.sendall(
                f"POST /v1/price HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\n{head}\r\n\r\n".encode()
            )
            assert slow.recv(100).startswith(b"HTTP/1.1 100")
            server.process.terminate()
            wait_until(lambda: server.log.read_text().count("Shutting down") == 2, "the signal")
            slow.sendall(body)
            assert b'"pv":-72327.08' in slow.makefile("rb").read()
        assert server.process.wait(60) == 0
    finally:
        server.stop()
    lines = [json.loads(line) for line in server.log.read_text().splitlines()]
    assert sum(line["request_id"] == "trace-7" and line["caller"] == "bootstrap" for line in lines) == 30
    assert key not in server.log.read_text()
