"""Estimating a model with chains that are long enough to agree."""

import numpy as np

from bvar_core import limits
from bvar_core.data.sample import Sample
from bvar_core.models.common.chains import KEPT_BACK, MOST_TIMES_AS_LONG, SAMPLING_LONGER, Schedule
from bvar_core.models.common.convergence import ESS_LIMIT, Convergence
from bvar_core.models.common.posterior import Posterior
from bvar_core.models.registry import MODELS
from bvar_core.progress import Progress, part
from bvar_core.spec import Spec


def estimate(spec: Spec, sample: Sample, seed: int, progress: Progress) -> tuple[Posterior, Convergence, int]:
    """With how many times as long as the spec's its chains were. The posterior's own spec has that length.

    Each attempt starts afresh and keeps as many draws, so the last one's spec gives the same draws by itself.
    """
    model, first, times, done = MODELS[spec.model.kind], Schedule.of(spec), 1, 0.0
    longest = MOST_TIMES_AS_LONG if spec.sampler.until_converged and not model.lengthens_itself else 1
    while True:
        end = 1 - (1 - done) * KEPT_BACK * (longest > 1)
        attempt, own = spec, part(progress, done, end)
        if times > 1:
            burn, thin = min(first.burn * times, limits.BURN), min(first.thin * times, limits.THINNING)
            attempt = spec.replace(sampler={"burn": burn, "thin": thin, "until_converged": None})
            own = _sampling_longer(own)
        posterior = model.estimate(attempt, sample, np.random.SeedSequence(seed).spawn(1)[0], own)
        convergence = posterior.convergence()
        if not convergence.problem or times >= longest:
            return posterior, convergence, times
        times, done = min(times * (2 if convergence.min_ess >= 0.75 * ESS_LIMIT else 4), longest), end


def _sampling_longer(progress: Progress) -> Progress:
    return lambda share, _: progress(share, SAMPLING_LONGER)
