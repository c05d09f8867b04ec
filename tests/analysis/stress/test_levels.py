"""Scenarios as they are published: in levels, with a history of their own, on sheets."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bvar_core as fl
from bvar_core.analysis.stress.levels import BaseUnclear
from bvar_core.errors import InputError
from bvar_core.forecast.summaries.views import series_forecast
from tests.analysis.support import fanlight
from tests.support import example_frame, small_run, small_spec


def with_history(run, name, path, since="2015Q1"):
    """The source series, and then its level along one of the run's paths."""
    past = run.data[run.spec.variables[run.index_of(name)].column][since : run.sample.periods[-1]]
    return pd.concat([past, pd.Series(series_forecast(run, name, "level").paths[path], run.periods)]).to_frame(name)


@pytest.mark.long
@settings(max_examples=15)
@given(st.floats(1e-3, 1e3), st.sampled_from(["2015Q1", "2019Q4"]))
def test_the_base_of_a_level_with_history_does_not_matter(base, since):
    scenario = base * with_history(small_run(), "gdp", 77, since)
    result = fl.stress(small_run(), scenario, units={"gdp": "level"}, quick=True).distances
    assert (result.nearest, result.nearest_distance) == (77, pytest.approx(0, abs=1e-8))


@pytest.mark.parametrize("transform", ["log", "diff", "growth", "growth_yoy", "level"])
def test_history_tells_that_a_column_is_a_level_however_it_is_modelled(transform):
    variables = [{"name": "gdp", "column": "GDPC1", "transform": transform}, {"column": "UNRATE"}]
    run = fl.run(small_spec(variables=variables, data={"start": "1985Q1", "end": "2019Q4"}), example_frame())
    result = fl.stress(run, with_history(run, "gdp", 5) / 230, quick=True)
    assert (result.distances.nearest, result.distances.nearest_distance) == (5, pytest.approx(0, abs=1e-7))
    assert any("chained there" in note for note in result.notes)


def test_history_tells_basis_points_and_annual_levels_are_chained():
    assert fl.stress(small_run(), 100 * with_history(small_run(), "spread", 9), quick=True).distances.nearest == 9
    levels = with_history(small_run(), "gdp", 9)
    yearly = levels.groupby(levels.index.asfreq("Y")).mean() / 7
    found = fl.stress(small_run(), yearly, units={"gdp": "level"}, quick=True).distances
    assert (found.nearest, found.nearest_distance) == (9, pytest.approx(0, abs=1e-8))


def test_levels_give_the_growth_of_a_variable_that_came_as_growth():
    frame = example_frame().assign(growth=lambda data: 100 * data["GDPC1"].pct_change(4))
    spec = small_spec(variables=[{"column": "growth", "role": "output"}], data={"start": "1985Q1", "end": "2007Q4"})
    result = fl.stress(
        fl.run(spec, frame), frame.loc["2003":"2009", ["GDPC1"]], mapping={"GDPC1": "growth"}, quick=True
    )
    assert result.filled_in()["growth"].to_numpy() == pytest.approx(frame.loc["2008":"2009", "growth"].to_numpy())


def test_a_first_step_that_looks_like_another_base_is_a_question():
    scenario = 0.59 * with_history(small_run(), "gdp", 77)["2020":]
    with pytest.raises(BaseUnclear, match=r"a fall of 4\d\.\d%, or another base\? .* level_own_base"):
        fl.stress(small_run(), scenario, units={"gdp": "level"})
    rebased = fl.stress(small_run(), scenario, units={"gdp": "level_own_base"}, quick=True)
    assert (rebased.distances.nearest, rebased.cells) == (77, 7)
    meant = fl.stress(small_run(), scenario, units={"gdp": "level_same_base"}, quick=True)
    assert meant.severity[0].value == pytest.approx(41, abs=1)


