"""The second round, from Czech-style files to PowerPoint."""

import numpy as np
import pytest
from playwright.sync_api import expect
from pptx import Presentation

from bvar_core.forecast.runner import run
from bvar_core.reading.reader import Source
from bvar_core.workspace.items.datasets import add_dataset, load_dataset
from bvar_core.workspace.items.rounds.record import round_of
from bvar_core.workspace.items.runs import open_run, store_run
from tests.browser.steps import settled
from tests.servers import running
from tests.support import small_spec


@pytest.fixture
def server(tmp_path):
    """Its own, since a round changes the home page."""
    with running(tmp_path / "home", prefix="/fanlight", workers=1) as started:
        yield started


def czech_file(example, end):
    table = example.loc["1996":end, ["UNRATE", "FEDFUNDS"]].set_axis(["Nezaměstnanost", "PRIBOR"], axis=1)
    return table.to_csv(sep=";", decimal=",", index_label="Období").encode()


@pytest.fixture
def workspace(server, example):
    """With a first run."""
    workspace = server.workspace
    dataset = load_dataset(workspace, add_dataset(workspace, [Source("cnb.csv", czech_file(example, "2018Q4"))]).id)
    spec = small_spec("cvar", [{"column": column} for column in dataset.frame], forecast={"paths": 1000})
    store_run(workspace, run(spec, dataset.frame), "First", depends_on=[dataset.id])
    return workspace


def test_the_second_round_takes_five_clicks(page, server, workspace, example, check_accessibility, tmp_path):
    clicks = []

    def click(target):
        clicks.append(target)
        (page.get_by_role("button", name=target) if isinstance(target, str) else target).click()

    page.goto(f"{server.url}/round")
    page.get_by_role("button", name="Start a round from this run").press("Enter")
    click("Next round")
    with page.expect_file_chooser() as chooser:
        click("Drop or choose the new files")
    chooser.value.set_files({"name": "cnb.csv", "mimeType": "text/csv", "buffer": czech_file(example, "2019Q1")})
    expect(page.get_by_role("textbox", name="Selected run")).to_have_value("Round 2019Q2: Model alone")
    settled(page)
    click(page.locator('.ag-row[row-index="1"] [col-id="2019Q2"]'))
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", "2.5\t2.6\t2.7")
    page.keyboard.press("Control+V")
    expect(page.locator('.ag-row[row-index="1"] [col-id="2019Q4"]')).to_have_text("2.7")
    click("Apply to Baseline")
    expect(page.get_by_role("textbox", name="Selected run")).to_have_value("Round 2019Q2: Baseline")
    expect(page.locator(".exhibit")).to_have_count(4)
    with page.expect_download() as download:
        click("Pack to PowerPoint")
    download.value.save_as(tmp_path / "pack.pptx")
    assert len(clicks) == 5
    assert len(Presentation(tmp_path / "pack.pptx").slides) >= 6
    baseline = open_run(workspace, round_of(workspace.items("round")[0]).baseline)
    assert np.allclose(baseline.paths[:, :3, 1], [2.5, 2.6, 2.7])
    settled(page)
    check_accessibility(page)


@pytest.mark.long
def test_a_round_by_keyboard_alone(page, server, workspace, example):
    def tab_to(target):
        expect(target.first).to_be_visible()
        for _ in range(150):
            if target.evaluate_all("all => all.includes(document.activeElement)"):
                return
            page.keyboard.press("Tab")
        pytest.fail(f"Tab does not reach {target}")

    def press(name):
        tab_to(page.get_by_role("button", name=name, exact=name == "Keep"))
        page.keyboard.press("Enter")

    page.goto(f"{server.url}/round")
    press("Start a round from this run")
    press("Next round")
    with page.expect_file_chooser() as chooser:
        press("Drop or choose the new files")
    chooser.value.set_files({"name": "cnb.csv", "mimeType": "text/csv", "buffer": czech_file(example, "2019Q1")})
    expect(page.get_by_role("textbox", name="Selected run")).to_have_value("Round 2019Q2: Model alone")
    settled(page)
    tab_to(page.locator('.ag-row[row-index="1"] [col-id="2019Q2"]'))
    page.keyboard.press("Enter")
    page.keyboard.type("3")
    page.keyboard.press("Enter")
    press("Keep as an alternative")
    tab_to(page.get_by_role("textbox", name="Name", exact=True))
    page.keyboard.type("Hike")
    press("Keep")
    expect(page.locator(".exhibit")).to_have_count(6)
    settled(page)
    press("Close the round")
    press("Close it")
    expect(page.get_by_text("This round was closed on")).to_be_visible()
    hike = open_run(workspace, round_of(workspace.items("round")[0]).runs["Hike"])
    assert np.allclose(hike.paths[:, 0, 1], 3)
    page.goto(f"{server.url}/")
    expect(page.get_by_role("heading", level=1)).to_have_text("Round")
