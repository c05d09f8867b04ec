"""Sending work to a Dask cluster. Records and results stay on this machine, so the cluster needs no shared disk."""

import math
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Any, TypeVar
from uuid import uuid4

from bvar_core import __version__
from bvar_core.errors import Cancelled, InputError
from bvar_core.progress import Progress, thread_limit
from bvar_core.workspace.queue.job import NO_CLUSTER_WORKER
from bvar_core.workspace.queue.step import compute_here
from bvar_core.workspace.storage.item import inside

if TYPE_CHECKING:
    from distributed import Client

    from bvar_core.spec import Spec

Result = TypeVar("Result")

_CONNECT_SECONDS = 10
_REPORT_SECONDS = 0.25
_POLL_SECONDS = 0.05
_COUNT_SECONDS = 1.0
_clients: dict[str, "Client"] = {}
_connecting = Lock()


def connect(address: str) -> "Client":
    """This process's connection to the scheduler, made again if it was lost."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--cluster needs Dask. Install Fanlight with its `dask` extra.") from None
    with _connecting:
        if address not in _clients or _clients[address].status != "running":
            try:
                _clients[address] = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, TypeError):
                raise InputError(
                    f"No Dask scheduler answers at '{address}'. Check that it is running and that the address is like "
                    "tcp://host:8786."
                ) from None
        return _clients[address]


def slots(address: str) -> int:
    """How many parts the cluster can do at once."""
    with _talking_to(address):
        return max(1, sum(connect(address).nthreads().values()))


def spread(
    address: str, function: Callable[..., Result], calls: Sequence[tuple[Any, ...]], progress: Progress
) -> Iterator[tuple[int, Result]]:
    """Yield `index, function(*calls[index], progress=...)` as each call ends. Leaving early stops the others."""
    client = connect(address)
    from distributed import Event, Variable

    name = f"fanlight-{uuid4().hex}"
    # Cancelling a future does not stop running work, so the work goes on only while this event is set.
    wanted, report = Event(name, client), Variable(name, client)
    pending: dict[int, Any] = {}
    counted, has_workers = -math.inf, True
    try:
        with _talking_to(address):
            wanted.set()
            report.set([0.0, "Waiting for the cluster"])
            for index, call in enumerate(calls):
                pending[index] = client.submit(_Call(name, _release(), function, call), key=f"{name}-{index}")
        while pending:
            with _talking_to(address):
                done = len(calls) - len(pending)
                share, stage = (
                    (done / len(calls), "Working on the cluster") if calls[1:] else report.get(_CONNECT_SECONDS)
                )
                if time.monotonic() > counted + _COUNT_SECONDS:
                    counted, has_workers = time.monotonic(), bool(client.nthreads())
                ended = [(index, pending.pop(index).result()) for index in list(pending) if pending[index].done()]
            progress(share if pending else 1.0, stage if has_workers else NO_CLUSTER_WORKER)
            yield from ended
            time.sleep(_POLL_SECONDS)
    finally:
        if client.status == "running":
            with suppress(OSError):
                wanted.clear()
                client.cancel(list(pending.values()))
                report.delete()


def call(address: str, function: Callable[..., Result], arguments: tuple[Any, ...], progress: Progress) -> Result:
    """`function(*arguments, progress=...)`, worked out on the cluster."""
    return dict(spread(address, function, [arguments], progress))[0]


def run_to_folder(address: str, spec: "Spec", out: Path, progress: Progress) -> None:
    """The spec's files are read here, and bad input is refused here."""
    from bvar_core.forecast.notices import reading_doubt
    from bvar_core.forecast.preparation import prepare
    from bvar_core.forecast.runner import read_data, run

    frame, notes = read_data(spec)
    prepare(spec, frame)
    call(address, run, (spec, frame), progress).noticing(map(reading_doubt, notes)).save(out)


def compute_there(
    address: str, task: str, arguments: dict[str, Any], data: dict[str, Any] | None, out: Path, progress: Progress
) -> None:
    for name, content in call(address, _compute_files, (task, arguments, data), progress).items():
        path = inside(out, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def _compute_files(
    task: str, arguments: dict[str, Any], data: dict[str, Any] | None, progress: Progress
) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)
        compute_here(task, arguments, data, out, progress)
        return {path.relative_to(out).as_posix(): path.read_bytes() for path in out.rglob("*") if path.is_file()}


class _Call:
    """One call, as it runs on a Dask worker. Being an object keeps Dask from interpreting its arguments."""

    def __init__(self, name: str, release: str, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._name, self._release, self._function, self._arguments = name, release, function, arguments
        self._reported = 0.0

    def __call__(self) -> Any:
        from distributed import get_worker

        if _release() != self._release:
            raise InputError(
                f"The cluster has Fanlight {_release()} and this machine {self._release}. Install the same on both."
            )
        with thread_limit(get_worker().state.nthreads):
            self._report(0.0, "Starting")
            return self._function(*self._arguments, progress=self._report)

    def _report(self, share: float, stage: str) -> None:
        from distributed import Event, Variable, get_client

        if time.monotonic() > self._reported + _REPORT_SECONDS:
            if not Event(self._name, get_client()).is_set():
                raise Cancelled
            Variable(self._name, get_client()).set([float(share), stage])
            self._reported = time.monotonic()


def _release() -> str:
    from bvar_core.forecast.runner import SAMPLER_VERSION

    return f"{__version__} (sampler {SAMPLER_VERSION})"


@contextmanager
def _talking_to(address: str) -> Iterator[None]:
    connect(address)
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    try:
        yield
    except KilledWorker:
        raise InputError(
            "The work stopped several of the cluster's workers, so it is not tried again. Give them more memory, or "
            "use fewer paths, draws or variables."
        ) from None
    except (OSError, CancelledError, ClosedClientError) as error:
        raise InputError(f"The cluster at '{address}' failed ({error!s:.200}). Check it, then try again.") from None
