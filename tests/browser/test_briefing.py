"""Pinning, arranging, presenting and exporting a briefing, and the house style."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from pptx import Presentation

from bvar_core.charts.exhibits.fan import fan_chart
from bvar_core.reports.export import render
from bvar_core.reports.report import Report, Slide
from bvar_core.workspace.items import briefings
from bvar_core.workspace.items.house_style import STYLE_ID
from bvar_core.workspace.items.runs import store_run
from tests.browser.steps import choose, drawn, field, settled, visit
from tests.charts.gallery import gallery
from tests.charts.runs import normal_run
from tests.servers import wait_for
from tests.support import small_run

TAG = "<b>=1+1</b> $x$ %{y}"
RATE = re.compile("^rate projected to")


@pytest.fixture
def briefing(workspace, saved_run):
    item = briefings.new_briefing(workspace, "Board")
    for variable in ("gdp", "rate"):
        briefings.pin(workspace, "fans.fan", {"run": saved_run(), "variables": [variable]}, item.id)
    return briefings.pin(workspace, "fans.numbers", {"run": saved_run(), "variable": "rate"}, item.id)


def export(page, entry):
    page.get_by_role("button", name="Export").click()
    with page.expect_download() as download:
        page.get_by_role("menuitem", name=entry).click()
    return download.value


@pytest.mark.long
def test_pins_are_collected_arranged_and_exported(page, server, workspace, saved_run, check_accessibility):
    run = saved_run()
    page.goto(f"{server.url}/briefing?run={run}")
    page.get_by_role("button", name="New briefing").click()
    expect(page.get_by_text("Nothing is pinned to this briefing yet")).to_be_visible()
    made = workspace.items("briefing")[0].id
    briefings.new_briefing(workspace, "A colleague's, newer")
    for count, variable in enumerate(["gdp", "rate"], 1):
        page.goto(f"{server.url}/fans?run={run}&variable={variable}")
        page.get_by_role("button", name=f"Pin '{variable}'").click()
        wait_for(lambda count=count: len(briefings.pins_of(workspace.get(made))) == count, "the pin", 60)

    visit(page, "Briefing")
    field(page, "Title").fill(TAG)
    field(page, "Sentence").fill("Growth holds up.")
    expect(page.locator(".sentence")).to_have_text("Growth holds up.")
    page.get_by_label("Note").fill("Risks are to the downside.")
    wait_for(lambda: briefings.pins_of(workspace.get(made))[0].note, "the note", 60)
    expect(page.locator(".pins li")).to_have_text([TAG, RATE])
    page.get_by_role("button", name="Move this slide down").click()
    expect(page.locator(".pins li")).to_have_text([RATE, TAG])
    settled(page)
    check_accessibility(page)

    slides = list(Presentation(export(page, "PowerPoint").path()).slides)
    assert RATE.match(slides[1].shapes.title.text) and slides[2].shapes.title.text == TAG
    texts = {shape.text for shape in slides[2].shapes if shape.has_text_frame}
    assert {"gdp", "Growth holds up.", "Risks are to the downside."} <= texts
    assert export(page, "One file").suggested_filename.endswith(".fanlight")

    page.get_by_role("button", name="Remove this slide").click()
    page.get_by_role("button", name="Remove", exact=True).click()
    expect(page.locator(".pins li")).to_have_text([RATE])

    page.get_by_role("button", name="Add a text slide").click()
    field(page, "Text, with a point on each line").fill(f"First\n{TAG}")
    expect(page.locator(".points li")).to_have_text(["First", TAG])
    page.get_by_role("button", name="Present").click()
    expect(page.locator(".presenting li")).to_have_text(["First", TAG])


@pytest.mark.long
def test_presenting_follows_the_keys_and_keeps_the_hover(page, server, briefing, check_accessibility):
    page.goto(f"{server.url}/briefing?briefing={briefing.id}")
    page.get_by_role("button", name="Present").click()
    slide = drawn(page.locator(".presenting"))
    assert slide.bounding_box()["width"] == page.evaluate("innerWidth")
    page.keyboard.press("ArrowRight")
    expect(slide.get_by_role("heading")).to_have_text(RATE)

    def hover():
        box = slide.locator(".nsewdrag").bounding_box()
        page.mouse.move(box["x"] + box["width"] - 3, box["y"] + 100, steps=3)
        page.mouse.move(box["x"] + box["width"] - 4, box["y"] + 100)
        return "2021Q4" in (text := slide.locator(".hoverlayer").text_content()) and median in text

    median = f"Median: {np.median(small_run().paths[:, -1, 2]):.1f}"
    wait_for(hover, "the hover", 60)
    check_accessibility(page)

    page.keyboard.press("End")
    expect(slide.get_by_role("table")).to_be_visible()
    page.reload()
    expect(slide.get_by_text("3 / 3")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.locator(".pins .current")).to_contain_text("the numbers")


@pytest.mark.long
def test_a_briefing_is_pointed_at_a_newer_run(page, server, workspace, briefing):
    newer = store_run(workspace, small_run("tvar"), "Next round's run")
    page.goto(f"{server.url}/briefing?briefing={briefing.id}")
    page.get_by_role("button", name="Point at a newer run").click()
    choose(page, "Show instead", newer.name)
    page.get_by_role("button", name="Make the copy").click()
    expect(page.locator(".exhibit .source")).to_contain_text("TVAR")
    expect(field(page, "Briefing")).to_have_value("Board, next round")

    workspace.delete(newer.id)
    page.reload()
    expect(page.get_by_text("it stays as it was last drawn")).to_be_visible()
    expect(drawn(page.locator(".exhibit")).locator(".source")).to_contain_text("TVAR")
    assert export(page, "PDF").suggested_filename == "Board, next round.pdf"


@pytest.mark.long
def test_the_house_style_reaches_the_screen_and_the_exports(
    page, server, workspace, briefing, tmp_path, request, check_accessibility
):
    request.addfinalizer(lambda: workspace.delete(STYLE_ID))
    page.goto(f"{server.url}/briefing?briefing={briefing.id}&tab=style")
    field(page, "Default bands").fill("150")
    page.get_by_role("button", name="Save the house style").click()
    expect(page.get_by_role("alert").first).to_contain_text("is not a list of bands")
    field(page, "Default bands").fill("50/80")
    field(page, "Confidentiality marking").fill(TAG)
    field(page, "CVAR").fill("#123456")
    page.get_by_label("Decimal comma").check()
    Image.new("RGB", (90, 30), "navy").save(tmp_path / "logo.png")
    page.locator("#style-logo input").set_input_files(tmp_path / "logo.png")
    expect(page.get_by_alt_text("The logo")).to_be_visible()
    expect(page.get_by_role("banner")).to_contain_text(TAG)
    check_accessibility(page)

    page.get_by_role("tab", name="Slides").click()
    median = f"{np.median(small_run().paths[:, -1, 0]):.1f}".replace(".", ",")
    expect(page.locator(".sentence")).to_contain_text(f"median {median}%, 80% between")
    expect(page.locator(".trace path[style*='rgb(18, 52, 86)']").first).to_be_attached()
    assert f"median {median}%" in export(page, "Interactive HTML").path().read_text(encoding="utf-8")


@pytest.mark.long
def test_the_html_export_draws_every_kind_of_chart_offline(open_page, tmp_path, check_accessibility):
    named = fan_chart(normal_run((100, 2, 2), label=TAG), overlay=normal_run((100, 2, 2)), names=(TAG, "Other"))
    long = fan_chart(small_run(), ["gdp"], history_years=None)
    exhibits = [named, long, *gallery()]
    (path := tmp_path / "report.html").write_bytes(render(Report(TAG, [Slide(each) for each in exhibits], []), "html"))
    page = open_page(SimpleNamespace(url=path.as_uri()), offline=True)
    page.goto(path.as_uri())
    figures = page.get_by_role("figure")
    expect(figures.filter(has=page.locator(".xtick"))).to_have_count(sum(hasattr(each, "panels") for each in exhibits))
    expect(figures.first.locator(".annotation-text").first).not_to_be_empty()
    assert TAG in figures.first.locator(".annotation-text").all_text_contents()
    assert f"{TAG}, median" in figures.first.locator(".infolayer text").all_text_contents()
    assert page.locator(".modebar").count() == 0
    check_accessibility(page)
