import io

import numpy as np
import pandas as pd
import pytest

from bvar_core.analysis.judgement import Judgement, judgement_of
from bvar_core.errors import InputError
from bvar_core.reading.reader import Source
from bvar_core.ui import catalogue
from bvar_core.workspace import Workspace
from bvar_core.workspace.bundles import open_bundle, save_bundle
from bvar_core.workspace.items.briefings import pins_of
from bvar_core.workspace.items.datasets import add_dataset, load_dataset
from bvar_core.workspace.items.official_fans import add_official
from bvar_core.workspace.items.rounds import forecasts, record
from bvar_core.workspace.items.rounds.given import ValuesLacking
from bvar_core.workspace.items.rounds.official import set_official
from bvar_core.workspace.items.rounds.pack import pack_of
from bvar_core.workspace.items.rounds.rolling import next_round
from bvar_core.workspace.items.rounds.stress import store_scenario
from bvar_core.workspace.items.rounds.vintages import new_vintage
from bvar_core.workspace.items.runs import open_run, submit_run
from bvar_core.workspace.items.scenarios import Settings, add_scenario
from bvar_core.workspace.queue.worker import drain
from tests.support import small_spec


def files(example, end, columns=("UNRATE", "FEDFUNDS")):
    return [Source("us.csv", example.loc["1990":end, list(columns)].to_csv().encode())]


def path(*values):
    return Judgement.parse({"condition": [{"variable": "FEDFUNDS", "period": "2019Q1", "values": list(values)}]})


def fan_file(start, centre, name="official.csv"):
    rows = "".join(f"{period},{centre},0.5\n" for period in pd.period_range(start, periods=4, freq="Q"))
    return Source(name, f"period,mean,sd\n{rows}".encode())


def keep_fan(workspace, round_id):
    fan = add_official(workspace, "Official", fan_file("2019Q1", 4.0)).id
    set_official(workspace, round_id, record.Official(fan=fan, variable="UNRATE", shown_as="model", weight=1))


def keep_scenario(workspace, round_id, name, values):
    frame = pd.DataFrame({"UNRATE": values}, pd.period_range("2019Q1", periods=len(values), freq="Q"))
    store_scenario(workspace, round_id, record.Vetted(scenario=add_scenario(workspace, name, frame, Settings()).id))


def following(workspace, round_id, sources, **options):
    job = next_round(workspace, round_id, sources, **options)
    drain(workspace)
    return job.id, record.round_of(workspace.get(job.id))


@pytest.fixture
def started(tmp_path, example):
    workspace = Workspace(tmp_path / "home")
    dataset = load_dataset(workspace, add_dataset(workspace, files(example, "2018Q4")).id)
    spec = small_spec("cvar", [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], forecast={"paths": 1000})
    job = submit_run(workspace, spec, dataset.frame, "First", depends_on=[dataset.id])
    drain(workspace)
    return workspace, dataset.id, record.start_round(workspace, job.id).id


def test_assumptions_replace_the_baseline_and_roll_into_the_next_round(started, example):
    workspace, _, first = started
    forecasts.store_forecast(workspace, first, "Baseline", path(2.3, 2.3))
    forecasts.store_forecast(workspace, first, "Baseline", path(2.4, 2.5, 2.6))
    assert len(workspace.items("run")) == 2
    forecasts.store_forecast(workspace, first, "Cut", path(2.0))
    forecasts.store_forecast(workspace, first, "Hike", path(2.5, 2.9))
    with pytest.raises(InputError, match="lack"):
        next_round(workspace, first, files(example, "2019Q1", ["UNRATE"]))
    assert len(workspace.items("dataset")) == 2

    job = next_round(workspace, first, files(example, "2019Q1"))
    drain(workspace)
    held = record.round_of(workspace.get(job.id))
    assert list(held.runs) == ["Baseline", "Hike"]
    assert np.allclose(open_run(workspace, held.baseline).paths[:, :2, 1], [2.5, 2.6])
    assert np.allclose(open_run(workspace, held.runs["Hike"]).paths[:, 0, 1], 2.9)
    assert any(note.startswith("Cut is left out") for note in held.notes)
    assert held.previous == record.round_of(workspace.get(first)).baseline
    assert pins_of(pack_of(workspace, job.id))[-1].parameters["names"] == ["Baseline", "Hike"]


def test_scenarios_and_the_official_fan_are_done_again_in_the_next_round(started, example):
    workspace, _, first = started
    forecasts.store_forecast(workspace, first, "Baseline", path(2.4, 2.5, 2.6))
    keep_scenario(workspace, first, "Slump", np.linspace(4.5, 10, 10))
    keep_scenario(workspace, first, "Blip", [4.5])
    keep_fan(workspace, first)

    second, held = following(workspace, first, [*files(example, "2019Q1"), fan_file("2019Q2", 5.0, "May.csv")])
    (slump,) = held.scenarios
    vetted_on = open_run(workspace, slump.run)
    assert [str(each) for each in vetted_on.periods[[0, -1]]] == ["2019Q2", "2021Q2"]
    assert not judgement_of(vetted_on).statements
    assert "'Blip' is left out, since all of it is past." in held.notes
    assert any(note.startswith("'Slump' keeps its dates") for note in held.notes)
    assert list(load_dataset(workspace, held.dataset).frame) == ["UNRATE", "FEDFUNDS"]
    stress, pool = (
        catalogue.draw(workspace, pin.exhibit, pin.parameters) for pin in pins_of(pack_of(workspace, second))[-2:]
    )
    assert stress.title.startswith("Slump: adverse enough")
    assert "in 2020Q1: combined median 5.0" in pool.sentence

    _, held = following(workspace, second, files(example, "2019Q2"))
    assert any("still last round's" in note for note in held.notes)
    _, held = following(workspace, second, files(example, "2020Q1"))
    assert held.official is None
    assert any(note.startswith("The official fan is left out") for note in held.notes)


