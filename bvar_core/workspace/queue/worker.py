"""A worker process: it takes steps from the queue for as long as the process that started it lives."""

import logging
import os
import signal
import sys
import time
from functools import partial
from pathlib import Path
from threading import Thread

from bvar_core.errors import InputError
from bvar_core.workspace import Workspace
from bvar_core.workspace.queue.records import ACTIVE
from bvar_core.workspace.queue.schedule import Schedule
from bvar_core.workspace.queue.step import Step, compute_here

_IDLE_SECONDS = 0.1
_log = logging.getLogger(__name__)


def drain(workspace: Workspace) -> None:
    """Do all queued work in this process."""
    _work_here(workspace, "inline", 1)


def _work_here(workspace: Workspace, name: str, slots: int) -> None:
    while claimed := Schedule(workspace.jobs.records).claim(name, slots):
        Step(workspace, *claimed, compute_here).take(slots)


def _work_on_cluster(workspace: Workspace, name: str, address: str) -> None:
    from bvar_core.workspace.queue import cluster

    if not any(job.waiting for job in workspace.jobs.records.all(ACTIVE)):
        return
    try:
        slots = cluster.slots(address)
    except InputError:
        # Jobs that need the cluster then fail with the reason, and the others go on.
        slots = 1
    while claimed := Schedule(workspace.jobs.records).claim(name, slots):
        step = Step(workspace, *claimed, partial(cluster.compute_there, address))
        Thread(target=step.take, args=(slots,), daemon=True).start()


def _leave_with_parent(workspace: Workspace, name: str) -> None:
    """The parent holds the other end of standard input, which closes however the parent ends."""
    # On Windows a blocking read of standard input can hold up the loading of a DLL, so it is read under another number.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait() -> None:
        try:
            os.read(pipe, 1)
            Schedule(workspace.jobs.records).take_back(lambda lease: lease.worker == name, crashed=False)
        finally:
            os._exit(0)

    Thread(target=wait, daemon=True).start()


def main(name: str, home: str, slots: str, cluster: str) -> None:
    # Ctrl+C and a service manager's stop reach the whole process group. The parent's end is the signal to go by.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    workspace = Workspace(Path(home))
    _leave_with_parent(workspace, name)
    while True:
        try:
            if cluster:
                _work_on_cluster(workspace, name, cluster)
            else:
                _work_here(workspace, name, int(slots))
        except InputError as error:
            _log.warning("%s", error)
            time.sleep(5)
        time.sleep(_IDLE_SECONDS)


if __name__ == "__main__":
    main(*sys.argv[1:])
