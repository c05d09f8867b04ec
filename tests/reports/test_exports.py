import io
import json
import re
import zipfile
from html import unescape
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from PIL import Image
from pptx import Presentation
from pptx.util import Pt
from pypdf import PdfReader

from bvar_core.charts.description.chart import Bars, Chart, Column, Line, Panel, Table
from bvar_core.charts.description.style import HouseStyle, use_style
from bvar_core.charts.exhibits.fan import fan_chart
from bvar_core.charts.render.paging import paginate
from bvar_core.charts.render.printing import to_image
from bvar_core.cli import main
from bvar_core.forecast.runner import run as estimate
from bvar_core.notices import Notice
from bvar_core.reports.export import export, render
from bvar_core.reports.report import Report, Slide
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.house_style import STYLE_ID, logo_from, save_style, save_template
from tests.charts.gallery import gallery
from tests.support import example_frame, small_run, small_spec

FORMULA, TAG = '=HYPERLINK("x")', "</script><b>$\\frac$ ř"
WARNING = "This run has not converged: the chains disagree."
MARKING = "Embargoed & confidential"


def picture(kind="PNG"):
    content = io.BytesIO()
    Image.new("RGB", (1800, 300), "navy").save(content, kind)
    return content.getvalue()


@pytest.fixture(scope="module")
def run():
    """Unconverged, and with names that a careless export would run or typeset."""
    frame = example_frame().loc["1990":, ["UNRATE", "FEDFUNDS"]].set_axis([FORMULA, TAG], axis=1)
    spec = small_spec(
        variables=[{"column": FORMULA}, {"column": TAG, "transform": "diff"}],
        data={"end": "2018Q4"},
        sampler={"seed": 4711},
    )
    made = estimate(spec, frame)
    return made.noticing([Notice("not_converged", "serious", WARNING)])


@pytest.fixture(scope="module")
def exported(run, tmp_path_factory):
    """`exported("pdf")` is that file, written by the command under a workspace's house style."""
    folder = tmp_path_factory.mktemp("exports")
    run.save(folder / "run")
    save_style(Workspace(folder / "home"), HouseStyle(marking=MARKING, bands="50/90", logo=logo_from(picture("JPEG"))))

    def write(kind):
        path = folder / f"report.{kind}"
        if not path.exists():
            result = command(folder / "run", "--to", path, "--home", folder / "home")
            assert result.exit_code == 0, result.output
        return path

    return write


def command(*arguments):
    return CliRunner().invoke(main, ["export", *map(str, arguments)], catch_exceptions=False)


def slide_text(slide):
    frames = [shape.text_frame for shape in slide.shapes if shape.has_text_frame]
    frames += [cell.text_frame for shape in slide.shapes if shape.has_table for cell in shape.table.iter_cells()]
    return " ".join(frame.text for frame in frames)


def charts_of(slide):
    return [shape.chart for shape in slide.shapes if shape.has_chart]


def text_of(path):
    match path.suffix:
        case ".pdf":
            return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())
        case ".pptx":
            return " ".join(map(slide_text, Presentation(path).slides))
        case ".xlsx":
            book = openpyxl.load_workbook(path)
            return " ".join(str(cell) for sheet in book for row in sheet.values for cell in row)
    return unescape(path.read_text().split("</main>")[0])


@pytest.mark.parametrize("kind", ["pptx", "pdf", "html", "xlsx", "svg"])
def test_every_export_states_its_source_warning_marking_and_names(exported, kind):
    text = text_of(exported(kind))
    for part in ("CVAR(2)", "1990Q2 to 2018Q4", "vintage to 2026Q2", "seed 4711", WARNING, MARKING, FORMULA, TAG):
        assert part in text


