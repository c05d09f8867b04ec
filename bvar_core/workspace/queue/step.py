"""Taking one step of a job: doing the work, holding the lease meanwhile, and recording how it ended."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread
from typing import Any

from bvar_core.errors import Cancelled, InputError
from bvar_core.progress import Progress, cores, thread_limit
from bvar_core.workspace import Job, Part, Workspace, tasks
from bvar_core.workspace.queue.job import FINISH, Lease
from bvar_core.workspace.queue.parts import is_whole, keep_for, new_output
from bvar_core.workspace.queue.schedule import Schedule
from bvar_core.workspace.storage.item import saving

Compute = Callable[[str, dict[str, Any], dict[str, Any] | None, Path, Progress], None]
"""Given a task, a part's arguments and the encoded data, it fills the folder."""

_HEARTBEAT_SECONDS = 0.25
_log = logging.getLogger(__name__)


def compute_here(
    task: str, arguments: dict[str, Any], data: dict[str, Any] | None, out: Path, progress: Progress
) -> None:
    from bvar_core.workspace.queue.frames import decode

    tasks.find(task).compute(arguments, data and decode(data), out, progress)


class Step:
    def __init__(self, workspace: Workspace, job: Job, lease: Lease, compute: Compute) -> None:
        self._workspace, self._job, self._lease, self._compute = workspace, job, lease, compute
        self._schedule = Schedule(workspace.jobs.records)
        self._lost = Event()

    def take(self, slots: int) -> None:
        # A single run may use every core, and the system shares them out when others run beside it.
        threads = max(1, cores() // slots) if self._job.parts > 1 else cores()
        try:
            with self._holding_lease(), thread_limit(threads), saving("the result"):
                inputs = self._schedule.inputs(self._job)
                parts = [Part(**part) for part in inputs["parts"]]
                (self._finish if self._lease.step == FINISH else self._do_part)(parts, inputs["data"])
        except Cancelled:
            pass
        except Exception as error:
            self._schedule.fail(self._job.id, self._lease, _explain(error, self._job))

    def _do_part(self, parts: list[Part], data: dict[str, Any] | None) -> None:
        part = parts[self._lease.step]
        self._keep(self._job.id, parts)
        output = self._workspace.jobs.output(self._job.task, part)
        if not output.is_dir():
            with new_output(output) as folder:
                self._compute(self._job.task, part.arguments, data, folder, self._report)
        self._schedule.complete(self._job.id, self._lease, None)

    def _finish(self, parts: list[Part], data: dict[str, Any] | None) -> None:
        from bvar_core.workspace.queue.frames import decode

        task = tasks.find(self._job.task)
        outputs = [self._workspace.jobs.output(self._job.task, part) for part in parts]
        if missing := [step for step, output in enumerate(outputs) if not is_whole(output)]:
            self._schedule.redo(self._job.id, self._lease, missing)
            return
        result = task.finish(self._workspace, self._job, data and decode(data), outputs, self._report)
        self._keep(result, parts)
        self._schedule.complete(self._job.id, self._lease, result)

    def _keep(self, owner: str, parts: list[Part]) -> None:
        if getattr(tasks.find(self._job.task), "KEEP_PARTS", False):
            keep_for(self._workspace, owner, (self._workspace.jobs.output(self._job.task, part) for part in parts))

    def _report(self, share: float, stage: str) -> None:
        if self._lost.is_set():
            raise Cancelled
        self._lease.share, self._lease.stage = float(share), stage

    @contextmanager
    def _holding_lease(self) -> Iterator[None]:
        """A thread of its own renews the lease, since compiling reports no progress for a long time."""
        ended = Event()

        def renew() -> None:
            while not ended.wait(_HEARTBEAT_SECONDS):
                with suppress(InputError):
                    if not self._schedule.renew(self._job.id, self._lease):
                        self._lost.set()
            self._workspace.jobs.records.texts.close()

        Thread(target=renew, daemon=True).start()
        try:
            yield
        finally:
            ended.set()


def _explain(error: Exception, job: Job) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The machine ran out of memory. Use fewer paths, draws or variables."
    _log.error("Job %s failed", job.id, exc_info=error)
    return (
        f"Fanlight met an unexpected error ({type(error).__name__}: {error!s:.200}). "
        "The server's log has the details: please report them."
    )
