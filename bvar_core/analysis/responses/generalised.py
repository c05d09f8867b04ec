"""Generalised responses (Koop, Pesaran and Potter 1996) of a model with regimes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bvar_core.analysis.responses.shock import Shock
from bvar_core.arrays import Floats, Ints
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.models.common.chains import generators
from bvar_core.models.common.posterior import Posterior
from bvar_core.models.common.simulation import spread_draws
from bvar_core.progress import Progress, silent, work_through
from bvar_core.stepping.process import Process
from bvar_core.stepping.regimes import Regimes

_DRAWS = 400
_PATHS_PER_DRAW = 250
_DRAWS_PER_BLOCK = 16


@dataclass(frozen=True)
class Generalised:
    """For each shock and posterior draw, the mean over histories and future noise of shocked less unshocked paths."""

    effects: Floats
    """shocks × draws × (horizon + 1) × m."""
    high_regime: Floats
    """shocks × draws × (horizon + 1): the change in the probability of the high regime."""


def generalised_responses(
    plain: Run,
    shocks: Sequence[Shock],
    horizon: int,
    *,
    regime: str | None = None,
    row: int | None = None,
    progress: Progress = silent,
) -> Generalised:
    """The shock strikes in a period of the sample: any in `regime`, the one in `row`, or else any at all.

    The shocks differ only in their sizes.
    """
    posterior, regimes = plain.posterior, plain.posterior.regimes()
    if regimes is None:
        raise InputError("This model has no regimes. Leave the regime out, or choose a threshold VAR.")
    draws, impacts = shocks[0].impacts(plain)
    used, histories = _histories(posterior, regimes, draws, regime, row)
    draws, impacts = draws[used], impacts[used]
    sample, memory, m = posterior.sample, posterior.memory, len(posterior.sample.variables)
    periods = sample.periods.append(sample.future(horizon + 1))
    result = Generalised(*(np.empty((len(shocks), len(draws), horizon + 1, *tail)) for tail in [(m,), ()]))

    def block(own: slice, rng: np.random.Generator) -> Iterator[float]:
        # Histories are taken in turn, not at random, so that each counts nearly equally.
        turns = (np.arange(_PATHS_PER_DRAW) + rng.random()) / _PATHS_PER_DRAW
        rows = np.concatenate([allowed[(turns * len(allowed)).astype(int)] for allowed in histories[own]])
        systems = np.repeat(np.arange(len(rows) // _PATHS_PER_DRAW), _PATHS_PER_DRAW)
        pasts = sample.values[rows[:, None] + np.arange(-memory, 0)]
        process = Process(*posterior.laws(draws[own], periods, rng), pasts[:1])
        noise = process.noise(len(rows), horizon + 1, rng)

        def means(noise: Floats) -> list[Floats]:
            """Each draw's mean path, and its share of paths in the high regime."""
            paths = process.paths_from(pasts, rows, systems, noise)
            high = regimes.high(paths, draws[own][systems], pasts, rows)
            return [values.reshape(-1, _PATHS_PER_DRAW, *values.shape[1:]).mean(axis=1) for values in (paths, high)]

        baseline = means(noise)
        struck = regimes.z[rows - regimes.delays[draws[own]][systems]] > regimes.thresholds[draws[own]][systems]
        inverses = np.linalg.inv(process.shocks.roots[:, :, 0])
        for index, shock in enumerate(shocks):
            yield index / len(shocks)
            pushed = noise.copy()
            pushed[:, 0] += (inverses @ shock.sized(impacts[own])[..., None])[systems, struck.astype(int), :, 0]
            shocked = means(pushed)
            result.effects[index, own], result.high_regime[index, own] = map(np.subtract, shocked, baseline)

    blocks = [slice(first, first + _DRAWS_PER_BLOCK) for first in range(0, len(draws), _DRAWS_PER_BLOCK)]
    rngs = generators(np.random.SeedSequence(posterior.spec.sampler.seed), len(blocks))
    work_through(list(map(block, blocks, rngs)), progress, "Simulating responses")
    # Rounding error must not show where the shock does nothing.
    result.effects[:, :, 0, ~impacts.any(axis=(0, 1))] = 0
    return result


def _histories(
    posterior: Posterior, regimes: Regimes, draws: Ints, regime: str | None, row: int | None
) -> tuple[Ints, list[Ints]]:
    """The entries of `draws` in use and, for each, the rows at which the shock may strike."""
    sample, memory, z = posterior.sample, posterior.memory, regimes.z
    rows = np.flatnonzero(sample.usable(memory)) if row is None else np.array([row])
    if row is not None and np.isnan(sample.values[row - memory : row]).any():
        raise InputError(f"The data have a gap just before {sample.periods[row]}. Choose another period.")
    used = spread_draws(len(draws), min(_DRAWS, len(draws)))
    draws = draws[used]
    fits = np.ones((len(draws), len(rows)), dtype=bool)
    if regime is not None:
        fits = (z[rows - regimes.delays[draws, None]] > regimes.thresholds[draws, None]) == (regime == "high")
    if not fits.any():
        where = "No period of the sample is" if row is None else f"{sample.periods[row]} is not"
        raise InputError(f"{where} in the {regime} regime. Give either a regime or a period.")
    return used[fits.any(axis=1)], [rows[own] for own in fits if own.any()]
