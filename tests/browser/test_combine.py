import pytest
from playwright.sync_api import expect

from bvar_core.forecast.runner import run
from bvar_core.workspace.items.backtests import past_weights, submit_backtest
from bvar_core.workspace.items.runs import store_run
from tests.browser.policy_steps import estimate, paste, press, tab, type_column, upload
from tests.browser.steps import choose, drawn, exhibit, field, visit
from tests.support import example_frame, small_run, small_spec


@pytest.mark.long
def test_the_illustrative_fan_follows_the_slider_and_the_pool_is_saved(page, server, saved_run, check_accessibility):
    page.goto(f"{server.url}/combine?run={saved_run()}&fan=illustrative")
    fans = exhibit(page, "the fans and their pool")
    expect(drawn(fans)).to_contain_text("Illustrative")
    expect(drawn(exhibit(page, "the densities"))).to_contain_text("Its log score")
    check_accessibility(page)
    page.get_by_role("slider").press("ArrowRight")
    expect(fans).to_contain_text("Official (55%)")
    page.get_by_text("Logarithmic", exact=True).click()
    expect(fans).to_contain_text("Logarithmic pool")
    sentence = fans.locator(".sentence").inner_text()
    press(page, "Save the result")
    expect(page.get_by_text("It is under 'Saved'")).to_be_visible()
    page.goto(f"{server.url}/combine?run={saved_run('tvar')}&tab=saved")
    page.get_by_role("row", name="Official (55%)").get_by_role("link").click()
    expect(fans.locator(".sentence")).to_have_text(sentence)


@pytest.mark.long
def test_the_pool_follows_a_drag_which_is_one_step_for_back(page, server, saved_run):
    page.goto(f"{server.url}/combine?run={saved_run()}&fan=illustrative")
    fans = drawn(exhibit(page, "the fans and their pool"))
    page.get_by_role("slider").hover()
    page.mouse.down()
    page.mouse.move(page.viewport_size["width"] - 1, page.get_by_role("slider").bounding_box()["y"], steps=10)
    expect(fans).to_contain_text("Official (100%)")
    page.mouse.up()
    page.go_back()
    expect(fans).to_contain_text("Official (50%)")


@pytest.mark.long
def test_runs_are_pooled_with_each_other(page, server, saved_run):
    page.goto(f"{server.url}/combine?run={saved_run()}&fan=none&others={saved_run('tvar')}&weight=0.25")
    expect(drawn(exhibit(page, "the fans and their pool"))).to_contain_text("TVAR (25%)")
    tab(page, "Numbers and scores")
    expect(exhibit(page, "log scores").get_by_role("columnheader")).to_have_text(
        ["Period", "Outturn", "CVAR", "TVAR", "Combined"]
    )


@pytest.mark.long
def test_weights_come_from_a_backtest(page, server, workspace, saved_run, example):
    specs = {
        kind.upper(): small_spec(kind, data={"start": "1985Q1"}, forecast={"horizon": 2}) for kind in ("cvar", "tvar")
    }
    server.wait_for_job(submit_backtest(workspace, specs, example, "For weights", first="2018Q1", last="2018Q4"))
    weights = past_weights(workspace, [small_run("cvar"), small_run("tvar")], "rate").weights
    page.goto(f"{server.url}/combine?run={saved_run()}&fan=none&others={saved_run('tvar')}&about=rate&weights=past")
    expect(page.get_by_text("The weights maximise the log score")).to_be_visible()
    expect(exhibit(page, "the fans and their pool")).to_contain_text(f"TVAR ({weights[1]:.0%})")


@pytest.mark.long
def test_crossing_bands_are_refused_and_a_fan_can_be_typed(page, server, saved_run):
    page.goto(f"{server.url}/combine?run={saved_run()}&tab=new")
    paste(page, "period\tlower 90\tmedian\tupper 90\n2020Q1\t1\t2\t3\n2020Q2\t2.5\t2\t3")
    expect(page.get_by_role("alert")).to_contain_text("The bands cross in 2020Q2")
    page.get_by_text("Type", exact=True).click()
    type_column(page, 0, [2, 2.4])
    type_column(page, 1, [0.5, 1])
    press(page, "Save and pool")
    expect(exhibit(page, "the fans and their pool")).to_contain_text("Official 2.4%")


