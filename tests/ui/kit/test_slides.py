"""A briefing keeps what it showed."""

import io
import json
import shutil

import pptx
import pytest

from bvar_core import InputError
from bvar_core.charts import Chart
from bvar_core.charts.render.plotly import to_plotly
from bvar_core.reports import FORMATS
from bvar_core.reports.export import render
from bvar_core.ui.kit.saving import slides
from bvar_core.workspace import Workspace
from bvar_core.workspace.bundles import open_bundle, save_bundle
from bvar_core.workspace.items import briefings
from bvar_core.workspace.items.runs import store_run
from tests.released.record import ARCHIVE, IDS
from tests.support import small_run


def seen(report):
    """All that a reader gets from it."""
    shown = []
    for slide in report.with_sources():
        each = slide.exhibit
        body = (
            json.dumps(to_plotly(each)) if isinstance(each, Chart) else getattr(each, "body", None) or each.text_rows()
        )
        shown.append((each.title, each.sentence, each.source, list(each.notices), slide.note, body))
    return shown


def report_of(workspace, briefing):
    return slides.briefing_report(workspace, workspace.get(briefing))


@pytest.fixture
def released(tmp_path):
    shutil.unpack_archive(ARCHIVE, tmp_path)
    return Workspace(tmp_path / "workspace")


@pytest.fixture
def board(tmp_path):
    workspace = Workspace(tmp_path)
    run = store_run(workspace, small_run(), "Baseline").id
    pins = [
        briefings.text_pin("Key messages", "- Growth slows\n\n-0.5 is the gap"),
        briefings.exhibit_pin("fans.fan", {"run": run, "variables": ["gdp"]}, title="Mine", sentence="My words."),
        briefings.exhibit_pin("fans.numbers", {"run": run, "variable": "rate"}),
    ]
    return workspace, run, briefings.new_briefing(workspace, "Board", pins).id


@pytest.mark.long
def test_every_kind_of_slide_of_a_released_briefing_outlives_all_it_was_drawn_from(released):
    copy = released.copy(IDS["briefing"]).id
    before = seen(report_of(released, copy))
    released.delete(copy)
    for item in released.items():
        if item.kind != "briefing":
            slides.delete_item(released, item.id)
    after = report_of(released, IDS["briefing"])
    assert not any(slide.missing for slide in after.slides) and len(after.slides) > 50
    assert seen(after) == before


def test_a_saved_briefing_brings_the_tests_tables_and_runs_that_its_slides_read(released, tmp_path):
    indirect = ("regimes.hansen", "regimes.candidates", "regimes.by_k", "track_record.lags")
    pins = [pin for pin in briefings.pins_of(released.get(IDS["briefing"])) if pin.exhibit in indirect]
    save_bundle(released, briefings.new_briefing(released, "Four", pins).id, file := io.BytesIO())
    opened = open_bundle(other := Workspace(tmp_path / "other"), file, "four.fanlight")
    assert [slides.show(other, opened, pin).live for pin in briefings.pins_of(opened)] == [True] * 4


@pytest.mark.long
def test_own_words_and_text_slides_reach_every_format_after_the_run_has_gone(board):
    workspace, run, briefing = board
    slides.delete_item(workspace, run)
    files = {kind: render(report_of(workspace, briefing), kind) for kind in FORMATS}
    deck = pptx.Presentation(io.BytesIO(files["pptx"]))
    texts = [[shape.text for shape in slide.shapes if shape.has_text_frame] for slide in deck.slides]
    assert {"Key messages", "Growth slows", "-0.5 is the gap"} <= set(texts[1])
    assert {"Mine", "My words."} <= set(texts[2])
    assert b"<li>Growth slows</li>" in files["html"] and b"Baseline" in files["html"]


def test_a_frozen_briefing_neither_follows_its_run_nor_takes_edits(board):
    workspace, run, briefing = board
    assert slides.freeze(workspace, briefing) == []
    before = seen(report_of(workspace, briefing))
    workspace.rename(run, "Renamed")
    assert seen(report_of(workspace, briefing)) == before
    with pytest.raises(InputError, match="frozen"):
        briefings.add_pin(workspace, briefing, briefings.text_pin("More"))
    assert briefings.pin(workspace, "fans.fan", {"run": run}, briefing).id != briefing


@pytest.mark.parametrize("damage", [b"{", b'{"format": 1, "slide": {"Popen": {"args": "ls"}}}'])
def test_a_damaged_copy_costs_only_its_own_slide(board, damage):
    workspace, run, briefing = board
    slides.delete_item(workspace, run)
    item = workspace.get(briefing)
    item.file(f"slide-{briefings.pins_of(item)[1].key}.json").write_bytes(damage)
    report = report_of(workspace, briefing)
    assert [slide.missing for slide in report.slides] == [False, True, False]
    assert "is damaged" in report.slides[1].exhibit.body
