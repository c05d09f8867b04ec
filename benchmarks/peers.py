"""Our kernels and the peers' in turn, on the same data: one core, processor time, the better of two rounds."""

import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import ttvp_equation
from benchmarks.growth import simulated_run
from bvar_core import Spec, read
from bvar_core.data.example import EXAMPLE_FILE, example_spec
from bvar_core.data.sample import Sample
from bvar_core.forecast.preparation import prepare
from bvar_core.models.common.convergence import rhat_and_ess
from bvar_core.models.common.posterior import Posterior
from bvar_core.models.common.simulation import simulate, spread_draws
from bvar_core.models.registry import MODELS
from bvar_core.progress import silent, thread_limit

_ROUNDS = 2


@dataclass(frozen=True, order=True)
class Timing:
    seconds: float
    effective_per_second: float = np.nan
    """Of the quantity that mixes worst."""


def _prepared(kind: str, variables: int, start: str, end: str, **model: object) -> tuple[Spec, Sample]:
    spec = example_spec(kind).replace(model={"lags": 4, **model}, data={"start": start, "end": end})
    return prepare(spec.replace(variables=spec.variables[:variables]), read(EXAMPLE_FILE))


def _estimated(spec: Spec, sample: Sample, **sampler: int) -> Posterior:
    return MODELS[spec.model.kind].estimate(spec.replace(sampler=sampler), sample, np.random.SeedSequence(1), silent)


def _iteration(spec: Spec, sample: Sample, burn: int = 0) -> Timing:
    """A whole estimation, set-up and marginal likelihood included, over its iterations."""
    chains, draws, thin = 2, 2500, 8
    start = time.process_time()
    posterior = _estimated(spec, sample, chains=chains, draws=draws, thin=thin, burn=burn)
    seconds = time.process_time() - start
    return Timing(seconds / (chains * (draws * thin + burn)), _effective(spec, sample, posterior, thin, burn) / seconds)


def _effective(spec: Spec, sample: Sample, posterior: Posterior, thin: int, burn: int) -> float:
    """Thinning discards draws that the peers keep, so a sampler that mixes well is measured again without it."""
    size = posterior.convergence().min_ess
    if size < posterior.n_draws / 2:
        return size
    unthinned = _estimated(spec, sample, chains=2, draws=posterior.n_draws // 2, thin=1, burn=max(burn, 100))
    return thin * unthinned.convergence().min_ess


def _paths(spec: Spec, sample: Sample) -> Timing:
    posterior = _estimated(spec, sample)
    start = time.process_time()
    simulate(posterior, spread_draws(posterior.n_draws, 100_000), 8, sample.floors, np.random.SeedSequence(1))
    return Timing(time.process_time() - start)


def _peer(python: str, task: str, sample: Sample) -> Timing:
    with tempfile.TemporaryDirectory() as scratch:
        series, out = Path(scratch) / "series.npy", Path(scratch) / "out.npz"
        np.save(series, sample.values)
        subprocess.run([python, Path(__file__).with_name("peer_timings.py"), task, series, out], check=True)
        with np.load(out) as stored:
            seconds, draws = float(stored["seconds"]), stored["draws"]
    if not draws.size:
        return Timing(seconds)
    return Timing(seconds, rhat_and_ess(draws.T[:, None])[1].min() / (seconds * len(draws)))


def _exact_draw(spec: Spec, sample: Sample) -> Timing:
    start = time.process_time()
    draws = _estimated(spec, sample, draws=1000).n_draws
    return Timing((time.process_time() - start) / draws)


def _cases() -> list[tuple[str, Callable[[], Timing], list[tuple[str, str, Sample]]]]:
    """The work, our timing of it, and each peer's name, task and data."""
    short, long = (4, "1983Q1", "2012Q3"), (3, "1964Q2", "2015Q1")
    cvar, tvar = _prepared("cvar", *short), _prepared("tvar", *short)
    moving = _prepared("cvar", 4, "1974Q1", "2019Q4", volatility="stochastic")
    default, papers, constant = (_prepared("tvss", *long, **model) for model in ({}, {"k": 0.4}, {"k": 0}))
    simulated = simulated_run("cvar", 184, 20, 4)
    large = prepare(*simulated.args)
    linear = [("`bvar`, linear", "bvar_iteration", cvar[1])]
    steady = [("`srvar`, constant", "srvar_iteration", papers[1])]
    volatile = [(f"`{peer}`", f"{peer}_volatility", moving[1]) for peer in ("srvar", "puremacro")]
    return [
        ("CVAR: 4 variables, 4 lags, 115 rows", partial(_iteration, *cvar), linear),
        ("100,000 paths of 8 quarters", partial(_paths, *cvar), [("`bvar`", "bvar_paths", cvar[1])]),
        ("TVAR, same size", partial(_iteration, *tvar), linear),
        ("CVAR with stochastic volatility, 180 rows", partial(_iteration, *moving, 500), volatile),
        ("TVSS: 3 variables, 4 lags, 200 rows", partial(_iteration, *default, 500), steady),
        ("The same with the paper's prior", partial(_iteration, *papers, 3000), steady),
        ("The same with a constant steady state", partial(_iteration, *constant), steady),
        ("TTVP equation: 15 coefficients, 270 rows", lambda: Timing(*ttvp_equation.measure()), linear),
        (
            "An exact draw of a CVAR: 20 variables, 180 rows",
            partial(_exact_draw, *large),
            [("`puremacro`", "puremacro_conjugate", large[1])],
        ),
    ]


def table(python: str) -> list[list[str]]:
    rows = [["Work", "Fanlight", "Effective draws/s", "Peer", "Its time", "Its effective draws/s", "Times as fast"]]
    cases = _cases()
    timers: dict[str, Callable[[], Timing]] = {}
    for work, ours, peers in cases:
        timers |= {work: ours} | {task: partial(_peer, python, task, sample) for _, task, sample in peers}
    with thread_limit(1):
        rounds = [{name: timer() for name, timer in timers.items()} for _ in range(_ROUNDS)]
    best = {name: min(each[name] for each in rounds) for name in timers}
    for work, _, peers in cases:
        for name, task, _ in peers:
            own, other = best[work], best[task]
            rows.append([work, *_cells(own), name, *_cells(other), f"{other.seconds / own.seconds:.1f}"])
    return rows


def _cells(timing: Timing) -> list[str]:
    seconds, effective = timing.seconds, timing.effective_per_second
    taken = f"{seconds * 1e6:.0f} µs" if seconds < 0.005 else f"{seconds:.3g} s"
    return [taken, "" if np.isnan(effective) else f"{effective:,.0f}"]
