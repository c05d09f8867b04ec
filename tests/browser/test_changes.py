"""The headline table, what changed, and the choice of runs to compare with."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from pptx import Presentation

import bvar_core as fl
from bvar_core.workspace.items.briefings import pins_of
from bvar_core.workspace.items.runs import open_run, store_run
from tests.browser.steps import choose, drawn, exhibit, field
from tests.support import US_VARIABLES, example_frame, small_spec, twenty_variables


def stored(workspace, name, variables=US_VARIABLES, end="2019Q3"):
    run = fl.run(small_spec(variables=variables, data={"start": "1985Q1", "end": end}), example_frame())
    return store_run(workspace, run, name).id


@pytest.mark.long
def test_from_last_rounds_run_to_the_boards_slides(page, server, workspace, saved_run, check_accessibility):
    new, old = saved_run(), stored(workspace, "Last round")
    now, was = (open_run(workspace, run).paths[:, step, 2] for run, step in ((new, 3), (old, 4)))
    page.goto(f"{server.url}/fans?run={new}&variable=rate")
    page.get_by_role("tab", name="What changed").click()
    expect(page.get_by_text("Choose an earlier run")).to_be_visible()
    choose(page, "Compare with", "Last round")
    bars = exhibit(page, "rate: why the forecast changed")
    moved = f"rate in 2020Q4: the mean forecast is down from {was.mean():.1f} to {now.mean():.1f}"
    expect(bars.locator(".sentence")).to_contain_text(f"{moved}, a change made up of news on rate")
    expect(exhibit(page, "New and revised figures")).to_contain_text("4 figures are new, and none revised")
    check_accessibility(page)
    bars.get_by_role("button", name="Pin").click()
    expect(page.get_by_text("Pinned to")).to_be_visible()
    assert "fans.change" in [pin.view for each in workspace.items("briefing") for pin in pins_of(each)]

    page.get_by_role("button", name="Export").click()
    with page.expect_download() as download:
        page.get_by_role("menuitem", name="PowerPoint").click()
    slides = Presentation(download.value.path()).slides
    texts = " ".join(shape.text for slide in slides for shape in slide.shapes if shape.has_text_frame)
    assert all(each in texts for each in ("The forecast by year", moved, "New and revised figures"))

    page.get_by_role("tab", name="Headline table").click()
    choose(page, "A column for each", "Quarter")
    figures = re.compile(rf"rate.*{np.median(now):.2f}.*\({np.median(was):.2f}\)")
    expect(exhibit(page, "The forecast by quarter")).to_contain_text(figures)


@pytest.mark.long
def test_a_headline_table_of_twenty_variables_never_scrolls_sideways(page, server, workspace):
    run = store_run(workspace, twenty_variables(), "Twenty").id
    for width, band, blocks in ((1280, "none", 1), (1024, "90", 3)):
        page.set_viewport_size({"width": width, "height": 720})
        page.goto(f"{server.url}/fans?run={run}&tab=headline&by=quarter&band={band}")
        table = exhibit(page, "The forecast by quarter").locator(".scrolling")
        expect(table.locator("th.figure")).to_have_count(14)
        assert table.evaluate("box => box.scrollWidth <= box.clientWidth") and table.locator("table").count() <= blocks


@pytest.mark.long
def test_only_runs_that_fit_are_offered_and_the_fan_stays(page, server, workspace, saved_run):
    unfit = stored(workspace, "Quarterly rates", [US_VARIABLES[0] | {"transform": "log_diff"}])
    page.goto(f"{server.url}/fans?run={saved_run()}&variable=gdp&overlay={unfit}&overlay={saved_run('tvar')}")
    expect(drawn(exhibit(page, "gdp")).get_by_role("figure")).to_contain_text("TVAR")
    expect(page.get_by_text("'Quarterly rates' is left out here")).to_be_visible()
    field(page, "Compare with").focus()
    field(page, "Compare with").press("ArrowDown")
    expect(page.get_by_role("option", name="Quarterly rates")).to_have_count(0)
    page.keyboard.press("Escape")
    choose(page, "Shown as", "Level")
    expect(exhibit(page, "gdp, level").locator(".sentence")).to_contain_text(re.compile("TVAR: median"))
    expect(exhibit(page, "gdp, level").get_by_role("figure")).to_contain_text("Quarterly rates, median")
