"""Serious notices stand above every exhibit, cautions under it, and notes once in the appendix."""

import io
import re
import zipfile
from html import unescape

import openpyxl
import pandas as pd
import pytest
from pptx import Presentation
from pypdf import PdfReader

import bvar_core
from bvar_core.charts.description.chart import Column, Table
from bvar_core.charts.exhibits.backtest import accuracy
from bvar_core.charts.exhibits.fan import fan_chart
from bvar_core.charts.render.printing import to_image
from bvar_core.charts.render.sheet import PAGE, sheets, whole_sheet
from bvar_core.notices import SERIOUS, Notice, as_entries
from bvar_core.reports.export import render
from bvar_core.reports.report import Report, Slide
from bvar_core.reports.standard import run_report
from tests.mixtures import mixture
from tests.support import example_frame, small_run, small_spec

FAULT, FACT, ADVICE, NOTE = "The chains disagree.", "7.5% of U.S. paths fell.", "Raise the floor.", "2020 is left out."
NOTICES = [Notice("a", "note", NOTE), Notice("b", "caution", f"{FACT} {ADVICE}"), Notice("c", "serious", FAULT)]


def saying(notices):
    return small_run().with_summary(small_run().summary | as_entries(notices))


@pytest.fixture(scope="module")
def report():
    """A chart of two runs with the same notices, and a table that takes two pages."""
    runs = [("First", saying(NOTICES)), ("Second", saying(NOTICES))]
    chart = fan_chart(runs[0][1], ["gdp"], overlay=runs[1][1])
    table = Table(title="Long", columns=[Column("Row")], rows=[[row] for row in range(30)], notices=chart.notices)
    return Report("Round", [Slide(chart), Slide(table)], runs)


def pages_of(content, kind):
    """The text of the cover, of each exhibit's pages, and of the appendix."""
    if kind == "pdf":
        pages = [page.extract_text() for page in PdfReader(io.BytesIO(content)).pages]
    elif kind == "pptx":
        slides = Presentation(io.BytesIO(content)).slides
        pages = [" ".join(re.findall(r"<a:t>(.*?)</a:t>", slide.part.blob.decode())) for slide in slides]
    else:
        body = content.decode().partition("<body>")[2].partition("</main>")[0]
        pages = [re.sub(r"<script.*?</script>|<[^>]*>", " ", part) for part in body.split("<section>")]
    return [" ".join(unescape(page).split()) for page in pages]


@pytest.mark.parametrize("kind", ["pdf", "pptx", "html"])
def test_each_level_has_its_place(report, kind):
    cover, *rest = pages_of(render(report, kind), kind)
    exhibits = [page for page in rest if "How these results were made" not in page]
    appendix = " ".join(rest[len(exhibits) :])
    assert (f"{SERIOUS} {FAULT}" in cover or kind == "html") and len(exhibits) >= 2 + (kind != "html")
    for page in exhibits:
        assert f"{SERIOUS} {FAULT}" in page and f"Caution: {FACT}" in page and ADVICE not in page and NOTE not in page
    assert [appendix.count(text) for text in (FAULT, ADVICE, NOTE)] == [1, 1, 1]


def test_in_html_the_serious_one_comes_before_the_chart_and_the_caution_after(report):
    section = render(report, "html").decode().split("<section>")[1]
    assert section.index(FAULT) < section.index('role="figure"') < section.index(FACT)


@pytest.mark.parametrize("count", [1, 4, 40])
def test_in_print_they_leave_the_chart_its_room(count):
    long = " It takes a sentence of some length to say why, and another to say what could be done about it." * 2
    faults = [Notice("c", "serious", f"Fault {number}.{long}") for number in range(count)]
    (sheet,) = sheets(fan_chart(saying([*faults, NOTICES[1]]), ["gdp"]))
    boxes = {text.split(".")[0]: box for text, box, _ in sheet.texts}
    assert sheet.heading_box.bottom <= sheet.alert.top < boxes["Fault 0"].top
    assert boxes["Fault 0"].bottom <= sheet.alert.bottom < sheet.body.top < sheet.body.bottom < boxes["Caution: 7"].top
    assert sheet.body.height > 0.45 * PAGE.height
    assert ("There are 35 more serious notices." in sheet.texts[1][0]) == (count == 40)


