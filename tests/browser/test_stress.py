import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.policy_steps import estimate, paste, press, tab, type_column, upload
from tests.browser.steps import choose, drawn, exhibit, field, visit
from tests.support import small_run


@pytest.mark.long
def test_the_replay_of_2008_is_vetted_saved_and_exported(page, server, saved_run, check_accessibility):
    page.goto(f"{server.url}/stress?run={saved_run('tvar')}&scenario=2008")
    expect(exhibit(page, "the verdict")).to_contain_text("Output: a fall of 4.0% from peak to trough")
    expect(drawn(exhibit(page, "its nearest paths"))).to_contain_text("Nearest simulated path")
    check_accessibility(page)
    tab(page, "Severity")
    expect(drawn(exhibit(page, "the regime it implies"))).to_contain_text("implies the high regime")
    tab(page, "Percentiles")
    drawn(exhibit(page, "below the nearest path"))
    expect(exhibit(page, "staying beyond")).to_contain_text("All together")

    press(page, "Export")
    with page.expect_download() as download:
        page.get_by_role("menuitem", name="Excel").click()
    with download.value.path().open("rb") as file:
        cells = {cell for sheet in openpyxl.load_workbook(file) for row in sheet.values for cell in row}
    assert {"Is it coherent?", "gdp, nearest path"} <= cells
    press(page, "Save the result")
    expect(page.get_by_text("It is under 'Saved'")).to_be_visible()
    page.goto(f"{server.url}/stress?run={saved_run()}&tab=saved")
    page.get_by_role("link", name="The 2008 crisis, replayed, on Small TVAR").click()
    expect(exhibit(page, "the verdict")).to_contain_text("TVAR")


@pytest.mark.long
def test_a_pasted_scenario_is_matched_rescaled_and_the_run_extended(page, server, saved_run):
    page.goto(f"{server.url}/stress?run={saved_run()}&tab=new")
    paste(
        page,
        "Quarter\tMystery\n"
        + "\n".join(
            f"{period}\t{300 + 10 * at}" for at, period in enumerate(pd.period_range("2020Q1", "2022Q2", freq="Q"))
        ),
    )
    expect(page.get_by_role("alert")).to_contain_text("No column of the scenario matches")
    choose(page, "Column of spread", "Mystery")
    choose(page, "Units of spread", "Basis points")
    press(page, "Save the match")
    press(page, "Extend the run")
    expect(exhibit(page, "the verdict")).to_contain_text("to 3.9")
    expect(page.get_by_text("spread is 'Mystery' (basis points)")).to_be_visible()
    tab(page, "Filled in")
    expect(drawn(exhibit(page, "what the model fills in"))).to_contain_text("Median without the scenario")


@pytest.mark.long
def test_scenarios_are_typed_built_and_compared(page, server, saved_run):
    page.goto(f"{server.url}/stress?run={saved_run()}&tab=new")
    with page.expect_download() as download:
        press(page, "Download a template")
    assert list(pd.read_csv(download.value.path())) == ["period", *small_run().variables]
    choose(page, "Make a scenario", "Type it")
    type_column(page, 0, ["-6,5", "much"])
    press(page, "Save and vet")
    expect(page.get_by_role("alert")).to_contain_text("'gdp' in 2020Q2 is 'much'")
    type_column(page, 0, ["-6,5", ""])
    field(page, "Name").fill("Typed slump")
    press(page, "Save and vet")
    expect(exhibit(page, "Typed slump: the scenario")).to_be_visible()
    tab(page, "Coherence")
    expect(exhibit(page, "what fits least")).to_contain_text("over 31 cells")

    press(page, "Add a scenario")
    choose(page, "Make a scenario", "1-in-N")
    expect(page.get_by_role("heading", name="1-in-100 low gdp until 2020Q4")).to_be_visible()
    press(page, "Save and vet")
    expect(exhibit(page, "1-in-100 low gdp until 2020Q4: the verdict")).to_be_visible()
    tab(page, "Compare")
    expect(exhibit(page, "side by side").get_by_role("row", name="Fall in output")).to_contain_text("1.6")


@pytest.mark.long
def test_the_2024_supervisory_history_is_estimated_and_its_adverse_scenario_vetted(page, server, shared):
    folder = shared / "data/scenarios"
    columns = ["Real GDP growth", "CPI inflation rate", "3-month Treasury rate", "Unemployment rate"]
    estimate(page, server, folder / "2024-Table_2A_Historic_Domestic.csv", columns)
    visit(page, "Stress tests")
    press(page, "Add a scenario")
    expect(page.get_by_role("heading", name="From a file")).to_be_visible()
    upload(page, folder / "2024-Table_4A_Supervisory_Severely_Adverse_Domestic.csv")
    press(page, "Extend the run")
    verdict = exhibit(page, "Supervisory Severely Adverse 2024: the verdict")
    expect(verdict).to_contain_text("Yes, severely")
    expect(verdict).to_contain_text("Output: a fall of 8.5% from peak to trough")
    expect(verdict).to_contain_text("What fits least is Unemployment rate")
    drawn(exhibit(page, "its nearest paths"))


@pytest.mark.long
def test_a_workbooks_sheets_are_chosen_its_questions_answered_and_a_report_made(page, server, saved_run, tmp_path):
    periods = pd.period_range("2020Q1", periods=4, freq="Q").astype(str)
    with pd.ExcelWriter(file := tmp_path / "round.xlsx") as book:
        pd.DataFrame({"Oil": [60, 61, 62, 63]}, periods).to_excel(book, sheet_name="Other")
        for sheet, levels, rate in (
            ("Macro (Calm)", [100, 101, 102, 103], 1.7),
            ("Macro (Harsh)", [100, 99, 98, 98], 4),
        ):
            pd.DataFrame({"Real GDP": levels, "rate": rate}, periods).to_excel(book, sheet_name=sheet)
    page.goto(f"{server.url}/stress?run={saved_run()}&tab=new")
    upload(page, file)
    expect(page.get_by_role("checkbox", name="Other")).not_to_be_checked()
    press(page, "Add and vet")
    expect(page.get_by_text("Is that a fall of 99.5%, or another base?")).to_be_visible()
    press(page, "It is another base")
    verdict = exhibit(page, "Harsh, round: the verdict")
    expect(verdict).to_contain_text("for want of an adverse side: rate")
    press(page, "High")
    expect(verdict).not_to_contain_text("for want of")
    expect(page.locator("main .job")).to_have_count(0)
    expect(verdict).to_contain_text("±")
    with page.expect_download() as download:
        press(page, "Committee report")
    assert download.value.path().read_bytes().startswith(b"%PDF") and "Harsh" in download.value.suggested_filename


@pytest.mark.long
def test_the_bank_of_englands_workbook_is_estimated_on_vetted_and_compared(page, server, shared):
    file, houses = shared / "data/scenarios/boe_acs_2022.xlsx", "UK residential property price index"
    estimate(
        page, server, file, ["UK real GDP", "UK unemployment rate", houses], sheet="Macroeconomic variables(Stress)"
    )
    visit(page, "Stress tests")
    press(page, "Add a scenario")
    expect(page.get_by_role("heading", name="From a file")).to_be_visible()
    upload(page, file)
    press(page, "Add and vet")
    press(page, "Extend the run")
    expect(exhibit(page, "Stress, boe acs 2022: the verdict")).to_contain_text("Output: a fall of 5.0%")
    tab(page, "Compare")
    expect(exhibit(page, "side by side")).to_contain_text("Base, boe acs 2022")
    expect(exhibit(page, "side by side").get_by_role("row", name=f"Fall in {houses}")).to_contain_text("31.0")
