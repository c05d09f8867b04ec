"""A fan knows its variable and its units."""

import io

import pandas as pd
import pytest

from bvar_core.analysis.official import read_official
from bvar_core.analysis.official.subject import subject_of
from bvar_core.analysis.pooling import combine
from bvar_core.analysis.pooling.matching import Use, guess_use
from bvar_core.forecast.summaries.views import series_forecast
from bvar_core.reading.reader import Source
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.official_fans import add_official, remember_use, remembered_use
from tests.analysis.combining.test_workbooks import figure, workbook
from tests.analysis.support import fanlight, floored_run
from tests.support import small_run

ROWS = "period,central,sd\n2020Q1,2,0.5\n2020Q2,2,0.7\n"


def codes(pool, level="serious"):
    return [notice.code for notice in pool.notices if notice.level == level]


def with_history(variable, view, shift=0):
    past = series_forecast(small_run(), variable, view).history[-24:].round(1) + shift
    return "period,central,sd\n" + "".join(f"{period},{value},\n" for period, value in past.items()) + ROWS[18:]


@pytest.mark.parametrize(
    ("title", "role", "measure"),
    [
        ("MPC Forecasts of Annual CPI Inflation", "inflation", "yoy"),
        ("GDP projection based on market interest rates, four-quarter growth", "output", "yoy"),
        ("Real GDP, q/q annualised", "output", "annualised"),
        ("HDP, meziroční změny v %", "output", "yoy"),
        ("Unemployment rate, per cent", "unemployment", None),
        ("CPI, index 2015 = 100", "inflation", "level"),
        ("fan_parameters_2004", None, None),
    ],
)
def test_titles_tell_the_subject(title, role, measure):
    assert (subject_of([title]).role, subject_of([title]).measure) == (role, measure)


def test_a_title_sets_the_view_and_guards_the_variable(written):
    fan = written(f"CPI inflation (year on year)\n{ROWS}")
    right = combine(small_run(), fan, variable="inflation")
    assert (right.view, codes(right), codes(right, "caution")) == ("yoy", [], [])
    assert codes(combine(small_run(), fan, variable="inflation", view="model")) == ["fan_in_other_units"]
    wrong = combine(small_run(), fan, variable="rate")
    assert codes(wrong) == ["fan_of_another_variable"]
    assert "fan_of_another_variable" in codes(wrong.to_run())
    confirmed = combine(small_run(), fan, variable="rate", view="model", confirm=True)
    assert (codes(confirmed), codes(confirmed, "caution")) == ([], ["fan_confirmed_despite"])


@pytest.mark.long
@pytest.mark.parametrize(
    "use", [Use("inflation", "yoy"), Use("inflation", "model"), Use("gdp", "yoy"), Use("rate", "model")]
)
def test_history_alone_tells_the_variable_and_the_view(written, use):
    file = written(with_history(*use))
    assert guess_use(read_official(file)[0], small_run()).use == use
    pool = combine(small_run(), file, variable=use.variable)
    assert (pool.view, codes(pool)) == (use.view, [])
    for other in {Use("inflation", "yoy"), Use("inflation", "model"), Use("spread", "model")} - {use}:
        assert codes(combine(small_run(), file, variable=other.variable, view=other.view)) == ["fan_history_differs"]


def test_another_countrys_inflation_is_told_by_its_history(written):
    fan = written("Inflation, year on year\n" + with_history("inflation", "yoy", shift=1.5))
    assert codes(combine(small_run(), fan, variable="inflation")) == ["fan_history_differs"]


def test_a_nameless_fan_is_never_pooled_in_silence(written):
    fan = written("period,central,sd\n2020Q1,2.1,0.1\n2020Q2,2,0.2")
    assert codes(combine(small_run(), fan, variable="rate"), "caution") == ["fan_is_nameless"]
    # In 2013 inflation was near 2%, and the rate near zero.
    fan = written("period,central,sd\n2013Q1,1.8,0.2\n2013Q2,2,0.4")
    assert codes(combine(floored_run(), fan, variable="rate")) == ["fan_starts_elsewhere"]
    assert codes(combine(floored_run(), fan, variable="inflation", view="yoy")) == []


@pytest.mark.long
def test_the_command_finds_the_sheet_or_is_told_it(run_folder, tmp_path):
    none = pd.Series([1.0, 1.0], pd.to_datetime(["2019-07-01", "2019-10-01"]))
    source = workbook(
        Prices=figure("CPI", "Annual percentage change", none, step="MS", centre=2.25),
        Rates=figure("Repo rate", "Per cent", none, centre=1.5),
    )
    (file := tmp_path / source.name).write_bytes(source.content)

    def medians(*options):
        result = fanlight("combine", run_folder, file, "--weight", 1, *options)
        return pd.read_csv(io.StringIO(result.stdout))["q50"].tolist(), "SERIOUS" in result.stderr

    assert medians("--variable", "rate") == (pytest.approx([1.5] * 6), False)
    assert medians("--variable", "inflation") == (pytest.approx([2.25] * 2), False)
    assert medians("--variable", "inflation", "--sheet", "Rates") == (pytest.approx([1.5] * 6), True)


def test_the_users_word_is_remembered_for_other_runs_of_the_series(tmp_path):
    workspace = Workspace(tmp_path)
    fan = add_official(workspace, "Staff", Source.of_text(ROWS)).id
    assert remembered_use(workspace, fan, "", small_run()) is None
    remember_use(workspace, fan, "", small_run(), Use("gdp", "yoy"))
    assert remembered_use(workspace, fan, "", small_run("tvar")) == ("gdp", "yoy")
