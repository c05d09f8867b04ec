import errno
import pickle
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from bvar_core import limits
from bvar_core.errors import InputError
from bvar_core.workspace import Part, Workspace
from bvar_core.workspace.queue import schedule
from bvar_core.workspace.queue.jobs import WARM_UP
from bvar_core.workspace.queue.schedule import Schedule
from bvar_core.workspace.queue.step import Step, compute_here
from bvar_core.workspace.queue.supervisor import tidy
from bvar_core.workspace.queue.worker import drain
from tests.servers import wait_for


def submit(workspace, *numbers, **options):
    parts = [Part(f"n{n}", {"n": n}) for n in numbers]
    return workspace.jobs.submit("squares", f"Squares of {numbers}", {}, parts=parts, **options)


def claim(workspace, slots=2):
    return Schedule(workspace.jobs.records).claim("test", slots)


def take(workspace, claimed):
    Step(workspace, *claimed, compute_here).take(1)


def values_of(workspace, job):
    return workspace.get(workspace.jobs.get(job.id).result).content["values"]


def test_a_job_outlives_the_process_that_queued_it(workspace, squares):
    job = submit(workspace, 3, 1, 2)
    assert (job.state, job.share, job.stage) == ("queued", 0, "Waiting for a worker")
    drain(Workspace(workspace.home))
    assert values_of(workspace, job) == [9, 1, 4]
    assert workspace.jobs.get(job.id).share == 1


def test_the_same_key_is_one_job_until_its_result_is_deleted(workspace, squares):
    job = submit(workspace, 2, key="k")
    assert submit(workspace, 2, key="k") == job
    drain(workspace)
    assert submit(workspace, 2, key="k").state == "done"
    workspace.delete("total-k")
    assert submit(workspace, 2, key="k").state == "queued"


def test_racing_workers_take_each_step_once(workspace, squares):
    job = submit(workspace, *range(40))

    def work(_):
        own = Workspace(workspace.home)
        while claimed := claim(own, slots=6):
            take(own, claimed)

    with ThreadPoolExecutor(6) as threads:
        list(threads.map(work, range(6)))
    assert sorted(squares.computed) == list(range(40))
    assert values_of(workspace, job) == [n * n for n in range(40)]


@pytest.mark.parametrize(
    ("error", "shown"),
    [
        (InputError("Too few rows."), "Too few rows."),
        (OSError(errno.ENOSPC, "No space left on device"), "Could not save the result: No space left on device"),
        (MemoryError(), "ran out of memory"),
        (ZeroDivisionError("oops"), "unexpected error (ZeroDivisionError: oops)"),
    ],
)
def test_a_failure_says_why_and_the_queue_goes_on(workspace, squares, error, shown):
    def before(n, progress):
        if n == 1:
            raise error

    squares.before = before
    failing, following = submit(workspace, 1), submit(workspace, 2)
    drain(workspace)
    failed = workspace.jobs.get(failing.id)
    assert failed.state == "failed" and shown in failed.error and "Traceback" not in failed.error
    assert values_of(workspace, following) == [4]
    assert [path.name for path in (workspace.jobs.folder / "parts").iterdir()] == ["squares-n2"]


def test_progress_is_shown_and_cancelling_stops_the_work(workspace, squares):
    job, seen = submit(workspace, 1), []

    def before(n, progress):
        progress(0.4, "Sampling")
        seen.append(wait_for(lambda: (now := workspace.jobs.get(job.id)).share and now, "progress"))
        workspace.jobs.cancel(job.id)
        wait_for(lambda: progress(0.5, "Sampling"), "the cancellation", seconds=60)

    squares.before = before
    drain(workspace)
    assert (seen[0].state, seen[0].share, seen[0].stage) == ("running", 0.4, "Sampling")
    assert workspace.jobs.get(job.id).state == "cancelled"
    assert workspace.items() == [] and not any((workspace.jobs.folder / "parts").iterdir())


def test_time_left_follows_the_pace_after_the_first_advance(workspace, monkeypatch):
    job, clock = submit(workspace, 1), [time.time()]
    monkeypatch.setattr(time, "time", lambda: clock[0])
    _, lease = claim(workspace)
    for seconds, lease.share in [(30, 0.1), (10, 0.3)]:
        assert workspace.jobs.get(job.id).seconds_left is None
        clock[0] += seconds
        Schedule(workspace.jobs.records).renew(job.id, lease)
    assert workspace.jobs.get(job.id).seconds_left == pytest.approx(35)


