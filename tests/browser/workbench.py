"""What a user does with the page."""

import json
import os
import subprocess
from urllib.parse import urlsplit

from playwright.sync_api import expect

PATIENCE_MS = 60_000
# Markup, an entity, a chart template, shell syntax, and the two characters that JSON pointers escape.
AWKWARD_TEXT = "<b>O'Neil</b> &amp; %{x} $(echo) `a` \"~/\\"


class Workbench:
    def __init__(self, page, url):
        self.page, self.url, self.faults = page, url, []
        self.view = page.locator(".view:not([hidden])")
        self.output = self.view.locator(".output")
        self.editor = page.get_by_label("Request body")
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", self._note_message)
        page.on("request", self._note_request)

    def _note_message(self, message):
        # The browser logs every refusal of the API, which tests provoke on purpose.
        is_refusal = message.text.startswith("Failed to load resource") and "/v1/" in message.location["url"]
        if message.type in ("error", "warning") and not is_refusal:
            self.faults.append(message.text)

    def _note_request(self, request):
        if urlsplit(request.url).hostname not in (None, "127.0.0.1"):
            self.faults.append(f"Asked for {request.url}")

    def wait_for(self, state):
        expect(self.output).to_have_attribute("data-state", state)

    def settle(self):
        """Wait for the reply and its charts, and say whether it is `done` or `failed`."""
        self.view.locator(".output:is([data-state=done], [data-state=failed])").wait_for()
        self.page.wait_for_function(
            "() => !document.querySelector('.view:not([hidden]) obligor-chart:not([data-drawn])')"
        )
        return self.output.get_attribute("data-state")

    def open_calculator(self):
        self.page.goto(self.url)
        assert self.settle() == "done"

    def open_explorer(self):
        self.page.goto(f"{self.url}/#explorer")
        self.wait_for("empty")

    def pick(self, model, title, route):
        self.page.select_option("#model", model)
        self.page.select_option("#example", label=f"{title} ({route})")

    def request(self):
        return json.loads(self.editor.input_value())

    def write(self, request):
        self.editor.fill(json.dumps(request, indent=2))

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def submit(self):
        self.view.locator("button.primary").click()
        return self.settle()

    def tile(self, label):
        return self.output.locator(f".tiles dt:text-is('{label}') + dd").first.inner_text()

    def chart(self, title):
        return self.output.get_by_role("img", name=f"Chart: {title}")

    def drawn(self, title, part="data"):
        """The `data` or `layout` that the library holds for a chart."""
        return self.chart(title).locator(".js-plotly-plot").evaluate(f"plot => plot.{part}")

    def error_at(self, field):
        expect(field).to_have_attribute("aria-invalid", "true")
        return self.page.locator(f"#{field.get_attribute('aria-describedby')}").inner_text()

    def overflows(self):
        return self.page.evaluate("() => document.documentElement.scrollWidth > innerWidth")

    def copy_curl(self):
        self.view.get_by_role("button", name="Copy as curl").click()
        expect(self.page.get_by_role("dialog", name="Copied to the clipboard")).to_be_visible()
        self.page.keyboard.press("Escape")
        return self.page.evaluate("() => navigator.clipboard.readText()")


def run_in_shell(command, **variables):
    environment = os.environ | {"no_proxy": "127.0.0.1"} | variables
    return json.loads(subprocess.run(["sh", "-c", command], env=environment, capture_output=True, check=True).stdout)
