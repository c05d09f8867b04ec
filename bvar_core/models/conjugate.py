"""The asymmetric conjugate prior (Chan 2022), whose posterior and marginal likelihood have closed forms.

With r = y − B̄ x the surprise under the prior's mean, equation i in the Cholesky order is the regression

    r_i = x'β_i + Σ_{j<i} α_ij r_j + e_i,   e_i ~ N(0, σ_i²),
    β_i ~ N(0, σ_i² P_i⁻¹),   α_ij ~ N(0, σ_i² / S_j),   σ_i² ~ inverse gamma((ν − m + i) / 2, S_i / 2).

The α and σ² are those of Σ ~ IW(diag S, ν). Where every P_i is the same, this is the natural conjugate prior.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import lgamma
from typing import NamedTuple, Self

import numpy as np

from bvar_core.arrays import Floats, Ints
from bvar_core.errors import InputError
from bvar_core.kernels.prefixes import fit_prefixes
from bvar_core.kernels.regression import RegressionPrior
from bvar_core.kernels.stability import stable_draws
from bvar_core.models.common.chains import Schedule, generators
from bvar_core.progress import Progress, work_through

SCHEDULE = Schedule(chains=4, draws=500, burn=0, thin=1)
"""The draws are independent. Their division into chains is only for the diagnostics."""
_BATCH, _TRIES_PER_DRAW = 250, 10


class _Equation(NamedTuple):
    columns: Ints
    """Of the data: its regressors, the earlier surprises, and its own."""
    prior: Floats
    """What the prior adds to those columns' sums of products."""
    df: float


class Exact(NamedTuple):
    """D draws of R regimes, in the kernels' coordinates."""

    splits: Ints
    coefficients: Floats
    """D × R × m × k."""
    precisions: Floats

    def take(self, kept: Ints) -> "Exact":
        return Exact(self.splits[kept], self.coefficients[kept], self.precisions[kept])


@dataclass(frozen=True)
class ConjugateVar:
    data: Floats
    """n × (k + m): x, then r in the Cholesky order."""
    means: Floats
    """m × k: B̄."""
    order: Ints
    equations: list[_Equation]

    @classmethod
    def of(cls, data: Floats, prior: RegressionPrior, order: Ints) -> Self:
        """`data` is [X, Y]."""
        m, k = prior.shift.shape
        means, scales, equations = np.zeros((m, k)), np.diag(prior.scale)[order], []
        for place, i in enumerate(order):
            free = np.flatnonzero(prior.free[i])
            added = np.diag(np.r_[np.zeros(len(free)), scales[: place + 1]])
            added[: len(free), : len(free)] = precision = prior.precision[i][np.ix_(free, free)]
            means[i, free] = np.linalg.solve(precision, prior.shift[i, free])
            equations.append(_Equation(np.r_[free, k + np.arange(place + 1)], added, prior.df - m + place + 1))
        return cls(np.hstack([data[:, :k], (data[:, k:] - data[:, :k] @ means.T)[:, order]]), means, order, equations)

    def log_evidences(self, rows: Ints) -> Floats:
        """The log marginal likelihood of none of these rows, of the first, of the first two, and so on."""
        counts, data = np.arange(len(rows) + 1), self.data[rows]
        total = -len(self.equations) * counts * np.log(np.pi) / 2
        for columns, prior, df in self.equations:
            factor = np.ascontiguousarray(np.linalg.cholesky(prior).T)
            log_det, log_squares = fit_prefixes(factor, np.ascontiguousarray(data[:, columns])).T
            terms = np.array([lgamma((df + n) / 2) for n in counts]) - (log_det + (df + counts) * log_squares) / 2
            total += terms - terms[0]
        return total

    def log_evidence(self) -> float:
        return float(self.log_evidences(np.arange(len(self.data)))[-1])

    def draw(self, rows: Ints, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Independent draws of B and Σ⁻¹ given these rows.

        With LL' an equation's sums of products plus the prior's, and L's last row (l, λ):
        σ² ~ λ² / χ²(df + rows), and (β, α) | σ² ~ N(L₁₁'⁻¹ l, σ² (L₁₁L₁₁')⁻¹).
        """
        from scipy.linalg import solve_triangular

        (m, k), moments = self.means.shape, self.data[rows].T @ self.data[rows]
        moves, roots = np.zeros((count, m, k)), np.zeros((count, m, m))
        for place, (columns, prior, df) in enumerate(self.equations):
            factor, free = np.linalg.cholesky(moments[np.ix_(columns, columns)] + prior), columns[columns < k]
            sds = factor[-1, -1] / np.sqrt(np.maximum(rng.chisquare(df + len(rows), (count, 1)), 1e-30))
            whitened = factor[-1, :-1] + sds * rng.standard_normal((count, len(columns) - 1))
            drawn = solve_triangular(factor[:-1, :-1], whitened.T, trans="T", lower=True, check_finite=False).T
            effects = drawn[:, len(free) :]
            moves[:, place, free] = drawn[:, : len(free)]
            moves[:, place] += (effects[:, None] @ moves[:, :place])[:, 0]
            roots[:, place, self.order[: place + 1]] = np.c_[-effects, np.ones(count)] / sds
        return self.means + moves[:, np.argsort(self.order)], roots.swapaxes(1, 2) @ roots


def exact_draws(
    draw: Callable[[int, np.random.Generator], Exact],
    schedule: Schedule,
    first_lag: int | None,
    seed: np.random.SeedSequence,
    progress: Progress,
) -> tuple[Exact, float]:
    """The schedule's draws, and the share refused as unstable. With a `first_lag`, only stable ones are kept.

    A chain that finds too few of those repeats each, as a Metropolis chain would. Its effective size then shows it.
    """
    found: list[list[Exact]] = [[] for _ in range(schedule.chains)]
    tried = [0] * schedule.chains

    def chain(index: int, rng: np.random.Generator) -> Iterator[float]:
        lacking = schedule.draws
        while lacking > 0 and tried[index] < _TRIES_PER_DRAW * schedule.thin * schedule.draws:
            batch = draw(lacking if first_lag is None else max(lacking, _BATCH), rng)
            tried[index] += len(batch.splits)
            found[index].append(batch if first_lag is None else _stable(batch, first_lag))
            lacking -= len(found[index][-1].splits)
            yield 1 - max(lacking, 0) / schedule.draws

    work_through([chain(*each) for each in enumerate(generators(seed, schedule.chains))], progress, "Sampling")
    chains = [_joined(batches) for batches in found]
    counts = [len(each.splits) for each in chains]
    if not all(counts):
        raise InputError(
            "Hardly any draw is stable, so the data sit badly with a stable model. Use growth rates for trending "
            "series, or allow unstable draws."
        )
    places = np.arange(schedule.draws)
    kept = [
        each.take(places * min(count, schedule.draws) // schedule.draws)
        for each, count in zip(chains, counts, strict=True)
    ]
    return _joined(kept), 1 - sum(counts) / sum(tried)


def _stable(batch: Exact, first_lag: int) -> Exact:
    kept = np.arange(len(batch.splits))
    for regime in range(batch.coefficients.shape[1]):
        kept = kept[stable_draws(np.ascontiguousarray(batch.coefficients[kept, regime, :, first_lag:]))]
    return batch.take(kept)


def _joined(batches: list[Exact]) -> Exact:
    return batches[0] if len(batches) == 1 else Exact(*map(np.concatenate, zip(*batches, strict=True)))