@pytest.mark.long
def test_a_crash_is_not_taken_for_another_base_and_is_told_as_a_fall():
    levels = small_run().data["GDPC1"]["2019Q4"] * np.array([0.9, 0.8, 0.64, 0.7])
    vetted = fl.stress(small_run(), pd.DataFrame({"gdp": levels}, small_run().periods[:4]), units={"gdp": "level"})
    assert "a fall of 36.0% from peak to trough (chance of as much or more: under 1 in 1 billion)" in vetted.verdict
    assert "a fall of 20.0% in the quarter" in vetted.verdict and "annualised" not in vetted.verdict


def test_an_index_is_not_taken_for_growth():
    with pytest.raises(InputError, match="Set its units to level"):
        fl.stress(small_run(), pd.DataFrame({"gdp": [79.0, 77, 76]}, small_run().periods[:3]))


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        with pd.ExcelWriter(tmp_path / "test.xlsx") as book:
            for name, frame in sheets.items():
                frame.set_axis(frame.index.astype(str)).to_excel(book, sheet_name=name, index_label="period")
        return tmp_path / "test.xlsx"

    return write


def test_the_sheet_is_named_or_found_but_never_guessed(run_folder, workbook):
    calm, harsh = (with_history(small_run(), "gdp", path) / 3 for path in (1, 2))
    curves = pd.concat([calm.rename(columns={"gdp": f"yield {at}"}) for at in range(5)], axis=1)
    file = workbook(Curves=curves, Calm=calm, Harsh=harsh)
    refused = fanlight("stress", run_folder, file)
    assert refused.exit_code == 2 and "'Calm' and 'Harsh' each hold a scenario" in refused.stderr
    assert json.loads(fanlight("stress", run_folder, file, "--sheet", "Harsh", "--quick").stdout)["nearest_path"] == 2
    found = fanlight("stress", run_folder, workbook(Curves=curves, Calm=calm), "--quick")
    assert json.loads(found.stdout)["nearest_path"] == 1 and "the sheet 'Calm' was read" in found.stderr


def test_a_run_that_ends_after_the_scenario_starts_is_warned_of(written):
    file = written("period,rate\n2019Q2,2.4\nProjections,\n2019Q3,3\n2019Q4,3\n2020Q1,3\n2020Q2,3")
    assert "The scenario starts in 2019Q3" in fl.stress(small_run(), file, quick=True).notes[0]


def test_the_bank_of_englands_workbook_on_its_own_history_and_on_other_data(shared):
    file, sheet = shared / "data/scenarios/boe_acs_2022.xlsx", "Macroeconomic variables(Stress)"
    with pytest.warns(UserWarning, match="left out"):
        history = fl.read(file, sheet=sheet, projections="drop")
    growing = ["UK real GDP", "UK CPI", "UK residential property price index"]
    variables = [{"column": name, "transform": "log_diff_annualised"} for name in growing]
    spec = small_spec(variables=[*variables, {"column": "UK unemployment rate"}], forecast={"horizon": 20})
    result = fl.stress(fl.run(spec, history), file, sheet=sheet, quick=True)
    told = {each.subject: each.value for each in result.overall if each.measure.shape != "shortfall"}
    # The Bank's own summary: GDP −5%, house prices −31%, unemployment at 8.5% and inflation at 17%.
    wanted = {"Output": 5, growing[2]: 31, "UK unemployment rate": 8.5, "UK CPI": 17}
    assert told == pytest.approx(wanted, abs=0.06)

    other = fl.read(shared / "data/series/uk_quarterly.csv")
    spec = spec.replace(variables=[{"name": "gdp", "column": other.columns[0], "transform": "log_diff_annualised"}])
    ending_in_2022q1 = fl.run(spec.replace(forecast={"horizon": 21}), other)
    result = fl.stress(ending_in_2022q1, file, sheet=sheet, mapping={growing[0]: "gdp"}, quick=True)
    assert result.filled_in()["gdp"].iloc[1] == pytest.approx(400 * np.log(565714 / 568044))
