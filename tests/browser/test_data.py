import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from bvar_core.reading.reader import Source
from bvar_core.workspace.items.datasets import EXAMPLE_ID, add_dataset, load_dataset
from bvar_core.workspace.items.runs import open_run, submit_run
from tests.browser.steps import choose, drawn, enter, exhibit, field, visit
from tests.reading.support import workbook
from tests.servers import wait_for


def upload(page, *sources, place=None):
    files = [{"name": file.name, "mimeType": "application/octet-stream", "buffer": file.content} for file in sources]
    (place or page.get_by_role("complementary")).locator("input[type=file]").set_input_files(files)


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()


def like_fred(example):
    """The example's series as FRED hands them out: quarterly, monthly and daily, one to a file."""
    files = []
    for name, column, frequency, last in (
        ("GDPC1", "GDPC1", "QS", "2019-12-31"),
        ("CPIAUCSL", "CPIAUCSL", "MS", "2019-12-31"),
        ("FEDFUNDS", "FEDFUNDS", "MS", "2019-12-31"),
        ("BAA10Y", "BAA10YM", "B", "2020-01-20"),
    ):
        dates = pd.date_range("1990-01-01", last, freq=frequency, name="observation_date")
        series = pd.Series(example[column][dates.to_period("Q")].to_numpy(), dates, name=name)
        files.append(Source.of_text(series.to_csv(), f"{name}.csv"))
    return files


@pytest.mark.parametrize("real", [False, True], ids=["imitated", "downloaded"])
@pytest.mark.long
def test_freds_four_files_become_a_tvar_fan(page, server, workspace, example, request, real):
    files = like_fred(example)
    if real:
        files = [Source.of_path(request.getfixturevalue("shared") / "data/downloads" / file.name) for file in files]
    page.goto(f"{server.url}/data?dataset={EXAMPLE_ID}")
    upload(page, *files)
    expect(page.get_by_role("heading", name="GDPC1, CPIAUCSL, FEDFUNDS, BAA10Y")).to_be_visible()
    expect(page.locator(".notes")).to_contain_text("the coarsest is taken: quarterly")
    expect(page.locator(".notice.warning", has_text="last period of 'BAA10Y' is incomplete")).to_be_visible()
    dataset = workspace.items("dataset")[0]

    page.get_by_role("link", name="Estimate on this").click()
    page.get_by_role("radio", name="TVAR").click()
    expect(field(page, "Threshold variable")).to_have_value("BAA10Y")
    page.get_by_role("button", name="Run the TVAR").click()
    # The first run may have to wait for the kernels to compile.
    wait_for(lambda: workspace.dependants(dataset.id), "the run")
    page.locator(".notice.good", has_text=f"TVAR, {dataset.name}").get_by_role("link").click()
    drawn(exhibit(page, "TVAR forecast"))
    run = open_run(workspace, workspace.dependants(dataset.id)[0].id)
    assert [variable.transform for variable in run.spec.variables] == ["log_diff_annualised"] * 2 + ["level"] * 2
    assert str(run.periods[0]) == ("2026Q2" if real else "2020Q1")


@pytest.mark.long
def test_pasted_cells_with_a_question_then_renamed_and_deleted(page, server, workspace, check_accessibility):
    page.goto(f"{server.url}/data?dataset={EXAMPLE_ID}")
    expect(page.locator(".series-tile")).to_have_count(9)
    check_accessibility(page)
    field(page, "Or paste cells from a spreadsheet").fill("Datum\t<b>Sazba</b>\n01/02/2024\t6,25\n01/03/2024\t5,75")
    page.get_by_role("button", name="Read the pasted cells").click()
    answer = page.get_by_role("button", name="Day first: 1 February 2024")
    expect(answer).to_be_visible()
    check_accessibility(page)
    answer.click()
    expect(page.locator(".facts")).to_contain_text("2024-02 to 2024-03")
    expect(page.locator(".series-tile strong")).to_have_text("<b>Sazba</b>")
    open_tab(page, "Numbers")
    expect(page.get_by_role("gridcell")).to_have_text(["2024-03", "2024-02", "5.75", "6.25"])

    dataset = workspace.items("dataset")[0]
    page.get_by_role("button", name=f"Actions for {dataset.name}").click()
    page.get_by_role("menuitem", name="Rename").click()
    field(page, "Name").fill("Sazby")
    page.get_by_role("button", name="Rename", exact=True).click()
    page.get_by_role("button", name="Actions for Sazby").click()
    page.get_by_role("menuitem", name="Delete").click()
    page.get_by_role("button", name="Delete", exact=True).click()
    expect(field(page, "Dataset")).not_to_have_value("Sazby")
    assert not workspace.has(dataset.id)


