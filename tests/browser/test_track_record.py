import re

import numpy as np
import pytest
from playwright.sync_api import expect

from bvar_core.reading.reader import Source
from bvar_core.workspace.items.backtests import submit_backtest
from bvar_core.workspace.items.datasets import add_dataset
from tests.analysis.backtest.specs import CONVERGING, quick
from tests.analysis.backtest.vintages import long_table, survey
from tests.servers import running

FANS = "report,target,mode,uncertainty,skew\n" + "".join(f"2007Q{q},2007Q{q},2.5,1,0\n" for q in range(1, 5))


@pytest.fixture(scope="module")
def stored(server, workspace, example):
    specs = {"Narrow <b>": quick(model={"lags": 1}, sampler=CONVERGING), "Wide": quick(sampler=CONVERGING)}
    job = submit_backtest(workspace, specs, example, "Two CVARs", first="2006Q1", last="2008Q4")
    return f"{server.url}/track-record?backtest={server.wait_for_job(job).result}"


@pytest.mark.long
def test_every_tab_shows_its_exhibits(page, stored, check_accessibility):
    page.goto(stored)
    expect(page.locator("#verdict")).to_contain_text("made the best forecasts")
    expect(page.get_by_role("cell", name="Narrow <b>").first).to_be_visible()
    check_accessibility(page)
    for tab, title in {
        "Scores": "CRPS against the random walk",
        "Calibration": "Outturns inside the central 90% band",
        "Over time": "weights in the model average",
        "Past fans": "the model average from past origins",
    }.items():
        page.get_by_role("tab", name=tab).click()
        expect(page.get_by_role("heading", name=title)).to_be_visible()
        expect(page.get_by_role("alert")).to_have_count(0)
    check_accessibility(page)


@pytest.mark.long
def test_a_sub_period_and_a_benchmark_come_from_the_address_and_can_be_pinned(page, stored):
    page.goto(f"{stored}&first=2007Q1&last=2007Q4&benchmark=Wide")
    expect(page.get_by_text("Backtest at 4 origins, 2007Q1–2007Q4").first).to_be_visible()
    page.get_by_role("button", name="Pin 'Ranking against Wide").click()
    expect(page.get_by_text("Pinned to")).to_be_visible()


@pytest.mark.long
def test_the_pandemic_is_said_to_be_left_out_and_can_be_scored(page, server, workspace, example, stored):
    job = submit_backtest(
        workspace, {"Mine": quick(sampler=CONVERGING)}, example, "Into 2020", first="2018Q1", last="2020Q1"
    )
    page.goto(f"{server.url}/track-record?backtest={server.wait_for_job(job).result}")
    said = page.get_by_text(re.compile("The outturns of 2020Q1 to 2020Q. are not scored"))
    expect(said.first).to_be_visible()
    before = page.locator("#verdict").inner_text()
    page.get_by_role("checkbox", name="Score the excluded periods too").check()
    expect(said).to_have_count(0)
    expect(page.locator("#verdict")).not_to_have_text(before)
    page.get_by_role("button", name="Pin 'Ranking against").first.click()
    expect(page.get_by_text("Pinned to")).to_be_visible()
    page.goto(stored)
    expect(page.locator("#verdict")).to_be_visible()
    expect(page.get_by_role("checkbox", name="Score the excluded periods too")).to_have_count(0)


@pytest.mark.long
def test_official_fans_join_the_ranking(page, stored):
    page.goto(stored)
    page.get_by_role("button", name="Add official fans").click()
    upload = page.locator("#backtest-fans input")
    upload.set_input_files({"name": "notes.csv", "mimeType": "text/csv", "buffer": b"period,x\n2007Q1,1\n"})
    expect(page.get_by_role("dialog").get_by_role("alert")).to_be_visible()
    upload.set_input_files({"name": "fans.csv", "mimeType": "text/csv", "buffer": FANS.encode()})
    expect(page.locator("#verdict")).to_contain_text("forecasts of inflation, year on year")
    expect(page.get_by_role("cell", name="Official fans").first).to_be_visible()


@pytest.mark.long
def test_the_form_refuses_bad_origins_and_then_runs(page, server, workspace, example, check_accessibility):
    dataset = add_dataset(workspace, [Source("rates.csv", example[["FEDFUNDS", "UNRATE"]].to_csv().encode())])
    page.goto(f"{server.url}/track-record?tab=new&new_dataset={dataset.id}&new_models=cvar&new_time_first=2031Q1")
    page.get_by_role("button", name="Run the backtest").click()
    expect(page.get_by_role("alert")).to_contain_text("The first origin (2031Q1) is after the last")
    check_accessibility(page)
    page.get_by_role("textbox", name="First origin").fill("2025Q2")
    page.get_by_role("button", name="Run the backtest").click()
    expect(page.locator("#verdict")).to_contain_text("too few origins to be tested")
    page.get_by_role("button", name="Bring up to date").click()
    expect(page.get_by_text("already reaches the latest data")).to_be_visible()


