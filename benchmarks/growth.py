"""How time and memory grow with the job."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from bvar_core import Run, Spec, run
from bvar_core.models.registry import MODELS
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import store_run

Work = Callable[[], object]


def simulated_run(
    kind: str, rows: int, variables: int = 4, lags: int = 2, paths: int = 2000, **sampler: int
) -> partial[Run]:
    """On monthly AR(1) series with a common factor."""
    rng = np.random.default_rng(1)
    values = lfilter([1], [1, -0.6], rng.standard_normal((rows, variables)) + rng.standard_normal((rows, 1)), axis=0)
    frame = pd.DataFrame(values, pd.period_range(end="2019-12", periods=rows, freq="M")).add_prefix("y")
    settings = {"model": {"kind": kind, "lags": lags}, "forecast": {"horizon": 12, "paths": paths}, "sampler": sampler}
    return partial(run, Spec.parse({"variables": [{"column": column} for column in frame], **settings}), frame)


def _measured(work: Work) -> tuple[float, float]:
    """Processor seconds and, in a second go since tracing is slow, the peak of allocated megabytes."""
    start = time.process_time()
    work()
    seconds = time.process_time() - start
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 2**20


def _listing(home: Path, count: int) -> Work:
    workspace, small = Workspace(home), simulated_run("cvar", 60, 1, paths=10, draws=10)()
    for _ in range(count):
        store_run(workspace, small, "Run")
    return lambda: Workspace(home).items("run")


def table() -> list[list[str]]:
    rows = [["Growth", "CPU seconds", "Times as long", "Peak MB", "Times as much"]]

    def compare(name: str, small: Work, large: Work) -> None:
        small()
        (seconds, peak), (more_seconds, more_peak) = _measured(small), _measured(large)
        times, memory = f"{seconds:.2g} to {more_seconds:.2g}", f"{peak:.3g} to {more_peak:.3g}"
        rows.append([name, times, f"{more_seconds / seconds:.1f}", memory, f"{more_peak / peak:.1f}"])

    for kind in MODELS:
        sizes = (simulated_run(kind, count, chains=2, draws=500, burn=500, thin=1) for count in (200, 2000))
        compare(f"{kind.upper()}, 200 to 2,000 rows", *sizes)
    compare("CVAR, 50,000 to 500,000 paths", *(simulated_run("cvar", 200, paths=count) for count in (50_000, 500_000)))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        compare("Listing 30 to 300 saved runs", *(_listing(Path(home, str(count)), count) for count in (30, 300)))
    return rows
