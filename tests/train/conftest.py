import os
import shutil
from types import SimpleNamespace

import pytest

from hetnet_env.train.sweeps import sweeping
from hetnet_env.train.sweeps.job import run_job

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture(scope="module")
def visit():
    """Open a file in Chromium, and return the page with what it logged and requested."""
    from playwright.sync_api import sync_playwright  # which only the tests of pages need

    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if "CI" in os.environ else pytest.skip)("needs chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)

        def open_page(path, width=1280):
            page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
            seen = SimpleNamespace(page=page, messages=[], requests=[])
            page.on("console", lambda message: seen.messages.append(message.text))
            page.on("pageerror", lambda error: seen.messages.append(error.message))
            page.on("request", lambda request: seen.requests.append(request.url))
            page.goto(path.as_uri())
            return seen

        yield open_page
        browser.close()


@pytest.fixture
def no_workers(monkeypatch):
    """Run a sweep's jobs in the test's own process, as a worker takes seconds to start."""

    def run_here(jobs, root, _):
        yield from ((job, run_job(job, root)) for job in jobs)

    monkeypatch.setattr(sweeping, "run_locally", run_here)