def test_an_expired_lease_passes_the_step_on_and_its_holder_is_ignored(workspace, squares, monkeypatch):
    job = submit(workspace, 3)
    with monkeypatch.context() as patched:
        patched.setattr(schedule, "LEASE_SECONDS", -1)
        _, stale = claim(workspace)
    fresh = claim(workspace)
    Schedule(workspace.jobs.records).fail(job.id, stale, "Too late")
    take(workspace, fresh)
    drain(workspace)
    assert values_of(workspace, job) == [9]


def test_only_crashes_count_towards_the_cap(workspace):
    job, queue = submit(workspace, 1), Schedule(workspace.jobs.records)
    for crashed in [False] * 5 + [True] * limits.ATTEMPTS:
        assert claim(workspace)
        queue.take_back(lambda lease: True, crashed=crashed)
    assert claim(workspace) is None
    assert "not tried again" in workspace.jobs.get(job.id).error


def test_quick_jobs_go_first_but_not_for_ever(workspace, monkeypatch):
    slow, quick = submit(workspace, 1, seconds=100), submit(workspace, 2, seconds=1)
    later = time.time() + 101
    monkeypatch.setattr(time, "time", lambda: later)
    latecomer = submit(workspace, 3, seconds=1)
    assert [claim(workspace, slots=3)[0].id for _ in range(3)] == [quick.id, slow.id, latecomer.id]


def test_many_parts_use_every_worker_yet_starve_nothing(workspace, squares):
    bulk = submit(workspace, *range(10), seconds=1)
    busy = [claim(workspace), claim(workspace)]
    assert [job.id for job, _ in busy] == [bulk.id] * 2 and claim(workspace) is None

    slow, quick = submit(workspace, 11, seconds=600), submit(workspace, 12, seconds=1)
    spare = claim(workspace)
    assert spare[0].id == quick.id and claim(workspace) is None
    take(workspace, spare)
    take(workspace, claim(workspace))
    assert values_of(workspace, quick) == [144]
    take(workspace, busy[0])
    assert claim(workspace)[0].id == slow.id
    assert workspace.jobs.get(bulk.id).stage == "1 of 10 done"


def test_a_job_waits_for_its_own_model_to_be_compiled_and_no_other(workspace):
    other, own = (workspace.jobs.submit(WARM_UP, kind, {"kind": kind}, seconds=20) for kind in ("cvar", "tvar"))
    job = submit(workspace, 2, after=own.id, seconds=50)
    assert claim(workspace, 1)[0].id == own.id and claim(workspace, 1) is None
    assert workspace.jobs.get(job.id).stage == "Waiting for the model to be compiled"
    workspace.jobs.cancel(own.id)
    assert workspace.jobs.compiling() == ["cvar"]
    assert [claim(workspace)[0].id for _ in range(2)] == [job.id, other.id]


def test_a_restart_repeats_only_the_interrupted_part(workspace, squares):
    job = submit(workspace, 1, 2, 3)
    take(workspace, claim(workspace))
    claim(workspace)
    restarted = Workspace(workspace.home)
    Schedule(restarted.jobs.records).take_back(lambda lease: True, crashed=True)
    tidy(restarted)
    drain(restarted)
    assert squares.computed == [1, 2, 3] and values_of(workspace, job) == [1, 4, 9]


def test_kept_parts_serve_later_jobs_and_go_with_their_result(workspace, squares):
    squares.KEEP_PARTS = True
    for key, numbers in {"a": (1, 2), "b": (2, 3)}.items():
        job = submit(workspace, *numbers, key=key)
        drain(workspace)
        tidy(workspace)
    assert squares.computed == [1, 2, 3] and values_of(workspace, job) == [4, 9]
    workspace.delete("total-a")
    tidy(workspace)
    assert sorted(path.name for path in (workspace.jobs.folder / "parts").iterdir()) == ["squares-n2", "squares-n3"]