def test_excel_holds_unrounded_numbers_and_no_formula(run, exported):
    sheets = pd.read_excel(exported("xlsx"), sheet_name=None, engine="openpyxl")
    quantiles = sheets["Quantiles"].query("variable == @TAG")
    truth = np.quantile(run.paths[:, :, 1], [0.05, 0.5, 0.95], axis=0).T
    np.testing.assert_allclose(quantiles[["q05", "q50", "q95"]], truth, rtol=1e-14)
    assert quantiles["period"].tolist() == list(run.periods.astype(str))
    np.testing.assert_allclose(sheets["Probabilities"]["p_below_zero"], (run.paths < 0).mean(axis=0).T.ravel())
    np.testing.assert_allclose(sheets["Data"][[FORMULA, TAG]], run.data, rtol=1e-14)
    assert sheets["Spec"].set_index("setting").loc["sampler.seed", "value"] == 4711
    book = openpyxl.load_workbook(exported("xlsx"))
    assert not [cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f" or cell.hyperlink]


def test_powerpoint_fans_are_native_and_stack_up_to_the_quantiles(run, exported):
    (slide,) = (each for each in Presentation(exported("pptx")).slides if each.shapes.title.text == TAG)
    (chart,) = charts_of(slide)
    areas, lines = chart.plots
    assert list(areas.categories)[-8:] == list(run.periods.astype(str))
    edges = np.cumsum([series.values[-8:] for series in areas.series], axis=0)
    truth = np.quantile(run.paths[:, :, 1], [0.05, 0.25, 0.75, 0.95, 0.5], axis=0)
    assert truth[0].min() < 0
    np.testing.assert_allclose(edges, truth[:4], atol=1e-12)
    np.testing.assert_allclose(next(s for s in lines.series if s.name == "Median").values[-8:], truth[4], atol=1e-12)
    sheet = pd.read_excel(io.BytesIO(chart.part.chart_workbook.xlsx_part.blob), engine="openpyxl")
    np.testing.assert_allclose(sheet["Median"].iloc[-8:], truth[4], atol=1e-12)


def test_a_name_in_a_powerpoint_chart_s_own_workbook_is_text(run):
    chart = fan_chart(run, [TAG], overlay=run, names=(FORMULA, "Other"))
    deck = Presentation(io.BytesIO(render(Report("", [Slide(chart)], []), "pptx")))
    blob = charts_of(deck.slides[1])[0].part.chart_workbook.xlsx_part.blob
    named = [cell for cell in openpyxl.load_workbook(io.BytesIO(blob)).active[1] if FORMULA in str(cell.value)]
    assert named and all(cell.data_type == "s" for cell in named)


def slide_of(mark):
    chart = Chart(title="One mark", panels=[Panel([mark])])
    return Presentation(io.BytesIO(render(Report("Deck", [Slide(chart)], []), "pptx"))).slides[1]


def test_powerpoint_bars_stand_on_zero():
    shapes = slide_of(Bars(np.arange(3.0), np.array([1.0, -2.0, 0.5]), colour="cvar")).shapes
    (chart,) = [shape.chart for shape in shapes if shape.has_chart]
    assert chart._chartSpace.xpath(".//c:catAx/c:crosses/@val") == ["autoZero"]


@pytest.mark.parametrize(("step", "native"), [(1, True), (2, False)])
def test_a_line_that_skips_periods_is_a_picture_in_powerpoint(step, native):
    periods = pd.period_range("2020Q1", periods=8, freq="Q")[::step]
    shapes = slide_of(Line(periods, np.arange(len(periods), dtype=float), "Score", "cvar")).shapes
    assert any(shape.has_chart for shape in shapes) == native
    assert any(hasattr(shape, "image") for shape in shapes) != native


def test_the_pdf_prints_the_run_s_numbers(run, exported):
    low, median = np.quantile(run.paths[:, -1, 0], [0.05, 0.5])
    assert re.search(rf"2020Q4 {low:.2f} \S+ {median:.2f}", text_of(exported("pdf")))


def test_html_holds_the_run_s_numbers_and_points_nowhere(run, exported):
    page = exported("html").read_text().split("</main>")[0]
    figures = [json.loads(text) for text in re.findall(r'application/json">(.*?)</script>', page)]
    median = next(trace for trace in figures[1]["data"] if trace["name"] == "Median")
    np.testing.assert_allclose(median["y"][1:], np.median(run.paths[:, :, 0], axis=0), rtol=1e-14)
    assert all(figure["config"]["showSendToCloud"] is False for figure in figures)
    assert TAG not in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page))


def test_a_png_has_print_quality_and_its_source(exported):
    image = Image.open(exported("png"))
    assert (image.width, round(image.info["dpi"][0])) == (4000, 300)
    assert "seed 4711" in image.info["Description"]


@pytest.mark.parametrize("kind", ["pptx", "pdf", "html", "xlsx"])
def test_every_kind_of_exhibit_exports(kind, tmp_path):
    slides = [Slide(exhibit, "A note\x00\nin two lines") for exhibit in gallery()]
    (path := tmp_path / f"all.{kind}").write_bytes(render(Report("All\x0b", slides, []), kind))
    text = text_of(path)
    assert all(exhibit.title in text for exhibit in gallery())
    assert text.count("in two lines") == len(slides)


def test_pictures_come_in_a_zip_under_plain_names():
    table = Table(title="../a/b: c", columns=[Column("A")], rows=[[1.0]])
    archive = zipfile.ZipFile(io.BytesIO(render(Report("", [Slide(table)], []), "zip")))
    assert archive.namelist() == ["01 a b c.png", "01 a b c.svg"]
    assert ElementTree.fromstring(archive.read("01 a b c.svg")).tag.endswith("svg")


