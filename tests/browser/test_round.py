"""Two rounds, from Czech files to PowerPoint."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from pptx import Presentation

from bvar_core.forecast.runner import run
from bvar_core.reading.reader import Source
from bvar_core.workspace.items.datasets import add_dataset, load_dataset
from bvar_core.workspace.items.rounds.record import round_of, start_round
from bvar_core.workspace.items.runs import open_run, store_run
from tests.browser.policy_steps import cell, press, tab, upload
from tests.browser.steps import drawn, exhibit, field, settled, visit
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


def as_upload(name, content):
    return {"name": name, "mimeType": "text/csv", "buffer": content}


def fan_file(start, centre):
    rows = "".join(f"{period};{centre};0,8\n" for period in pd.period_range(start, periods=6, freq="Q"))
    return as_upload("Prognóza.csv", f"Období;mean;sd\n{rows}".encode())


def first_round(page, server, file, model):
    page.goto(f"{server.url}/data")
    upload(page, as_upload("cnb.csv", file))
    expect(page.get_by_role("heading", name="cnb")).to_be_visible()
    visit(page, "Estimate")
    page.get_by_role("radio", name=model).first.click()
    page.get_by_role("button", name=f"Run the {model}").click()
    expect(page.locator(".notice.good", has_text="cnb")).to_be_visible(timeout=300_000)
    visit(page, "Round")


def slide_titles(page, click, file):
    with page.expect_download() as download:
        click("Pack to PowerPoint")
    download.value.save_as(file)
    return [slide.shapes.title.text for slide in Presentation(file).slides]


def second_round(page, server, files, rate, path, pack):
    """The number of clicks, and the slides' titles."""
    clicks = []

    def click(target):
        clicks.append(target)
        (page.get_by_role("button", name=target) if isinstance(target, str) else target).click()

    click("Next round")
    with page.expect_file_chooser() as chooser:
        click("Drop or choose the new files")
    chooser.value.set_files(files)
    selected = page.get_by_role("textbox", name="Selected run")
    expect(selected).to_have_value("Round 2019Q2: Model alone", timeout=300_000)
    settled(page)
    click(cell(page, rate, "2019Q2"))
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", "\t".join(map(str, path)).replace(".", ","))
    page.keyboard.press("Control+V")
    expect(cell(page, rate, "2019Q4")).not_to_be_empty()
    click("Apply to Baseline")
    expect(selected).to_have_value("Round 2019Q2: Baseline")
    expect(page.locator(".exhibit")).to_have_count(4)
    titles = slide_titles(page, click, pack)
    baseline = open_run(server.workspace, round_of(server.workspace.items("round")[0]).baseline)
    (place,) = [at for at, variable in enumerate(baseline.spec.variables) if rate in variable.title]
    assert np.allclose(baseline.paths[:, : len(path), place], path)
    return len(clicks), titles


def test_two_rounds_and_the_second_takes_five_clicks(page, server, example, check_accessibility, tmp_path):
    first_round(page, server, czech_file(example, "2018Q4"), "CVAR")
    press(page, "Start a round from this run")
    files = [as_upload("cnb.csv", czech_file(example, "2019Q1"))]
    clicks, titles = second_round(page, server, files, "PRIBOR", [2.5, 2.6, 2.7], tmp_path / "pack.pptx")
    assert clicks == 5
    assert titles[1].startswith("The forecast for 2019")
    settled(page)
    check_accessibility(page)


