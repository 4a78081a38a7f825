import json
import re

import pytest
from playwright.sync_api import expect

from tests.browser.workbench import AWKWARD_TEXT, run_in_shell

MERTON_CURVES = ("merton", "Term structure", "curves")
BATCH = ("quadratic", "One CDS under three models", "price/batch")
OPEN_EVERY_CARD = """async (output) => {
    for (const card of output.querySelectorAll("details")) {
        card.open = true;
        await new Promise((opened) => card.addEventListener("toggle", opened));
    }
}"""


@pytest.fixture
def explorer(workbench):
    workbench.open_explorer()
    return workbench


def reply_to(explorer, route):
    with explorer.page.expect_response(f"**/v1/{route}") as response:
        assert explorer.submit() == "done"
    return response.value.json()


def test_every_example_renders_in_a_narrow_window(explorer, server):
    explorer.page.set_viewport_size({"width": 360, "height": 700})
    examples = [(model, one) for model in server.http.get("/v1/models").json()["items"] for one in model["examples"]]
    assert examples
    for model, example in examples:
        choice = model["type"], example["title"], example["path"].removeprefix("/v1/")
        explorer.pick(*choice)
        reply = reply_to(explorer, choice[2])
        shown_at_once = explorer.output.inner_text()
        assert all(warning["message"] in shown_at_once for warning in reply.get("warnings", [])), choice
        explorer.output.evaluate(OPEN_EVERY_CARD)
        explorer.settle()
        assert json.loads(explorer.output.locator("pre").last.inner_text()) == reply, choice
        assert not re.search(r"undefined|NaN|\[object", explorer.output.inner_text()), choice
        assert not explorer.overflows(), choice
        assert explorer.faults == [], choice


def test_other_models_are_overlaid_at_the_same_times(explorer, server):
    explorer.pick("black_cox", "Term structure", "curves")
    other = explorer.request()
    other["model"]["volatility"] = 0.31
    explorer.write(other)
    explorer.pick(*MERTON_CURVES)
    explorer.write(explorer.request() | {"times": [1, 3, 6]})
    own = reply_to(explorer, "curves")
    explorer.page.get_by_text("Overlay other models").click()
    explorer.field("black_cox: Term structure").check()
    expect(explorer.chart("Zero-recovery spreads").locator(".trace")).to_have_count(2)
    replies = own, server.http.post("/v1/curves", json=other | {"times": [1, 3, 6]}).json()
    for line, reply in zip(explorer.drawn("Zero-recovery spreads"), replies, strict=True):
        assert line["x"] == [1, 3, 6]
        assert line["y"] == pytest.approx([1e4 * spread for spread in reply["zero_recovery_spreads"]])


def test_the_loss_chart_keeps_the_probability_and_marks_the_tail(explorer):
    explorer.pick("creditrisk_plus", "The published 25 obligors", "portfolio-risk")
    loss = reply_to(explorer, "portfolio-risk")["loss"]
    marks = [shape["x0"] for shape in explorer.drawn("Loss: distribution", "layout")["shapes"]]
    assert marks == [risk[key] for risk in loss["tail"] for key in ("value_at_risk", "expected_shortfall")]
    (bars,) = explorer.drawn("Loss: distribution")
    assert sum(bars["y"]) == pytest.approx(1, abs=2e-4)
    assert sum(x * y for x, y in zip(bars["x"], bars["y"], strict=True)) == pytest.approx(loss["mean"], rel=0.02)


def test_the_heat_map_shows_the_matrix_and_ratings_stay_text(explorer):
    explorer.pick("jarrow_lando_turnbull", "Published table", "transitions")
    request = explorer.request()
    request["ratings"][:2] = "<b>A</b>&amp;", "%{x}"
    explorer.write(request)
    matrix = reply_to(explorer, "transitions")["transition_matrix"]
    chart = explorer.chart("Transition probabilities")
    assert chart.locator(".ytick text").all_text_contents() == [*request["ratings"], "Default"]
    assert explorer.drawn("Transition probabilities")[0]["text"][0][1] == f"{100 * matrix[0][1]:.2f}"
    chart.locator(".nsewdrag").hover(position={"x": 10, "y": 10}, force=True)
    expect(chart.locator(".hovertext")).to_contain_text("<b>A</b>&amp;, <b>A</b>&amp;")
    assert explorer.output.locator("b").count() == 0


