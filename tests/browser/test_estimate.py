import re
import tomllib

import numpy as np
import pytest
from playwright.sync_api import expect

from bvar_core.reading.reader import Source
from bvar_core.workspace.items.datasets import EXAMPLE_ID, add_dataset
from bvar_core.workspace.items.runs import open_run, store_run
from tests.browser.steps import choose, drawn, enter, exhibit, field, visit
from tests.servers import running
from tests.support import small_run


def finished(page, name):
    return page.locator(".notice.good", has_text=name)


@pytest.mark.long
def test_one_click_leads_a_new_user_to_fans(open_page, tmp_path, check_accessibility):
    with running(tmp_path, workers=1) as fresh:
        page = open_page(fresh)
        page.goto(fresh.url)
        start = page.get_by_role("button", name="Run the ensemble")
        expect(start).to_be_visible()
        check_accessibility(page)
        start.click()
        expect(page).to_have_url(re.compile("run="))
        fresh.wait_for_job(fresh.workspace.jobs.get(page.url.partition("run=")[2]))
        drawn(exhibit(page, "Ensemble forecast"))
        (job,) = fresh.workspace.jobs.recent("run")
        run = open_run(fresh.workspace, job.id)
        assert (job.parts, run.convergence_warning) == (len(run.members), None)
        assert run.paths[:, :, run.index_of("rate")].min() == 0
        expect(page.get_by_role("figure")).to_contain_text("year on year")
        page.close()


@pytest.mark.long
def test_from_an_upload_to_fans_and_regimes(page, server, workspace, example):
    table = example.loc["1984":"2019", ["GDPC1", "FEDFUNDS", "BAA10YM"]].set_axis(["Output", "Rate", "Spread"], axis=1)
    page.goto(f"{server.url}/data")
    file = {"name": "my economy.csv", "mimeType": "text/csv", "buffer": table.to_csv().encode()}
    page.locator("input[type=file]").first.set_input_files(file)
    expect(page.get_by_role("heading", name="my economy")).to_be_visible()
    visit(page, "Estimate")
    expect(field(page, "Transformation of Output")).to_have_value("Log growth, annualised")
    page.get_by_role("radio", name="CVAR").click()
    expect(page.get_by_role("button", name="Run the CVAR")).to_be_visible()
    # Typed and run in one gesture, with no Enter between.
    field(page, "Horizon").fill("6")
    page.get_by_role("button", name="Run the CVAR").click()
    expect(finished(page, "CVAR, my economy")).to_be_visible()

    page.get_by_role("radio", name="TVAR").click()
    expect(field(page, "Threshold variable")).to_have_value("Spread")
    # A paused worker keeps the job in mid-run for as long as the reload takes.
    workers = server.workers()
    for worker in workers:
        worker.suspend()
    try:
        page.get_by_role("button", name="Run the TVAR").click()
        expect(page.get_by_role("progressbar", name="TVAR, my economy")).to_be_visible()
        page.reload()
        expect(page.get_by_role("progressbar", name="TVAR, my economy")).to_be_visible()
        expect(field(page, "Horizon")).to_have_value("6")
    finally:
        for worker in workers:
            worker.resume()
    finished(page, "TVAR, my economy").get_by_role("link").click()

    run = open_run(workspace, next(item.id for item in workspace.items("run") if item.name == "TVAR, my economy"))
    drawn(exhibit(page, "2020Q1 to 2021Q2"))
    expect(page.locator(".sentence")).to_contain_text(f"Output: {np.median(run.paths[:, -1, 0]):.1f}%")
    visit(page, "Regimes")
    expect(drawn(exhibit(page, "Probability of the high regime"))).to_contain_text("Spread above its threshold")
    drawn(exhibit(page, "Spread against its threshold"))
    page.get_by_role("tab", name="Is there a threshold?").click()
    page.get_by_role("button", name="Test the threshold").click()
    expect(exhibit(page, "Hansen's test")).to_contain_text("a threshold in Spread")
    expect(exhibit(page, "Which variable").get_by_role("row")).to_have_count(5)


@pytest.mark.long
def test_a_gap_is_named_and_excluded_with_a_click(page, server, workspace, example):
    table = example[["FEDFUNDS", "UNRATE"]].copy()
    table.loc["1999Q2", "UNRATE"] = np.nan
    dataset = add_dataset(workspace, [Source("gap.csv", table.to_csv().encode())])
    page.goto(f"{server.url}/estimate?dataset={dataset.id}&model=cvar")
    expect(page.get_by_role("alert").filter(has_text="has a gap in 1999Q2")).to_be_visible()
    page.get_by_role("button", name="Exclude the gap").click()
    expect(page.get_by_text(f"{len(table) - 5} quarters of data")).to_be_visible()
    page.get_by_role("button", name="Move UNRATE up").click()
    expect(page.locator(".variables tbody input").first).to_have_value("UNRATE")
    choose(page, "Dataset", "US economy")
    expect(field(page, "Excluded periods")).to_have_value("")


@pytest.mark.long
def test_a_preset_replaces_the_lags_and_a_job_can_be_cancelled(page, server):
    page.goto(f"{server.url}/estimate?dataset={EXAMPLE_ID}&model=cvar&model.lags=2&sampler.thin.cvar=10000")
    choose(page, "Preset", "Franta et al.")
    expect(field(page, "Lags")).to_have_value("5")
    enter(page, "Name of the run", "Endless")
    page.get_by_role("button", name="Run the CVAR").click()
    page.locator(".job", has_text="Endless").get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("Endless was cancelled.")).to_be_visible()


@pytest.mark.long
def test_a_saved_run_is_renamed_copied_edited_and_deleted(page, server, workspace):
    run = store_run(workspace, small_run("tvar"), "Spring")
    workspace.add("note", "Board note", {}, depends_on=[run.id])

    def act(name, action):
        page.get_by_role("button", name=f"Actions for {name}", exact=True).click()
        page.get_by_role("menuitem", name=action).click()

    page.goto(f"{server.url}/estimate?tab=saved&run={run.id}")
    act("Spring", "Rename")
    field(page, "Name").fill("Summer")
    page.get_by_role("dialog").get_by_role("button", name="Rename").click()
    expect(field(page, "Selected run")).to_have_value("Summer")
    act("Summer", "Make a copy")
    expect(page.get_by_role("link", name="Summer (copy)")).to_be_visible()
    with page.expect_download() as download:
        act("Summer", "Download the spec")
    assert tomllib.loads(download.value.path().read_text())["model"]["kind"] == "tvar"

    act("Summer", "Delete")
    expect(page.get_by_role("dialog")).to_contain_text("Board note")
    assert workspace.has(run.id)
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.get_by_role("link", name="Summer", exact=True)).to_have_count(0)
    assert not workspace.has(run.id)
    assert run.id not in page.url

    act("Summer (copy)", "Edit a copy")
    expect(page.get_by_role("radio", name="TVAR")).to_be_checked()
    expect(field(page, "Last period")).to_have_value("2019Q4")
