import pytest
from playwright.sync_api import expect, sync_playwright

from tests.needs import program

expect.set_options(timeout=90_000)


@pytest.fixture
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])
        yield browser
        browser.close()
