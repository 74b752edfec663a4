"""The manual as `make docs` builds it, opened from file://."""

import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.slow


def public_modules():
    """Return the modules that CONTRIBUTING.md promises to keep."""
    promises = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    listed = re.search(r"and of its modules\s(.*?`)\.\s", promises, re.DOTALL)[1]
    return ["hetnet_env", *(f"hetnet_env.{name}" for name in re.findall(r"`(.+?)`", listed))]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    return folder


def test_every_public_name_is_in_the_reference(site):
    missing = []
    for module in public_modules():
        page = (site / f"python/{module}.html").read_text(encoding="utf-8")
        names = (f"{module}.{name}" for name in importlib.import_module(module).__all__)
        missing += [name for name in names if f'id="{name}"' not in page]
    assert missing == []


def test_every_page_loads_only_from_the_site_and_links_to_files(site):
    pages = [page for page in site.rglob("*.html") if page.name != "404.html"]
    assert site / "examples/rule_based.py.html" in pages
    astray = []
    for page in pages:
        html = page.read_text(encoding="utf-8")
        for tag, address in re.findall(r'<(\w+)\s[^>]*?(?:href|src)="([^"#]+)', html):
            url = urlsplit(address)
            if not (tag == "a" if url.netloc else (page.parent / url.path).is_file()):
                astray.append((page.name, address))
    assert astray == []


def test_no_list_or_table_is_left_as_plain_text(site):
    # MkDocs is stricter than GitHub: it wants a blank line before each, and indents of four.
    left = [
        (page.name, line)
        for page in site.glob("*.html")
        for paragraph in re.findall(r"<p>(.*?)</p>", page.read_text(encoding="utf-8"), re.DOTALL)
        for line in re.findall(r"^ *(?:- |\d\. |\| ).*", paragraph, re.MULTILINE)
    ]
    assert left == []


def test_the_search_works_in_a_browser_with_no_network(site):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if "CI" in os.environ else pytest.skip)("needs chromium on PATH")
    requests, errors = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error.message))
        page.goto((site / "index.html").as_uri())
        page.get_by_role("textbox", name="Search").press_sequentially("errata")
        page.locator(".md-search-result__link[href*='#errata']").click()
        page.wait_for_url("**/paper.html*")
    assert errors == []
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []
