"""What must hold on all pages: accessibility, and a user's names staying text."""

import pytest
from playwright.sync_api import expect

from bvar_core.forecast.runner import run
from bvar_core.reading.reader import Source
from bvar_core.ui.navigation import PAGES
from bvar_core.workspace.items.datasets import add_dataset
from bvar_core.workspace.items.runs import store_run
from tests.browser.steps import settled, visit
from tests.support import small_spec

TAG, FORMULA = "<a href='x' class='made'><i>rate</i></a>", "=SUM(A1) $x^2$ %{y}"


@pytest.fixture(scope="module")
def oddly_named(workspace, example):
    table = example.loc["1990":"2019", ["FEDFUNDS", "BAA10YM"]].set_axis([FORMULA, TAG], axis=1)
    dataset = add_dataset(workspace, [Source("odd.csv", table.to_csv().encode())], TAG)
    spec = small_spec("tvar", [{"column": column} for column in table])
    return dataset.id, store_run(workspace, run(spec, table), TAG, depends_on=[dataset.id]).id


def tabs(page):
    """Show each tab of the page in turn."""
    settled(page)
    yield
    for tab in page.get_by_role("tab", selected=False).all_inner_texts():
        with page.expect_response(lambda response: "page.children" in (response.request.post_data or "")):
            page.get_by_role("tab", name=tab, exact=True).click()
        settled(page)
        yield


def test_every_page_is_accessible_and_shows_names_as_text(page, server, oddly_named, check_accessibility):
    dataset, run_id = oddly_named
    page.goto(f"{server.url}/data?dataset={dataset}&run={run_id}")
    charts_naming_it = 0
    for destination in PAGES.values():
        visit(page, destination.title)
        for _ in tabs(page):
            check_accessibility(page)
            expect(page.locator(".made, main i, .main-svg a, .main-svg [style*=italic]")).to_have_count(0)
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), f"{page.url} is too wide"
            charts_naming_it += page.locator(".main-svg text", has_text=FORMULA).count()
    assert charts_naming_it


def test_an_unknown_address_offers_a_way_back(page, server, saved_run):
    page.goto(f"{server.url}/nowhere?run={saved_run()}")
    page.get_by_role("link", name="Go to the fan charts").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Fan charts")
