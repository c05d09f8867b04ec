"""From files with months to a fan with a nowcast."""

import pytest
from playwright.sync_api import expect

from bvar_core.reading.reader import Source
from bvar_core.workspace.items.datasets import EXAMPLE_ID, add_dataset
from bvar_core.workspace.items.runs import open_run, store_run
from tests.browser.steps import drawn, exhibit
from tests.browser.test_data import upload
from tests.months import files, nowcast_run
from tests.servers import wait_for


def test_it_is_on_for_data_with_months_and_the_fans_show_the_releases(page, server, workspace):
    dataset = add_dataset(workspace, [Source.of_text(text, name) for name, text in files("2019-01").items()])
    page.goto(f"{server.url}/estimate?dataset={dataset.id}&model=cvar")
    expect(page.get_by_role("complementary")).to_contain_text("Nowcast of 2019Q1.")
    page.get_by_role("checkbox", name="Use the months so far").uncheck()
    expect(page.get_by_role("complementary")).not_to_contain_text("Nowcast of")

    page.goto(f"{server.url}/fans?run={store_run(workspace, nowcast_run(), 'With January').id}&tab=nowcast")
    drawn(exhibit(page, "What each release did"))
    expect(exhibit(page, "release by release")).to_contain_text("Jan 2019")


@pytest.mark.long
def test_freds_four_downloads_give_a_nowcast_with_no_setting_touched(page, server, workspace, shared):
    names = ("GDPC1", "CPIAUCSL", "FEDFUNDS", "BAA10Y")
    page.goto(f"{server.url}/data?dataset={EXAMPLE_ID}")
    upload(page, *(Source.of_path(shared / "data/downloads" / f"{name}.csv") for name in names))
    expect(page.get_by_role("heading", name=", ".join(names))).to_be_visible()
    dataset = workspace.items("dataset")[0]
    page.get_by_role("link", name="Estimate on this").click()
    expect(page.get_by_role("checkbox", name="Use the months so far")).to_be_checked()
    page.get_by_role("button", name="Run the ensemble").click()
    wait_for(lambda: workspace.dependants(dataset.id), "the run")
    page.locator(".notice.good", has_text=dataset.name).get_by_role("link").click()
    expect(drawn(exhibit(page, "Ensemble forecast"))).to_contain_text("Nowcast")
    assert open_run(workspace, workspace.dependants(dataset.id)[0].id).summary["nowcast"] == {"2026Q2": list(names)}
