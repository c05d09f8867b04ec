"""The threshold VAR under the conjugate prior, where every split's posterior probability is known."""

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.models.common.chains import Schedule
from bvar_core.models.common.regression import Regression
from bvar_core.models.common.splits import Partition
from bvar_core.models.conjugate import ConjugateVar, Exact, exact_draws
from bvar_core.models.tvar.sampler import Draws, Priors
from bvar_core.progress import Progress


def sample_exactly(
    regression: Regression,
    partition: Partition,
    priors: Priors,
    stable: bool,
    schedule: Schedule,
    seed: np.random.SeedSequence,
    progress: Progress,
) -> Draws:
    """A split from P(s | Y) ∝ p(s) p(Y_low) p(Y_high), and then each regime's B and Σ given its rows."""
    regimes = [ConjugateVar.of(regression.data, prior, regression.sample.order) for prior in priors]
    progress(0, "Surveying thresholds")
    log_joint = partition.log_prior + _log_evidences(regimes[0], regimes[1], partition)
    evidence = float(np.logaddexp.reduce(log_joint))
    chances, (m, k) = np.exp(log_joint - evidence), regimes[0].means.shape

    def draw(count: int, rng: np.random.Generator) -> Exact:
        splits = rng.choice(len(chances), count, p=chances / chances.sum())
        drawn = Exact(splits, np.empty((count, 2, m, k)), np.empty((count, 2, m, m)))
        for split in np.unique(splits):
            own = np.flatnonzero(splits == split)
            for regime, rows in enumerate(
                np.split(partition.ranking[partition.delay[split]], [partition.low_rows[split]])
            ):
                drawn.coefficients[own, regime], drawn.precisions[own, regime] = regimes[regime].draw(
                    rows, len(own), rng
                )
        return drawn

    drawn, refused = exact_draws(draw, schedule, priors[0].first_lag if stable else None, seed, progress)
    return Draws(*drawn, evidence + regression.log_jacobian, 1.0, refused)


def _log_evidences(low: ConjugateVar, high: ConjugateVar, partition: Partition) -> Floats:
    """Of each split. At one delay, the low regime is the first so many rows of a ranking, and the high one the rest."""
    by_count = [low.log_evidences(ranking) + high.log_evidences(ranking[::-1])[::-1] for ranking in partition.ranking]
    return np.array(by_count)[partition.delay, partition.low_rows]
