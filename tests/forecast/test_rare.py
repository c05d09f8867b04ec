import numpy as np
import pytest
from scipy import stats

from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.conditioning.rare import SMALLEST, rare_probability
from tests.support import small_run

SPAN = 4


def normal_laws(posterior, of):
    """Given a draw the paths are linear in the noise: the mean of `of(paths)`, and its loadings on the noise."""
    draws = np.arange(posterior.n_draws)
    process = posterior.process(draws, SPAN, np.random.default_rng(0))
    impulses = np.vstack([np.zeros(SPAN * 4), np.eye(SPAN * 4)]).reshape(-1, SPAN, 4)
    values = np.array([of(process.paths(draws, np.tile(each, (len(draws), 1, 1)))) for each in impulses])
    return values[0], values[1:] - values[0]


def growth(paths):
    return paths[:, :SPAN, 0].sum(axis=1)


def estimate(shortfall, conditions=None, seed=0, kind="cvar"):
    conditions = conditions or Conditions.free(8, 4)
    return rare_probability(small_run(kind).posterior, conditions, shortfall, SPAN, np.random.SeedSequence(seed))


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_an_event_as_rare_as_five_standard_deviations(seed):
    means, loadings = normal_laws(small_run().posterior, growth)
    sds = np.linalg.norm(loadings, axis=0)
    bounds = np.linspace(-40, 0, 2001)
    exact = stats.norm.cdf(bounds[:, None], means, sds).mean(axis=1)
    at = np.searchsorted(exact, stats.norm.cdf(-5))
    odds = estimate(lambda paths: growth(paths) - bounds[at], seed=seed)
    assert 0.5 < odds.value / exact[at] < 2
    assert abs(odds.value - exact[at]) < 4 * odds.error < 4 * odds.value


def test_the_probability_is_given_the_conditions():
    conditions = Conditions.free(8, 4)
    conditions.low[0, 3] = conditions.high[0, 3] = 2.6
    posterior = small_run().posterior
    (means, loadings), (given, on_given) = (normal_laws(posterior, of) for of in (growth, lambda x: x[:, 0, 3]))
    variance, covariance = (on_given**2).sum(axis=0), (loadings * on_given).sum(axis=0)
    centres = means + covariance / variance * (2.6 - given)
    sds = np.sqrt((loadings**2).sum(axis=0) - covariance**2 / variance)
    exact = np.average(stats.norm.cdf(-16, centres, sds), weights=stats.norm.pdf(2.6, given, np.sqrt(variance)))
    assert exact < 1e-4
    assert 0.5 < estimate(lambda paths: growth(paths) + 16, conditions).value / exact < 2


@pytest.mark.long
@pytest.mark.parametrize("kind", ["tvar", "moving tvss", "ttvp"])
def test_it_agrees_with_counting_where_paths_reach(kind):
    posterior, rng = small_run(kind).posterior, np.random.default_rng(1)
    process = posterior.process(np.arange(20_000) % posterior.n_draws, SPAN, rng)
    bound = np.quantile(growth(process.paths(np.arange(200_000) % 20_000, process.noise(200_000, SPAN, rng))), 0.001)
    assert estimate(lambda paths: growth(paths) - bound, kind=kind).value == pytest.approx(0.001, rel=0.35)


def test_ties_are_crossed_and_what_cannot_happen_is_a_bound():
    def fall(paths):
        return np.maximum(-paths[:, 0, 0], 0)

    smooth, tied = estimate(lambda paths: paths[:, 0, 0] + 5), estimate(lambda paths: 5 - fall(paths))
    assert 0.5 < tied.value / smooth.value < 2
    never = estimate(lambda paths: 1 + fall(paths))
    assert never.is_bound and never.value == SMALLEST
