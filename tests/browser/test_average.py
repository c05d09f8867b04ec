"""The four models are run and averaged, and every page takes the average."""

import io
import re
from urllib.parse import parse_qs, urlsplit

import openpyxl
import pytest
from playwright.sync_api import expect

from bvar_core.ui import catalogue
from bvar_core.workspace.items import briefings
from bvar_core.workspace.items.averages import store_average
from bvar_core.workspace.items.datasets import EXAMPLE_ID
from bvar_core.workspace.items.runs import open_run
from tests.browser.policy_steps import cell, press, tab
from tests.browser.steps import choose, drawn, exhibit, field, visit
from tests.support import KINDS


def in_address(page, name):
    return parse_qs(urlsplit(page.url).query)[name][0]


@pytest.mark.long
def test_the_four_models_are_averaged_judged_stressed_and_exported(page, server, workspace, saved_run):
    # These also compile the models, which the page's jobs would otherwise wait for.
    other_sample, *_ = [saved_run(kind) for kind in KINDS]
    short = "&".join(
        f"sampler.{key}.{kind}={n}"
        for kind in KINDS
        for key, n in [("draws", 150), ("burn", 50), ("thin", 1), ("chains", 2)]
    )
    page.goto(
        f"{server.url}/estimate?dataset={EXAMPLE_ID}&name=Round&model.lags=1&forecast.paths=2000&sample.start=1991Q2&sample.end=2024Q3&{short}"
    )
    press(page, "Run all four models")
    expect(page.locator(".notice.good", has_text="Round, ")).to_have_count(4)
    page.get_by_role("tab", name="Saved runs").click()
    press(page, "Average runs")
    dialog = page.get_by_role("dialog")
    for kind in KINDS:
        dialog.get_by_role("checkbox", name=f"Round, {kind.upper()}").check()
    expect(dialog.get_by_role("checkbox", name=workspace.get(other_sample).name)).to_have_count(0)
    field(page, "Weight of Round, TVAR").fill("")
    press(page, "Save the average")
    expect(dialog).to_contain_text("has no weight")
    field(page, "Weight of Round, TVAR").fill("2")
    press(page, "Save the average")
    expect(page.get_by_role("heading", level=1)).to_have_text("Fan charts")
    drawn(page.locator(".exhibit"))
    weights = {member.name: member.weight for member in open_run(workspace, in_address(page, "run")).members}
    assert weights == pytest.approx({"CVAR": 0.2, "TVAR": 0.4, "TVSS": 0.2, "TTVP": 0.2})

    visit(page, "Judgement")
    held = 4.25
    cell(page, "rate", "2024Q4").click()
    page.keyboard.type(f"{held} " * 4)
    press(page, "Apply the assumptions")
    page.get_by_role("link", name="Open as a run").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Fan charts")
    judged = open_run(workspace, in_address(page, "run"))
    assert len(judged.members) == 4
    assert judged.paths[:, :4, judged.index_of("rate")] == pytest.approx(held)

    with page.expect_download() as download:
        press(page, "Export")
        page.get_by_role("menuitem", name="Excel").click()
    book = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes()))
    assert any(held in row for sheet in book for row in sheet.values)

    visit(page, "Stress tests")
    tab(page, "New scenario")
    choose(page, "Make a scenario", "Replay a past episode")
    press(page, "Save and vet")
    expect(page.locator(".verdict")).to_contain_text("adverse enough", ignore_case=True)
    expect(page.locator(".notice.error")).to_have_count(0)


@pytest.mark.long
def test_the_member_is_kept_in_the_address_and_in_pins(page, server, workspace, saved_run):
    average = store_average(workspace, [saved_run(kind) for kind in KINDS]).id
    briefing = briefings.new_briefing(workspace, "Of members").id
    page.goto(f"{server.url}/regimes?run={average}")
    expect(field(page, "Member")).to_have_value(re.compile(r"TVAR \(25%\)"))
    choose(page, "Member", "TVSS")
    drawn(exhibit(page, "steady state"))
    page.reload()
    exhibit(page, "steady state").get_by_role("button", name="Pin").click()
    expect(page.get_by_text("Pinned to")).to_be_visible()
    [pin] = briefings.pins_of(workspace.get(briefing))
    assert pin.parameters["member"] == in_address(page, "member") == "TVSS"
    assert "TVSS" in catalogue.draw(workspace, pin.exhibit, pin.parameters).source
    workspace.delete(briefing)

    visit(page, "Diagnostics")
    choose(page, "Member", "TTVP")
    expect(page.get_by_role("heading", name="Verdict on TTVP")).to_be_visible()
    visit(page, "Responses")
    drawn(exhibit(page, "Responses to"))
    choose(page, "Member", "TVAR")
    tab(page, "Regime switches")
    drawn(page.locator(".exhibit"))
