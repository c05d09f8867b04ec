"""The job queue, as workers see it: who does what next, and what follows when a step ends or its worker dies."""

import json
import time
from collections.abc import Callable
from typing import Any
from uuid import uuid4

from bvar_core import limits
from bvar_core.workspace.queue.job import FINISH, NO_CLUSTER_WORKER, Job, Lease
from bvar_core.workspace.queue.jobs import WARM_UP
from bvar_core.workspace.queue.records import ACTIVE, INPUT, Records

LEASE_SECONDS = 60.0
QUICK_SECONDS = 10.0
"""A job guessed to take less may use the spare worker."""

_CRASHED = (
    f"The job stopped its worker {limits.ATTEMPTS} times, so it is not tried again. The usual cause is too little "
    "memory or disk: free some, or use fewer paths, draws or variables."
)
_MOST_SILENCES = 10
_SILENT = (
    f"The job's worker stopped answering {_MOST_SILENCES} times, so it is not tried again. "
    "Check that the machine is not overloaded, and then start the job again."
)


class Schedule:
    def __init__(self, records: Records) -> None:
        self._records = records

    def claim(self, worker: str, slots: int) -> tuple[Job, Lease] | None:
        """Lease the most urgent step. While `slots` steps are running, only a quick one starts."""
        now = time.time()
        # An idle worker asks many times a second, so it looks before it takes the write lock.
        jobs = self._records.all(ACTIVE)
        if any(lease.expires < now for job in jobs for lease in job.leases):
            self._pass_on_from_the_silent()
        elif _most_urgent(jobs, slots) is None:
            return None
        with self._records.transaction():
            if (job := _most_urgent(self._records.all(ACTIVE), slots)) is None:
                return None
            lease = Lease(uuid4().hex, worker, job.waiting.pop(0), time.time() + LEASE_SECONDS, grace=LEASE_SECONDS)
            job.state, job.after = "running", None
            job.leases.append(lease)
            if job.parts > 1 and job.pace_from is None:
                job.pace_from = [time.time(), job.share]
            self._records.put(job)
        return job, lease

    def inputs(self, job: Job) -> dict[str, Any]:
        return json.loads(self._records.texts[INPUT + job.id])

    def renew(self, job_id: str, lease: Lease) -> bool:
        """Record the lease's progress. False if it has been lost, as when the job was cancelled."""

        def change(job: Job, held: Lease) -> None:
            if not held.grace or held.expires < time.time() or held.stage == NO_CLUSTER_WORKER:
                # The pause says nothing about the pace.
                job.pace_from, held.grace = None, LEASE_SECONDS
            held.expires, held.share, held.stage = time.time() + LEASE_SECONDS, lease.share, lease.stage
            # Loading and compiling come before the first advance, and say nothing about the pace.
            if job.pace_from is None and job.share > 0:
                job.pace_from = [time.time(), job.share]

        return self._if_held(job_id, lease, change)

    def complete(self, job_id: str, lease: Lease, result: str | None) -> None:
        def change(job: Job, held: Lease) -> None:
            job.leases.remove(held)
            if held.step == FINISH:
                job.result = result
                job.end("done")
            elif not job.waiting and not job.leases:
                job.waiting = [FINISH]

        self._if_held(job_id, lease, change)

    def redo(self, job_id: str, lease: Lease, parts: list[int]) -> None:
        """Go back from the finish to parts whose output has gone."""

        def change(job: Job, held: Lease) -> None:
            job.leases, job.waiting = [], parts

        self._if_held(job_id, lease, change)

    def fail(self, job_id: str, lease: Lease, message: str) -> None:
        self._if_held(job_id, lease, lambda job, held: job.end("failed", message))

    def take_back(self, abandoned: Callable[[Lease], bool], *, crashed: bool) -> None:
        """Queue the steps of these leases again. A crash counts towards the cap; an orderly stop does not."""
        with self._records.transaction():
            for job in self._records.all(ACTIVE):
                if steps := _requeue(job, abandoned):
                    job.lost += steps if crashed else []
                    if any(job.lost.count(step) >= limits.ATTEMPTS for step in steps):
                        job.end("failed", _CRASHED)
                    self._records.put(job)

    def _pass_on_from_the_silent(self) -> None:
        """When a laptop wakes, every lease has run out though no worker has died. So each is given a second term."""
        with self._records.transaction():
            for job in self._records.all(ACTIVE):
                for lease in job.leases:
                    if lease.expires < time.time() and lease.grace:
                        lease.expires, lease.grace = time.time() + lease.grace, 0.0
                job.silences += bool(_requeue(job, lambda lease: lease.expires < time.time()))
                if job.silences >= _MOST_SILENCES:
                    job.end("failed", _SILENT)
                self._records.put(job)

    def _if_held(self, job_id: str, lease: Lease, change: Callable[[Job, Lease], None]) -> bool:
        with self._records.transaction():
            job = self._records.get(job_id)
            held = next((held for held in job.leases if held.token == lease.token), None) if job else None
            if job and held:
                change(job, held)
                self._records.put(job)
        return held is not None


def _requeue(job: Job, abandoned: Callable[[Lease], bool]) -> list[int]:
    if steps := [lease.step for lease in job.leases if abandoned(lease)]:
        job.leases = [lease for lease in job.leases if lease.step not in steps]
        job.waiting, job.pace_from = steps + job.waiting, None
        job.state = "running" if job.leases else "queued"
    return steps


def _most_urgent(jobs: list[Job], slots: int) -> Job | None:
    active, busy = {job.id for job in jobs}, sum(len(job.leases) for job in jobs) >= slots
    ready = [job for job in jobs if job.waiting and job.after not in active and (not busy or _is_quick(job))]
    awaited = {job.after for job in jobs}

    def urgency(job: Job) -> tuple[bool, bool, int, float]:
        # Jobs of many parts share what the others leave. Among the others, a slow job lets later, quicker ones pass,
        # but only for as long as it would take itself.
        can_wait = job.task == WARM_UP and job.id not in awaited
        return _in_bulk(job), can_wait, len(job.leases), job.created + job.seconds

    return min(ready, key=urgency, default=None)


def _in_bulk(job: Job) -> bool:
    return job.parts > 1 and job.waiting != [FINISH]


def _is_quick(job: Job) -> bool:
    only_saving = job.parts > 0 and job.waiting == [FINISH]
    return only_saving or (job.seconds < QUICK_SECONDS and not _in_bulk(job))