def test_a_large_table_is_cut_into_pages_without_losing_a_cell():
    rows = [[f"row {row}", *(1000.0 * row + column for column in range(30))] for row in range(50)]
    table = Table(title="Large", columns=[Column(f"Column {index}", 0) for index in range(31)], rows=rows)
    pages = paginate(table, 880, 400)
    assert all(sum(page.widths) <= 880.01 and sum(page.heights) <= 400 for page in pages)
    found = {
        (row[0], name): cell for p in pages for row in p.rows[1:] for name, cell in zip(p.rows[0], row, strict=True)
    }
    assert len(found) == 50 * 31
    assert found["row 49", "Column 30"] == "49,029"


def test_a_picture_of_a_long_table_is_one_tall_page():
    table = Table(title="Long", columns=[Column("Row")], rows=[[f"row {row}"] for row in range(40)])
    with use_style(HouseStyle(marking=MARKING)):
        drawing = to_image(table, "svg").decode()
    assert "row 39" in drawing and "(1/" not in drawing


@pytest.mark.long
def test_several_runs_are_compared_and_scenarios_vetted(tmp_path):
    (tmp_path / "slump.csv").write_text("period,gdp\n2020Q1,-4.125\n2020Q2,-6\n")
    runs = [small_run("cvar"), small_run("tvar")]
    export(runs, tmp_path / "both.xlsx", scenarios=[tmp_path / "slump.csv"])
    sheets = pd.read_excel(tmp_path / "both.xlsx", sheet_name=None, engine="openpyxl")
    np.testing.assert_allclose(sheets["Regimes 2"]["p_high"], runs[1].tables()["regimes"]["p_high"])
    np.testing.assert_allclose(sheets["Quantiles 1"]["mean"], runs[0].paths.mean(axis=0).T.ravel())
    assert "3 CVAR and TVAR compared" in sheets
    assert any((sheet == -4.125).any(axis=None) for name, sheet in sheets.items() if "slump" in name)


def bank_template():
    """A 4:3 .potx with a slide of its own, a footer and a layout of its own name."""
    deck = Presentation()
    deck.slide_layouts[5].name = "Bank chart"
    deck.slide_layouts[5].placeholders[2].text = "The Bank"
    deck.slides.add_slide(deck.slide_layouts[0]).shapes.title.text = "Last round's secret"
    saved, template = io.BytesIO(), io.BytesIO()
    deck.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(template, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"presentation.main+xml", b"template.main+xml"))
    return template.getvalue()


def test_the_workspace_s_template_gives_its_layouts_but_not_its_slides(exported, tmp_path):
    save_template(Workspace(tmp_path), "bank.potx", bank_template())
    command(exported("pdf").parent / "run", "--to", tmp_path / "deck.pptx", "--home", tmp_path)
    deck = Presentation(tmp_path / "deck.pptx")
    assert deck.slide_width == Pt(720)
    for slide in list(deck.slides)[1:]:
        assert slide.slide_layout.name == "Bank chart" and "The Bank" in slide_text(slide)
        assert all(s.left + s.width <= deck.slide_width and s.top + s.height <= deck.slide_height for s in slide.shapes)
    archive = zipfile.ZipFile(tmp_path / "deck.pptx")
    assert not any(b"secret" in archive.read(name) for name in archive.namelist())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run --to out.docx", "End the name with one of .pptx"),
        ("missing --to out.pdf", "is not a run folder"),
        ("run --to out.pdf --template report.pdf", "only to PowerPoint"),
        ("run --to out.pptx --template report.pdf", "not a PowerPoint file"),
        ("run --to out.pptx --template none.pptx", "Cannot open the template"),
        ("run --to out.pptx --template out.pptx", "would replace the template"),
        ("run --to out.pdf --home nowhere", "is not a workspace"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(exported, monkeypatch, arguments, message):
    folder = exported("pdf").parent
    monkeypatch.chdir(folder)
    monkeypatch.setenv("FANLIGHT_HOME", str(folder / "unused"))
    result = command(*arguments.split())
    assert (result.exit_code, message in result.output) == (2, True), result.output
    assert not [*folder.glob("out.*"), *folder.glob("unused")]


def test_a_damaged_house_style_stops_the_export_rather_than_drop_the_marking(exported, tmp_path):
    workspace = Workspace(tmp_path)
    save_style(workspace, HouseStyle(marking=MARKING))
    workspace.get(STYLE_ID).file("item.json").write_text("{")
    result = command(exported("pdf").parent / "run", "--to", tmp_path / "out.pdf", "--home", tmp_path)
    assert (result.exit_code, "house style cannot be read" in result.output) == (2, True)
