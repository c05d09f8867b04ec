"""One set of workers for a workspace, however many web processes serve it.

Every web process waits for one lock. Its holder keeps the workers; when it ends they end too, and another takes over.
"""

import logging
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from threading import Thread
from uuid import uuid4

from filelock import FileLock

from bvar_core.errors import InputError
from bvar_core.files import PARTIAL_PREFIX
from bvar_core.progress import cores
from bvar_core.spec.kinds import OWN_SETTINGS
from bvar_core.workspace import Workspace
from bvar_core.workspace.queue.jobs import WARM_UP
from bvar_core.workspace.queue.parts import remove_unneeded
from bvar_core.workspace.queue.records import ACTIVE
from bvar_core.workspace.queue.schedule import QUICK_SECONDS, Schedule
from bvar_core.workspace.storage.store import CHECKOUT

_MOST_WORKERS = 8
_WATCH_SECONDS = 0.5
_TIDY_SECONDS = 30
_ABANDONED_SECONDS = 3600
_ONE_BLAS_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1")
_log = logging.getLogger(__name__)


def supervise(workspace: Workspace, workers: int | None, cluster: str | None) -> None:
    """Returns at once. One worker more than asked for is kept free for quick jobs."""
    slots = workers or min(cores(), _MOST_WORKERS)
    Thread(target=_Supervisor(workspace, slots, cluster).keep, name="supervisor", daemon=True).start()


class _Supervisor:
    def __init__(self, workspace: Workspace, slots: int, cluster: str | None) -> None:
        self._workspace = workspace
        self._arguments = [str(workspace.home), str(slots), cluster or ""]
        # With a cluster, one process hands the parts over and waits for them.
        self._size = 1 if cluster else slots + 1
        # By name, not process id: on Windows a virtual environment's python.exe only launches the real one.
        self._workers: dict[str, subprocess.Popen[bytes]] = {}
        self._taken_over = False
        self._tidied = 0.0

    def keep(self) -> None:
        with FileLock(self._workspace.home / "pool.lock").acquire(poll_interval=_WATCH_SECONDS):
            while True:
                try:
                    self._tend()
                except Exception as error:
                    _log.error(
                        "The workers' supervisor will try again: %s", error, exc_info=not isinstance(error, InputError)
                    )
                    time.sleep(5)
                time.sleep(_WATCH_SECONDS)

    def _tend(self) -> None:
        if not self._taken_over:
            self._take_over()
        for name in [name for name, worker in self._workers.items() if worker.poll() is not None]:
            self._bury(name)
        while len(self._workers) < self._size:
            self._spawn(uuid4().hex)
        if time.monotonic() > self._tidied + _TIDY_SECONDS:
            self._tidied = time.monotonic()
            tidy(self._workspace)

    def _take_over(self) -> None:
        if any(job.leases for job in self._workspace.jobs.recent()):
            # Workers of the last supervisor that outlived it hand their steps back, which does not count as a crash.
            time.sleep(1)
        Schedule(self._workspace.jobs.records).take_back(lambda lease: True, crashed=True)
        for order, kind in enumerate(OWN_SETTINGS):
            seconds = QUICK_SECONDS + order
            self._workspace.jobs.submit(WARM_UP, f"Compile {kind.upper()}", {"kind": kind}, key=kind, seconds=seconds)
        self._taken_over = True

    def _bury(self, name: str) -> None:
        Schedule(self._workspace.jobs.records).take_back(lambda lease: lease.worker == name, crashed=True)
        worker = self._workers.pop(name)
        _log.warning("Worker %d ended with code %d, and is replaced.", worker.pid, worker.returncode)
        if worker.stdin:
            worker.stdin.close()

    def _spawn(self, name: str) -> None:
        # -P keeps the current folder off the path; a checkout need not be installed.
        path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(CHECKOUT or "")]))
        environment = os.environ | _ONE_BLAS_THREAD | {"PYTHONPATH": path}
        command = [sys.executable, "-P", "-m", "bvar_core.workspace.queue.worker", name, *self._arguments]
        self._workers[name] = subprocess.Popen(command, stdin=subprocess.PIPE, env=environment)


def tidy(workspace: Workspace) -> None:
    """Remove what ended jobs and interrupted writes have left."""
    workspace.jobs.forget_old()
    remove_unneeded(workspace)
    if any(job.leases for job in workspace.jobs.records.all(ACTIVE)):
        # A step's folder may be hours old and still in use: the step is slow, or the machine slept.
        return
    for folder in ("items", "items/[!.]*", "queue/*"):
        for path in workspace.home.glob(f"{folder}/{PARTIAL_PREFIX}*"):
            with suppress(OSError):
                if path.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                    shutil.rmtree(path) if path.is_dir() else path.unlink()
