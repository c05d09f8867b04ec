from functools import partial

import numpy as np
import pandas as pd
import pytest

from bvar_core.analysis.backtest import backtest
from bvar_core.analysis.official import read_official
from bvar_core.errors import InputError
from bvar_core.forecast.runner import read_data, run
from bvar_core.models.evidence import lag_table
from bvar_core.reading.reader import Source
from bvar_core.spec import Reading
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.backtests import (
    extend_backtest,
    open_backtest,
    open_record,
    past_weights,
    submit_backtest,
)
from bvar_core.workspace.items.backtests.sources import Sources, add_outside
from bvar_core.workspace.items.datasets import add_dataset, read_record, store_record
from bvar_core.workspace.items.lag_tables import stored_evidence, submit_lag_table
from bvar_core.workspace.items.rounds.record import start_round
from bvar_core.workspace.items.runs import store_run
from bvar_core.workspace.queue.worker import drain
from bvar_core.workspace.tasks import backtest as task
from tests.analysis.backtest.specs import quick
from tests.analysis.backtest.vintages import LABELS, long_table, survey, vintage
from tests.months import economy, nowcast_spec


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path)


@pytest.fixture
def fitted(monkeypatch):
    """The origins at which a model has been fitted."""
    origins, original = [], task.forecast_at
    monkeypatch.setattr(task, "forecast_at", lambda spec, *rest: origins.append(spec.data.end) or original(spec, *rest))
    return origins


def up_to(example, end):
    return [Source("us.csv", example.loc[:end].to_csv().encode())]


@pytest.mark.long
def test_the_job_gives_the_same_as_the_function(workspace, example, two_models):
    specs = {"CVAR": quick("cvar"), "TVAR": quick("tvar")}
    job = submit_backtest(workspace, specs, example, "Mine", first="2005Q1", last="2008Q4")
    assert job.parts == 32
    drain(workspace)
    pd.testing.assert_frame_equal(open_backtest(workspace, job.id).comparison(), two_models.comparison())
    assert submit_backtest(workspace, specs, example, "Again", first="2005Q1", last="2008Q4").state == "done"


@pytest.mark.long
def test_added_data_cost_only_the_new_origins_and_score_the_old_ones(workspace, example, fitted):
    dataset = add_dataset(workspace, up_to(example, "2009Q4"))
    job = submit_backtest(
        workspace, {"CVAR": quick()}, dataset.frame, "Mine", first="2009Q1", last="2009Q4", dataset=dataset.id
    )
    drain(workspace)
    assert open_backtest(workspace, job.id).scores()["n"].tolist()[:4] == [3, 2, 1, 0]
    assert extend_backtest(workspace, job.id).id == job.id

    fitted.clear()
    store_record(workspace, dataset.id, *read_record(up_to(example, "2010Q2"), Reading()))
    job = extend_backtest(workspace, job.id)
    drain(workspace)
    assert fitted == ["2010Q1", "2010Q2"]
    afresh = backtest(quick(), example.loc[:"2010Q2"], first="2009Q1", last="2010Q2").scores()
    assert afresh["n"].tolist()[:4] == [5, 4, 3, 2]
    pd.testing.assert_frame_equal(open_backtest(workspace, job.id).scores(), afresh)


def test_a_revision_refits_the_origins_that_saw_it(workspace, example, fitted):
    revised = example.copy()
    revised.loc["2009Q3", "FEDFUNDS"] += 1e-9
    for frame in (example, revised):
        fitted.clear()
        submit_backtest(workspace, {"CVAR": quick()}, frame, "Mine", first="2009Q1", last="2009Q4")
        drain(workspace)
    assert fitted == ["2009Q3", "2009Q4"]


def test_it_resumes_after_a_restart(workspace, example, fitted, monkeypatch):
    from bvar_core.workspace.queue.schedule import Schedule

    counting = task.forecast_at

    def stop_at_the_third(*arguments):
        if len(fitted) == 2:
            raise KeyboardInterrupt
        return counting(*arguments)

    job = submit_backtest(workspace, {"CVAR": quick()}, example, "Mine", first="2009Q1", last="2009Q4")
    monkeypatch.setattr(task, "forecast_at", stop_at_the_third)
    with pytest.raises(KeyboardInterrupt):
        drain(workspace)
    monkeypatch.setattr(task, "forecast_at", counting)
    restarted = Workspace(workspace.home)
    Schedule(restarted.jobs.records).take_back(lambda lease: True, crashed=False)
    drain(restarted)
    assert fitted == ["2009Q1", "2009Q2", "2009Q3", "2009Q4"]
    assert restarted.jobs.get(job.id).state == "done"


