"""Running the chains of TTVP equations side by side, and gathering their draws."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from threading import Lock
from typing import Self

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.kernels.shock_sizes import LAW_COLUMNS, SIZE_WORK_ROWS, first_law
from bvar_core.kernels.ttvp import sampler as ttvp
from bvar_core.kernels.ttvp.breaks import GRID_POINTS
from bvar_core.kernels.ttvp.sampler import Equation, Record, State
from bvar_core.models.common.chains import Schedule, generators, in_chunks
from bvar_core.progress import Progress, work_through

DEFAULT_GRID = "break_size"
_KERNEL_BREAKS = {
    "never": ttvp.NEVER,
    "always": ttvp.ALWAYS,
    "mixture": ttvp.MIXTURE,
    "largest_change": ttvp.THRESHOLD_ON_CHANGE,
    "break_size": ttvp.THRESHOLD_ON_SIZE,
}


def kernel_breaks(breaks: str, grid: str | None) -> int:
    return _KERNEL_BREAKS[(grid or DEFAULT_GRID) if breaks == "threshold" else breaks]


def size_scales(breaks: str, typical: Floats, quiet_periods: float) -> Floats:
    """The scales of the priors under which ϑ has mean `typical`², for `Equation.size_scales`.

    Coefficients that always move take smaller steps, so that they are expected to travel as far as with rare breaks.
    """
    share = {"never": 0.0, "always": 1 / (1 + quiet_periods)}.get(breaks, 1.0)
    return (ttvp.SIZE_SHAPE - 1) * share * typical**2


def default_schedule(breaks: str) -> Schedule:
    """Break dates freeze within a threshold chain, so that sampler pools many short ones."""
    if breaks == "threshold":
        return Schedule(chains=128, draws=50, burn=250, thin=2)
    return Schedule(chains=4, draws=1000, burn=300, thin=4)


@dataclass(frozen=True)
class Draws:
    """The arrays of `Record` for E equations with K coefficients in all, chain after chain."""

    coefficients: Floats
    """D × 3 × K."""
    volatility: Floats
    """D × `LAW_COLUMNS` × E."""
    break_totals: Floats
    """D × E."""
    break_counts: Ints
    """T × K."""
    outlier_counts: Ints
    """T × E."""
    traced: Ints
    """P: the draws whose whole paths are kept."""
    paths: Floats
    """P × K × T."""
    log_variances: Floats
    """P × E × T."""

    @classmethod
    def empty(cls, rows: int, k: int, equations: int, kept: int, traced: int) -> Self:
        return cls(
            np.empty((kept, 3, k), dtype=np.float32),
            np.empty((kept, LAW_COLUMNS, equations)),
            np.empty((kept, equations)),
            np.zeros((rows, k), dtype=np.int64),
            np.zeros((rows, equations), dtype=np.int64),
            np.arange(traced) * kept // traced,
            np.empty((traced, k, rows), dtype=np.float32),
            np.empty((traced, equations, rows), dtype=np.float32),
        )


def sample_equations(
    equations: Sequence[Equation], schedule: Schedule, traced: int, seed: np.random.SeedSequence, progress: Progress
) -> Draws:
    """Every chain of every equation is a task with random numbers of its own."""
    ends = np.cumsum([0, *(equation.x.shape[1] for equation in equations)])
    draws = Draws.empty(len(equations[0].y), ends[-1], len(equations), schedule.kept, min(traced, schedule.kept))
    counting = Lock()

    def task(index: int, chain: int, rng: np.random.Generator) -> Iterator[float]:
        equation, columns = equations[index], slice(ends[index], ends[index + 1])
        own = slice(chain * schedule.draws, (chain + 1) * schedule.draws)
        slots = np.flatnonzero(draws.traced // schedule.draws == chain)
        state, record = first_state(equation), empty_record(equation, schedule.draws, draws.traced[slots] - own.start)
        yield from in_chunks(
            lambda start, stop: ttvp.advance(equation, state, record, start, stop, schedule.burn, schedule.thin, rng),
            schedule.iterations,
        )
        draws.coefficients[own, :, columns], draws.volatility[own, :, index] = record.coefficients, record.volatility
        draws.paths[slots, columns], draws.log_variances[slots, index] = record.paths, record.log_variances
        draws.break_totals[own, index] = record.break_totals
        with counting:
            draws.break_counts[:, columns] += record.break_counts
            draws.outlier_counts[:, index] += record.outlier_counts

    pairs = list(np.ndindex(len(equations), schedule.chains))
    rngs = generators(seed, len(pairs))
    work_through(
        [task(index, chain, rng) for (index, chain), rng in zip(pairs, rngs, strict=True)], progress, "Sampling"
    )
    return draws


def first_state(equation: Equation) -> State:
    n, k = equation.x.shape
    sizes = equation.size_scales / (ttvp.SIZE_SHAPE - 1)
    broke = np.zeros((n, k), dtype=bool)
    broke[1:] = (sizes > 0) & (equation.breaks != ttvp.MIXTURE)
    variances = broke * sizes
    variances[0] = equation.base_variances
    return State(
        path=np.zeros((n, k)),
        broke=broke,
        variances=variances,
        sizes=sizes,
        rates=(sizes > 0) / (1 + equation.quiet_periods),
        tightness=np.array([2.0]),
        h=np.zeros(n),
        law=first_law(),
        inflations=np.ones(n),
        residuals=equation.y.copy(),
        weights=equation.observed.astype(float),
        changes=np.empty((n, k)),
        gains=np.empty((n, k)),
        square=np.empty((k, k)),
        work=np.empty((SIZE_WORK_ROWS, max(n, k, GRID_POINTS))),
    )


def empty_record(equation: Equation, draws: int, traced: Ints) -> Record:
    n, k = equation.x.shape
    slots = np.full(draws, -1)
    slots[traced] = np.arange(len(traced))
    return Record(
        np.empty((draws, 3, k), dtype=np.float32),
        np.empty((draws, LAW_COLUMNS)),
        np.empty(draws),
        np.zeros((n, k), dtype=np.int64),
        np.zeros(n, dtype=np.int64),
        slots,
        np.empty((len(traced), k, n), dtype=np.float32),
        np.empty((len(traced), n), dtype=np.float32),
    )
