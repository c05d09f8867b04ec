import re

import numpy as np
import pytest
from playwright.sync_api import expect

from bvar_core.workspace.items.runs import open_run
from tests.browser.steps import choose, drawn, enter, exhibit, field, visit


def shown(value, digits=1):
    return f"{value:z.{digits}f}".replace("-", "−")


@pytest.mark.long
def test_the_address_holds_the_settings(page, server, workspace, saved_run):
    run = saved_run("cvar")
    inflation = open_run(workspace, run).paths[:, -1, 1]
    page.goto(f"{server.url}/fans?run={run}&view=model")
    drawn(exhibit(page, "CVAR forecast"))
    choose(page, "Variable", "inflation")
    sentence = exhibit(page, "inflation").locator(".sentence")
    expect(sentence).to_contain_text(f"median {shown(np.median(inflation))}%")
    enter(page, "Target line", "2")
    above = f"{(inflation > 2).mean():.0%} chance of being above 2%"
    expect(sentence).to_contain_text(above)
    choose(page, "Bands", "68/95")
    expect(sentence).to_contain_text(f"95% between {shown(np.quantile(inflation, 0.025))}%")

    page.reload()
    expect(sentence).to_contain_text(re.compile(f"95% between.*{above}"))
    visit(page, "Regimes")
    expect(page.get_by_role("heading", name="A CVAR has no regimes")).to_be_visible()
    visit(page, "Fan charts")
    expect(sentence).to_contain_text(re.compile(f"95% between.*{above}"))
    for _ in range(3):
        page.go_back()
    expect(sentence).to_contain_text(re.compile(f"90% between.*{above}"))
    choose(page, "Variable", "gdp")
    expect(field(page, "Target line")).to_have_value("")


def test_overlay_outturns_numbers_and_density(page, server, workspace, saved_run):
    run, other = saved_run("cvar"), saved_run("tvar")
    rate = open_run(workspace, run).paths[:, 0, 2]
    page.goto(f"{server.url}/fans?run={run}&variable=rate&overlay={other}")
    legend = drawn(exhibit(page, "rate")).get_by_role("figure")
    expect(legend).to_contain_text(re.compile("TVAR.*Outturn"))
    page.get_by_label("Outturns").click()
    expect(legend).not_to_contain_text("Outturn")

    page.get_by_role("tab", name="Numbers").click()
    first = page.get_by_role("row", name="2020Q1").get_by_role("cell")
    expect(first.nth(1)).to_have_text(shown(np.quantile(rate, 0.05), 2))
    expect(page.get_by_role("columnheader", name="Its percentile")).to_be_visible()
    page.get_by_role("tab", name="Density").click()
    drawn(exhibit(page, "rate in 2021Q4"))
    choose(page, "Period", "2020Q3")
    drawn(exhibit(page, "rate in 2020Q3"))


@pytest.mark.long
def test_joint_probabilities_count_the_paths(page, server, workspace, saved_run):
    run = saved_run("cvar")
    paths = open_run(workspace, run).paths
    high, low = paths[:, -1, 1] > 2.5, (paths[:, :, 2] <= 1).sum(axis=1) >= 3
    page.goto(f"{server.url}/fans?run={run}&tab=events&variable=inflation&view=model")
    # Typed and kept in one gesture, with no Enter between.
    field(page, "Bound").fill("2.5")
    page.get_by_role("button", name="Keep and add another").click()
    expect(page.locator(".chip")).to_have_text("inflation above 2.5% in 2021Q4")
    choose(page, "Variable", "rate")
    choose(page, "Event", "At or under")
    enter(page, "In at least this many quarters", "3")
    enter(page, "Bound", "1")
    expect(page.get_by_role("row", name="Both together")).to_contain_text(f"{(high & low).mean():.1%}")
    page.get_by_role("button", name="Remove: inflation").click()
    expect(page.get_by_role("row")).to_have_count(2)
    expect(page.get_by_role("row").last).to_contain_text(f"{low.mean():.1%}")


@pytest.mark.long
def test_bad_settings_are_explained_in_place(page, server, saved_run):
    page.goto(f"{server.url}/fans?run={saved_run()}&bands=own&coverages=wide")
    expect(page.get_by_role("alert")).to_contain_text("'wide' is not a list of bands")
    enter(page, "Coverages", "80")
    expect(page.locator(".sentence")).to_contain_text("80% bands")
    page.goto(f"{server.url}/fans?run=run-gone")
    expect(page.get_by_role("alert")).to_contain_text("may have been deleted")


@pytest.mark.long
def test_a_chart_downloads_as_a_picture(page, server, saved_run):
    page.goto(f"{server.url}/fans?run={saved_run()}&variable=rate")
    page.get_by_role("button", name="Download 'rate'").click()
    with page.expect_download() as download:
        page.get_by_role("menuitem", name="SVG").click()
    assert download.value.suggested_filename == "rate.svg"
    assert "<svg" in download.value.path().read_text(encoding="utf-8")
