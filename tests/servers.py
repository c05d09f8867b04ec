"""Real Fanlight servers on loopback, for tests."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode

import psutil
import requests

from bvar_core.workspace import Workspace
from bvar_core.workspace.queue.jobs import WARM_UP
from tests.support import KINDS

ROOT = Path(__file__).resolve().parents[1]
# Generous, since a first run compiles the kernels and the machine may be busy.
PATIENCE = 300


def wait_for(condition, what, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.05)
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@dataclass
class Server:
    url: str
    workspace: Workspace
    process: psutil.Popen
    log: Path

    def workers(self):
        found = []
        for child in self.process.children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                found += [child] if "bvar_core.workspace.queue.worker" in child.cmdline() else []
        return found

    def worker_of(self, job):
        """The process that is at work on this job, once it is sampling."""

        def find():
            current = self.workspace.jobs.get(job.id)
            assert current.active, current
            names = [lease.worker for lease in current.leases if lease.stage == "Sampling"]
            return next((worker for worker in self.workers() if set(names) & set(worker.cmdline())), None)

        return wait_for(find, f"a worker to be in the middle of {job.name}")

    def answers(self):
        assert self.process.poll() is None, self.log.read_text()
        with suppress(requests.ConnectionError):
            return requests.get(f"{self.url}/healthz", timeout=PATIENCE).ok
        return False

    def wait_for_job(self, job):
        wait_for(lambda: not self.workspace.jobs.get(job.id).active, job.name)
        return self.workspace.jobs.get(job.id)


def page_request(path, **settings):
    """What the browser posts to /_dash-update-component to have a page drawn."""
    outputs = [("page", "children"), ("pages", "children"), ("shown", "data")]
    address = {"path": path, "search": "?" + urlencode(settings), "width": 1280, "height": 720, "visit": 1}
    return {
        "output": ".." + "...".join(map(".".join, outputs)) + "..",
        "outputs": [{"id": name, "property": holds} for name, holds in outputs],
        "inputs": [{"id": "address", "property": "data", "value": address}],
        "changedPropIds": ["address.data"],
    }


def launch_command(launcher, port):
    return {
        "serve": [sys.executable, "-m", "bvar_core", "serve", "--port", str(port)],
        "app.py": [sys.executable, "app.py", "--port", str(port)],
        "gunicorn": [sys.executable, "-m", "gunicorn", "app:server", "--workers", "3", "--bind", f"127.0.0.1:{port}"],
    }[launcher]


def skip_warm_up(workspace, since):
    """Compiling all four models for each short-lived server would take most of the tests' time."""

    def submitted():
        jobs = workspace.jobs.recent(WARM_UP)
        return sum(job.created >= since or job.active for job in jobs) == len(KINDS) and jobs

    for job in wait_for(submitted, "the pool to start"):
        workspace.jobs.cancel(job.id)


@contextmanager
def running(home, launcher="serve", *, warm_up=False, **settings):
    """A server over the workspace `home`. `prefix="/x"` sets FANLIGHT_PREFIX, and so on."""
    port, workspace, log = free_port(), Workspace(home), home / "server.log"
    environment = {name: value for name, value in os.environ.items() if not name.startswith("FANLIGHT_")}
    environment |= {f"FANLIGHT_{name.upper()}": str(value) for name, value in {"home": home, **settings}.items()}
    started = time.time()
    with log.open("ab") as output:
        process = psutil.Popen(
            launch_command(launcher, port), cwd=ROOT, env=environment, stdout=output, stderr=subprocess.STDOUT
        )
    server = Server(f"http://127.0.0.1:{port}{settings.get('prefix', '')}", workspace, process, log)
    try:
        wait_for(server.answers, "the server")
        if not warm_up:
            skip_warm_up(workspace, started)
        yield server
    finally:
        if process.poll() is None:
            for member in [process, *process.children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        process.wait()