@pytest.mark.long
def test_tilts_and_regimes_roll_forward_and_what_cannot_be_met_is_named(tmp_path, example):
    workspace = Workspace(tmp_path)
    dataset = load_dataset(workspace, add_dataset(workspace, files(example, "2018Q4")).id)
    model = {"lags": 1, "threshold": {"variable": "UNRATE", "max_delay": 1}}
    spec = small_spec("tvar", [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], model=model, forecast={"paths": 2000})
    job = submit_run(workspace, spec, dataset.frame, "First", depends_on=[dataset.id])
    drain(workspace)
    first = record.start_round(workspace, job.id).id
    tilts = [{"variable": "FEDFUNDS", "period": period, "mean": 2.6} for period in ("2019Q1", "2019Q4")]
    said = {"tilt": tilts, "regime": [{"period": "2019Q1", "until": "2019Q3", "state": "low"}]}
    forecasts.store_forecast(workspace, first, "Baseline", Judgement.parse(said))

    _, held = following(workspace, first, files(example, "2019Q1"))
    baseline = open_run(workspace, held.baseline)
    (regime,), (tilt,) = judgement_of(baseline).regime, judgement_of(baseline).tilt
    assert (regime.period, regime.until, tilt.period) == ("2019Q2", "2019Q3", "2019Q4")
    assert baseline.paths[:, 2, 1].mean() == pytest.approx(2.6, abs=0.03)

    crisis = example.copy()
    crisis.loc["2019Q1", ["UNRATE", "FEDFUNDS"]] = 12, 20
    _, held = following(workspace, first, files(crisis, "2019Q1"))
    assert held.baseline == held.model
    assert any(note.startswith("Baseline is the model alone, since") for note in held.notes)


def test_a_closed_round_cannot_change_here_or_elsewhere(started, example, tmp_path):
    workspace, dataset, first = started
    keep_scenario(workspace, first, "Rise", [4.2, 4.5])
    keep_fan(workspace, first)
    pack_of(workspace, first)
    record.close_round(workspace, first)
    new_vintage(workspace, dataset, files(example, "2019Q1"))
    file, elsewhere = io.BytesIO(), Workspace(tmp_path / "elsewhere")
    save_bundle(workspace, first, file)
    file.seek(0)
    for place, item in ((workspace, workspace.get(first)), (elsewhere, open_bundle(elsewhere, file, "round"))):
        held = record.round_of(item)
        assert str(load_dataset(place, held.dataset).frame.index[-1]) == "2018Q4"
        assert pack_of(place, item.id).id == held.briefing
        assert {"scenario", "official_fan"} <= {place.get(each).kind for each in held.held}
        for each in (item.id, *held.held):
            with pytest.raises(InputError, match="closed"):
                place.delete(each)
            with pytest.raises(InputError, match="closed"):
                place.rename(each, "Other")
        with pytest.raises(InputError, match="closed"):
            forecasts.request_forecast(place, item.id, "Baseline", path(2.0))


@pytest.mark.long
def test_an_ensemble_goes_on_in_parts_and_published_figures_replace_assumed_ones(tmp_path, example):
    workspace, columns = Workspace(tmp_path), ["UNRATE", "FEDFUNDS", "BAA10YM"]
    dataset = load_dataset(workspace, add_dataset(workspace, files(example, "2018Q4", columns)).id)
    members = [{"name": f"Lags {lags}", "kind": "cvar", "lags": lags} for lags in (1, 2)]
    spec = small_spec("cvar", [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], forecast={"paths": 1000, "horizon": 2})
    given = {"column": "BAA10YM", "assumed": {"2019Q1": 9.0, "2019Q2": 2.0, "2019Q3": 2.1}}
    spec = spec.parse(spec.to_dict() | {"model": {"kind": "ensemble", "members": members}, "exogenous": [given]})
    first = submit_run(workspace, spec, dataset.frame, "First", depends_on=[dataset.id])
    drain(workspace)
    job = next_round(workspace, record.start_round(workspace, first.id).id, files(example, "2019Q1", columns))
    assert len(job.waiting) == 2
    drain(workspace)
    held = record.round_of(workspace.get(job.id))
    assert held.notes == ("BAA10YM now comes from the files in 2019Q1, where it was assumed.",)
    for part in open_run(workspace, held.baseline).parts:
        assert part.spec.exogenous[0].assumed == {"2019Q2": 2.0, "2019Q3": 2.1}

    datasets, later = len(workspace.items("dataset")), files(example, "2019Q3", columns)
    with pytest.raises(ValuesLacking, match="2019Q4 to 2020Q1") as refusal:
        next_round(workspace, job.id, later, values={"BAA10YM": [1, 2, 3]})
    assert (refusal.value.lacks[0].last, len(workspace.items("dataset"))) == (2.1, datasets)
    _, held = following(workspace, job.id, later, values={"BAA10YM": [2.2]})
    for part in open_run(workspace, held.baseline).parts:
        assert part.spec.exogenous[0].assumed == {"2019Q4": 2.2, "2020Q1": 2.2}
