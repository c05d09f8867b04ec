"""Is there a threshold, and in which variable? Hansen's (1996) test, and a ranking by marginal likelihood."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bvar_core.arrays import Floats
from bvar_core.data.sample import Sample
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.models.common.regression import Regression, require_rows
from bvar_core.models.common.splits import Partition
from bvar_core.models.common.tuning import longest_lag
from bvar_core.models.evidence import fit_on_common_rows, linear_variant, threshold_variant
from bvar_core.progress import Progress, part, silent
from bvar_core.spec import Threshold

_REPLICATIONS = 499
_MOST_SPLITS = 300


@dataclass(frozen=True)
class ThresholdTest:
    variable: str
    statistic: float
    p_value: float
    threshold: float
    delay: int
    replications: int


def threshold_test(run: Run, *, variable: str | None = None, progress: Progress = silent) -> ThresholdTest:
    """Test the run's threshold variable, or another in its place."""
    settings = _settings(run)
    rng, lags = np.random.default_rng(run.spec.sampler.seed), longest_lag(run.spec.model, run.sample)
    return sup_wald(run.sample, lags, settings.replace(variable=variable or settings.variable), rng, progress=progress)


def sup_wald(
    sample: Sample,
    lags: int,
    settings: Threshold,
    rng: np.random.Generator,
    replications: int = _REPLICATIONS,
    progress: Progress = silent,
) -> ThresholdTest:
    """The largest Wald statistic for equal coefficients over all splits, against its fixed-regressor bootstrap.

    A replication flips the signs of the linear model's residuals at random, which keeps their heteroskedasticity.
    """
    m, regression = len(sample.variables), Regression(sample, lags, max(lags, settings.reach))
    needed = 2 * (regression.q + m * lags) + m + 2
    require_rows(sample, regression.reach, needed, "Hansen's test, which fits both regimes by least squares,")
    x, y = regression.data[:, :-m], regression.data[:, -m:]
    partition, common = Partition.of(sample, settings, regression.rows), _basis(x)
    residuals = y - common @ (common.T @ y)
    unshrunk = residuals / np.sqrt(np.maximum(1 - (common**2).sum(axis=1, keepdims=True), 1e-8))
    flipped = unshrunk[:, None] * rng.choice([-1.0, 1.0], (len(x), replications, 1))
    errors = np.concatenate([residuals[:, None], flipped], axis=1).reshape(len(x), -1)
    errors -= common @ (common.T @ errors)
    total = _squares(errors, m) + 1e-9 * np.eye(m)

    splits = np.arange(len(partition.delay))[:: -(-len(partition.delay) // _MOST_SPLITS)]
    statistics = np.empty((len(splits), replications + 1))
    for index, split in enumerate(splits):
        progress(index / len(splits), "Testing for a threshold")
        low = np.zeros_like(x)
        rows = partition.ranking[partition.delay[split], : partition.low_rows[split]]
        low[rows] = x[rows]
        explained = _squares(_basis(low - common @ (common.T @ low)).T @ errors, m)
        statistics[index] = len(x) * np.trace(np.linalg.solve(total - explained, explained), axis1=1, axis2=2)
    largest, best = statistics.max(axis=0), splits[statistics[:, 0].argmax()]
    threshold = float(partition.threshold_at(partition.edges[best].mean()))
    p_value = float((largest >= largest[0]).mean())
    return ThresholdTest(
        str(settings.variable), float(largest[0]), p_value, threshold, int(partition.delay[best]) + 1, replications
    )


def _basis(columns: Floats) -> Floats:
    """Orthonormal columns with the same span; a small regime may not fill all the dimensions."""
    vectors, values, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, values > 1e-9 * values[0]]


def _squares(errors: Floats, m: int) -> Floats:
    """E'E for each group of m columns."""
    grouped = errors.reshape(len(errors), -1, m).swapaxes(0, 1)
    return grouped.swapaxes(1, 2) @ grouped


def rank_threshold_variables(run: Run, progress: Progress = silent) -> pd.DataFrame:
    """Each variable as the threshold variable, and None for the linear model, best first.

    Columns: variable, log_marginal_likelihood, threshold, p_value. A variable that cannot split the sample is left out.
    """
    settings, candidates = _settings(run), []
    for name in run.variables:
        with suppress(InputError):
            Partition.of(run.sample, settings.replace(variable=name), run.sample.usable(run.posterior.memory))
            candidates.append(name)
    specs = [threshold_variant(run.spec, name) for name in candidates]
    *fits, linear = fit_on_common_rows([*specs, linear_variant(run.spec)], run.data, part(progress, 0, 0.7))
    rows: list[tuple[str | None, float, float, float]] = [(None, float(linear.log_evidence), np.nan, np.nan)]
    for index, (name, fit) in enumerate(zip(candidates, fits, strict=True)):
        p_value, done = np.nan, 0.7 + 0.3 * index / len(fits)
        with suppress(InputError):
            p_value = threshold_test(run, variable=name, progress=part(progress, done, done)).p_value
        rows.append((name, float(fit.log_evidence), fit.summary()["threshold_mean"], p_value))
    table = pd.DataFrame(rows, columns=["variable", "log_marginal_likelihood", "threshold", "p_value"])
    return table.sort_values("log_marginal_likelihood", ascending=False, ignore_index=True)


def _settings(run: Run) -> Threshold:
    if run.spec.model.threshold is None:
        raise InputError("This model has no threshold to test. Choose a threshold VAR.")
    return run.spec.model.threshold
