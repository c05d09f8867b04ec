import pytest
from playwright.sync_api import expect

from tests.browser.steps import drawn, exhibit
from tests.support import small_run


@pytest.mark.long
def test_missing_values_of_k_are_queued_and_then_shown(page, server, saved_run):
    page.goto(f"{server.url}/regimes?run={saved_run('tvss')}&tab=k&k=0+{small_run('tvss').spec.model.k}")
    expect(page.get_by_text("there is none yet for k = 0.")).to_be_visible()
    page.get_by_role("button", name="Run the missing ones").click()
    expect(page.locator(".sentence")).to_contain_text("with k = 0; ")
    expect(drawn(exhibit(page, "the steady state"))).to_contain_text("k = 0, constant")
    expect(page.get_by_role("button", name="Run the missing ones")).to_have_count(0)


@pytest.mark.long
def test_a_ttvp_shows_breaks_coefficients_and_volatilities(page, server, saved_run):
    page.goto(f"{server.url}/regimes?run={saved_run('ttvp')}")
    expect(page.locator(".heatmaplayer image")).to_be_attached()
    for tab, word in (("Coefficients", "coefficients through time"), ("Volatilities", "shocks")):
        page.get_by_role("tab", name=tab).click()
        drawn(exhibit(page, word))