@pytest.mark.long
def test_a_uk_run_is_pooled_with_the_bank_of_englands_fan(page, server, shared):
    estimate(
        page, server, shared / "data/series/uk_quarterly.csv", ["real_gdp", "cpi_index_nsa", "bank_rate"], "2009Q4"
    )
    visit(page, "Combine")
    tab(page, "New official fan")
    expect(page.get_by_role("heading", name="From a file")).to_be_visible()
    upload(page, shared / "data/official_fans/boe_fan_parameters_2004_2013.csv")
    expect(field(page, "Report")).to_have_value("2010Q1")
    expect(drawn(exhibit(page, "the fans and their pool"))).to_contain_text("year on year")
    expect(drawn(exhibit(page, "the densities"))).to_contain_text("The outturn was 2.")
    choose(page, "Report", "2009Q3")
    expect(page.get_by_text("Pooled from 2010Q1 to 2012Q3")).to_be_visible()


@pytest.mark.long
def test_a_fan_says_what_it_is_of_and_is_corrected_and_remembered(page, server, saved_run):
    page.goto(f"{server.url}/combine?run={saved_run()}&tab=new")
    paste(page, "CPI inflation, year on year\nperiod\tcentral\tsd\n2020Q1\t1.9\t0.4\n2020Q2\t1.8\t0.6")
    expect(page.get_by_text("since its file says 'CPI inflation, year on year'")).to_be_visible()
    expect(field(page, "Measured")).to_have_value("Year on year")
    choose(page, "Variable", "rate")
    serious = page.locator(".notice.serious")
    expect(serious).to_contain_text("the official fan is of inflation, but it is pooled with 'rate'")
    press(page, "Remember my choice")
    expect(serious).to_have_count(0)
    page.goto(f"{server.url}/combine?run={saved_run('tvar')}")
    expect(page.get_by_text("is of 'rate', as confirmed")).to_be_visible()
    expect(drawn(exhibit(page, "the fans and their pool"))).to_contain_text("pooled as confirmed")
    choose(page, "Variable", "spread")
    expect(serious).to_contain_text("was confirmed to be of 'rate'")


@pytest.mark.long
def test_the_pool_becomes_a_run(page, server, saved_run):
    page.goto(f"{server.url}/combine?run={saved_run()}&fan=illustrative")
    press(page, "Make it a run")
    expect(page.get_by_role("heading", level=1)).to_have_text("Fan charts")
    expect(drawn(exhibit(page, "Combined CVAR forecast"))).to_contain_text("combined for inflation (linear pool of")


def us_run(workspace, end):
    return store_run(workspace, run(small_spec(data={"start": "1985Q1", "end": end}), example_frame()), f"To {end}").id


@pytest.mark.long
def test_the_bank_of_englands_workbook_offers_each_reports_fans(page, server, workspace, shared):
    page.goto(f"{server.url}/combine?run={us_run(workspace, '2009Q4')}&tab=new")
    upload(page, shared / "data/official_fans/boe_cpiinternet.xls")
    expect(field(page, "Report")).to_have_value("2010Q1, Market (Interest Rate)")
    fans = exhibit(page, "the fans and their pool")
    expect(drawn(fans)).to_contain_text("year on year")
    choose(page, "Report", "2010Q1, 0.5 (Interest Rate)")
    expect(fans).to_contain_text("2010Q1, 0.5 (Interest Rate). Model")


@pytest.mark.long
def test_the_riksbanks_sheets_are_offered_and_its_history_is_not_the_americans(page, server, workspace, shared):
    page.goto(f"{server.url}/combine?run={us_run(workspace, '2021Q4')}&tab=new")
    upload(page, shared / "data/official_fans/riksbank_mpr_2022_02.xlsx")
    expect(field(page, "Sheet")).to_have_value("12: CPIF with uncertainty bands")
    choose(page, "Sheet", "13: Repo rate with uncertainty bands")
    expect(field(page, "Variable")).to_have_value("rate")
    expect(drawn(exhibit(page, "the fans and their pool"))).to_contain_text("sheet 13")
    expect(page.locator(".notice.serious")).to_contain_text("The history beside the official fan is not that of 'rate'")


@pytest.mark.long
def test_a_czech_run_is_pooled_with_a_fan_of_past_errors(page, server, shared):
    columns = ["real_gdp_index_sa", "cpi_index_nsa", "pribor_3m"]
    estimate(page, server, shared / "data/series/czech_quarterly.csv", columns, "2010Q4")
    visit(page, "Combine")
    tab(page, "New official fan")
    paste(page, "Období;Central;RMSE\n2011Q1;1,9;0,3\n2011Q2;2,0;0,7\n2011Q3;2,1;0,8\n2011Q4;2,2;1,2")
    expect(drawn(exhibit(page, "the fans and their pool"))).to_contain_text("Official 2.2%")
    expect(page.get_by_text("smoothed along a straight line")).to_be_visible()
    expect(exhibit(page, "in 2011Q4: the densities")).to_contain_text("Its log score")
