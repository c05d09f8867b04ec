"""Notices stand where the reader looks, and their buttons work."""

import pytest
from playwright.sync_api import expect

from bvar_core.analysis.judgement import Judgement
from bvar_core.forecast.runner import run
from bvar_core.models.common.notices import explosive_draws, not_converged
from bvar_core.ui.navigation import PAGES
from bvar_core.workspace.items import briefings
from bvar_core.workspace.items.judged_runs import store_judged
from bvar_core.workspace.items.runs import open_run, store_run
from tests.browser.policy_steps import press
from tests.browser.steps import field, settled, visit
from tests.support import example_frame, small_run, small_spec

DISAGREE, EXPLOSIVE = not_converged("the chains disagree"), explosive_draws(0.3)


@pytest.fixture(scope="module")
def doubtful(workspace):
    return store_run(workspace, small_run().noticing([DISAGREE, EXPLOSIVE]), "Doubtful").id


def serious(page, text):
    return page.locator(".notice.serious .remedied", has_text=text)


@pytest.mark.long
def test_a_serious_notice_heads_every_page_of_its_run_once(page, server, workspace, doubtful):
    page.goto(f"{server.url}/fans?run={doubtful}")
    expect(field(page, "Selected run")).to_have_value("⚠ Doubtful")
    expect(page.locator(".exhibit .caution")).to_contain_text("Caution: 30% of the posterior draws have explosive")
    for path in ("/fans", "/regimes", "/responses", "/stress", "/judgement", "/combine", "/diagnostics"):
        visit(page, PAGES[path].title)
        expect(page.locator(".page > .notice.serious", has_text=DISAGREE.text)).to_be_visible()
        expect(serious(page, DISAGREE.text)).to_have_count(1)
    serious(page, DISAGREE.text).get_by_role("button", name="Run it longer").click()
    expect(field(page, "Selected run")).to_have_value("Doubtful, longer")
    expect(serious(page, DISAGREE.text)).to_have_count(0)


@pytest.mark.long
def test_a_compared_run_brings_its_notices_to_the_page_the_pin_and_the_slide(
    page, server, workspace, saved_run, doubtful, check_accessibility
):
    briefing = briefings.new_briefing(workspace, "With doubts").id
    briefings.pin(workspace, "fans.fan", {"run": saved_run("tvar"), "overlay": doubtful}, briefing)
    for address in (
        f"/fans?run={saved_run('tvar')}&overlay={doubtful}",
        f"/combine?run={saved_run('tvar')}&others={doubtful}&fan=none",
        f"/briefing?briefing={briefing}",
        f"/briefing?briefing={briefing}&present=yes",
    ):
        page.goto(server.url + address)
        settled(page) if "present" not in address else expect(page.locator(".slide .main-svg").first).to_be_visible()
        words = "The estimation has not converged." if "present" in address else DISAGREE.text
        said, chart = serious(page, f"In 'Doubtful': {words}"), page.get_by_role("figure").first.bounding_box()
        expect(said.get_by_role("button", name="Run it longer")).to_be_visible()
        assert said.bounding_box()["y"] < chart["y"]
        assert (
            page.locator(".caution", has_text="In 'Doubtful': 30% of the posterior draws").first.bounding_box()["y"]
            > chart["y"]
        )
    check_accessibility(page)
    workspace.delete(briefing)


@pytest.mark.long
def test_a_tvss_that_swallowed_its_series_offers_a_copy_that_holds_steady(page, server, workspace):
    restless = store_run(workspace, run(small_spec("tvss", model={"k": 5}), example_frame()), "Restless").id
    page.goto(f"{server.url}/fans?run={restless}")
    note = page.get_by_text("2020 is excluded from estimation")
    expect(note).to_be_hidden()
    page.get_by_text("Notes on how this was made").click()
    expect(note).to_be_visible()
    serious(page, "is no long-run level").get_by_role("link", name="Edit a copy with k = 0").click()
    expect(field(page, "How far they may drift (k)")).to_have_value("0")
    press(page, "Run the TVSS")
    page.locator(".notice.good", has_text="TVSS, copied data").get_by_role("link").click()
    expect(page.get_by_role("figure")).to_be_visible()
    expect(serious(page, "is no long-run level")).to_have_count(0)
    assert open_run(workspace, page.url.partition("run=")[2].partition("&")[0]).spec.model.k == 0


@pytest.mark.long
def test_a_far_conditional_fan_leads_back_to_its_statements(page, server, workspace, saved_run):
    far = Judgement.parse({"condition": [{"variable": "rate", "period": "2020Q1", "until": "2020Q4", "value": 14}]})
    page.goto(f"{server.url}/fans?run={store_judged(workspace, saved_run(), far).id}")
    serious(page, "so far from the forecast").get_by_role("link", name="Revise the judgement").click()
    expect(page.locator(".chip")).to_contain_text("14")
    expect(serious(page, "so far from the forecast")).to_have_count(1)
    page.locator(".chip").get_by_role("button").click()
    expect(serious(page, "so far from the forecast")).to_have_count(0)


@pytest.mark.long
def test_a_list_that_brought_2020_back_offers_a_copy_without_it(page, server, workspace):
    spec = small_spec("cvar", data={"exclude": ["2005Q2"]})
    page.goto(f"{server.url}/fans?run={store_run(workspace, run(spec, example_frame()), 'With a gap').id}")
    banner = serious(page, "brought 2020 back")
    banner.get_by_role("link", name="Edit a copy without 2020").click()
    expect(page.get_by_role("checkbox", name="Exclude 2020 if")).to_be_checked()
    page.get_by_text("Priors", exact=True).click()
    expect(page.get_by_role("checkbox", name="Centre the prior on the data")).to_be_checked()
    press(page, "Run the CVAR")
    page.locator(".notice.good", has_text="CVAR, copied data").get_by_role("link").click()
    expect(page.get_by_role("figure")).to_be_visible()
    expect(banner).to_have_count(0)
    mended = open_run(workspace, page.url.partition("run=")[2].partition("&")[0])
    assert mended.summary["excluded"] == ["2005Q2", "2020Q1", "2020Q2", "2020Q3", "2020Q4"] and mended.sample.centred
