"""Naming shocks, and policy scenarios from the grid to a slide and into the next round."""

import numpy as np
import pytest
from playwright.sync_api import expect
from pptx import Presentation

from bvar_core.analysis.judgement import judgement_of
from bvar_core.forecast.runner import run
from bvar_core.reading.reader import Source
from bvar_core.workspace.items.datasets import add_dataset, load_dataset
from bvar_core.workspace.items.rounds.record import round_of, start_round
from bvar_core.workspace.items.runs import open_run, store_run
from bvar_core.workspace.items.shocks.named import saved_shocks
from tests.browser.policy_steps import cell, press, tab, upload
from tests.browser.steps import drawn, exhibit, field, settled, visit
from tests.servers import running
from tests.support import US_VARIABLES, small_run, small_spec


def type_path(page, period, path):
    cell(page, "rate", period).click()
    page.keyboard.press("Control+A")
    page.keyboard.type(" ".join(map(str, path)))


def as_upload(name, text):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


@pytest.mark.long
def test_a_tighter_and_a_looser_path_reach_one_slide(page, server, workspace):
    baseline = store_run(workspace, small_run(), "For scenarios", key="forscenarios").id
    paths = {"Tighter": [2, 2.25, 2.5, 2.5], "Looser": [1.25, 1, 0.75, 0.75]}
    page.goto(f"{server.url}/briefing?run={baseline}")
    press(page, "New briefing")
    expect(page.get_by_text("Nothing is pinned to this briefing yet")).to_be_visible()
    visit(page, "Judgement")
    expect(cell(page, "rate", "cause")).to_have_text("A policy decision")
    for name, path in paths.items():
        type_path(page, "2020Q1", path)
        field(page, "Name, to compare alternatives").fill(name)
        press(page, "Apply the assumptions")
        drawn(exhibit(page, f"{name}: the difference from the baseline"))
    expect(exhibit(page, "The shocks that the scenario takes")).to_contain_text("standard deviations")
    expect(exhibit(page, "in figures").get_by_role("row", name="Looser")).to_have_count(4)
    press(page, "Pin 'Tighter and Looser beside the baseline' to the briefing")
    expect(page.get_by_text("Pinned").first).to_be_visible()
    visit(page, "Briefing")
    press(page, "Export")
    with page.expect_download() as download:
        page.get_by_role("menuitem", name="PowerPoint").click()
    charts = [shape.chart for shape in Presentation(download.value.path()).slides[1].shapes if shape.has_chart]
    growth, _, rate, _ = (
        {series.name: series.values[-8:-4] for plot in chart.plots for series in plot.series} for chart in charts
    )
    for name, path in paths.items():
        assert rate[name] == pytest.approx(path)
    assert growth["Tighter"][2] < growth["Baseline, median"][2] < growth["Looser"][2]


@pytest.mark.long
def test_shocks_are_named_in_the_grid_and_go_on_into_the_next_round(open_page, example, check_accessibility, tmp_path):
    def table(end):
        return example.loc["1985":end, [each["column"] for each in US_VARIABLES]].to_csv()

    def put(row, column, option):
        page.locator(f'.shocks .ag-row[row-index="{row}"] [col-id="{column}"]').click()
        page.keyboard.press("ArrowDown")
        page.get_by_role("option", name=option, exact=True).click()

    def type_in(row, column, text):
        page.locator(f'.shocks .ag-row[row-index="{row}"] [col-id="{column}"]').click()
        page.locator(".ag-cell-inline-editing input").fill(text)
        page.keyboard.press("Enter")

    with running(tmp_path / "home", workers=1) as server:
        page, workspace = open_page(server), server.workspace
        dataset = load_dataset(workspace, add_dataset(workspace, [Source("us.csv", table("2018Q4").encode())]).id)
        first = run(small_spec(), dataset.frame)
        start_round(workspace, store_run(workspace, first, "First", depends_on=[dataset.id]).id)
        page.goto(f"{server.url}/responses")
        tab(page, "Name the shocks")
        expect(exhibit(page, "How well the shocks are identified")).to_contain_text("Rotations accepted")
        check_accessibility(page)
        type_in(3, "name", "credit")
        put(3, "v3", "Up")
        type_in(3, "share", "99.99")
        press(page, "Save the shocks")
        expect(page.get_by_role("alert")).to_contain_text("cannot account for 99.99%")
        type_in(3, "share", "")
        press(page, "Save the shocks")
        expect(exhibit(page, "How well")).to_contain_text("The credit shock: spread up on impact")
        type_in(3, "name", "")

        noise = np.random.default_rng(0).standard_normal(len(first.posterior.residuals))
        rows = zip(first.sample.periods[2:], first.posterior.residuals[:, 2] + 0.2 * noise, strict=True)
        upload(page, as_upload("z.csv", "period,z\n" + "".join(f"{period},{value}\n" for period, value in rows)))
        press(page, "Add the shock")
        expect(exhibit(page, "How well")).to_contain_text("F of surprise")
        assert [shock.name for shock in saved_shocks(workspace)] == ["surprise", "monetary", "demand", "supply"]
        tab(page, "Responses")
        drawn(exhibit(page, "surprise shock"))

        visit(page, "Round")
        settled(page)
        type_path(page, "2019Q1", [2.5, 2.75, 3])
        press(page, "Keep as an alternative")
        expect(page.get_by_role("radio", name="A policy decision")).to_be_checked()
        field(page, "Name").fill("Tighter")
        press(page, "Keep")
        drawn(exhibit(page, "Tighter: the difference from the baseline"))
        press(page, "Next round")
        page.get_by_role("dialog").locator("input[type=file]").set_input_files(as_upload("us.csv", table("2019Q1")))
        selected = page.get_by_role("textbox", name="Selected run")
        expect(selected).to_have_value("Round 2019Q2: Model alone", timeout=300_000)
        drawn(exhibit(page, "Tighter: the difference from the baseline"))
        (carried,) = judgement_of(open_run(workspace, round_of(workspace.items("round")[0]).runs["Tighter"])).caused
        assert (carried.values, carried.by) == ((2.75, 3), ("surprise",))
        visit(page, "Responses")
        drawn(exhibit(page, "surprise shock"))
        visit(page, "Diagnostics")
        tab(page, "Coefficients")
        expect(exhibit(page, "The equation of gdp")).to_contain_text("rate, lag 2")
        tab(page, "Fit and residuals")
        drawn(exhibit(page, "Autocorrelation of the residuals"))
