import os

import pytest

from benchmarks.driving import chromium, find_chromium, served
from tests.ui.browser.user import User


@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None:
        (pytest.fail if os.environ.get("SLTB_REQUIRE_BROWSER") else pytest.skip)("no Chromium on PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def address():
    with served() as address:
        yield address


@pytest.fixture
def user(browser, address):
    user = User(browser, address)
    yield user
    user.page.context.close()
