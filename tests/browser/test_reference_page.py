import json

import pytest
from playwright.sync_api import expect


def test_the_pricing_route_opens_and_its_example_runs(browser, server):
    with browser.new_context() as context:
        page = context.new_page()
        requested = []
        page.on("request", lambda request: requested.append(request.url))
        page.goto(f"{server.url}/docs")
        route = page.locator("#operations-Pricing-price")
        route.locator(".opblock-summary-control").click()
        route.get_by_role("button", name="Try it out").click()
        route.get_by_role("button", name="Execute").click()
        answer = route.locator(".live-responses-table .response")
        expect(answer.locator(".response-col_status")).to_have_text("200")
        reply = json.loads(answer.locator(".highlight-code pre").inner_text())
    assert reply["details"]["par_spread"] == pytest.approx(0.0086)  # the quote of the trade's own maturity
    assert [url for url in requested if not url.startswith((server.url, "data:"))] == []
