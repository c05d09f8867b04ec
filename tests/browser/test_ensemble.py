import re

import pytest
from playwright.sync_api import expect

from bvar_core.workspace.items.datasets import EXAMPLE_ID, ensure_example
from bvar_core.workspace.items.runs import open_run, submit_run
from tests.analysis.backtest.specs import sound_and_deaf
from tests.browser.steps import choose, drawn, enter, exhibit, field

SHORT = "sampler.chains.ensemble=2&sampler.draws.ensemble=30&sampler.burn.ensemble=20&sampler.thin.ensemble=1"


@pytest.mark.long
def test_from_proposals_and_a_target_to_the_members(page, server, workspace, check_accessibility):
    page.goto(f"{server.url}/estimate?dataset={EXAMPLE_ID}&name=Anchored&forecast.paths=1000&{SHORT}")
    expect(field(page, "Floor of Policy rate")).to_have_value("0")
    expect(field(page, "Inflation is shown as")).to_have_value("Year on year")
    expect(field(page, "Threshold variable")).to_have_value("Credit spread")
    choose(page, "Role of Credit spread", "Other")
    expect(field(page, "Threshold variable")).to_have_value("GDP growth")
    page.get_by_label("Long run of Inflation").fill("2 +- 0.3")
    page.get_by_label("Long run of Inflation").press("Enter")
    expect(page.get_by_text("2 ± 0.3 (%, annualised)")).to_be_visible()
    enter(page, "Weight of TTVP", "0")
    expect(page.get_by_role("row", name="TTVP")).to_contain_text("None")
    check_accessibility(page)
    page.get_by_role("button", name="Run the ensemble").click()
    page.locator(".notice.good", has_text="Anchored").get_by_role("link").click()

    expect(drawn(exhibit(page, "Ensemble forecast"))).to_contain_text("Target 2%")
    run = open_run(workspace, next(item.id for item in workspace.items("run") if item.name == "Anchored"))
    assert "TTVP" not in [member.name for member in run.members]
    assert run.part("TVAR").spec.model.threshold.variable == "gdp"
    page.get_by_role("tab", name="Members").click()
    drawn(exhibit(page, "with their weights")).get_by_role("button", name="Pin").click()
    expect(page.get_by_text("Pinned to")).to_be_visible()
    expect(exhibit(page, "member by member").get_by_role("row")).to_have_count(len(run.members) + 2)


@pytest.mark.long
def test_a_running_ensemble_is_cancelled(page, server, workspace):
    page.goto(f"{server.url}/estimate?dataset={EXAMPLE_ID}&name=Endless+ensemble&sampler.thin.ensemble=1000")
    page.get_by_role("button", name="Run the ensemble").click()
    job = page.locator(".job", has_text="Endless ensemble")
    expect(job).to_contain_text(re.compile(r"0 of \d members done"))
    job.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("Endless ensemble was cancelled.")).to_be_visible()


@pytest.mark.long
def test_members_that_disagree_are_weighed_by_a_backtest(page, server, workspace, example):
    spec = sound_and_deaf(data={"end": "2011Q4"})
    job = submit_run(workspace, spec, example, "At odds", depends_on=[ensure_example(workspace).id])
    page.goto(f"{server.url}/fans?run={server.wait_for_job(job).result}")
    expect(page.get_by_text("The members disagree")).to_be_visible()
    page.get_by_role("button", name="See the members").click()
    page.get_by_role("link", name="Weigh by a backtest").click()
    expect(field(page, "Last origin")).to_have_value("2011Q4")
    field(page, "First origin").fill("2010Q3")
    page.get_by_role("button", name="Run the backtest").click()
    card = page.locator(".card", has_text="Weights from this record")
    sound = card.locator("dd").first.inner_text()
    assert int(sound.removesuffix("%")) > 60
    card.get_by_role("link", name="Set up the run").click()
    expect(field(page, "Weight of Sound")).to_be_visible()
    share = page.get_by_role("row", name="Sound").get_by_role("cell").last.inner_text()
    assert abs(float(share.removesuffix("%")) - int(sound.removesuffix("%"))) <= 0.5
