"""The examples in the README and the docs run, and their links lead somewhere."""

import json
import os
import re
import subprocess

import pytest

from tests.live import ROOT, serving

PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text()
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
REQUEST = re.compile(r"`POST (/v1/[\w/-]+)`:?\s+```json\n(.*?)```", re.S)
REQUESTS = [
    pytest.param(*found, id=f"{page}:{number}")
    for page, text in PAGES.items()
    for number, found in enumerate(REQUEST.findall(text))
]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.S)


@pytest.mark.parametrize(("path", "body"), REQUESTS)
def test_a_documented_request_runs(client, path, body):
    reply = client.post(path, json=json.loads(body))
    assert reply.is_success and reply.json().get("complete", True), reply.text


def test_every_page_of_a_model_family_has_a_request():
    assert [page for page, text in PAGES.items() if "/models/" in page and not REQUEST.search(text)] == []


def test_the_python_example_runs(capsys):
    exec(*blocks("docs/python.md", "python"), {})
    assert float(capsys.readouterr().out.split()[1]) == pytest.approx(0.0086)


def test_the_readmes_curl_and_the_desks_day_run():
    def shell(script):
        script, settings = script.replace("http://127.0.0.1:8000", server.url), {**os.environ, "no_proxy": "127.0.0.1"}
        command = ["bash", "-euo", "pipefail", "-c", script]
        return subprocess.run(
            command, cwd=ROOT, env=settings, check=True, capture_output=True, text=True, timeout=120
        ).stdout

    with serving() as server:
        (curl,) = (block for block in blocks("README.md", "sh") if block.startswith("curl"))
        assert json.loads(shell(curl))["pv"] == pytest.approx(-72327.08, abs=0.005)
        *_, totals, matches = shell("\n".join(blocks("docs/walkthrough.md", "sh"))).splitlines()
        assert "wider" in totals and matches == "True"


def anchors(path):
    headings = re.findall(r"^#+ (.+)$", path.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_and_named_files_exist(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", PAGES[page]):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists() and (not anchor or anchor in anchors(path)), f"{target}#{anchor}"
    for named in re.findall(r"`((?:examples|openapi|deploy)/[\w./-]+)`", PAGES[page]):
        assert "TYPE" in named or (ROOT / named).exists(), named