@pytest.mark.long
def test_guesses_are_overridden_without_uploading_again(page, server, workspace, check_accessibility):
    def sheet(name, count):
        return [
            ["period", name],
            *([str(period), 1.0] for period in pd.period_range("2020-01", periods=count, freq="M")),
        ]

    dataset = add_dataset(workspace, [workbook({"Long": sheet("a", 36), "Short": sheet("b", 6)})])
    page.goto(f"{server.url}/data?dataset={dataset.id}&tab=reading")
    expect(field(page, "Sheet")).to_have_value("Found: Long")
    check_accessibility(page)
    choose(page, "Sheet", "Short")
    choose(page, "Frequency", "Annual")
    page.get_by_role("button", name="Read again").click()
    expect(page.get_by_role("alert").filter(has_text="no whole annual period")).to_be_visible()
    choose(page, "Frequency", "Quarterly")
    choose(page, "Fold by", "Sum")
    page.get_by_role("button", name="Read again").click()
    expect(page.locator(".facts")).to_contain_text("2020Q1 to 2020Q2")
    assert load_dataset(workspace, dataset.id).frame.to_dict("list") == {"b": [3, 3]}


def test_the_sheet_is_shown_and_a_block_is_picked(page, server, workspace, check_accessibility):
    quarters = pd.period_range("1990Q1", periods=120, freq="Q")
    rows = [["Outturns"], ["period", "<b>gdp</b>"], *([str(period), at + 0.5] for at, period in enumerate(quarters))]
    for row, more in zip(rows, [["By year"], ["year", "debt"], [2018, 71.5], [2019, 72.5], [2020, 73.5]], strict=False):
        row += [None] * (3 - len(row)) + more
    other = [["period", "x"], ["2020Q1", 1], ["2020Q2", 2]]
    dataset = add_dataset(workspace, [workbook({"Tables": rows, "Other": other})])
    page.goto(f"{server.url}/data?dataset={dataset.id}&tab=reading")
    expect(page.locator("td.names")).to_have_text(["<b>gdp</b>"])
    expect(page.locator("td.unused")).to_have_text(["2018", "71.5", "2019", "72.5", "2020", "73.5"])
    check_accessibility(page)
    expect(page.locator("td.periods", has_text="1998Q1")).to_have_count(0)
    page.get_by_role("button", name="Show rows").click()
    expect(page.locator("td.periods", has_text="1998Q1")).to_have_count(1)

    page.get_by_role("row", name="By year 2018 to 2020").get_by_role("button", name="Read only this").click()
    expect(page.locator("td.values")).to_have_text(["71.5", "72.5", "73.5"])
    assert load_dataset(workspace, dataset.id).frame.to_dict("list") == {"debt": [71.5, 72.5, 73.5]}
    page.get_by_role("button", name="Read the whole sheet").click()
    expect(page.locator("td.names")).to_have_text(["<b>gdp</b>"])
    field(page, "Block").fill("D2:E")
    page.get_by_role("button", name="Read again").click()
    expect(page.locator(".facts")).to_contain_text("2018 to 2020")
    open_tab(page, "How it is read")
    choose(page, "Sheet", "Other")
    page.get_by_role("button", name="Read again").click()
    expect(page.locator(".facts")).to_contain_text("2020Q1 to 2020Q2")


