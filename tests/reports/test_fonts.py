"""Labels in other scripts, on a machine that has a font for them and on one that has none."""

import io
import re
import sys
import unicodedata
import warnings
import zipfile
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from click.testing import CliRunner
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from pypdf import PdfReader

from bvar_core.charts.description.chart import Chart, HeatMap, Panel, Text
from bvar_core.charts.render.printing import to_image
from bvar_core.charts.render.text import wrap
from bvar_core.cli import main
from bvar_core.reports.export import export, render
from bvar_core.reports.report import Report, Slide
from bvar_core.ui.kit import actions
from tests.support import small_run

LABELS = {"Chinese": "国内生产总值", "Korean": "물가", "Thai": "เงินเฟ้อ", "Hindi": "नीति"}


def font_of(name, letters, folder):
    """Each letter is a bar as high as its place in `letters`."""
    glyphs = {".notdef": TTGlyphPen(None).glyph()}
    for height, letter in enumerate(letters, 1):
        pen = TTGlyphPen(None)
        pen.moveTo((0, 0))
        for corner in [(0, 100 * height), (400, 100 * height), (400, 0)]:
            pen.lineTo(corner)
        pen.closePath()
        glyphs[f"uni{ord(letter):04X}"] = pen.glyph()
    font = FontBuilder(1000)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap({ord(letter): f"uni{ord(letter):04X}" for letter in letters})
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (500, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": name, "styleName": "Regular", "psName": name})
    font.setupOS2()
    font.setupPost()
    font.save(path := str(folder / f"{name}.ttf"))
    return path


@pytest.fixture
def install(tmp_path, monkeypatch):
    """The machine has only Matplotlib's own fonts, and those of the scripts given to `install`."""

    def forget():
        font_manager.fontManager._findfont_cached.cache_clear()
        for member in vars(sys.modules.get("bvar_core.charts.render.fonts", re)).values():
            getattr(member, "cache_clear", lambda: None)()

    own = [each for each in font_manager.fontManager.ttflist if each.fname.startswith(matplotlib.get_data_path())]
    added = []
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: added)
    forget()
    yield lambda *scripts: added.extend(font_of(each, dict.fromkeys(LABELS[each]), tmp_path) for each in scripts)
    forget()


@pytest.fixture(scope="module")
def labelled():
    run = small_run()
    variables = [
        each.to_dict() | {"label": label} for each, label in zip(run.spec.variables, LABELS.values(), strict=True)
    ]
    spec = run.spec.replace(variables=variables)
    return replace(run, spec=spec, members=(replace(run.members[0], spec=spec),))


def heat_map(label):
    return Chart(title="Map", panels=(Panel(title="", marks=(HeatMap(["a"], [label], np.ones((1, 1))),)),))


def test_an_installed_font_is_found_for_each_script(install, labelled, tmp_path):
    install(*LABELS)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        export(labelled, tmp_path / "fans.svg")
    drawn = (tmp_path / "fans.svg").read_text(encoding="utf-8")
    assert all(f'href="#{script}-' in drawn for script in LABELS) and "LastResort" not in drawn

    slides = [Slide(Text(title=LABELS["Thai"], body="")), Slide(heat_map(LABELS["Korean"]))]
    fonts = PdfReader(io.BytesIO(render(Report("Board", slides, []), "pdf"))).pages[1]["/Resources"]["/Font"]
    names = {fonts[key]["/BaseFont"].rpartition("+")[2] for key in fonts}
    assert {name for name in names if "DejaVu" not in name} == {"Thai", "Korean"}


def test_hindi_is_shaped(install):
    """The short i is typed after its consonant, and drawn before it."""
    install("Hindi")
    drawn = to_image(Text(title=LABELS["Hindi"], body=""), "svg").decode()
    assert [int(glyph, 16) for glyph in re.findall(r'href="#Hindi-(\w+)"', drawn)] == [1, 2, 4, 3]


def test_without_a_font_the_caller_is_told_which_letters(install, labelled, tmp_path):
    install("Chinese", "Thai", "Hindi")
    with pytest.warns(UserWarning, match=r"drawn as boxes \(가 물\)") as told:
        export(labelled, tmp_path / "fans.svg")
    assert len(told) == 1


def test_so_is_the_user_of_the_command(install, labelled, tmp_path):
    labelled.save(tmp_path / "run")
    ended = CliRunner().invoke(main, ["export", str(tmp_path / "run"), "--to", str(tmp_path / "fans.svg")])
    assert ended.exit_code == 0 and "Caution: Some letters are drawn as boxes" in ended.stderr


@pytest.mark.long
@pytest.mark.parametrize("kind", ["pptx", "pdf", "zip"])
def test_so_is_whoever_presses_a_button(install, monkeypatch, kind):
    toasts = []
    monkeypatch.setattr(actions, "toast", lambda text, failed: toasts.append(text), raising=False)
    with actions._shown_in(None):
        render(Report("Board", [Slide(heat_map("물가"))], []), kind)
    assert len(toasts) == 1 and "(가 물)" in toasts[0]


@pytest.mark.parametrize("text", ["อัตราเงินเฟ้อทั่วไปเทียบกับปีก่อน", "मुद्रास्फीतिऔरनीतिगतदर"])
@pytest.mark.parametrize("room", [3, 4, 5, 6])
def test_a_line_never_ends_inside_a_syllable(text, room):
    lines = wrap(text, room)
    assert "".join(lines) == text and len(lines) > 1
    assert not any(unicodedata.category(line[0]).startswith("M") or line[-1] in "เ्" for line in lines)


def test_file_names_keep_their_vowels(install):
    content = render(Report("Board", [Slide(Text(title="नीति: เงินเฟ้อ", body=""))], []), "zip")
    assert "01 नीति เงินเฟ้อ.png" in zipfile.ZipFile(io.BytesIO(content)).namelist()