@pytest.mark.long
def test_weights_for_todays_runs_use_only_what_their_origin_knew(workspace, example, two_models):
    runs = [run(quick(kind, data={"end": "2008Q1"}), example) for kind in ("tvar", "cvar")]
    with pytest.raises(InputError, match="Track record page"):
        past_weights(workspace, runs, "rate")
    job = submit_backtest(workspace, two_models.specs, example, "Mine", first="2005Q1", last="2008Q4")
    drain(workspace)
    found = past_weights(workspace, runs, "rate")
    then = two_models.weights().query("origin == '2008Q1' and variable == 'rate'").set_index("model")["weight"]
    assert found.weights == pytest.approx(then[["TVAR", "CVAR"]].tolist())
    assert found.backtest == job.id

    reports = pd.period_range("2005Q2", "2008Q2", freq="Q")
    rows = [f"{report},{report},{example['FEDFUNDS'][report]},0.01,0" for report in reports]
    clairvoyant = read_official(Source.of_text("\n".join(["report,target,mode,uncertainty,skew", *rows])))
    assert np.argmax(past_weights(workspace, runs, "rate", official=clairvoyant).weights) == 2

    elsewhere = example.set_axis(example.index - 30)
    with pytest.raises(InputError, match="No backtest"):
        past_weights(workspace, [run(quick(data={"end": "2008Q1"}), elsewhere)], "rate")


def test_the_lag_table_is_stored_for_its_run(workspace, example):
    result = run(quick(), example)
    item = store_run(workspace, result, "Mine")
    with pytest.raises(InputError, match="not been compared"):
        stored_evidence(workspace, item.id, 2)
    submit_lag_table(workspace, item.id, 2)
    drain(workspace)
    expected = lag_table(result.spec, example, lags=[1, 2])["log_marginal_likelihood"].tolist()
    assert stored_evidence(workspace, item.id, 2) == {"cvar": expected[:2], "tvar": expected[2:]}


def csv(table, name):
    return Source(name, table.to_csv(index=False).encode())


@pytest.mark.long
def test_a_real_time_job_gives_the_same_as_the_function_and_a_new_vintage_costs_one_origin(workspace, fitted):
    dataset = add_dataset(workspace, [csv(long_table(labels=LABELS[:-1]), "vintages.csv")])
    sources = Sources(
        vintages="dataset", outside=add_outside(workspace, csv(survey(), "spf.csv")).id, take_nowcast=True
    )
    origins = {"first": "2008Q1", "last": "2008Q3"}
    submit = partial(
        submit_backtest, workspace, {"CVAR": quick()}, dataset.frame, "Mine", dataset=dataset.id, **origins
    )
    job = submit(sources=sources)
    # The job does not depend on what becomes of its dataset.
    store_record(workspace, dataset.id, *read_record([csv(long_table(), "vintages.csv")], Reading()))
    drain(workspace)
    then = {"vintages": long_table(labels=LABELS[:-1]), "against": {"spf": survey()}, "take_nowcast": True}
    expected = backtest(quick(), outturns="first", **then, **origins)
    pd.testing.assert_frame_equal(
        open_record(workspace, backtest=job.id, outturns="first").against(), expected.against(), rtol=1e-4
    )
    fitted.clear()
    job = extend_backtest(workspace, job.id)
    drain(workspace)
    assert fitted == ["2008Q4"] and open_backtest(workspace, job.id).told_by == "spf"


@pytest.mark.long
def test_a_job_can_stand_at_a_month(workspace):
    spec, origins = nowcast_spec(data={"frequency": "Q"}), {"first": "2015Q4", "last": "2015Q4"}
    frame = read_data(spec, economy())[0]
    job = submit_backtest(workspace, {"CVAR": spec}, frame, "Mine", sources=Sources(months_known=2), **origins)
    drain(workspace)
    expected = backtest(spec, economy(), months_known=2, **origins).scores()
    pd.testing.assert_frame_equal(open_backtest(workspace, job.id).scores(), expected)


@pytest.mark.long
def test_the_teams_rounds_are_vintages_and_their_baselines_outside_forecasts(workspace, example):
    labels, runs = LABELS[[0, 1, 3, 4]], {}
    for label in labels:
        runs[label] = run(quick(), vintage(label))
        start_round(workspace, store_run(workspace, runs[label], "Ours").id)
    elsewhere = vintage(LABELS[2]).set_axis(vintage(LABELS[2]).index[::-1]).sort_index()
    start_round(workspace, store_run(workspace, run(quick(), elsewhere), "Another economy").id)
    origins, sources = {"first": "2004Q4", "last": "2005Q4"}, Sources(vintages="rounds", outside="rounds")
    job = submit_backtest(workspace, {"CVAR": quick()}, example, "Mine", sources=sources, **origins)
    drain(workspace)
    found = open_backtest(workspace, job.id)
    pd.testing.assert_frame_equal(
        found.scores(), backtest(quick(), vintages=long_table(labels=labels), **origins).scores()
    )
    assert found.outside["Our baseline"][1, :, :2] == pytest.approx(np.median(runs[labels[1]].paths, axis=0))
    assert "Left out for being on other data: 'Round 2005Q3'." in found.warnings
