import os
import shutil
from contextlib import ExitStack

import pytest

from corpact.dashboard.folder import WatchedFolder
from corpact.demo import BOOK
from tests.dashboard.morning_book import OPEN_DAY, write_book
from tests.dashboard.serving import Served

CHROMIUMS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def morning(tmp_path_factory):
    """The book of morning_book.py, for tests that leave its files alone."""
    folder = write_book(tmp_path_factory.mktemp("book"))
    with Served(WatchedFolder(folder), today=OPEN_DAY) as served:
        served.when(condition="live")
        yield served


@pytest.fixture
def example(tmp_path):
    """A copy of the example book."""
    return shutil.copytree(BOOK, tmp_path / "the desk's book")


@pytest.fixture
def serve():
    with ExitStack() as stack:

        def start(book, condition="live", today=OPEN_DAY, **options):
            watched = WatchedFolder(book) if isinstance(book, os.PathLike) else book
            served = stack.enter_context(Served(watched, today=today, **options))
            served.when(condition=condition)
            return served

        yield start


@pytest.fixture(scope="module")
def browser():
    """For a module alone: while Playwright runs, its thread can start no other event loop."""
    from playwright.sync_api import expect, sync_playwright

    found = filter(None, (os.environ.get("CORPACT_CHROMIUM"), *map(shutil.which, CHROMIUMS)))
    if not (path := next(found, None)):
        pytest.skip("needs `apt-get install chromium`, or a browser's path in CORPACT_CHROMIUM")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


@pytest.fixture
def page(browser):
    """One that fails its test if a script fails or runs an alert, or if it asks another host."""
    page, faults = browser.new_page(viewport={"width": 1280, "height": 800}), []
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
    page.on("request", lambda asked: "//127.0.0.1:" in asked.url or faults.append(asked.url))
    yield page
    page.close()
    assert not faults