def test_a_cancelled_job_with_kept_parts_is_taken_up_where_it_stopped(workspace, squares):
    squares.KEEP_PARTS = True
    job = submit(workspace, 1, 2, key="a")
    take(workspace, claim(workspace))
    workspace.jobs.cancel(job.id)
    tidy(workspace)
    submit(workspace, 1, 2, key="a")
    drain(workspace)
    assert squares.computed == [1, 2] and values_of(workspace, job) == [1, 4]


def test_a_part_that_has_gone_is_computed_again(workspace, squares):
    job = submit(workspace, 1, 2)
    take(workspace, claim(workspace))
    (workspace.jobs.folder / "parts" / "squares-n1").rename(workspace.home / "elsewhere")
    drain(workspace)
    assert squares.computed == [1, 2, 1] and values_of(workspace, job) == [1, 4]


def test_a_full_queue_refuses(workspace, monkeypatch):
    monkeypatch.setattr(limits, "QUEUED_JOBS", 2)
    first, _ = submit(workspace, 1), submit(workspace, 2)
    with pytest.raises(InputError, match="2 jobs are queued, which is the limit"):
        submit(workspace, 3)
    workspace.jobs.cancel(first.id)
    assert submit(workspace, 3).active


def database_of(workspace):
    return next(workspace.jobs.folder.rglob("cache.db"))


def test_a_full_disk_refuses_a_job_whole(workspace, squares):
    accepted = submit(workspace, 1)
    workspace.jobs.records.texts.reset("sqlite_max_page_count", 1, update=False)
    with pytest.raises(InputError, match="disk is full"):
        submit(workspace, *range(5000))
    workspace.jobs.records.texts.reset("sqlite_max_page_count", 2**30, update=False)
    drain(workspace)
    assert [job.id for job in workspace.jobs.recent()] == [accepted.id] and values_of(workspace, accepted) == [1]


def test_a_pickled_row_is_not_unpickled(workspace, squares, monkeypatch):
    spoilt, sound = submit(workspace, 1), submit(workspace, 2)
    with closing(sqlite3.connect(database_of(workspace))) as database, database:
        row = pickle.dumps(spoilt.to_json())
        database.execute("UPDATE Cache SET mode = 4, value = ? WHERE key = ?", (row, f"active/{spoilt.id}"))
        database.execute("INSERT INTO Cache (key, raw, mode, value) VALUES (?, 0, 4, ?)", (row, row))
    monkeypatch.setattr(pickle, "load", lambda *_: pytest.fail("unpickled"))
    drain(workspace)
    assert [(job.id, job.state) for job in workspace.jobs.recent()] == [(sound.id, "done")]


def test_a_ruined_queue_starts_afresh(workspace, squares):
    kept = workspace.add("note", "Kept", {})
    workspace.jobs.records.texts.close()
    database_of(workspace).write_bytes(b"not a database" * 500)
    reopened = Workspace(workspace.home)
    job = submit(reopened, 4)
    drain(reopened)
    assert values_of(reopened, job) == [16] and reopened.has(kept.id)


@pytest.fixture
def clock(monkeypatch):
    """`clock(seconds)` moves the time on at a stroke, as sleep does."""
    real, passed = time.time, []
    monkeypatch.setattr(time, "time", lambda: real() + sum(passed))
    return passed.append


def test_a_job_goes_on_where_it_was_however_often_the_laptop_sleeps(workspace, squares, clock):
    def sleep_again_and_again(n, progress):
        for _ in range(12):
            clock(8 * 3600)
            # An idle worker and the supervisor may well wake first.
            assert claim(workspace) is None
            tidy(workspace)
            assert Schedule(workspace.jobs.records).renew(job.id, claimed[1])

    squares.before, job = sleep_again_and_again, submit(workspace, 3)
    take(workspace, claimed := claim(workspace))
    ended = workspace.jobs.get(job.id)
    assert (ended.error, ended.lost, ended.parts_done) == (None, [], 1)
    drain(workspace)
    assert squares.computed == [3] and values_of(workspace, job) == [9]


def test_a_worker_that_stays_silent_loses_its_step_and_memory_is_not_blamed(workspace, clock):
    job, takers = submit(workspace, 1), 0
    for _ in range(30):
        takers += claim(workspace) is not None
        clock(schedule.LEASE_SECONDS + 1)
    error = workspace.jobs.get(job.id).error
    assert takers == 10 and "stopped answering" in error and "memory" not in error
