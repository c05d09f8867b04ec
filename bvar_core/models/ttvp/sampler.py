"""Running the chains of TTVP equations side by side, and gathering their draws."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import ceil
from threading import Lock
from typing import Self

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.kernels.shock_sizes import DEGREES, LAST_LOG_VARIANCE, LAW_COLUMNS, SIZE_WORK_ROWS, first_law
from bvar_core.kernels.ttvp import sampler as ttvp
from bvar_core.kernels.ttvp.breaks import GRID_POINTS
from bvar_core.kernels.ttvp.columns import LAST_VALUE
from bvar_core.kernels.ttvp.sampler import Equation, Record, State
from bvar_core.kernels.volatility import PERSISTENCE, STEP
from bvar_core.models.common.chains import (
    KEPT_BACK,
    MOST_TIMES_AS_LONG,
    SAMPLING_LONGER,
    Schedule,
    generators,
    in_chunks,
)
from bvar_core.models.common.convergence import ESS_LIMIT, rhat_and_ess
from bvar_core.progress import Progress, part, work_through
from bvar_core.spec import Sampler

DEFAULT_GRID = "break_size"
_WATCHED = [PERSISTENCE, STEP, LAST_LOG_VARIANCE, DEGREES]
# Stricter than the limit for the whole run, which watches mixtures of these.
_RHAT, _AIMED_AT = 1.035, 300
# For each coefficient. With more, the Kalman filter is quicker.
_ROWS_SOLVED_DIRECTLY = 3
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


def lengthens(sampler: Sampler, breaks: str | None) -> bool:
    """Threshold chains keep their first break dates, so longer ones would agree no better."""
    return bool(sampler.until_converged) and breaks != "threshold"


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
    lengths: Ints
    """E: how many times as long as the schedule's its chains were."""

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
            np.ones(equations, dtype=np.int64),
        )


def sample_equations(
    equations: Sequence[Equation],
    schedule: Schedule,
    traced: int,
    seed: np.random.SeedSequence,
    progress: Progress,
    watched: Sequence[Floats] | None = None,
) -> Draws:
    """Every chain of every equation is a task with random numbers of its own.

    With `watched`, an equation is sampled again, longer, until its chains agree about the volatility, the breaks, the
    last fitted value, and these combinations of its last coefficients: for each equation, combination × coefficient.
    """
    until_converged = watched is not None
    ends = np.cumsum([0, *(equation.x.shape[1] for equation in equations)])
    draws = Draws.empty(len(equations[0].y), ends[-1], len(equations), schedule.kept, min(traced, schedule.kept))
    counting = Lock()

    def task(index: int, chain: int, rng: np.random.Generator) -> Iterator[float]:
        equation, columns = equations[index], slice(ends[index], ends[index + 1])
        own = slice(chain * schedule.draws, (chain + 1) * schedule.draws)
        slots = np.flatnonzero(draws.traced // schedule.draws == chain)
        state, record = first_state(equation), empty_record(equation, schedule.draws, draws.traced[slots] - own.start)
        burn, thin = (int(draws.lengths[index]) * each for each in (schedule.burn, schedule.thin))
        yield from in_chunks(
            lambda start, stop: ttvp.advance(equation, state, record, start, stop, burn, thin, rng),
            burn + thin * schedule.draws,
        )
        draws.coefficients[own, :, columns], draws.volatility[own, :, index] = record.coefficients, record.volatility
        draws.paths[slots, columns], draws.log_variances[slots, index] = record.paths, record.log_variances
        draws.break_totals[own, index] = record.break_totals
        with counting:
            draws.break_counts[:, columns] += record.break_counts
            draws.outlier_counts[:, index] += record.outlier_counts

    def shortfall(index: int, combinations: Floats) -> int:
        """How many times as long its chains should be, or 1 if they agree."""
        equation, last = equations[index], draws.coefficients[:, LAST_VALUE, ends[index] : ends[index + 1]]
        combined = np.vstack([equation.x[equation.observed][-1], combinations]) @ last.T
        traces = np.vstack([draws.volatility[:, _WATCHED, index].T, draws.break_totals[:, index], combined])
        rhats, sizes = rhat_and_ess(traces.reshape(len(traces), schedule.chains, -1))
        return 1 if rhats.max() <= _RHAT and sizes.min() >= ESS_LIMIT else max(ceil(_AIMED_AT / sizes.min()), 2)

    pending, stage = list(range(len(equations))), "Sampling"
    longest = max(MOST_TIMES_AS_LONG, 2 * len(equations)) if until_converged else 1
    while pending:
        for index in pending:
            draws.break_counts[:, ends[index] : ends[index + 1]] = draws.outlier_counts[:, index] = 0
        pairs = list(product(pending, range(schedule.chains)))
        tasks = [task(*pair, rng) for pair, rng in zip(pairs, generators(seed, len(pairs)), strict=True)]
        share = 1 - KEPT_BACK * until_converged
        work_through(tasks, part(progress, 0, share), stage)
        progress, stage = part(progress, share, 1), SAMPLING_LONGER
        wanted = {at: shortfall(at, watched[at]) for at in pending if watched and draws.lengths[at] < longest}
        pending = [index for index, times in wanted.items() if times > 1]
        for index in pending:
            draws.lengths[index] = min(draws.lengths[index] * wanted[index], longest)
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
        square=np.empty((n, n) if n < _ROWS_SOLVED_DIRECTLY * k else (k, k)),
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
