import pytest


def test_the_page_allows_only_its_own_scripts(client):
    page = client.get("/")
    policy = dict(rule.split(" ", 1) for rule in page.headers["content-security-policy"].split("; "))
    assert page.headers["content-type"].startswith("text/html")
    assert (policy["default-src"], policy["script-src"], policy["style-src"]) == ("'none'", "'self'", "'self'")


@pytest.mark.parametrize("script", ["main.js", "plotly.min.js"])
def test_a_script_is_sent_again_only_if_it_has_changed(client, script):
    first = client.get(f"/workbench/{script}")
    assert first.headers["content-type"].startswith("text/javascript")
    assert first.headers["cache-control"] == "no-cache"
    assert client.get(f"/workbench/{script}", headers={"If-None-Match": first.headers["etag"]}).status_code == 304


@pytest.mark.parametrize("path", ["missing.js", "%2e%2e/routes.py", "widgetbundle.js"])
def test_no_other_file_is_served(client, path):
    assert client.get(f"/workbench/{path}").json()["code"] == "not_found"
