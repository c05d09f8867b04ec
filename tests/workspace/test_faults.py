"""Real servers and workers, killed at awkward moments."""

import os
import socket
import subprocess

import numpy as np
import psutil
import pytest

from bvar_core import limits
from bvar_core.forecast.runner import run
from bvar_core.workspace.items.runs import open_run, submit_run
from bvar_core.workspace.queue.jobs import WARM_UP
from tests.servers import ROOT, is_alive, launch_command, running, wait_for
from tests.support import KINDS, small_spec

posix_only = pytest.mark.skipif(os.name != "posix", reason="gunicorn and resource limits need a POSIX system")


def workers_of(server, size):
    return wait_for(lambda: len(found := server.workers()) == size and found, f"{size} workers")


def assert_all_end(processes):
    wait_for(lambda: not any(map(is_alive, processes)), "every process to end", seconds=60)


def assert_ends_right(server, job, paths):
    ended = server.wait_for_job(job)
    assert (ended.state, ended.error) == ("done", None)
    assert [item.id for item in server.workspace.items("run")] == [ended.result] and not server.workspace.damaged()
    np.testing.assert_array_equal(open_run(server.workspace, ended.result).paths, paths)


@pytest.mark.long
def test_a_run_survives_a_killed_worker_and_a_killed_server(tmp_path, example, slow_spec, undisturbed_paths):
    with running(tmp_path, "app.py", workers=1) as server:
        job = submit_run(server.workspace, slow_spec, example, "Run")
        server.worker_of(job).kill()
        wait_for(lambda: server.workspace.jobs.get(job.id).lost, "the crash to be noticed")
        server.worker_of(job)
        workers = workers_of(server, 2)
        server.process.kill()
        assert_all_end(workers)
        assert server.workspace.jobs.get(job.id).state == "queued"
    with running(tmp_path, workers=1) as server:
        assert_ends_right(server, job, undisturbed_paths)
        workers = workers_of(server, 2)
        server.process.terminate()
        assert_all_end([server.process, *workers])


@pytest.mark.long
def test_a_start_prepares_every_model_cvar_first(tmp_path):
    with running(tmp_path, warm_up=True, workers=1) as server:
        jobs = server.workspace.jobs
        wait_for(lambda: len(jobs.recent(WARM_UP)) == len(KINDS) and not jobs.compiling(), "the warm-up")
    ended = sorted(jobs.recent(WARM_UP), key=lambda job: job.ended)
    assert [(job.arguments["kind"], job.state) for job in ended] == [(kind, "done") for kind in KINDS]
    assert jobs.recent() == server.workspace.items("run") == []


@pytest.mark.long
def test_a_run_survives_a_power_cut(tmp_path, example, slow_spec, undisturbed_paths):
    with running(tmp_path, workers=1) as server:
        job = submit_run(server.workspace, slow_spec, example, "Run")
        server.worker_of(job).suspend()
    assert server.workspace.jobs.get(job.id).state == "running"
    with running(tmp_path, workers=1) as server:
        assert_ends_right(server, job, undisturbed_paths)


@pytest.mark.long
def test_a_job_that_always_crashes_stops_and_the_queue_goes_on(tmp_path, example, endless_spec):
    with running(tmp_path, workers=1) as server:
        job = submit_run(server.workspace, endless_spec, example, "Doomed")
        for crashes in range(1, limits.ATTEMPTS + 1):
            server.worker_of(job).kill()
            wait_for(lambda n=crashes: len(server.workspace.jobs.get(job.id).lost) == n, "the crash to be noticed")
        assert "not tried again" in server.workspace.jobs.get(job.id).error
        assert server.wait_for_job(submit_run(server.workspace, small_spec(), example, "Next")).state == "done"


@pytest.mark.long
@pytest.mark.parametrize("folder", ["queue/parts", "items"])
def test_a_kill_in_mid_write_leaves_no_half_run(tmp_path, example, folder):
    spec = small_spec(forecast={"paths": 500_000})
    with running(tmp_path, workers=1) as server:
        workers, job = workers_of(server, 2), submit_run(server.workspace, spec, example, "Large")
        while not any((tmp_path / folder).glob(".partial-*/paths.npy")):
            assert server.workspace.jobs.get(job.id).active
        for process in [*workers, server.process]:
            process.kill()
    assert server.workspace.items("run") == server.workspace.damaged() == []
    with running(tmp_path, workers=1) as server:
        assert_ends_right(server, job, run(spec, example).paths)


@posix_only
@pytest.mark.long
def test_a_full_disk_fails_the_run_clearly_and_it_can_be_repeated(tmp_path, example):
    spec = small_spec(forecast={"paths": 100_000})
    with running(tmp_path, workers=1) as server:
        for worker in workers_of(server, 2):
            worker.rlimit(psutil.RLIMIT_FSIZE, (10 * 2**20, psutil.RLIM_INFINITY))
        failed = server.wait_for_job(submit_run(server.workspace, spec, example, "Run"))
        assert failed.state == "failed" and "Check the free space" in failed.error
        assert server.workspace.items("run") == server.workspace.damaged() == []
    with running(tmp_path, workers=1) as server:
        assert_ends_right(server, submit_run(server.workspace, spec, example, "Run"), run(spec, example).paths)


@posix_only
@pytest.mark.long
@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_gunicorn_has_one_supervisor_and_leaves_nothing(tmp_path, example, slow_spec, undisturbed_paths, ending):
    with running(tmp_path, "gunicorn", workers=1) as server:
        job = submit_run(server.workspace, slow_spec, example, "Run")
        server.worker_of(job)
        first_workers = workers_of(server, 2)
        first_workers[0].parent().kill()
        assert_all_end(first_workers)
        assert_ends_right(server, job, undisturbed_paths)
        assert len({worker.ppid() for worker in server.workers()}) == 1 and len(server.workers()) == 2
        family = server.process.children(recursive=True)
        getattr(server.process, ending)()
        assert_all_end(family)


@pytest.mark.parametrize("launcher", ["serve", pytest.param("gunicorn", marks=posix_only)])
def test_it_will_not_start_beyond_loopback_without_sign_in(tmp_path, launcher):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("FANLIGHT_")}
    # The port is held, so that even without the check nothing would be exposed.
    with socket.create_server(("127.0.0.1", 0)) as held:
        port = held.getsockname()[1]
        address = {"serve": ["--host", "0.0.0.0"], "gunicorn": ["--bind", f"0.0.0.0:{port}"]}[launcher]
        ended = subprocess.run(
            [*launch_command(launcher, port), *address],
            cwd=ROOT,
            env=environment | {"FANLIGHT_HOME": str(tmp_path)},
            capture_output=True,
            text=True,
            check=False,
        )
    assert ended.returncode == 2 and "FANLIGHT_PASSWORD" in ended.stderr and "Traceback" not in ended.stderr
