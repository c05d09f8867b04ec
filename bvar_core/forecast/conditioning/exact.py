"""Values imposed on a linear model, by Gaussian algebra for each posterior draw (Waggoner and Zha 1999)."""

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.forecast.conditioning.conditions import Conditioned, Conditions, Sum
from bvar_core.forecast.conditioning.weights import effective_size, normalised, resample
from bvar_core.models.common.posterior import Posterior
from bvar_core.stepping.process import Process

# The loadings of every condition on every shock are held for this many numbers at a time.
_LOADINGS_AT_ONCE = 4_000_000


def is_gaussian(posterior: Posterior, conditions: Conditions, sums: list[Sum], floors: Floats) -> bool:
    """Whether, given a draw, the paths and what is said of them are jointly Gaussian."""
    return (
        bool(np.isinf(floors).all() and (conditions.bounded == conditions.fixed).all())
        and all(each.low == each.high and not each.compounded for each in sums)
        and not posterior.parameters_move
        and posterior.process(np.zeros(1, dtype=int), 1, np.random.default_rng(0)).is_linear
    )


def condition_exactly(
    posterior: Posterior,
    conditions: Conditions,
    sums: list[Sum],
    n_paths: int,
    learning: bool,
    rng: np.random.Generator,
) -> Conditioned:
    """Draws are weighted by the density of the values. A path's noise is then projected onto them."""
    (horizon, m), span = conditions.low.shape, conditions.span
    values = [Sum(v, (0.0,) * t + (1.0,), *[conditions.low[t, v]] * 2) for t, v in np.argwhere(conditions.fixed)]
    values += sums
    batch = max(1, _LOADINGS_AT_ONCE // (max(len(values), m) * span * 2 * m))

    def batches(draws: np.ndarray) -> list[np.ndarray]:
        return np.array_split(draws, -(-len(draws) // batch))

    log_densities = []
    for draws in batches(np.arange(posterior.n_draws)):
        _, scores, log_sds = _standardised(posterior.process(draws, span, rng), values, span)
        log_densities.append(-(scores**2 / 2 + log_sds).sum(axis=1))
    weights = normalised(np.concatenate(log_densities) * learning)
    chosen = resample(weights, n_paths, rng)

    paths = np.empty((n_paths, horizon, m))
    for draws in batches(np.unique(chosen)):
        process, starts = posterior.process(draws, horizon, rng), np.searchsorted(chosen, [*draws, draws[-1] + 1])
        bases, scores, _ = _standardised(process, values, span)
        noise = process.noise(starts[-1] - starts[0], horizon, rng)
        flat, shocks = noise.reshape(len(noise), -1), span * process.width
        for basis, score, own in zip(bases, scores, np.split(flat, starts[1:-1] - starts[0]), strict=True):
            errors = rng.standard_normal((len(own), basis.shape[1] - shocks))
            own[:, :shocks] += (score - np.hstack([own[:, :shocks], errors]) @ basis.T) @ basis[:, :shocks]
        paths[starts[0] : starts[-1]] = process.paths(np.repeat(np.arange(len(draws)), np.diff(starts)), noise)
    np.clip(paths, conditions.low, conditions.high, out=paths)
    return Conditioned(paths, chosen, n_paths, effective_size(weights), posterior.n_draws)


def _standardised(process: Process, values: list[Sum], span: int) -> tuple[Floats, Floats, Floats]:
    """For each system, the values as basis · (noise, errors of the readings) = scores, with orthonormal rows.

    Returns the basis, the scores, and the log sd of each value given those before it.
    """
    size, width = process.size, process.width
    impulses = np.zeros((size, width + 1, span, width))
    impulses[:, 1:, 0] = np.eye(width)
    paths = process.paths(np.repeat(np.arange(size), width + 1), impulses.reshape(-1, span, width))
    paths = paths.reshape(size, width + 1, span, -1)
    effects = (paths[:, 1:] - paths[:, :1]).transpose(3, 0, 2, 1)
    loadings = np.zeros((size, len(values), span, width))
    for row, each in enumerate(values):
        for step in np.flatnonzero(each.weights):
            loadings[:, row, : step + 1] += each.weights[step] * effects[each.variable, :, step::-1]
    sds = np.array([each.sd for each in values])
    errors = np.broadcast_to(np.diag(sds)[:, sds > 0], (size, len(values), int(np.count_nonzero(sds))))
    basis, upper = np.linalg.qr(np.concatenate([loadings.reshape(size, len(values), -1), errors], axis=2).mT)
    gaps = np.array([each.low - each.of(paths[:, 0]) for each in values]).T
    scores = np.linalg.solve(upper.mT, gaps[..., None])[..., 0]
    return basis.mT, scores, np.log(np.abs(np.diagonal(upper, axis1=1, axis2=2)))