@pytest.mark.long
def test_transformations_and_derived_series(page, server, workspace, example, check_accessibility):
    table = example.loc["1990":"2019", ["CPIAUCSL", "FEDFUNDS", "BAA10YM"]]
    table["CPIAUCSL"] *= np.tile([1.02, 1, 0.99, 0.99], 30)
    dataset = add_dataset(workspace, [Source.of_text(table.to_csv(), "seasons.csv")])
    page.goto(f"{server.url}/data?dataset={dataset.id}")
    page.get_by_role("link", name="CPIAUCSL").click()
    expect(field(page, "Transformation")).to_have_value("Growth on a year before (suggested)")
    choose(page, "Transformation", "Log growth, annualised")
    expect(drawn(exhibit(page, "CPIAUCSL"))).to_contain_text("Log growth, annualised")
    check_accessibility(page)
    page.get_by_role("button", name="Adjust it").click()
    expect(field(page, "Series")).to_have_value("CPIAUCSL, seasonally adjusted")
    field(page, "Title in charts").fill("Inflation")
    page.get_by_role("button", name="Save").click()
    drawn(exhibit(page, "Inflation"))

    open_tab(page, "Derived series")
    expect(page.get_by_role("button", name="Add the series")).to_be_visible()
    choose(page, "Series", "FEDFUNDS")
    choose(page, "Minus", "BAA10YM")
    page.get_by_role("button", name="Add the series").click()
    drawn(exhibit(page, "FEDFUNDS minus BAA10YM"))
    stored = load_dataset(workspace, dataset.id)
    assert stored.frame.iloc[:, -1].tolist() == (table["FEDFUNDS"] - table["BAA10YM"]).tolist()
    variable = stored.variable("CPIAUCSL, seasonally adjusted")
    assert (variable.label, variable.transform) == ("Inflation", "log_diff_annualised")
    open_tab(page, "Derived series")
    page.get_by_role("button", name="Remove FEDFUNDS minus BAA10YM").click()
    expect(page.get_by_role("row")).to_have_count(2)


@pytest.mark.long
def test_250_series(page, server, workspace, example):
    table = pd.DataFrame({f"Řada {number}": example["GDPC1"] + number for number in range(250)})
    dataset = add_dataset(workspace, [Source.of_text(table.to_csv(), "many.csv")])
    page.goto(f"{server.url}/data?dataset={dataset.id}")
    page.get_by_role("button", name="Next").click()
    expect(page.locator(".series-finder")).to_contain_text("25 to 48 of 250")
    enter(page, "Find series", "rada 249")
    expect(page.locator(".series-tile strong")).to_have_text(["Řada 249"])


@pytest.mark.long
def test_a_new_vintage_in_one_step(page, server, workspace, example):
    def vintage(last):
        return Source.of_text(example.loc["2000":last, ["UNRATE"]].to_csv(), "jobs.csv")

    dataset = add_dataset(workspace, [vintage("2015Q4")])
    server.wait_for_job(submit_run(workspace, dataset.default_spec(), dataset.frame, "Jobs", depends_on=[dataset.id]))
    page.goto(f"{server.url}/data?dataset={dataset.id}")
    page.get_by_role("button", name="New vintage").click()
    upload(page, Source.of_text("nothing here", "wrong.csv"), place=page.get_by_role("dialog"))
    expect(page.get_by_role("dialog")).to_contain_text("Nothing was changed")
    upload(page, vintage("2016Q1"), place=page.get_by_role("dialog"))
    page.locator(".notice.good", has_text="Jobs · data to 2016Q1").get_by_role("link").click()
    expect(drawn(page.locator(".exhibit").first)).to_contain_text("sample 2000Q1 to 2016Q1")
    visit(page, "Data")
    expect(page.locator(".facts")).to_contain_text("2000Q1 to 2016Q1")


@pytest.mark.long
def test_files_over_the_limit_are_refused_with_the_reason(page, server, workspace):
    page.goto(f"{server.url}/data?dataset={EXAMPLE_ID}")
    chooser = page.get_by_role("complementary").locator("input[type=file]")
    give = """(input, [how, ...megabytes]) => {
        const dataTransfer = new DataTransfer();
        for (const size of megabytes) dataTransfer.items.add(new File([new Uint8Array(size * 2 ** 20)], `${size}.csv`));
        if (how === "change") input.files = dataTransfer.files;
        const target = how === "change" ? input : input.parentElement.querySelector("button strong");
        target.dispatchEvent(new DragEvent(how, { bubbles: true, dataTransfer: how === "drop" ? dataTransfer : null }));
    }"""
    before = len(workspace.items("dataset"))
    chooser.evaluate(give, ["change", 120])
    expect(page.get_by_text("'120.csv' is larger than 100 MB")).to_be_visible()
    chooser.evaluate(give, ["drop", 60, 61])
    expect(page.get_by_text("Together these files are larger than 100 MB")).to_be_visible()
    assert len(workspace.items("dataset")) == max(before, 1)
