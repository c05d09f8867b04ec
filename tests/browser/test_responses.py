import pytest
from playwright.sync_api import expect

from bvar_core import responses
from bvar_core.ui import catalogue
from tests.browser.steps import drawn, exhibit
from tests.support import small_run


def test_a_linear_model_shows_responses_and_both_decompositions(page, server, saved_run):
    page.goto(f"{server.url}/responses?run={saved_run('cvar')}&shock=rate&size=0.25&direction=fall")
    drawn(exhibit(page, "Responses to a fall of 0.25 in rate"))
    expect(page.get_by_role("complementary").get_by_role("listitem")).to_have_text(
        ["gdp", "inflation", "rate", "spread"]
    )
    page.get_by_role("tab", name="Variance decomposition").click()
    drawn(exhibit(page, "Which shocks make the forecast uncertain"))
    page.get_by_role("tab", name="History").click()
    drawn(exhibit(page, "Which shocks moved gdp"))


@pytest.mark.long
def test_a_threshold_model_queues_its_responses(page, server, workspace, saved_run, check_accessibility):
    page.goto(f"{server.url}/responses?run={saved_run('tvar')}&shock=spread&horizon=9")
    drawn(exhibit(page, "by starting regime"))
    assert "done" in [job.state for job in workspace.jobs.recent("responses")]
    check_accessibility(page)
    page.get_by_role("tab", name="Rise against fall").click()
    drawn(exhibit(page, "From the high regime"))
    page.get_by_role("tab", name="Regime switches").click()
    drawn(exhibit(page, "Regime switches after"))


@pytest.mark.long
def test_a_drifting_model_answers_by_date_and_through_time(page, server, saved_run):
    page.goto(f"{server.url}/responses?run={saved_run('ttvp')}&dates=1990Q1&dates=2008Q4")
    expect(exhibit(page, "Responses to")).to_contain_text("in 2008Q4")
    page.get_by_role("tab", name="Through time").click()
    drawn(exhibit(page, "Through time: responses 4 quarters after"))


@pytest.mark.parametrize(("kind", "asked"), [("cvar", {}), ("tvar", {"regime": "high"})])
def test_the_chart_holds_the_commands_numbers(workspace, saved_run, kind, asked):
    shock = {"variable": "spread", "size": 0.5}
    chart = catalogue.draw(
        workspace, "responses.impulse", {"run": saved_run(kind), "shock": shock, "horizon": 6, "cumulative": True}
    )
    table = responses(small_run(kind), shock="spread", size=0.5, horizon=6, cumulative=True, **asked)
    assert chart.panels[0].marks[0].fan.median == pytest.approx(table.q50[:7].to_numpy())