@pytest.mark.long
def test_lags_are_compared_for_the_selected_run(page, server, saved_run):
    page.goto(f"{server.url}/track-record?tab=lags&most=2&run={saved_run()}")
    page.get_by_role("button", name="Compare lags").click()
    expect(page.get_by_text("The data favour the")).to_be_visible()


@pytest.mark.long
def test_an_empty_page_starts_a_backtest_of_the_example_in_one_click(open_page, tmp_path):
    with running(tmp_path, workers=1) as server:
        page = open_page(server)
        page.goto(f"{server.url}/track-record")
        page.get_by_role("button", name="Backtest the ensemble on the example").click()
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_text("was cancelled")).to_be_visible()
        assert server.workspace.jobs.recent("backtest")[0].parts == 2 * 34
        page.close()


def choose(page, label, option):
    page.get_by_role("textbox", name=label).click()
    page.get_by_role("option", name=option).click()


def set_up_in_real_time(page, server, vintages, forecasts, address):
    page.goto(f"{server.url}/track-record?tab=new")
    page.get_by_role("button", name="Add vintages or outside forecasts").click()
    page.locator("#backtest-outside input").set_input_files([vintages, forecasts])
    expect(page).to_have_url(re.compile("new_outside="))
    page.goto(f"{page.url}&new_models=cvar&new_effort=quick&{address}")
    expect(page.get_by_role("textbox", name="Data at each origin")).to_have_value("As published then")
    page.get_by_role("checkbox", name="Tell the models its nowcast").check()
    expect(page).to_have_url(re.compile("new_told=yes"))


def as_file(name, table):
    return {"name": name, "mimeType": "text/csv", "buffer": table.to_csv(index=False).encode()}


@pytest.mark.long
def test_vintages_and_a_survey_go_from_files_to_a_verdict(page, server):
    files = (
        as_file("vintages.csv", long_table()),
        as_file("Survey.csv", survey()[["survey", "period", "rate"]].rename(columns={"rate": "FEDFUNDS"})),
    )
    set_up_in_real_time(page, server, *files, "new_time_first=2006Q1&new_time_last=2006Q2&new_time_horizon=2")
    page.get_by_role("button", name="Run the backtest").click()
    expect(page.locator("#verdict")).to_contain_text("times that of Survey")
    expect(page.get_by_role("cell", name="The next quarter, told this one")).to_be_visible()
    before = page.locator("#verdict").inner_text()
    choose(page, "Outturns", "The first release")
    expect(page.get_by_text("scored against the first release").first).to_be_visible()
    assert page.locator("#verdict").inner_text() != before
    page.goto(page.url.replace("tab=outside", "tab=fans") + "&variable=FEDFUNDS")
    expect(page.get_by_role("heading", name="CVAR 2 quarters ahead")).to_be_visible()


@pytest.mark.long
def test_files_dropped_on_the_data_page_join_a_finished_backtest(page, server, stored):
    page.goto(f"{server.url}/data")
    page.locator("#data-upload input").set_input_files(
        [as_file("ours.csv", long_table()), as_file("Poll.csv", survey())]
    )
    expect(page.get_by_text("'Poll' holds forecasts made at many dates")).to_be_visible()
    expect(page.get_by_text("ours.csv: Text separated by commas. It holds 17 vintages")).to_be_visible()
    expect(page.locator(".series-tile")).to_have_count(2)
    page.set_viewport_size({"width": 1024, "height": 900})
    page.goto(f"{stored}&tab=outside")
    expect(page.locator("#verdict")).to_contain_text("of the model average was")
    page.get_by_role("button", name="Add others").click()
    upload = page.locator("#backtest-outside input")
    upload.set_input_files(as_file("Plain.csv", survey([0])[["period", "rate"]]))
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("is not a table of forecasts")
    upload.set_input_files(as_file("Fractions.csv", survey().assign(rate=0.045, inflation=0.021)))
    expect(page.get_by_text("are in other units")).to_be_visible()


@pytest.mark.long
def test_the_us_survey_record(page, server, shared, check_accessibility):
    """The figures are those of plain runs and judgements on each vintage, with other random numbers."""
    files = (shared / "data/contest" / name for name in ("us_vintages.csv", "spf.csv"))
    set_up_in_real_time(page, server, *files, "new_time_first=1996Q1&new_time_last=2018Q3&new_time_every=1")
    check_accessibility(page)
    page.get_by_role("button", name="Run the backtest").click()
    expect(page.locator("#verdict")).to_be_visible(timeout=600_000)
    rows = page.get_by_role("group", name="RMSE of CVAR over that of spf").locator("tbody tr")
    found = [[float(cell) for cell in row.locator("td").all_inner_texts()[1:5]] for row in rows.all()]
    expected = [[1.50, 1.82, 1.97, 2.97], [1.30, 1.22, 1.54, 1.46], [1.27, 1.12, 1.16, 1.13]]
    np.testing.assert_allclose(found, expected, rtol=0.02)
    check_accessibility(page)
    page.get_by_role("button", name="Pin 'RMSE of CVAR over that of spf").click()
    expect(page.get_by_text("Pinned to")).to_be_visible()
