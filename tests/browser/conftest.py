"""A headless Chromium that can reach no other host, and pages that record what goes wrong."""

import os
from collections import defaultdict
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from epibook.build.browser import find_chromium

SITE = Path(__file__).parents[2] / "_build" / "html"


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


# Not for the whole run: while its event loop is open, no other test can start Playwright.
@pytest.fixture(scope="module")
def browser():
    chromium = find_chromium()
    if chromium is None:
        unavailable("No browser: install Chromium, or give its path in EPIMODELS_CHROMIUM.")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        no_other_host = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=chromium, args=[no_other_host])


@pytest.fixture(scope="module")
def site(browser):
    if not (SITE / "index.html").exists():
        unavailable("No built site: run `python make.py book` first.")
    return SITE


def new_page(browser, options):
    page = browser.new_context(**options).new_page()
    page.set_default_timeout(120_000)
    page.add_init_script("window.print = () => {}")

    def requested(request):
        address = urlsplit(request.url)
        if address.scheme not in ("file", "data", "blob") and address.hostname != "127.0.0.1":
            page.faults.append(f"request to another host: {request.url}")

    page.on("request", requested)
    page.on("requestfailed", lambda request: page.faults.append(f"missing: {request.url}"))
    page.on("pageerror", lambda error: page.faults.append(f"script error: {error}"))
    return page


@pytest.fixture(scope="module")
def idle_pages(browser):
    """Blank pages by their options. A new one costs more time than loading most documents does."""
    return defaultdict(list)


@pytest.fixture
def visit(browser, idle_pages):
    """Opens a file or an address. The page's `faults` are its errors and outside requests."""
    in_use = []

    def opened(target, **options):
        idle = idle_pages[repr(options)]
        page = idle.pop() if idle else new_page(browser, options)
        in_use.append((page, idle))
        page.faults = []
        page.goto(target.as_uri() if isinstance(target, Path) else target)
        return page

    yield opened
    for page, idle in in_use:
        page.goto("about:blank")
        page.emulate_media(media="null")
        idle.append(page)
