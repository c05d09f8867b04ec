"""A real Dask scheduler and two worker processes on loopback."""

import socket
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from threading import Thread
from types import SimpleNamespace

import numpy as np
import pytest
from click.testing import CliRunner

from bvar_core.analysis.backtest.assembly import carry_out
from bvar_core.analysis.backtest.plan import make_plan
from bvar_core.analysis.backtest.real_time.setting import RealTime
from bvar_core.cli import main
from bvar_core.errors import Cancelled, InputError
from bvar_core.forecast.runner import run
from bvar_core.progress import silent
from bvar_core.reading.reader import Source
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.backtests import open_backtest, submit_backtest
from bvar_core.workspace.items.backtests.sources import Sources, add_files
from bvar_core.workspace.items.datasets import load_dataset
from bvar_core.workspace.items.runs import open_run, submit_run
from bvar_core.workspace.queue import cluster
from bvar_core.workspace.queue.schedule import Schedule
from bvar_core.workspace.queue.step import Step
from tests.analysis.backtest.specs import quick, sound_and_deaf
from tests.analysis.backtest.vintages import long_table, survey
from tests.months import economy, nowcast_spec
from tests.servers import free_port, running, wait_for
from tests.support import EXAMPLE_FILE, small_spec

pytest.importorskip("distributed", reason="needs the dask extra")


@contextmanager
def started_cluster(folder):
    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        processes.append(subprocess.Popen([*command, "--dashboard-address", "127.0.0.1:0"], cwd=folder, **quiet))
        return processes[-1]

    port, processes, quiet = free_port(), [], {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    address = f"tcp://127.0.0.1:{port}"
    try:
        scheduler = start("scheduler", "--port", str(port))
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        wait_for(lambda: answers(address) and cluster.slots(address) == 2, "two workers")
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers, client=cluster.connect(address))
        cluster._clients[address].close()
    finally:
        for process in processes:
            process.kill()
            process.wait()


def answers(address):
    try:
        return cluster.connect(address)
    except InputError:
        return None


def busy_pids(client):
    def pid_if_busy(dask_worker):
        import os

        return dask_worker.state.executing_count and os.getpid()

    return set(filter(None, client.run(pid_if_busy).values()))


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with started_cluster(tmp_path_factory.mktemp("dask")) as started:
        yield started


def test_results_equal_local_ones(dask, example):
    calls = [(small_spec(kind, sampler={"seed": seed}), example) for kind in ("cvar", "tvar") for seed in (1, 2)]
    calls.append((nowcast_spec(), economy()))
    shares = []
    results = dict(cluster.spread(dask.address, run, calls, lambda share, stage: shares.append(share)))
    for index, call in enumerate(calls):
        np.testing.assert_array_equal(results[index].paths, run(*call).paths)
    assert shares == sorted(shares) and shares[-1] == 1


@pytest.mark.long
def test_the_commands_write_the_same_files_as_without_a_cluster(dask, tmp_path):
    (spec := tmp_path / "spec.toml").write_text(small_spec(data={"file": str(EXAMPLE_FILE)}).to_toml())
    commands = {"run": ([], "summary.json"), "backtest": (["--first", "2015Q1", "--last", "2015Q4"], "scores.csv")}
    for command, (options, file) in commands.items():
        here, there = tmp_path / f"{command}-here", tmp_path / f"{command}-there"
        for where in (["--out", str(here)], ["--out", str(there), "--cluster", dask.address]):
            ended = CliRunner().invoke(main, [command, str(spec), *options, *where], catch_exceptions=False)
            assert ended.exit_code == 0, ended.output
        assert (there / file).read_text() == (here / file).read_text()


@pytest.mark.long
def test_a_real_time_backtests_parts_run_on_the_cluster(dask, tmp_path):
    workspace, origins = Workspace(tmp_path), {"first": "2005Q1", "last": "2005Q2"}
    files = [Source(name, table.to_csv(index=False).encode()) for name, table in (("v", long_table()), ("s", survey()))]
    dataset, outside = add_files(workspace, files)
    sources, frame = (
        Sources(vintages="dataset", outside=outside, take_nowcast=True),
        load_dataset(workspace, dataset).frame,
    )
    job = submit_backtest(workspace, {"CVAR": quick()}, frame, "Mine", dataset=dataset, sources=sources, **origins)
    while claimed := Schedule(workspace.jobs.records).claim("test", 1):
        Step(workspace, *claimed, partial(cluster.compute_there, dask.address)).take(1)
    real_time = RealTime.read(files[0], "latest", None, files[1], True)
    plan = make_plan(quick(), None, real_time=real_time, **origins)
    here, there = carry_out(plan, silent), carry_out(plan, silent, partial(cluster.spread, dask.address))
    assert here.forecasts().equals(there.forecasts())
    assert here.scores().equals(open_backtest(workspace, job.id).scores())


