import pytest
from playwright.sync_api import expect

from bvar_core.forecast.runner import run
from bvar_core.workspace.items.runs import store_run
from tests.browser.steps import drawn, exhibit
from tests.support import KINDS, small_spec


@pytest.mark.long
@pytest.mark.parametrize("kind", [KINDS[0], *(pytest.param(kind, marks=pytest.mark.long) for kind in KINDS[1:])])
def test_the_verdict_comes_first_and_the_detail_follows(page, server, saved_run, kind):
    page.goto(f"{server.url}/diagnostics?run={saved_run(kind)}")
    expect(page.locator(".results h2").first).to_have_text("Verdict")
    expect(page.get_by_role("columnheader", name="Run length")).to_be_visible()
    drawn(exhibit(page, "Trace of"))
    drawn(exhibit(page, "osterior of"))


@pytest.mark.long
def test_a_quantity_is_chosen_and_all_are_listed(page, server, saved_run, check_accessibility):
    page.goto(f"{server.url}/diagnostics?run={saved_run('tvar')}&quantity=delay")
    drawn(exhibit(page, "Prior and posterior of 'delay'"))
    check_accessibility(page)
    expect(page.locator("tbody tr")).to_have_count(8)
    page.get_by_role("checkbox", name="List all").check()
    expect(page.get_by_role("cell", name="threshold", exact=True)).to_be_visible()
    expect(page.get_by_role("heading", name="least settled")).to_have_count(0)


@pytest.mark.long
def test_run_longer_replaces_the_warning(page, server, workspace, example):
    short = store_run(workspace, run(small_spec(sampler={"draws": 8}), example), "Too short")
    page.goto(f"{server.url}/diagnostics?run={short.id}")
    expect(page.get_by_text("Do not rely on this run")).to_be_visible()
    page.get_by_role("button", name="Run it longer").click()
    expect(page.get_by_text("This run has converged.")).to_be_visible()
    expect(page.get_by_role("button", name="Run it longer")).to_have_count(0)
    assert "Too short, longer" in [item.name for item in workspace.items("run")]
