import math
from datetime import date

import pytest
from playwright.sync_api import expect

from tests.browser.workbench import AWKWARD_TEXT, run_in_shell
from tests.live import wait_until


def test_the_defaults_are_the_readme_example(workbench, server, example):
    with workbench.page.expect_request("**/v1/price") as sent:
        workbench.open_calculator()
    assert sent.value.post_data_json == example | {"store": False}
    reply = server.http.post("/v1/price", json=example).json()
    assert workbench.tile("Present value") == "-72,327.08"
    assert workbench.tile("Par spread") == "86.00 bp"  # the 5Y quote
    assert workbench.tile("Clean upfront") == f"{reply['details']['clean_upfront']:.4%}"
    assert workbench.tile("Cash settlement") == f"{reply['details']['cash_settlement']:,.2f}"
    assert workbench.drawn("CS01 by bucket")[0]["y"] == reply["risk"]["cs01_buckets"]["values"]


def test_the_area_under_the_hazard_chart_gives_the_survival_chart(workbench):
    workbench.open_calculator()
    (hazard,), (survival,) = workbench.drawn("Hazard rate"), workbench.drawn("Survival probability")
    area = sum(y * (end - start) for y, start, end in zip(hazard["y"], hazard["x"], hazard["x"][1:], strict=False))
    assert survival["x"][-1] == pytest.approx((date(2036, 12, 20) - date(2026, 10, 15)).days / 365)
    assert survival["y"][-1] == pytest.approx(100 * math.exp(-area / 100), rel=1e-5)


def test_the_keyboard_alone_sells_protection_on_half_the_notional(workbench):
    workbench.open_calculator()
    keyboard = workbench.page.keyboard
    for _ in range(5):  # three links, the name, the side
        keyboard.press("Tab")
    assert workbench.field("Side").evaluate("field => getComputedStyle(field).outlineStyle") == "solid"
    keyboard.press("ArrowDown")
    keyboard.press("Tab")
    keyboard.type("5,000,000\n")
    workbench.settle()
    assert workbench.tile("Present value") == "36,163.54"


def test_errors_appear_at_their_fields(workbench):
    workbench.open_calculator()
    workbench.field("Reference name").fill(AWKWARD_TEXT)
    for label, text, words in [
        ("Notional", "1,5", "not a number"),
        ("Notional", "-1", "above 0"),
        ("Rate 2 (%)", "3,680", "not a number"),
        ("Coupon (bp)", "", "Fill in"),
        ("Recovery (%)", "140", "0.01 is 1%"),
        ("Maturity (date or tenor)", "soon", "5Y"),
        ("Valuation date", "2026-02-30", "date"),
        ("Currency", "SEK", "conventions"),
        ("Currency", "dollars", "DOLLARS"),
        ("Spread 4 (bp)", "1", "negative hazard"),
        ("Spread 2 tenor", "next", "5Y"),
    ]:
        field = workbench.field(label)
        valid = field.input_value()
        field.fill(text)
        assert workbench.submit() == "failed"
        assert words in workbench.error_at(field), (label, text)
        assert "not percent" not in workbench.view.inner_text()
        assert workbench.view.locator("[aria-invalid]").count() == 1
        expect(field).to_be_focused()
        assert workbench.output.locator(".tiles").count() == 0
        field.fill(valid)
    assert workbench.submit() == "done"
    assert workbench.view.locator(".field-error").count() == 0


def test_quotes_can_be_removed_and_added_in_any_order(workbench):
    workbench.open_calculator()
    workbench.field("Remove spread 6").click()
    workbench.wait_for("stale")
    workbench.submit()
    assert workbench.tile("Par spread") != "86.00 bp"
    workbench.page.get_by_role("button", name="Add spread").click()
    workbench.page.keyboard.type("5Y")
    workbench.page.keyboard.press("Tab")
    workbench.page.keyboard.type("86\n")
    workbench.settle()
    assert workbench.tile("Present value") == "-72,327.08"


def test_a_quoted_spread_equal_to_the_coupon_needs_no_upfront(workbench):
    workbench.open_calculator()
    workbench.field("The spreads are").select_option("quoted_spreads")
    workbench.field("Coupon (bp)").fill("86")
    workbench.submit()
    assert workbench.tile("Clean upfront") == "0.0000%"


def test_an_expired_contract_is_worth_nothing_and_says_why(workbench):
    workbench.open_calculator()
    workbench.field("Maturity (date or tenor)").fill("2020-12-20")
    assert workbench.submit() == "done"
    assert workbench.tile("Present value") == "0.00"
    expect(workbench.output.locator(".notice.warning")).to_be_visible()


def test_a_reply_to_older_inputs_is_struck_out_or_dropped(workbench):
    workbench.open_calculator()
    held = []
    workbench.page.route("**/v1/price", lambda route: held.append(route), times=1)
    workbench.field("Notional").fill("20000000")
    workbench.wait_for("stale")
    expect(workbench.output.locator(".value").first).to_have_css("text-decoration-line", "line-through")
    workbench.field("Notional").press("Enter")
    wait_until(lambda: workbench.page.title() and held, "the request")
    with workbench.page.expect_event("requestfailed"):
        workbench.field("Notional").fill("5000000")
    workbench.wait_for("stale")
    workbench.submit()
    held[0].continue_()
    assert workbench.tile("Present value") == "-36,163.54"


def test_a_service_that_does_not_answer_leaves_no_figures(workbench):
    workbench.open_calculator()
    workbench.page.route("**/v1/price", lambda route: route.abort())
    assert workbench.submit() == "failed"
    assert "did not answer" in workbench.output.locator(".problem").inner_text()
    assert workbench.output.locator(".tiles").count() == 0


def test_the_curl_command_survives_an_awkward_name(workbench):
    workbench.open_calculator()
    workbench.field("Reference name").fill(AWKWARD_TEXT)
    assert run_in_shell(workbench.copy_curl())["pv"] == pytest.approx(-72_327.08, abs=0.005)


def test_it_fits_a_narrow_window_and_every_control_has_a_name(workbench):
    workbench.page.set_viewport_size({"width": 360, "height": 700})
    workbench.open_calculator()
    workbench.submit()
    assert not workbench.overflows()
    expect(workbench.output.locator(".tiles")).to_be_in_viewport()
    nameless = "all => all.filter(one => !one.labels.length && !one.ariaLabel).map(one => one.outerHTML)"
    assert workbench.page.locator("input, select, textarea").evaluate_all(nameless) == []