@pytest.mark.long
def test_an_ensemble_with_a_nowcast_comes_back_the_same(dask, tmp_path):
    economy().to_csv(tmp_path / "months.csv")
    members = [{"kind": "cvar"}, {"kind": "tvar", "start": "2000Q1"}]
    spec = nowcast_spec("ensemble", data={"file": "months.csv"}, model={"members": members})
    (tmp_path / "spec.toml").write_text(spec.to_toml())
    for out, where in (("here", []), ("there", ["--cluster", dask.address])):
        ended = CliRunner().invoke(main, ["run", str(tmp_path / "spec.toml"), "--out", str(tmp_path / out), *where])
        assert ended.exit_code == 0, ended.output
    for file in ("paths.npy", "releases.csv", "summary.json"):
        assert (tmp_path / "there" / file).read_bytes() == (tmp_path / "here" / file).read_bytes()


@pytest.mark.parametrize("default", [False, pytest.param(True, marks=pytest.mark.long)])
def test_an_ensemble_is_backtested_in_real_time_on_the_cluster_as_it_is_here(dask, tmp_path, default):
    spec = quick("ensemble") if default else sound_and_deaf()
    (tmp_path / "spec.toml").write_text(spec.to_toml())
    long_table().to_csv(tmp_path / "vintages.csv", index=False)
    survey().to_csv(tmp_path / "survey.csv", index=False)
    command = ["backtest", tmp_path / "spec.toml", "--first", "2005Q1", "--last", "2005Q2", "--take-nowcast"]
    command += ["--vintages", tmp_path / "vintages.csv", "--against", tmp_path / "survey.csv", "--out"]
    for where in ([tmp_path / "here"], [tmp_path / "there", "--cluster", dask.address]):
        ended = CliRunner().invoke(main, list(map(str, command + where)), catch_exceptions=False)
        assert ended.exit_code == 0, ended.output
    for file in ("forecasts.csv", "against.csv"):
        assert (tmp_path / "there" / file).read_text() == (tmp_path / "here" / file).read_text()


def test_a_refusal_comes_back_as_it_is(dask, example):
    with pytest.raises(InputError, match="GDPC1"):
        cluster.call(dask.address, run, (small_spec(), example.drop(columns="GDPC1")), silent)


def test_another_release_on_the_cluster_is_refused(dask, example, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.1")
    with pytest.raises(InputError, match="Install the same on both"):
        cluster.call(dask.address, run, (small_spec(), example), silent)


def test_cancelling_stops_the_remote_work(dask, example, endless_spec):
    def cancel_once_sampling(share, stage):
        if stage == "Sampling":
            raise Cancelled

    with pytest.raises(Cancelled):
        cluster.call(dask.address, run, (endless_spec, example), cancel_once_sampling)
    wait_for(lambda: not busy_pids(dask.client), "the cluster to fall idle", seconds=60)


@pytest.mark.long
def test_the_dashboards_run_survives_a_killed_dask_worker(dask, tmp_path, example, slow_spec, undisturbed_paths):
    with running(tmp_path, cluster=dask.address) as server:
        job = submit_run(server.workspace, slow_spec, example, "Run")
        server.worker_of(job)
        [busy] = busy_pids(dask.client)
        next(worker for worker in dask.workers if worker.pid == busy).kill()
        ended = server.wait_for_job(job)
    assert (ended.state, ended.error) == ("done", None)
    np.testing.assert_array_equal(open_run(server.workspace, ended.result).paths, undisturbed_paths)


def test_a_scheduler_that_is_not_there_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent_port:
        silent_port.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            cluster.connect(f"tcp://127.0.0.1:{silent_port.getsockname()[1]}")


@pytest.mark.long
def test_losing_the_scheduler_fails_the_job_clearly(tmp_path, example, endless_spec):
    with started_cluster(tmp_path) as dask, running(tmp_path, cluster=dask.address) as server:
        job = submit_run(server.workspace, endless_spec, example, "Run")
        server.worker_of(job)
        dask.scheduler.kill()
        assert dask.address in server.wait_for_job(job).error
        assert dask.address in server.wait_for_job(submit_run(server.workspace, small_spec(), example, "Next")).error


def test_a_job_says_when_the_cluster_has_no_worker_left(dask, workspace, example, endless_spec, monkeypatch):
    """Last in this file, since it leaves the cluster without workers."""
    monkeypatch.setattr(cluster, "_COUNT_SECONDS", 0.1, raising=False)
    job = submit_run(workspace, endless_spec, example, "Run")
    step = Step(
        workspace, *Schedule(workspace.jobs.records).claim("test", 1), partial(cluster.compute_there, dask.address)
    )
    (thread := Thread(target=step.take, args=(1,))).start()
    try:
        wait_for(lambda: workspace.jobs.get(job.id).stage == "Sampling", "the sampling")
        for worker in dask.workers:
            worker.kill()
        wait_for(lambda: "has no workers" in workspace.jobs.get(job.id).stage, "the job to say so", seconds=30)
        assert workspace.jobs.get(job.id).seconds_left is None
    finally:
        workspace.jobs.cancel(job.id)
        thread.join()
