import numpy as np
import pandas as pd
import pytest

from bvar_core.analysis.judgement import Judgement
from bvar_core.analysis.stress import vet
from bvar_core.analysis.stress.building import FORMS, starting_point
from bvar_core.charts.description.chart import Chart
from bvar_core.charts.render.plotly import to_plotly
from bvar_core.errors import InputError
from bvar_core.reading.reader import Source
from bvar_core.ui import catalogue
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.judged_runs import before_and_after, store_extended, store_judged
from bvar_core.workspace.items.official_fans import add_official, fitting_fan, open_official
from bvar_core.workspace.items.runs import open_run, store_run
from bvar_core.workspace.items.scenarios import (
    Settings,
    add_scenario,
    change_settings,
    fitting_scenario,
)
from bvar_core.workspace.items.vettings import Case, open_assessment, store_simulated, unfinished_job
from tests.analysis.support import floored_run, ragged_run
from tests.support import small_run


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path)


@pytest.fixture
def run_id(workspace):
    return store_run(workspace, small_run(), "Small").id


def test_a_corrected_match_changes_the_result(workspace, run_id):
    frame = pd.DataFrame({"Real GDP growth": [-8.0, -4], "rate": [1, 0.5]}, small_run().periods[:2])
    scenario = add_scenario(workspace, "Illustrative", frame, Settings()).id
    assert open_assessment(workspace, Case(run_id, scenario)).filled_in()["gdp"].iloc[0] == pytest.approx(
        100 * np.log(0.92)
    )
    change_settings(workspace, scenario, units={"Real GDP growth": "model"}, unmatched=["rate"])
    vetted = open_assessment(workspace, Case(run_id, scenario))
    assert (vetted.filled_in()["gdp"].iloc[0], vetted.cells) == (-8, 2)


def test_a_page_opens_on_what_fits_the_run(workspace):
    frame = pd.DataFrame({"gdp": [1.0]}, small_run().periods[:1])
    scenario = add_scenario(workspace, "Illustrative", frame, Settings()).id
    fan = add_official(workspace, "Illustrative", Source.of_text("period,central,rmse\n2020Q1,2,1\n2020Q2,2,1")).id
    assert (fitting_scenario(workspace, small_run()), fitting_fan(workspace, small_run())) == (scenario, fan)
    assert (fitting_scenario(workspace, floored_run()), fitting_fan(workspace, floored_run())) == (
        "2008",
        "illustrative",
    )


def test_damaged_items_say_so(workspace, run_id):
    with pytest.raises(InputError, match="damaged"):
        open_assessment(workspace, Case(run_id, workspace.add("scenario", "Odd", {"table": {"periods": 3}}).id))
    with pytest.raises(InputError, match="damaged"):
        open_official(workspace, workspace.add("official_fan", "Odd", {"file": "a.csv"}).id)


def test_a_judged_run_outlives_its_source_and_extends_with_its_tilt(workspace, run_id):
    tilt = Judgement.parse({"tilt": [{"variable": "gdp", "period": "2020Q4", "mean": 1}]})
    judged = store_judged(workspace, run_id, tilt).id
    workspace.delete(run_id)
    assert np.array_equal(before_and_after(workspace, judged)[0].paths, small_run().paths)
    longer = open_run(workspace, store_extended(workspace, judged, 10).id)
    assert (len(longer.periods), longer.paths[:, 3, 0].mean()) == (10, pytest.approx(1, abs=0.01))


@pytest.mark.parametrize("form", FORMS)
def test_the_grid_starts_in_the_middle_of_the_fan_in_every_form(form):
    shares = pd.DataFrame(vet(small_run(), starting_point(small_run(), form)).to_dict()["scenario_percentiles"])
    assert np.abs(shares - 0.5).max(axis=None) < 0.05


@pytest.mark.long
@pytest.mark.parametrize("awkward", [floored_run, ragged_run])
def test_every_view_draws_on_a_floor_and_a_ragged_edge(workspace, awkward):
    run = store_run(workspace, awkward(), "Awkward").id
    years = pd.period_range(awkward().periods[0].asfreq("Y"), periods=2)
    annual = add_scenario(workspace, "Annual", pd.DataFrame({"rate": [1.0, 2.0]}, years), Settings()).id
    judged = store_judged(
        workspace, run, Judgement.parse({"condition": [{"variable": "rate", "period": str(years[1]), "low": 1}]})
    ).id
    mix = {"fan": "illustrative", "variable": "rate"}
    wanted = [(f"judgement.{name}", {"run": judged}) for name in ("fans", "statements", "changes")]
    wanted += [
        (f"combine.{name}", {"run": each, "pool": pool, **mix})
        for name in ("fans", "densities", "numbers")
        for pool in ("linear", "log")
        for each in (run, judged)
    ]
    extras = {"paths": {"fill": True}, "percentiles": {"of": "nearest"}, "joint": {"sides": {"rate": "below"}}}
    extras |= {name: {"others": [annual]} for name in ("compared", "compared_paths")}
    for name in ("verdict", "severity", "residuals", "misfits", "numbers", "episodes", "basis", *extras):
        wanted += [
            (f"stress.{name}", {"run": run, "scenario": each, **extras.get(name, {})}) for each in ("2008", annual)
        ]
    for name, parameters in wanted:
        drawn = catalogue.draw(workspace, name, parameters)
        assert "nan" not in drawn.sentence.split(), name
        assert to_plotly(drawn)["data"] if isinstance(drawn, Chart) else drawn.text_rows(), name


@pytest.mark.long
def test_what_takes_new_paths_is_queued_and_stored_under_the_scenarios_content(tmp_path):
    workspace = Workspace(tmp_path)
    frame = pd.DataFrame({"spread": [3.6], "rate": [1.0]}, small_run().periods[:1])
    case = Case(store_run(workspace, small_run(), "Run").id, add_scenario(workspace, "Jump", frame, Settings()).id)
    jobs = [unfinished_job(workspace, case, work) for work in ("chances", "filling")]
    waiting = open_assessment(workspace, case, ["chances", "filling"])
    assert waiting.odds(waiting.lead).is_bound and len(waiting.chance_cautions + waiting.filling_cautions) == 2
    for job in jobs:
        assert store_simulated(workspace, Case(**job.arguments["case"]), job.arguments["work"]).id == job.id
    assert open_assessment(workspace, case).to_dict() == waiting.with_chances().with_filling().to_dict()
    assert unfinished_job(workspace, case, "chances") is None
    change_settings(workspace, case.scenario, adverse={"rate": "low"})
    assert unfinished_job(workspace, case, "chances").id != jobs[0].id
