import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bvar_core.data.example import example_spec
from bvar_core.errors import InputError
from bvar_core.forecast import runner
from bvar_core.workspace.items.runs import open_run, submit_run
from bvar_core.workspace.queue import frames
from bvar_core.workspace.queue.schedule import QUICK_SECONDS
from bvar_core.workspace.queue.worker import drain
from tests.support import KINDS, frame_of, small_spec


def test_a_queued_run_equals_a_direct_one_and_repeats_at_once(workspace, example):
    job = submit_run(workspace, small_spec(), example, "First", depends_on=["dataset-example"])
    drain(workspace)
    run_id = workspace.jobs.get(job.id).result
    np.testing.assert_array_equal(open_run(workspace, run_id).paths, runner.run(small_spec(), example).paths)
    assert open_run(workspace, run_id) is open_run(workspace, run_id)
    assert workspace.get(run_id).depends_on == ("dataset-example",)
    assert workspace.get(run_id).content["asked"] == small_spec().to_dict()

    workspace.jobs.dismiss(job.id)
    again = submit_run(workspace, small_spec(), example, "Again")
    assert (again.state, again.result) == ("done", run_id)
    workspace.delete(run_id)
    with pytest.raises(InputError, match="deleted"):
        open_run(workspace, run_id)


def test_the_id_follows_data_spec_and_sampler_and_nothing_else(workspace, example, monkeypatch):
    def id_of(spec, data):
        return submit_run(workspace, spec, data, "Run").id

    spec, revised = small_spec(), example.copy()
    revised.iloc[100, revised.columns.get_loc("GDPC1")] *= 1 + 1e-15
    base = id_of(spec, example)
    assert id_of(spec.replace(data={"file": "renamed.csv"}), example.assign(unused=1.0)) == base
    others = [id_of(spec, revised), id_of(spec.replace(sampler={"seed": 2}), example), id_of(spec, example[:-1])]
    monkeypatch.setattr(runner, "SAMPLER_VERSION", runner.SAMPLER_VERSION + 1)
    assert len({base, *others, id_of(spec, example)}) == 5


def test_bad_input_is_refused_before_there_is_a_job(workspace, example):
    with pytest.raises(InputError, match="GDPC1"):
        submit_run(workspace, small_spec(), example.drop(columns="GDPC1"), "Run")
    with pytest.raises(InputError, match="limit"):
        submit_run(workspace, small_spec(forecast={"paths": 10**9}), example, "Run")
    assert workspace.jobs.recent() == []


def test_the_default_models_queue_from_quick_to_slow(workspace, example):
    seconds = {kind: submit_run(workspace, example_spec(kind), example, kind).seconds for kind in KINDS}
    assert seconds["cvar"] < seconds["tvar"] < QUICK_SECONDS < seconds["ttvp"] and seconds["tvss"] < seconds["ttvp"]


@pytest.mark.parametrize("file", ["paths.npy", "posterior.npz", "spec.toml"])
@pytest.mark.parametrize("spoil", [lambda path: path.write_bytes(b"x"), lambda path: path.unlink()])
def test_running_a_damaged_run_again_repairs_it(workspace, example, file, spoil):
    submit_run(workspace, small_spec(), example, "Spring round")
    drain(workspace)
    [item] = workspace.items("run")
    spoil(item.file(file))
    if file != "posterior.npz":
        with pytest.raises(InputError, match="'Spring round' is damaged"):
            open_run(workspace, item.id)
    assert submit_run(workspace, small_spec(), example, "Spring round").active
    drain(workspace)
    assert open_run(workspace, item.id).posterior.n_draws == 400


@given(st.lists(st.floats(allow_infinity=False), min_size=1, max_size=20), st.sampled_from("YQM"))
def test_data_reach_a_worker_to_the_last_digit(values, frequency):
    frame = frame_of(np.array(values)[:, None], start="1900", freq=frequency)
    sent = json.dumps(frames.encode(frame), allow_nan=False)
    pd.testing.assert_frame_equal(frames.decode(json.loads(sent)), frame, check_exact=True)
