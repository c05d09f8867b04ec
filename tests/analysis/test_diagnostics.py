from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats

from bvar_core.analysis import diagnostics
from bvar_core.charts.description.chart import Bars, HeatMap, Line
from bvar_core.charts.exhibits.diagnostics import measures_table, prior_chart, trace_chart
from bvar_core.charts.exhibits.models.shocks import volatility_chart
from bvar_core.charts.exhibits.models.ttvp import break_chart, coefficient_chart, coefficient_choices
from bvar_core.errors import InputError
from bvar_core.forecast.runner import run
from tests.support import KINDS, US_VARIABLES, small_run, small_spec


class Traced:
    def __init__(self, **traces):
        self.traces = lambda: traces

    def prior_draws(self, rng, size):
        return {}


def with_traces(**traces):
    return replace(small_run(), members=(replace(small_run().members[0], load_posterior=lambda: Traced(**traces)),))


def autoregression(slope, shape):
    return signal.lfilter([1], [1, -slope], np.random.default_rng(0).normal(size=shape))


def test_measures_of_an_autoregression_have_their_closed_forms():
    table = diagnostics.measures(
        with_traces(quick=autoregression(0, (4, 50_000)), slow=autoregression(0.9, (4, 50_000)))
    )
    assert list(table.index) == ["slow", "quick"]
    np.testing.assert_allclose(table["inefficiency"], [1.9 / 0.1, 1], rtol=0.07)
    np.testing.assert_allclose(table["autocorrelation"], [0.9**10, 0], atol=0.015)
    independent = 0.025 * 0.975 * (stats.norm.ppf(0.975) / 0.025) ** 2
    assert table["run_length"]["quick"] == pytest.approx(independent, rel=0.04)
    assert 6 < table["run_length"]["slow"] / independent < 15


def test_a_run_of_the_stated_length_has_the_stated_accuracy():
    """For a two-state Markov chain, where the method is exact but for the normal approximation."""
    rng, enter, leave = np.random.default_rng(1), 0.1 * 0.026 / 0.974, 0.1
    spells = np.column_stack([rng.geometric(enter, 6000), rng.geometric(leave, 6000)]).ravel()
    in_tail = np.repeat(np.arange(len(spells)) % 2, spells)
    length = int(diagnostics.run_length(-1.0 * in_tail[None]))
    shares = in_tail[: len(in_tail) // length * length].reshape(-1, length).mean(axis=1)
    assert 1.96 * shares.std() == pytest.approx(0.025, rel=0.1)


def test_quantities_that_never_move_or_take_few_values_are_shown():
    odd = with_traces(fixed=np.full((2, 200), 0.1), delay=1.0 + (autoregression(0.5, (2, 200)) > 0))
    table = diagnostics.measures(odd)
    assert table.loc["fixed", ["autocorrelation", "run_length"]].isna().all()
    assert "same value" in trace_chart(odd, "fixed").sentence
    assert prior_chart(odd, "delay").panels[0].of(Bars)[0].y.sum() == pytest.approx(1)
    assert prior_chart(odd, "fixed").panels[0].of(Bars)[0].x == ["0.1"]


@pytest.mark.parametrize(
    ("rhat", "ess", "warning", "grade"),
    [(1.004, 900, None, "sound"), (1.02, 900, None, "usable"), (1.0, 200, None, "usable"), (1.3, 9, "Bad.", "unsound")],
)
def test_the_verdict_follows_the_measures(rhat, ess, warning, grade):
    summary = small_run().summary | {"max_rhat": rhat, "min_ess": ess, "convergence_warning": warning}
    assert diagnostics.verdict(replace(small_run(), summary=summary)).grade == grade


@pytest.mark.parametrize("model", [{"kind": "cvar"}, {"kind": "ttvp", "breaks": "threshold"}])
def test_running_longer_cures_a_short_run(model, example):
    spec = small_spec(variables=US_VARIABLES[:1], data={"start": "2000Q1"}, model=model, sampler={"draws": 8})
    short = run(spec, example)
    assert diagnostics.verdict(short).grade == "unsound"
    assert measures_table(short).rows
    assert diagnostics.verdict(run(spec.replace(sampler=diagnostics.longer(short)), example)).grade == "sound"


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
def test_every_model_has_measures_traces_and_priors(kind):
    result = small_run(kind)
    table, traces = diagnostics.measures(result), result.posterior.traces()
    assert table["rhat"].max() == pytest.approx(result.summary["max_rhat"])
    assert table["ess"].min() == pytest.approx(result.summary["min_ess"])
    assert len(measures_table(result, 5).rows) == 5
    with_prior = [name for name in traces if name in result.posterior.prior_draws(np.random.default_rng(0), 2)]
    for name in with_prior[:2] + with_prior[-1:]:
        assert [mark.name for mark in prior_chart(result, name).panels[0].marks] == ["Prior", "Posterior"]
        np.testing.assert_array_equal(trace_chart(result, name).panels[0].of(Line)[1].y, traces[name][1])
    with pytest.raises(InputError, match="no quantity"):
        trace_chart(result, "nothing")


def test_the_charts_of_a_ttvps_history_show_its_tables():
    result = small_run("ttvp")
    breaks, volatilities = (result.tables()[name].query("variable == 'rate'") for name in ("breaks", "volatilities"))
    own, every = (break_chart(result, name).panels[0].of(HeatMap)[0].values for name in ("rate", None))
    np.testing.assert_array_equal(own.ravel(), breaks["p_break"])
    np.testing.assert_array_equal(every[2], own.max(axis=0))
    np.testing.assert_allclose(volatility_chart(result).panels[2].marks[-1].fan.median, volatilities["q50"])
    assert list(coefficient_choices(result, "rate")) == list(breaks["coefficient"].unique())
    first_lag = coefficient_chart(result, "gdp", ["spread, lag 1"]).panels[0].marks[-1].fan.median
    assert first_lag[50] == pytest.approx(np.median(result.posterior.history.dynamics(50).lags[:, 0, 3]))
    with pytest.raises(InputError, match="no changing volatilities"):
        volatility_chart(small_run())
