"""Geweke's (2004) test: redrawing the data between iterations of an exact sampler leaves the prior in place."""

import numpy as np
import pytest

from bvar_core.kernels.shock_sizes import CONSTANT, RANDOM_WALK, STOCHASTIC, SizePrior
from bvar_core.kernels.shrinkage import NormalGamma
from bvar_core.kernels.ttvp import sampler as ttvp
from bvar_core.kernels.volatility import VolatilityPrior
from bvar_core.models.common.convergence import rhat_and_ess
from bvar_core.models.ttvp.sampler import empty_record, first_state

ROWS, QUIET, BASE, SIZE_SCALE = 12, 4.0, np.array([0.5, 0.3]), 0.2
SHRINKAGE = NormalGamma(0.7, 5.0, 2.5)


def watched(first, last, sizes, rates, breaks, tightness, law, h):
    return np.column_stack([first, np.abs(first), np.abs(last - first), sizes, rates, breaks, tightness, law, h])


def from_the_prior(kind, prior, rng, count):
    tightness = rng.gamma(SHRINKAGE.global_shape, 1 / SHRINKAGE.global_rate, count)
    local = rng.gamma(SHRINKAGE.local_shape, 2 / (SHRINKAGE.local_shape * tightness))
    first = rng.normal(size=(count, 2)) * np.sqrt(BASE * np.column_stack([np.ones(count), local]))
    sizes = (kind != ttvp.NEVER) * SIZE_SCALE / rng.gamma(3, size=(count, 2))
    rates = rng.beta(1, QUIET, (count, 2)) if kind == ttvp.MIXTURE else np.full((count, 2), kind == ttvp.ALWAYS)
    breaks = rng.binomial(ROWS - 1, rates)
    last = first + np.sqrt(sizes * breaks) * rng.normal(size=(count, 2))
    return watched(first, last, sizes, rates, breaks, tightness, *shock_laws(prior, rng, count))


def shock_laws(prior, rng, count):
    level, normal = rng.normal(0, np.sqrt(prior.volatility.level_variance), count), rng.normal(size=(2, count))
    typical_step, moves = np.sqrt(prior.volatility.step_variance), prior.process != CONSTANT
    if prior.process == RANDOM_WALK:
        step = typical_step * np.exp(prior.step_spread * normal[0])
        h, level, persistence = level + step * np.sqrt(ROWS - 1) * normal[1], np.zeros(count), np.ones(count)
    else:
        persistence, step = (2 * rng.beta(25, 5, count) - 1) * moves, typical_step * np.abs(normal[0]) * moves
        h = level + step / np.sqrt(1 - persistence**2) * normal[1]
    degrees = rng.choice(prior.degrees, count) if len(prior.degrees) else np.zeros(count)
    return np.column_stack([level, persistence, step, degrees]), h


def from_the_sampler(kind, prior, rng, count):
    observed = np.arange(ROWS) != 5
    x = np.column_stack([np.ones(ROWS), rng.normal(size=ROWS)]) * 0.5 * observed[:, None]
    scales = np.full(2, SIZE_SCALE * (kind != ttvp.NEVER))
    equation = ttvp.Equation(
        np.zeros(ROWS), x, observed, BASE, np.array([False, True]), scales, kind, QUIET, SHRINKAGE, prior
    )
    state, record, kept = first_state(equation), empty_record(equation, 1, np.arange(0)), []
    for noise in rng.normal(size=(count, ROWS)) * observed:
        state.residuals[:] = np.exp(state.h / 2) * np.sqrt(state.inflations) * noise
        equation.y[:] = (x * state.path).sum(axis=1) + state.residuals
        ttvp.advance(equation, state, record, 0, 1, 1, 1, rng)
        parts = state.path[0], state.path[-1], state.sizes, state.rates, state.broke.sum(axis=0), state.tightness
        kept.append(np.concatenate([*parts, state.law[[0, 1, 2, -1]], state.h[-1:]]))
    return watched(*np.split(np.array(kept[500:]), [2, 4, 6, 8, 10, 11, 15], axis=1))


@pytest.mark.long
@pytest.mark.parametrize("iterations", [30_000, pytest.param(500_000, marks=pytest.mark.long)])
@pytest.mark.parametrize(
    ("kind", "process", "degrees"),
    [
        (ttvp.MIXTURE, STOCHASTIC, []),
        (ttvp.ALWAYS, STOCHASTIC, []),
        (ttvp.NEVER, STOCHASTIC, []),
        (ttvp.MIXTURE, CONSTANT, []),
        (ttvp.MIXTURE, RANDOM_WALK, [3, 6, 20]),
    ],
)
def test_the_exact_samplers_keep_the_joint_distribution(kind, process, degrees, iterations):
    rng = np.random.default_rng(11)
    prior = SizePrior(
        process, VolatilityPrior(0.5, 0.3 if process == STOCHASTIC else 0.1, 0.0), 0.4, np.array(degrees, float)
    )
    direct, chained = from_the_prior(kind, prior, rng, 4 * iterations), from_the_sampler(kind, prior, rng, iterations)
    for level in (0.1, 0.5, 0.9):
        cuts = np.quantile(direct, level, axis=0)
        expected, below = (direct <= cuts).mean(axis=0), (chained <= cuts).astype(float)
        ess = rhat_and_ess(below.T[:, None])[1]
        errors = np.sqrt(expected * (1 - expected) * (1 / ess + 1 / len(direct)))
        assert (np.abs(below.mean(axis=0) - expected) <= 4 * errors).all()
        assert ess.min() > iterations / 100
