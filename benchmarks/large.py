"""Models of a central bank's size with default settings, each in a process of its own. Run it on an idle machine."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from benchmarks.fred_qd import MAIN, large_spec
from bvar_core import backtest, read, run
from bvar_core.models.registry import KINDS

_SIZES = [
    ("cvar", 20),
    ("cvar", 40),
    ("tvar", 10),
    ("tvss", 10),
    ("tvar", 20),
    ("tvss", 20),
    ("ttvp", 20),
    ("ensemble", 20),
]
_LOADING = {"sampler": {"chains": 1, "draws": 4, "burn": 0}, "forecast": {"paths": 10}}


def measured(file: Path, kind: str, count: int) -> list[str]:
    frame = read(file)
    run(large_spec(kind, 7).replace(**_LOADING), frame)
    start, used = time.perf_counter(), time.process_time()
    summary = run(large_spec(kind, count), frame).summary
    return [
        f"{KINDS[kind].label}, {count} variables",
        f"{time.perf_counter() - start:.1f}",
        f"{time.process_time() - used:.1f}",
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.1f}",
        f"{summary['max_rhat']:.3f}",
        f"{summary['min_ess']:,.0f}",
    ]


def table(file: Path) -> list[list[str]]:
    rows = [["Model", "Seconds", "CPU seconds", "Peak GB", "Highest R-hat", "Fewest effective draws"]]
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        rows += [pool.submit(measured, file, *size).result() for size in _SIZES]
    frame, start = read(file), time.perf_counter()
    backtest([large_spec(kind, MAIN) for kind in ("cvar", "tvar")], frame, first="2009Q4", last="2019Q3")
    return [
        *rows,
        ["A backtest of CVAR and TVAR, 4 variables, 40 origins", f"{time.perf_counter() - start:.1f}", *[""] * 4],
    ]
