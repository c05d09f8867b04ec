"""docs/tutorial.md, step by step. With PICTURES=docs/images it also renews the manual's pictures."""

import os
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from bvar_core.data.example import EXAMPLE_FILE
from bvar_core.workspace.items.rounds.record import round_of
from bvar_core.workspace.items.runs import open_run
from tests.browser.policy_steps import cell, paste, press, tab, upload
from tests.browser.steps import drawn, exhibit, field, settled, visit
from tests.servers import running

RATE = "Policy rate"
HELD, TIGHTER = [3.6] * 6, [3.6, 4.1, 4.6, 4.6, 4.6, 4.6]
OFFICIAL_FAN = "period\tmean\tsd\n2026Q3\t2.9\t0.5\n2026Q4\t2.7\t0.7\n2027Q1\t2.5\t0.9\n2027Q2\t2.3\t1.0\n"


@pytest.fixture
def server(tmp_path):
    with running(tmp_path / "home", workers=2) as started:
        yield started


@pytest.fixture
def picture(page, tmp_path):
    def save(name, part=None):
        settled(page)
        page.mouse.move(0, 0)
        page.wait_for_timeout(500)
        (part or page).screenshot(path=Path(os.environ.get("PICTURES", tmp_path), f"{name}.png"))

    page.set_viewport_size({"width": 1360, "height": 900})
    return save


def us_file(rows_left_out):
    lines = EXAMPLE_FILE.read_text().splitlines()
    text = "\n".join(",".join(line.split(",")[:5]) for line in lines[: len(lines) - rows_left_out])
    return {"name": "us.csv", "mimeType": "text/csv", "buffer": text.encode()}


def paste_path(page, path):
    cell(page, RATE, "2026Q2").click()
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", "\t".join(map(str, path)))
    page.keyboard.press("Control+V")
    expect(cell(page, RATE, "2027Q3")).to_have_text(str(path[-1]))


@pytest.mark.long
def test_the_tutorial(page, server, picture):
    page.set_default_timeout(300_000)
    selected = page.get_by_role("textbox", name="Selected run")
    page.goto(f"{server.url}/data")
    upload(page, us_file(1))
    expect(page.get_by_role("heading", name="us", exact=True)).to_be_visible()
    picture("data")
    page.get_by_text("Estimate on this").click()
    names = {"GDPC1": "GDP growth", "CPIAUCSL": "Inflation", "FEDFUNDS": RATE, "BAA10YM": "Credit spread"}
    for column, name in names.items():
        field(page, f"Name of {column}").fill(name)
        field(page, f"Name of {column}").press("Enter")
        expect(page.get_by_label(f"Long run of {name}")).to_be_visible()
    page.get_by_label("Long run of Inflation").fill("2")
    page.get_by_label("Long run of Inflation").press("Enter")
    expect(page.get_by_text("2 ± ")).to_be_visible()
    page.get_by_role("heading", level=1).scroll_into_view_if_needed()
    picture("estimate")
    press(page, "Run the ensemble")
    page.locator(".notice.good").get_by_role("link").click()
    drawn(exhibit(page, "Ensemble forecast"))
    picture("fans")

    visit(page, "Round")
    press(page, "Start a round from this run")
    paste_path(page, HELD)
    press(page, "Apply to Baseline")
    expect(selected).to_have_value("Round 2026Q2: Baseline", timeout=300_000)
    picture("round")
    paste_path(page, TIGHTER)
    press(page, "Keep as an alternative")
    field(page, "Name").fill("Tighter policy")
    expect(page.get_by_role("radio", name="A policy decision")).to_be_checked()
    press(page, "Keep")
    picture("alternative", drawn(exhibit(page, "beside the baseline").first))

    tab(page, "Stress scenarios")
    page.get_by_role("link", name="Add a scenario").click()
    press(page, "Keep in the round")
    picture("stress", drawn(exhibit(page, "The 2008 crisis, replayed: ")))
    tab(page, "Official fan")
    page.get_by_role("link", name="Pool with the official fan").click()
    tab(page, "New official fan")
    paste(page, OFFICIAL_FAN)
    press(page, "Keep in the round")
    expect(page.get_by_role("link", name="Change the pool")).to_be_visible()
    picture("combine", drawn(exhibit(page, "the fans and their pool")))
    press(page, "Close the round")
    press(page, "Close it")
    expect(page.get_by_text("This round was closed on")).to_be_visible()

    press(page, "Next round")
    page.get_by_role("dialog").locator("input[type=file]").set_input_files(us_file(0))
    expect(selected).to_have_value("Round 2026Q3: Baseline", timeout=300_000)
    expect(page.get_by_role("heading", name="To check since last round")).to_be_visible()
    picture("next-round")
    picture("changed", drawn(exhibit(page, "the forecast changed").first))
    with page.expect_download() as download:
        press(page, "Pack to PowerPoint")
    download.value.save_as(server.log.with_name("pack.pptx"))
    held = round_of(server.workspace.items("round")[0])
    for name, path in (("Baseline", HELD), ("Tighter policy", TIGHTER)):
        assert np.allclose(open_run(server.workspace, held.runs[name]).paths[:, :5, 2], path[1:])
