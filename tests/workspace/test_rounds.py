import io

import numpy as np
import pytest

from bvar_core.analysis.judgement import Judgement
from bvar_core.errors import InputError
from bvar_core.reading.reader import Source
from bvar_core.workspace import Workspace
from bvar_core.workspace.bundles import open_bundle, save_bundle
from bvar_core.workspace.items.briefings import pins_of
from bvar_core.workspace.items.datasets import add_dataset, load_dataset
from bvar_core.workspace.items.rounds import record
from bvar_core.workspace.items.rounds.pack import pack_of
from bvar_core.workspace.items.rounds.rolling import next_round
from bvar_core.workspace.items.rounds.vintages import new_vintage
from bvar_core.workspace.items.runs import open_run, submit_run
from bvar_core.workspace.queue.worker import drain
from tests.support import small_spec


def files(example, end, columns=("UNRATE", "FEDFUNDS")):
    return [Source("us.csv", example.loc["1990":end, list(columns)].to_csv().encode())]


def path(*values):
    return Judgement.parse({"condition": [{"variable": "FEDFUNDS", "period": "2019Q1", "values": list(values)}]})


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
    record.store_forecast(workspace, first, "Baseline", path(2.3, 2.3))
    record.store_forecast(workspace, first, "Baseline", path(2.4, 2.5, 2.6))
    assert len(workspace.items("run")) == 2
    record.store_forecast(workspace, first, "Cut", path(2.0))
    record.store_forecast(workspace, first, "Hike", path(2.5, 2.9))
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
    assert pins_of(pack_of(workspace, job.id))[-1].title == "Alternative: Hike"


def test_a_closed_round_cannot_change_here_or_elsewhere(started, example, tmp_path):
    workspace, dataset, first = started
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
        for each in (item.id, *held.held):
            with pytest.raises(InputError, match="closed"):
                place.delete(each)
            with pytest.raises(InputError, match="closed"):
                place.rename(each, "Other")
        with pytest.raises(InputError, match="closed"):
            record.request_forecast(place, item.id, "Baseline", path(2.0))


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
