"""The job queue, as pages see it. `schedule` is the workers' side."""

import json
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from bvar_core import limits
from bvar_core.errors import InputError
from bvar_core.workspace.queue.job import FINISH, Job, Part
from bvar_core.workspace.queue.records import ACTIVE, ENDED, INPUT, Records
from bvar_core.workspace.storage.item import clean_name, inside

if TYPE_CHECKING:
    import pandas as pd

WARM_UP = "warm_up"
_ENDED_KEPT = 2 * limits.QUEUED_JOBS
_ENDED_KEPT_SECONDS = 7 * 24 * 3600


class Jobs:
    def __init__(self, folder: Path, has_item: Callable[[str | None], bool]) -> None:
        self.folder = folder
        self.records = Records(folder)
        self._has_item = has_item

    def submit(
        self,
        task: str,
        name: str,
        arguments: dict[str, Any],
        *,
        parts: Sequence[Part] = (),
        data: "pd.DataFrame | None" = None,
        key: str | None = None,
        seconds: float = 1.0,
        after: str | None = None,
    ) -> Job:
        """Queue `tasks/<task>.py`. Refuse bad input before calling this.

        The same `key` gives the same job for as long as it is active or its result is stored. `seconds` is a rough
        guess of the whole work: quick jobs go first.
        """
        from bvar_core.workspace.queue.frames import encode

        job = Job(
            f"{task}-{key or uuid4().hex[:20]}", task, clean_name(name), arguments, len(parts), seconds, time.time()
        )
        job.waiting = [step for step, part in enumerate(parts) if not self.output(task, part).is_dir()] or [FINISH]
        inputs = json.dumps({"parts": [asdict(part) for part in parts], "data": None if data is None else encode(data)})
        with self.records.transaction():
            known = self.records.get(job.id)
            if known and (known.active or self._has_item(known.result)):
                return known
            active = [other.id for other in self.records.all(ACTIVE)]
            if len(active) >= limits.QUEUED_JOBS and task != WARM_UP:
                raise InputError(f"{len(active)} jobs are queued, which is the limit. Wait for some, or cancel some.")
            job.after = after if after in active else None
            self.records.texts[INPUT + job.id] = inputs
            self.records.put(job)
        return job

    def already_done(self, task: str, name: str, result: str, *, key: str) -> Job:
        """The job of work whose result is stored already, so that a page can follow it like any other."""
        now = time.time()
        job = Job(f"{task}-{key}", task, clean_name(name), {}, 0, 0.0, now, state="done", result=result, ended=now)
        with self.records.transaction():
            self.records.put(job)
        return job

    def get(self, job_id: str) -> Job | None:
        """None if it has been dismissed, or never was. The id may come straight from a user."""
        with suppress(InputError):
            return self.records.get(job_id) if isinstance(job_id, str) and job_id.isascii() else None
        return None

    def recent(self, task: str | None = None) -> list[Job]:
        """Active jobs and those that ended lately, newest first."""
        jobs = {job.id: job for prefix in (ACTIVE, ENDED) for job in self._shown(prefix)}.values()
        wanted = [job for job in jobs if (job.task == task if task else job.task != WARM_UP)]
        return sorted(wanted, key=lambda job: job.created, reverse=True)

    def compiling(self) -> list[str]:
        """The kinds of model whose kernels are still being compiled or loaded after a start."""
        return [job.arguments["kind"] for job in self._shown(ACTIVE) if job.task == WARM_UP]

    def _shown(self, prefix: str) -> list[Job]:
        """On a full disk the queue cannot even be read. Pages then show no jobs, and saved work as usual."""
        with suppress(InputError):
            return self.records.all(prefix)
        return []

    def cancel(self, job_id: str) -> None:
        """The job ends at once; its workers stop at their next report."""
        with self.records.transaction():
            if (job := self.get(job_id)) and job.active:
                job.end("cancelled")
                self.records.put(job)

    def dismiss(self, job_id: str) -> None:
        """Forget a job that has ended."""
        with self.records.transaction():
            if self.get(job_id):
                self.records.texts.delete(ENDED + job_id)

    def forget_old(self) -> None:
        ended = sorted(self.records.all(ENDED), key=lambda job: job.ended or 0, reverse=True)
        for rank, job in enumerate(ended):
            if rank >= _ENDED_KEPT or (job.ended or 0) < time.time() - _ENDED_KEPT_SECONDS:
                self.dismiss(job.id)

    def output(self, task: str, part: Part) -> Path:
        """The folder that exists once the part has been computed."""
        return inside(self.folder / "parts", f"{task}-{part.key}")
