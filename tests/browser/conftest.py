"""The workbench in headless Chromium, against a real server. CHROMIUM names the browser if it is not on PATH."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.workbench import PATIENCE_MS, Workbench
from tests.live import serving

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def browser():
    names = (os.environ["CHROMIUM"],) if "CHROMIUM" in os.environ else ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.exit(f"Found none of {', '.join(names)}. Install Chromium, or set CHROMIUM to its path.", returncode=1)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@pytest.fixture(scope="session")
def server():
    with serving() as running:
        yield running


@pytest.fixture
def workbench(browser, server):
    """A new tab. A script error, a breach of the security policy or a request to another host fails the test."""
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as context:
        tab = Workbench(context.new_page(), server.url)
        yield tab
        assert tab.faults == []