@pytest.mark.long
def test_two_whole_rounds_on_czech_data(page, server, shared, check_accessibility, tmp_path):
    names = {"real_gdp_index_sa": "HDP", "cpi_index_nsa": "CPI", "pribor_3m": "PRIBOR"}
    table = pd.read_csv(shared / "data/series/czech_quarterly.csv", index_col=0)[list(names)].rename(columns=names)
    old, new = (table.loc[:end].to_csv(sep=";", decimal=",", index_label="Období") for end in ("2018Q4", "2019Q1"))
    first_round(page, server, old.encode("cp1250"), "Ensemble")
    expect(page.get_by_role("heading", name="No round yet")).to_be_visible()
    check_accessibility(page)
    press(page, "Start a round from this run")

    tab(page, "Stress scenarios")
    check_accessibility(page)
    page.get_by_role("link", name="Add a scenario").click()
    press(page, "Keep in the round")
    drawn(exhibit(page, "The 2008 crisis, replayed: "))
    check_accessibility(page)
    tab(page, "Official fan")
    page.get_by_role("link", name="Pool with the official fan").click()
    tab(page, "New official fan")
    upload(page, fan_file("2019Q1", "2,2"))
    press(page, "Keep in the round")
    expect(page.get_by_role("link", name="Change the pool")).to_be_visible()
    drawn(exhibit(page, "the fans and their pool"))
    check_accessibility(page)
    first = slide_titles(page, lambda name: press(page, name), tmp_path / "first.pptx")
    press(page, "Close the round")
    press(page, "Close it")
    expect(page.get_by_text("This round was closed on")).to_be_visible()
    expect(page.get_by_role("dialog")).to_have_count(0)
    check_accessibility(page)

    files = [as_upload("cnb.csv", new.encode("cp1250")), fan_file("2019Q2", "2,5")]
    path = [2.2, 2.2, 2.2, 2.1, 2.1, 2.2, 2.3, 2.4]
    clicks, second = second_round(page, server, files, "PRIBOR", path, tmp_path / "second.pptx")
    assert clicks == 5
    for titles in (first, second):
        assert sum(title.startswith("The 2008 crisis") or "combined forecast" in title for title in titles) == 2


@pytest.mark.long
def test_assumptions_come_from_a_file_or_the_judgement_page(page, server, workspace):
    page.goto(f"{server.url}/round")
    press(page, "Start a round from this run")
    expect(cell(page, "PRIBOR", "2019Q1")).to_be_visible()
    upload(page, as_upload("path.csv", "Období;PRIBOR\n2019Q1;2,5\n2019Q2;2,75\n2019Q3;3\n".encode()))
    expect(cell(page, "PRIBOR", "2019Q2")).to_have_text("2.75")
    press(page, "Apply to Baseline")
    expect(page.get_by_role("textbox", name="Selected run")).to_have_value("Round 2019Q1: Baseline")
    visit(page, "Judgement")
    upload(
        page, as_upload("risk.toml", '[[tilt]]\nvariable = "Nezaměstnanost"\nperiod = "2019Q4"\nmean = 4.0'.encode())
    )
    press(page, "Apply")
    expect(exhibit(page, "judgement").first).to_be_visible()
    press(page, "Keep in the round")
    field(page, "Name").fill("Slack")
    press(page, "Keep as an alternative")
    expect(page.get_by_role("heading", name="Slack beside the baseline", exact=True)).to_be_visible()
    slack = open_run(workspace, round_of(workspace.items("round")[0]).runs["Slack"])
    assert np.allclose(slack.paths[:, :3, 1], [2.5, 2.75, 3])
    assert slack.paths[:, 3, 0].mean() == pytest.approx(4.0, abs=0.03)


@pytest.mark.long
def test_the_next_round_asks_for_exogenous_values(page, server, example):
    workspace = server.workspace
    dataset = load_dataset(workspace, add_dataset(workspace, [Source("cnb.csv", czech_file(example, "2018Q4"))]).id)
    given = [{"column": "PRIBOR", "assumed": {"2019": 2.25}}]
    spec = small_spec("cvar", [{"column": "Nezaměstnanost"}], forecast={"horizon": 4}, exogenous=given)
    start_round(workspace, store_run(workspace, run(spec, dataset.frame), "First", depends_on=[dataset.id]).id)
    page.goto(f"{server.url}/round")
    press(page, "Next round")
    page.get_by_role("dialog").locator("input[type=file]").set_input_files(
        as_upload("cnb.csv", czech_file(example, "2019Q1"))
    )
    box = page.get_by_role("textbox", name="PRIBOR in 2020Q1")
    expect(box).to_have_value("2.25")
    box.fill("2,5")
    press(page, "Go on with these")
    expect(page.get_by_role("textbox", name="Selected run")).to_have_value("Round 2019Q2: Model alone")
    (series,) = open_run(workspace, round_of(workspace.items("round")[0]).model).spec.exogenous
    assert series.assumed == {"2019Q2": 2.25, "2019Q3": 2.25, "2019Q4": 2.25, "2020Q1": 2.5}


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
    expect(page.locator(".exhibit")).to_have_count(7)
    settled(page)
    press("Close the round")
    press("Close it")
    expect(page.get_by_text("This round was closed on")).to_be_visible()
    hike = open_run(workspace, round_of(workspace.items("round")[0]).runs["Hike"])
    assert np.allclose(hike.paths[:, 0, 1], 3)
    page.goto(f"{server.url}/")
    expect(page.get_by_role("heading", level=1)).to_have_text("Round")