def test_a_fan_fills_between_the_quantiles(explorer):
    explorer.pick("gaussian_field", "Rate and spread fans", "scenarios")
    explorer.write(explorer.request() | {"quantities": ["short_rate"], "quantile_levels": [0.9, 0.1, 0.5]})
    upper, lower, median = reply_to(explorer, "scenarios")["series"][0]["quantiles"]
    band, line, _ = explorer.drawn("Short rate")
    assert band["y"] == pytest.approx([100 * rate for rate in [*lower, *reversed(upper)]])
    assert line["y"] == pytest.approx([100 * rate for rate in median])


def test_a_batch_shows_its_failed_item_and_keys_stay_text(explorer):
    explorer.pick(*BATCH)
    request = explorer.request()
    request["items"][0]["key"] = AWKWARD_TEXT
    request["items"][0]["instrument"]["reference"] = "NOBODY"
    explorer.write(request)
    reply = reply_to(explorer, "price/batch")
    assert explorer.tile("Items priced") == "2 of 3"
    assert f"{AWKWARD_TEXT}: {reply['items'][0]['error']['detail']}" in explorer.output.locator(".problem").inner_text()
    assert run_in_shell(explorer.copy_curl())["items"][0]["key"] == AWKWARD_TEXT


def test_a_refusal_is_marked_in_the_text(explorer, example):
    example["instrument"]["reference"] = AWKWARD_TEXT
    curve = example["market"]["credit"].pop("ACME")
    example["market"]["credit"][AWKWARD_TEXT] = curve
    curve["quotes"][3] = -0.5
    del example["instrument"]["coupon"]
    explorer.write(example)
    assert explorer.submit() == "failed"
    assert explorer.view.locator("mark").all_text_contents() == ['"instrument": {', "-0.5"]
    line = 1 + [text.strip() for text in explorer.editor.input_value().splitlines()].index("-0.5,")
    explorer.page.get_by_role("button", name=f"Line {line} ").press("Enter")
    expect(explorer.editor).to_be_focused()
    assert explorer.editor.evaluate("box => box.value.slice(box.selectionStart, box.selectionEnd)") == "-0.5"


def test_broken_json_is_marked_in_the_text(explorer):
    for text, message in [
        ('{\n"a": 1\n"b": 2}', "Line 3 This is not valid JSON: expected a comma or }."),
        ('{"a": [1,\n]}', "Line 2 This is not valid JSON: expected a value."),
        ("{}\n\n}", "Line 3 This is not valid JSON: expected the end of the text."),
        ("", "Line 1 This is not valid JSON: expected a value."),
    ]:
        explorer.editor.fill(text)
        explorer.editor.press("Control+Enter")
        assert explorer.error_at(explorer.editor) == message


def test_edits_outdate_the_result_and_outlast_a_visit_elsewhere(explorer):
    explorer.pick(*MERTON_CURVES)
    original = explorer.request()
    explorer.submit()
    explorer.write(original | {"times": [2]})
    explorer.wait_for("stale")
    explorer.pick(*BATCH)
    assert explorer.output.locator(".card").count() == 0
    assert explorer.request()["store"] is False
    explorer.pick(*MERTON_CURVES)
    assert explorer.request()["times"] == [2]
    explorer.page.get_by_role("button", name="Restore example").click()
    assert explorer.request() == original


def test_each_column_of_contributions_adds_up_to_the_portfolio(explorer):
    explorer.pick("creditrisk_plus", "The published 25 obligors", "portfolio-risk")
    loss = reply_to(explorer, "portfolio-risk")["loss"]
    rows = explorer.output.get_by_role("group", name="Contributions").locator("tr").all_inner_texts()
    headings, *cells = (row.split("\t") for row in rows)
    for heading, total in {
        "Expected loss": loss["mean"],
        "Standard deviation": loss["standard_deviation"],
        "VaR 99%": loss["tail"][0]["value_at_risk"],
        "Shortfall 99%": loss["tail"][0]["expected_shortfall"],
    }.items():
        assert sum(float(row[headings.index(heading)].replace(",", "")) for row in cells) == pytest.approx(total)
