"""The clients in build/, compiled and run against a live server. `make check-sdk` generates them and runs this."""

import csv
import json
import os
import re
import shutil
from pathlib import Path

import pytest

from scripts.sdk import BUILD, JAVA_OPTIONS, NPM_TOOLS, PYPI_TOOLS, ROOT, generator_jar, run
from tests.live import serving

HERE = Path(__file__).parent
PROGRAMS = ROOT / "examples" / "clients"
KEY = "a-key-for-the-clients"


@pytest.fixture(scope="module")
def server():
    with serving() as live:
        yield live


@pytest.fixture(scope="module")
def guarded_server():
    with serving(bootstrap_key=KEY) as live:
        live.http.headers["Authorization"] = f"Bearer {KEY}"
        yield live


@pytest.fixture(scope="module")
def python():
    command = ("env", f"PYTHONPATH={BUILD / 'python'}", PYPI_TOOLS / "bin" / "python")
    return {"example": (*command, PROGRAMS / "book_and_price.py"), "round_trip": (*command, HERE / "round_trip.py")}


@pytest.fixture(scope="module")
def typescript(tmp_path_factory):
    folder = tmp_path_factory.mktemp("typescript")
    for file in (BUILD / "typescript" / "obligor.d.ts", PROGRAMS / "book_and_price.ts", NPM_TOOLS / "package.json"):
        shutil.copy(file, folder)
    (folder / "node_modules").symlink_to(NPM_TOOLS / "node_modules")
    run("tsc", "--strict", "--target", "es2022", "--module", "nodenext", "book_and_price.ts", cwd=folder)
    return {"example": ("node", folder / "book_and_price.js")}


@pytest.fixture(scope="module")
def java(tmp_path_factory):
    classes = tmp_path_factory.mktemp("java")
    sources = (*(BUILD / "java" / "src" / "main").rglob("*.java"), *PROGRAMS.glob("*.java"), *HERE.glob("*.java"))
    options = (f"-J{option}" for option in JAVA_OPTIONS)
    run("javac", *options, "-encoding", "UTF-8", "-proc:none", "-cp", generator_jar(), "-d", classes, *sources)
    command = ("java", *JAVA_OPTIONS, "-Dfile.encoding=UTF-8", "-cp", f"{classes}{os.pathsep}{generator_jar()}")
    programs = {"example": "BookAndPrice", "round_trip": "RoundTrip", "files": "UploadAndDownload"}
    return {name: (*command, main) for name, main in programs.items()}


@pytest.mark.parametrize("language", ["python", "typescript", "java"])
def test_the_example_books_prices_and_reads_a_refusal(language, guarded_server, request, monkeypatch):
    monkeypatch.setenv("OBLIGOR_KEY", KEY)
    printed = run(*request.getfixturevalue(language)["example"], guarded_server.url)
    booked, value, spread, refusal = printed.splitlines()
    trade_id = re.fullmatch(r"booked (\S+) version 1", booked)[1]
    (stored,) = guarded_server.http.get("/v1/results", params={"trade_id": trade_id}).json()["items"]
    assert value == f"pv {stored['result']['pv']:.2f} USD"
    assert spread == "par spread 86.00 bp"  # the quote of the trade's own maturity
    assert refusal.startswith("refused 422 at /instrument/notional: ")


def test_java_uploads_and_downloads_files(java, server):
    workbook = ROOT / "examples" / "files" / "trades.xlsx"
    exported = csv.DictReader(run(*java["files"], server.url, workbook, "Credit NY").splitlines())
    same_trades = csv.DictReader(workbook.with_suffix(".csv").read_text().splitlines())
    assert [row["id"] for row in exported] == [row["id"] for row in same_trades if row["book"] == "Credit NY"]


def _with_new_fields(value):
    """A reply of some later release."""
    if isinstance(value, list):
        return [_with_new_fields(entry) for entry in value]
    if not isinstance(value, dict):
        return value
    added = {"added_later": {"any": [1]}} if value.keys() & {"type", "method", "complete", "ratings"} else {}
    return {name: _with_new_fields(entry) for name, entry in value.items()} | added


def _losses(original, copy, at=""):
    """Where the copy lacks or alters something. It may add defaults, and each stored result has its own id."""
    if isinstance(original, dict) and isinstance(copy, dict):
        for name in original.keys() - ({"id"} if "pv" in original else set()):
            yield from _losses(original[name], copy.get(name), f"{at}/{name}")
    elif isinstance(original, list) and isinstance(copy, list) and len(original) == len(copy):
        for position, pair in enumerate(zip(original, copy, strict=True)):
            yield from _losses(*pair, f"{at}/{position}")
    elif original != copy:
        yield f"{at}: {original!r:.60} became {copy!r:.60}"


@pytest.fixture(scope="module")
def examples(server):
    """Every example of /v1/models, with the reply that it gets without a client."""
    listed = [example for model in server.http.get("/v1/models").json()["items"] for example in model["examples"]]
    assert listed
    return [
        each | {"reply": server.http.post(each["path"], json=each["body"]).raise_for_status().json()} for each in listed
    ]


def test_every_example_and_its_reply_fit_the_document(examples, document, faults):
    for example in examples:
        operation = document["paths"][example["path"]]["post"]
        for message, value in ((operation["requestBody"], "body"), (operation["responses"]["200"], "reply")):
            assert faults(message["content"]["application/json"], example[value]) == [], example["title"]


@pytest.mark.parametrize("language", ["python", "java"])
def test_every_example_means_the_same_through_the_client(language, server, examples, request, tmp_path):
    file = tmp_path / "examples.json"
    file.write_text(json.dumps([each | {"reply": _with_new_fields(each["reply"])} for each in examples]))
    trips = json.loads(run(*request.getfixturevalue(language)["round_trip"], server.url, file))
    losses = [
        f"{example['title']}, {stage}{loss}"
        for example, trip in zip(examples, trips, strict=True)
        for stage, original in (("sent", "body"), ("received", "reply"), ("reread", "reply"))
        for loss in _losses(example[original], trip[stage])
    ]
    assert not losses, "\n".join(losses)
