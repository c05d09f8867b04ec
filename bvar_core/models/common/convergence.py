"""Rank-normalised split R-hat and bulk effective sample size (Vehtari et al. 2021).

Written out because importing arviz-stats takes longer than a whole CVAR run. The tests compare the two.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.progress import silent, work_through

RHAT_GOOD = 1.01
RHAT_LIMIT = 1.05
ESS_LIMIT = 100
FAN_GAP_LIMIT = 0.3
"""For chains that are judged by their fan. Halves differ √2 times as much as whole runs: 0.2 between two seeds."""
_NUMBERS_IN_A_BLOCK = 32_000


@dataclass(frozen=True)
class Convergence:
    max_rhat: float
    min_ess: float
    problem: str | None = None
    """In words, if the run should not be trusted as it is."""


def assess(traces: dict[str, Floats]) -> Convergence:
    names = list(traces)
    rhats, sizes = rhat_and_ess(np.stack([traces[name] for name in names]))
    worst, slowest = int(rhats.argmax()), int(sizes.argmin())
    problem = None
    if rhats[worst] > RHAT_LIMIT:
        problem = f"the chains disagree about {names[worst]} (R-hat {rhats[worst]:.2f})"
    elif sizes[slowest] < ESS_LIMIT:
        problem = f"{names[slowest]} rests on only {sizes[slowest]:.0f} effective draws"
    return Convergence(float(rhats[worst]), float(sizes[slowest]), problem)


def rhat_and_ess(traces: Floats) -> tuple[Floats, Floats]:
    """For quantities × chains × draws. A quantity that never moves has R-hat 1 and the full sample size."""
    results, size = np.empty((2, len(traces))), max(1, _NUMBERS_IN_A_BLOCK // traces[0].size)

    def block(own: slice) -> Iterator[float]:
        results[:, own] = _rhat_and_ess(traces[own])
        yield 1

    work_through([block(slice(first, first + size)) for first in range(0, len(traces), size)], silent, "")
    return results[0], results[1]


def _rhat_and_ess(traces: Floats) -> tuple[Floats, Floats]:
    half = traces.shape[2] // 2
    split = np.concatenate([traces[:, :, :half], traces[:, :, -half:]], axis=1)
    bulk = _normal_scores(split)
    tails = _normal_scores(np.abs(split - np.median(split, axis=(1, 2), keepdims=True)))
    return np.maximum(_rhat(bulk), _rhat(tails)), _ess(bulk)


def autocovariances(chains: Floats) -> Floats:
    """Along the last axis, at every lag, with divisor n."""
    n = chains.shape[-1]
    spectrum = np.fft.rfft(chains - chains.mean(axis=-1, keepdims=True), 2 * n)
    return np.fft.irfft(spectrum.real**2 + spectrum.imag**2)[..., :n] / n


@lru_cache(maxsize=4)
def _scores_by_half_rank(n: int) -> Floats:
    return np.array([NormalDist().inv_cdf((rank + 5 / 8) / (n + 1 / 4)) for rank in np.arange(2 * n - 1) / 2])


def _normal_scores(values: Floats) -> Floats:
    flat = values.reshape(len(values), -1)
    n = flat.shape[1]
    order = (flat.argsort() + n * np.arange(len(flat))[:, None]).ravel()
    ordered, opens = flat.ravel()[order], np.empty(flat.size, dtype=bool)
    opens[1:], opens[::n] = ordered[1:] != ordered[:-1], True
    # Equal values share the mean of their ranks.
    starts, scores = np.flatnonzero(opens), np.empty(flat.size)
    counts = np.diff(starts, append=flat.size)
    scores[order] = np.repeat(_scores_by_half_rank(n)[2 * (starts % n) + counts - 1], counts)
    return scores.reshape(values.shape)


def _rhat(scores: Floats) -> Floats:
    n = scores.shape[2]
    within = scores.var(axis=2, ddof=1).mean(axis=1)
    between = scores.mean(axis=2).var(axis=1, ddof=1)
    ratio = np.sqrt((n - 1) / n + between / np.maximum(within, 1e-6))
    return np.where(np.ptp(scores, axis=(1, 2)) > 0, ratio, 1.0)


def _ess(scores: Floats) -> Floats:
    _, chains, n = scores.shape
    covariances = autocovariances(scores).mean(axis=1)
    within = covariances[:, :1] * n / (n - 1)
    total = covariances[:, :1] + scores.mean(axis=2).var(axis=1, ddof=1)[:, None]
    correlations = 1 - (within - covariances) / np.maximum(total, 1e-12)
    correlations[:, 0] = 1
    # Geyer's initial monotone sequence over pairs of lags.
    pairs = correlations[:, : n - n % 2].reshape(len(scores), -1, 2).sum(axis=2)
    monotone = np.maximum(np.minimum.accumulate(pairs, axis=1), 0)
    # The first even lag past the cut still counts if it is positive, which matters for antithetic chains.
    cut = np.minimum(2 * (monotone > 0).sum(axis=1), n - 1)
    time = 2 * monotone.sum(axis=1) - 1 + np.maximum(correlations[np.arange(len(cut)), cut], 0)
    size = chains * n / np.maximum(time, 1 / np.log10(chains * n))
    return np.where(np.ptp(scores, axis=(1, 2)) > 0, size, chains * n)
