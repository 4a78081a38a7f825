import pytest
from playwright.sync_api import expect

from tests.browser.workbench import run_in_shell
from tests.live import serving

KEY = "a-key-for-the-browser-tests"


def test_it_asks_for_a_key_and_keeps_it_out_of_curl(workbench):
    page = workbench.page
    with serving(bootstrap_key=KEY) as guarded:
        page.goto(guarded.url)
        expect(workbench.field("API key")).to_be_focused()
        page.keyboard.press("Escape")
        assert workbench.settle() == "failed"
        page.get_by_role("button", name="Calculate").click()
        expect(workbench.field("API key")).to_be_focused()
        page.keyboard.type("wrong\n")
        expect(page.get_by_role("dialog")).to_contain_text("unknown or revoked")
        page.keyboard.type(f"{KEY}\n")
        assert workbench.settle() == "done"
        page.reload()
        assert workbench.settle() == "done"
        assert page.context.storage_state() == {"cookies": [], "origins": []}
        command = workbench.copy_curl()
        assert KEY not in command
        assert run_in_shell(command, OBLIGOR_KEY=KEY)["pv"] == pytest.approx(-72_327.08, abs=0.005)


def test_the_api_docs_render_without_the_internet(workbench):
    workbench.open_explorer()
    workbench.page.get_by_role("link", name="API docs").click()
    expect(workbench.page.locator('.opblock-summary-path[data-path="/v1/price"]')).to_be_visible()
