"""A new model is one file: this one defines it, registers it, and uses it for everything."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from pptx import Presentation

import bvar_core
from bvar_core.charts.description.chart import Bands
from bvar_core.charts.description.style import hue
from bvar_core.charts.exhibits.fan import fan_chart
from bvar_core.cli import main
from bvar_core.models import registry
from bvar_core.models.common.chains import Schedule
from bvar_core.models.common.model import Model
from bvar_core.models.common.posterior import Dynamics, Posterior, impact_matrices
from bvar_core.spec import kinds
from bvar_core.stepping.mean import MeanDynamics
from bvar_core.stepping.shocks import ShockLaw
from tests.support import US_VARIABLES, example_frame, small_run, small_spec


@dataclass(frozen=True)
class DriftPosterior(Posterior):
    """y_t = y_{t−1} + drift + N(0, Σ), with Σ known."""

    drifts: np.ndarray
    covariance: np.ndarray

    @property
    def n_draws(self):
        return len(self.drifts)

    @property
    def memory(self):
        return 1

    def dynamics(self, row=-1):
        lags, impact = np.eye(len(self.covariance)), impact_matrices(self.covariance, self.sample.order)
        return Dynamics(*(np.tile(matrix, (self.n_draws, 1, 1)) for matrix in (lags, impact)))

    def laws(self, draws, periods, rng):
        chosen, intercepts = self.dynamics().subset(draws), np.repeat(self.drifts[draws, None], len(periods), axis=1)
        return MeanDynamics.constant(intercepts, chosen.lags), ShockLaw.constant(chosen.impact)

    def traces(self):
        by_chain = self.drifts.T.reshape(len(self.covariance), self.spec.sampler.chains, -1)
        return {f"{name}: drift": draws for name, draws in zip(self.spec.names, by_chain, strict=True)}


class Drift(Model):
    kind = "drift"
    title = "Random walk with drift"
    description = "Each series goes on as it has on average."
    hue = "#8a8f3c"
    posterior = DriftPosterior

    def complete(self, spec, sample):
        return spec.replace(model={"lags": 1}, sampler=Schedule(2, 500, 0, 1).filling(spec.sampler))

    def stored_numbers(self, spec, sample):
        return Schedule.of(spec).kept * len(spec.variables)

    def estimate(self, spec, sample, seed, progress):
        changes = np.diff(sample.values, axis=0)
        covariance, rng = np.cov(changes.T), np.random.default_rng(seed)
        drifts = rng.multivariate_normal(changes.mean(axis=0), covariance / len(changes), Schedule.of(spec).kept)
        return DriftPosterior(spec, sample, drifts, covariance)


@pytest.fixture(scope="module")
def run():
    registry.register(Drift())
    spec = small_spec("drift", US_VARIABLES, data={"start": "1985Q1", "end": "2019Q4"}, forecast={"paths": 20_000})
    yield bvar_core.run(spec, example_frame())
    for table in (registry.MODELS, registry.KINDS, kinds.OWN_SETTINGS):
        del table["drift"]


def moments(run, steps):
    """Of the forecast, in closed form."""
    changes = np.diff(run.sample.values, axis=0)
    return run.sample.values[-1] + steps * changes.mean(axis=0), (steps + steps**2 / len(changes)) * np.cov(changes.T)


def test_its_fan_is_the_closed_forms_in_its_own_hue(run):
    mean, covariance = moments(run, 8)
    sds = np.sqrt(np.diag(covariance))
    np.testing.assert_allclose((run.paths[:, -1].mean(axis=0) - mean) / sds, 0, atol=0.05)
    np.testing.assert_allclose(run.paths[:, -1].std(axis=0), sds, rtol=0.03)
    chart = fan_chart(run)
    assert chart.title.startswith("DRIFT forecast") and hue(chart.panels[0].of(Bands)[0].colour) == Drift.hue


def test_it_takes_a_judgement(run):
    mean, covariance = moments(run, 4)
    judged = bvar_core.judge(run, {"condition": [{"variable": "rate", "period": "2020Q4", "value": mean[2] + 1}]})
    np.testing.assert_allclose(judged.paths[:, 3, 2], mean[2] + 1)
    missed = judged.paths[:, 3].mean(axis=0) - (mean + covariance[2] / covariance[2, 2])
    np.testing.assert_allclose(missed / np.sqrt(np.diag(covariance)), 0, atol=0.05)


def test_it_is_stressed(run):
    mean, covariance = moments(run, 1)
    scenario = pd.DataFrame({"spread": mean[3] + 3 * np.sqrt(covariance[3, 3])}, run.periods[:1])
    assert bvar_core.stress(run, scenario).to_dict()["mahalanobis_squared"] == pytest.approx(9, rel=0.05)


def test_it_is_backtested_beside_another_model(run):
    specs = [spec.replace(forecast={"horizon": 2, "paths": 2000}) for spec in (run.asked, small_run().asked)]
    result = bvar_core.backtest(specs, example_frame(), first="2015Q1", last="2015Q4")
    assert result.models == ["DRIFT", "CVAR", "Model average", "Random walk"]
    rates = example_frame()["FEDFUNDS"]["1985Q1":"2015Q1"]
    first = result.forecasts().query("model == 'DRIFT' and origin == '2015Q1' and variable == 'rate' and horizon == 1")
    assert first["mean"].item() == pytest.approx(rates.iloc[-1] + rates.diff().mean(), abs=0.04)


@pytest.mark.long
def test_it_is_saved_averaged_and_exported(run, tmp_path):
    run.save(tmp_path / "drift")
    small_run().save(tmp_path / "cvar")
    mixed, deck = tmp_path / "mixed", tmp_path / "deck.pptx"
    line = ["average", tmp_path / "drift", tmp_path / "cvar", "--weights", "1,3", "--out", mixed]
    assert CliRunner().invoke(main, list(map(str, line)), catch_exceptions=False).exit_code == 0
    opened = bvar_core.load_run(mixed)
    expected = 0.25 * run.paths[:, 0, 2].mean() + 0.75 * small_run().paths[:, 0, 2].mean()
    assert opened.paths[:, 0, 2].mean() == pytest.approx(expected, abs=0.02)
    np.testing.assert_array_equal(opened.parts[0].posterior.drifts, run.posterior.drifts)
    assert (
        bvar_core.responses(opened, shock="rate", size=1, member="DRIFT").query("variable == 'rate'")["q50"].eq(1).all()
    )

    bvar_core.export([run, opened], deck)
    text = " ".join(slide.part.blob.decode() for slide in Presentation(deck).slides)
    assert "Model: DRIFT(1) of" in text and "DRIFT (25%)" in text and "CVAR (75%)" in text
