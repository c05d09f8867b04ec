"""What a user waits for, in wall-clock seconds. Run it on an idle machine."""

import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from benchmarks.growth import simulated_run
from bvar_core import load_spec, read, run
from bvar_core.analysis.responses.comparison import responses_by_regime
from bvar_core.analysis.responses.shock import Shock
from bvar_core.data.example import EXAMPLE_FILE, example_spec
from bvar_core.models.registry import KINDS
from bvar_core.progress import thread_limit
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import submit_run

_FANLIGHT = [sys.executable, "-m", "bvar_core"]
_PAPER = Path(__file__).resolve().parents[1] / "tests" / "reference" / "tvar_paper.toml"


def _seconds(work: Callable[[], object], rounds: int = 2) -> float:
    """The best round; the first may have had to load or compile kernels."""
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def _command(*arguments: str | Path) -> None:
    subprocess.run([*_FANLIGHT, *arguments], check=True, capture_output=True)


@contextmanager
def _serving(home: Path) -> Iterator[None]:
    """Enter once a page has been served. Kernels are cached inside `home`, so a new one starts cold."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    arguments = [*_FANLIGHT, "serve", "--port", str(port), "--home", str(home)]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(home / "kernels")}
    with subprocess.Popen(arguments, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            while server.poll() is None and not _answers(f"http://127.0.0.1:{port}/"):
                time.sleep(0.02)
            yield
        finally:
            server.terminate()


def _answers(url: str) -> bool:
    try:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url).close()
    except OSError:
        return False
    return True


def _starts(home: Path) -> tuple[float, float]:
    start = time.perf_counter()
    with _serving(home):
        workspace = Workspace(home)
        job = submit_run(workspace, example_spec("ensemble"), read(EXAMPLE_FILE), "First")
        while (state := workspace.jobs.get(job.id)) and state.active:
            time.sleep(0.1)
        first = time.perf_counter() - start
        while workspace.jobs.compiling():
            time.sleep(0.5)
    start = time.perf_counter()
    with _serving(home):
        return first, time.perf_counter() - start


def table() -> list[list[str]]:
    rows = [["Wait", "Measured"]]

    def add(name: str, seconds: float) -> None:
        rows.append([name, f"{seconds:.{2 if seconds < 1 else 1}f} s"])

    add("`fanlight --help`", _seconds(partial(_command, "--help")))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        first, later = _starts(Path(scratch, "home"))
        add("First start to the first fan, the ensemble's, compilation included", first)
        add("A later start to a served page", later)
        for kind in KINDS:
            spec, out = Path(scratch, "spec.toml"), Path(scratch, kind)
            spec.write_text(example_spec(kind).to_toml(), encoding="utf-8")
            command = partial(_command, "run", spec, "--out", out)
            add(f"`fanlight run`, default {KINDS[kind].label} on the example", _seconds(command))

    paper = partial(run, load_spec(_PAPER).replace(sampler={"chains": 4, "draws": 2400, "thin": 10, "burn": 1000}))
    both = _seconds(paper)
    add("The TVAR of Franta (2013), 100,000 iterations", both)
    with thread_limit(1):
        rows.append(["The same on one core, against all", f"{_seconds(paper) / both:.2f} times as long"])
    responses = partial(responses_by_regime, simulated_run("tvar", 200, 6, 3)(), Shock(2), 36)
    add("Generalised responses: 6 variables, 36 months, both regimes and signs", _seconds(responses))
    return rows
