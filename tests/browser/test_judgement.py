import tomllib

import pytest
from playwright.sync_api import expect

from bvar_core.reading.reader import Source
from bvar_core.workspace.items.datasets import add_dataset
from tests.browser.policy_steps import cell, press
from tests.browser.steps import choose, drawn, enter, exhibit, field


def standing(page, statement):
    return exhibit(page, "The judgement and the model").get_by_role("row", name=statement).get_by_role("cell").last


@pytest.mark.long
def test_a_path_is_pasted_loaded_and_revised(page, server, saved_run, tmp_path):
    page.set_viewport_size({"width": 1440, "height": 1100})
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{server.url}/judgement?run={saved_run()}")
    cell(page, "rate", "2020Q1").click()
    page.evaluate("text => navigator.clipboard.writeText(text)", "1,5\t1,75\t2\t2,25\t2,5\t2,5\t2,25\t2\r\n")
    page.keyboard.press("Control+V")
    expect(cell(page, "rate", "2021Q4")).to_have_text("2")
    press(page, "Apply the assumptions")
    path = "rate goes from 1.5 in 2020Q1 by way of 2.5 to 2 in 2021Q4"
    expect(standing(page, path)).to_have_text("median 1.50 to 2.00")

    page.get_by_role("link", name="Open as a run").click()
    drawn(exhibit(page, "CVAR forecast"))
    page.goto(page.url.replace("/fans", "/judgement"))
    expect(cell(page, "rate", "2020Q2")).to_have_text("1.75")
    cell(page, "gdp", "units").click()
    page.keyboard.press("ArrowDown")
    page.get_by_role("option", name="Year on year").click(timeout=5000)
    (tmp_path / "staff.csv").write_text("year,gdp\n2020,1.8\n2021,1.5\n")
    page.locator("#assumptions-file input").set_input_files(tmp_path / "staff.csv")
    expect(page.get_by_role("button", name="Remove: gdp")).to_be_visible()
    cell(page, "rate", "2021Q4").click()
    page.keyboard.press("Control+A")
    page.keyboard.type("1.75")
    press(page, "Apply the assumptions")
    expect(standing(page, "gdp, average on a year before, goes from 1.8")).to_have_text("median 1.80 to 1.50")
    expect(standing(page, "rate goes from 1.5")).to_have_text("median 1.50 to 1.75")


@pytest.mark.long
def test_a_tilt_and_a_condition_make_a_run_like_any_other(page, server, saved_run, check_accessibility):
    page.goto(f"{server.url}/judgement?run={saved_run()}&variable=inflation")
    field(page, "Value").fill("60")
    press(page, "Add and apply")
    expect(page.get_by_role("alert")).to_contain_text("outside the range of the paths")
    field(page, "Value").fill("3")
    press(page, "Add and apply")
    expect(drawn(exhibit(page, "Before and after"))).to_contain_text("inflation has a mean of 3")
    expect(standing(page, "inflation has a mean of 3")).to_have_text("mean 3.00")

    cell(page, "rate", "2020Q1").click()
    page.keyboard.type("2.5 2.5 2.5 2,5")
    press(page, "Apply the assumptions")
    expect(standing(page, "rate is 2.5 from 2020Q1 to 2020Q4")).to_have_text("median 2.50")
    expect(standing(page, "inflation has a mean of 3")).to_have_text("mean 3.00")
    check_accessibility(page)
    with page.expect_download() as download:
        press(page, "Judgement file")
    assert tomllib.loads(download.value.path().read_text())["condition"][0]["value"] == 2.5

    expect(cell(page, "rate", "2020Q4")).to_have_text("2.5")
    cell(page, "rate", "2020").click()
    page.keyboard.type("< 1")
    press(page, "Apply the assumptions")
    expect(page.get_by_role("alert")).to_contain_text("contradict each other")
    page.get_by_role("link", name="Open as a run").click()
    drawn(exhibit(page, "CVAR forecast"))
    expect(page.get_by_role("banner").get_by_role("textbox")).to_have_value(
        "Small CVAR, judged: rate is 2.5 from 2020Q1 to 2020Q4, through monetary shocks and 1 more"
    )


@pytest.mark.long
def test_a_tvar_is_held_in_a_regime(page, server, saved_run):
    page.goto(f"{server.url}/judgement?run={saved_run('tvar')}&state=high&from=2021Q1")
    choose(page, "About", "The regime")
    expect(field(page, "From")).to_have_value("2021Q1")
    press(page, "Add, and apply later")
    press(page, "Apply")
    expect(standing(page, "in the high regime from 2021Q1 to 2021Q4")).to_have_text("chance 100%")


@pytest.mark.long
def test_an_exogenous_series_is_asked_for_and_then_revised_in_the_grid(page, server, workspace, example):
    dataset = add_dataset(
        workspace, [Source("given.csv", example.loc["1990":"2019", ["UNRATE", "FEDFUNDS"]].to_csv().encode())]
    )
    chains = "sampler.chains=2&sampler.draws=200&sampler.burn=100"
    page.goto(f"{server.url}/estimate?dataset={dataset.id}&model=cvar&{chains}")
    page.get_by_role("button", name="Remove FEDFUNDS").click()
    expect(page.get_by_role("button", name="Remove FEDFUNDS")).to_have_count(0)
    choose(page, "Add an exogenous series", "FEDFUNDS")
    expect(page.get_by_role("alert").filter(has_text="no value for 2020Q1 to 2022Q4")).to_be_visible()
    enter(page, "Values of FEDFUNDS", "1.5")
    expect(page.get_by_role("alert").filter(has_text="no value for")).to_have_count(0)
    page.get_by_role("button", name="Run the CVAR").click()
    page.locator(".notice.good", has_text="CVAR, given").get_by_role("link", name="See the fans").click()
    drawn(exhibit(page, "UNRATE"))
    page.goto(page.url.replace("/fans", "/judgement"))
    cell(page, "FEDFUNDS", "2020Q1").click()
    page.keyboard.type("2 3")
    press(page, "Apply the assumptions")
    expect(standing(page, "FEDFUNDS goes from 2 in 2020Q1 to 3")).to_have_text("2.00 to 3.00, as modelled")
