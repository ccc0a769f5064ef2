"""Starting the app as a user would, and driving it in Chromium. Nothing here waits for a fixed time."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit

PATIENCE_SECONDS = 600  # a busy machine may have every kernel to compile
WAIT_MS = 120_000
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
APP = (sys.executable, "-m", "epinomics", "app", "--no-open", "--port", "0")


class Server:
    def __init__(self, process, log):
        self.process, self._log = process, log
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (found := re.search(r"(?:is at|running on) (http://127\.0\.0\.1:\d+)\W", self.output)):
            assert process.poll() is None, self.output
            assert time.monotonic() < deadline, self.output
            time.sleep(0.1)
        self.address = found[1]

    @property
    def output(self):
        return self._log.read_text(encoding="utf-8", errors="replace")


@contextlib.contextmanager
def serving(*command, **environment):
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("wb") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log, cwd=folder, env=os.environ | environment)
        try:
            yield Server(process, Path(log.name))
        finally:
            process.kill()
            process.wait()


@contextlib.contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=WAIT_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET, timeout=WAIT_MS)
        yield browser.new_context(viewport={"width": 1440, "height": 900})
        browser.close()


class Tab:
    """One page of the app. It blocks every request that would leave this machine, and notes it in `faults`."""

    def __init__(self, context, address):
        self.page, self.faults = context.new_page(), []
        self.page.set_default_timeout(WAIT_MS)
        self.page.on("pageerror", lambda error: self.faults.append(f"page error: {error}"))
        self.page.on("response", lambda reply: reply.status >= 400 and self.faults.append(f"failed: {reply.url}"))
        self.page.on("websocket", lambda socket: _is_outside(socket.url) and self.faults.append(socket.url))
        self.page.route(_is_outside, self._block)
        self.page.goto(address)
        self.number("Date").wait_for()

    def _block(self, route):
        self.faults.append(f"outside request: {route.request.url}")
        route.abort()

    def number(self, name):
        return self.page.locator(f'.headline b[title^="{name}"]')

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def step(self):
        from playwright.sync_api import expect

        before = self.number("Date").text_content()
        self.button("Step").click()
        expect(self.number("Date")).not_to_have_text(before)

    def slider(self, name):
        return self.page.get_by_role("group", name=name, exact=True)

    def slide(self, name, share):
        """Click a slider at a share of its length."""
        track = self.slider(name).locator(".v-slider")
        track.scroll_into_view_if_needed()
        box = track.bounding_box()
        track.click(position={"x": box["width"] * share, "y": box["height"] / 2})

    def choose(self, name, option):
        self.page.locator(".setup .v-select", has_text=name).first.locator(".v-select__slot").click()
        self.page.get_by_role("option", name=option).first.click()

    def enter(self, name, text):
        self.page.get_by_label(name, exact=True).fill(text)
        self.page.keyboard.press("Enter")

    def download(self, name):
        with self.page.expect_download() as download:
            self.button(name).click()
        return Path(download.value.path())


def _is_outside(url):
    return urlsplit(url).hostname not in ("127.0.0.1", None)