@pytest.mark.long
def test_pictures_carry_them(report):
    assert all(text in to_image(report.slides[0].exhibit, "svg").decode() for text in (SERIOUS, FAULT, FACT))
    with zipfile.ZipFile(io.BytesIO(render(Report("Round", [], report.runs), "zip"))) as archive:
        assert NOTE in archive.read("01 How these results were made.svg").decode()


def test_a_picture_grows_to_hold_them():
    table = Table(title="Short", columns=[Column("Row")], rows=[[1]], sentence="One.", notices=NOTICES)
    sheet, _ = whole_sheet(table)
    assert {text: type.size for text, _, type in sheet.texts}["One."] == 16 and sheet.body.height >= sum(
        sheet.content.heights
    )
    plain, warned = (whole_sheet(fan_chart(saying(notices), ["gdp"]))[0] for notices in ([], NOTICES[2:]))
    assert warned.body.height == pytest.approx(plain.body.height, abs=10)


@pytest.mark.long
def test_every_sheet_of_a_workbook_warns(report):
    book = openpyxl.load_workbook(io.BytesIO(render(report, "xlsx")))
    for sheet in book:
        top = [str(cell.value) for (cell,) in sheet["A1:A4"]]
        assert FAULT in top or FAULT in sheet["A1"].comment.text, sheet.title
        assert sum(NOTE in row for row in sheet.values) == (sheet.title == "About")
    assert any(row[0] == f"Caution: {FACT}" for row in book.worksheets[-1].values)


def test_a_notice_of_some_runs_names_them_once():
    runs = [("A", saying(NOTICES[:1])), ("B", saying(NOTICES[:1])), ("C", saying([]))]
    assert [notice.text for notice in run_report(runs).notices] == [f"A and B: {NOTE}"]


def test_a_backtests_warnings_reach_its_exhibits_and_an_appendix():
    spec = small_spec(sampler={"draws": 10, "burn": 0}, forecast={"horizon": 1, "paths": 200})
    result = bvar_core.backtest(spec, example_frame(), first="2015Q1", last="2016Q4")
    chart = accuracy.relative_chart(result, "crps", "Random walk")
    assert "not converged" in chart.serious[0]
    *_, appendix = Report("Round", [Slide(chart)], []).with_sources()
    assert appendix.exhibit.rows == [("Serious", chart.serious[0]), ("Source", chart.source)]


@pytest.mark.long
@pytest.mark.parametrize(
    ("kind", "judged"),
    [("xlsx", True), ("pptx", True), ("svg", True)]
    + [pytest.param(kind, False, marks=pytest.mark.long) for kind in ("xlsx", "html", "pdf", "zip", "png")],
)
def test_a_mixture_is_exported(kind, judged, tmp_path):
    run, file, scenario = mixture(judged), tmp_path / f"average.{kind}", tmp_path / "slump.csv"
    scenario.write_text("period,gdp\n2020Q1,-3\n2020Q2,-4\n")
    bvar_core.export(run, file, scenarios=[] if kind in ("png", "svg") else [scenario])
    if kind == "xlsx":
        book = pd.read_excel(file, None, engine="calamine")
        assert book["Members"]["weight"].tolist() == pytest.approx([0.4, 0.3, 0.2, 0.1])
        assert book["Members"]["paths"].sum() == len(run.paths) and set(book["Regimes"]["member"]) == {"TVAR"}
        assert book["Quantiles"]["q50"].tolist() == pytest.approx(run.quantiles()["q50"].tolist())
    elif kind in ("pptx", "html", "pdf"):
        text = " ".join(pages_of(file.read_bytes(), kind))
        for part in ("TVAR: Probability of the high regime", "TVSS: Where each series", "TTVP(2): weight 10%"):
            assert part in text
    else:
        assert "TVSS(2) 20%" in file.read_text() if kind == "svg" else file.stat().st_size > 10_000
