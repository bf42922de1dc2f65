"""A tab's work outlasts a reload, and belongs to that tab alone."""

import json

import pytest
from playwright.sync_api import expect

import sltb_core as sltb
from sltb_core.samples import SAMPLES
from tests.ui.browser.user import User

pytestmark = pytest.mark.long


def with_a_fit(user):
    user.upload(SAMPLES["gasoline"].path).go("Model").pick("Predictors", "temp")
    return user.click("Fit it, with bounds of 0 and 1").sees("Estimates").estimates()


def test_work_is_kept_until_it_is_cleared(user, browser, address):
    estimates, sidebar = with_a_fit(user), user.page.get_by_test_id("stSidebar")
    for _ in range(2):
        user.page.reload()
        assert user.sees("Estimates").settle().estimates() == estimates
    assert user.page.url == f"{address}/Fit" and user.page.context.cookies()[0]["name"] == "_streamlit_xsrf"
    User(browser, user.page.url).sees("There are no data yet").page.context.close()

    saved = sltb.export.open_analysis(user.download(sidebar.get_by_role("button", name="Save")))
    assert saved.data == SAMPLES["gasoline"].path.read_bytes() and saved.analysis.model.formula == "yield ~ temp"
    user.go("Export").click("Put the data in the saved analysis").page.reload()
    assert sltb.export.open_analysis(user.download(sidebar.get_by_role("button", name="Save, no data"))).data is None
    sidebar.get_by_role("button", name="Clear").click()
    user.page.get_by_text("Clear everything").click()
    user.sees("There are no data yet").settle().page.reload()
    expect(user.settle().sees("There are no data yet").main).not_to_contain_text("no longer held")


def test_a_duplicated_tab_starts_as_a_copy_and_leaves_the_first_alone(user):
    estimates = with_a_fit(user)
    with user.page.expect_popup() as opened:  # which copies the tab's storage, as duplicating does
        user.page.evaluate("window.open(location.href)")
    twin = User.at(opened.value)
    assert twin.sees("Estimates").settle().estimates() == estimates
    twin.pick("Family", "Fractional regression").click("Fit")
    user.page.reload()
    assert user.sees("Estimates").settle().estimates() == estimates != twin.estimates()


def test_work_that_the_server_no_longer_has_is_said_to_be_gone(user):
    earlier = json.dumps({"key": "from before a restart", "hadData": True, "hasGone": True})
    user.settle().page.add_init_script(f"sessionStorage.setItem('sltb', '{earlier}')")
    user.page.reload()
    user.sees("Your earlier work is no longer held")
