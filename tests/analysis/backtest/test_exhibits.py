import numpy as np
import pytest

from bvar_core.analysis.backtest import backtest
from bvar_core.charts.description.chart import Bands, Chart, Line
from bvar_core.charts.exhibits.backtest import accuracy, calibration, fans, ranking
from bvar_core.charts.render.plotly import to_plotly
from bvar_core.errors import InputError
from tests.analysis.backtest.specs import CONVERGING, quick
from tests.support import US_VARIABLES

WALK = "Random walk"


def every_exhibit(record, variable):
    return [
        ranking.ranking_table(record),
        ranking.sub_period_table(record),
        accuracy.relative_chart(record, "log_score", WALK),
        accuracy.score_table(record, variable, "rmse", WALK),
        accuracy.cumulative_chart(record, variable, 1, "crps", WALK),
        accuracy.weights_chart(record, variable),
        calibration.coverage_chart(record, 0.68),
        calibration.pit_chart(record, variable, 1),
        fans.past_fans_chart(record, record.headline, variable, None),
        fans.past_fans_chart(record, record.headline, variable, 1),
        fans.width_chart(record, variable, 1),
    ]


def test_every_exhibit_can_be_drawn_down_to_one_origin_one_variable_and_one_horizon(example, two_models):
    smallest = backtest(
        quick(variables=US_VARIABLES[2:3], forecast={"horizon": 1}), example, first="2005Q1", last="2005Q1"
    )
    for exhibit in [*every_exhibit(two_models, "inflation, year on year"), *every_exhibit(smallest, "rate")]:
        assert exhibit.sentence.endswith(".")
        assert "nan" not in exhibit.sentence
        assert to_plotly(exhibit)["data"] if isinstance(exhibit, Chart) else exhibit.text_rows()


def test_the_verdict_names_the_better_model(example):
    stubborn = quick(model={"prior": {"own": 1e-8, "cross": 1e-8}}, variables=[US_VARIABLES[2] | {"first_lag": 0}])
    record = backtest({"Stubborn": stubborn.replace(sampler=CONVERGING)}, example, first="2009Q1", last="2014Q4")
    ratio = np.exp(np.log(record.comparison().query("model == 'Stubborn'")["crps_ratio"]).mean())
    first, second, *_ = ranking.verdict(record, WALK)
    assert (
        first
        == f"The random walk made the best forecasts: its error (CRPS) was {1 - 1 / ratio:.0%} below that of Stubborn."
    )
    assert "unlikely to be luck" in second


def test_the_cumulative_gain_ends_at_the_difference_in_total_score(two_models):
    chart = accuracy.cumulative_chart(two_models, "rate", 2, "log_score", "CVAR")
    line = next(line for line in chart.panels[0].of(Line) if line.name == "TVAR")
    gain = two_models.comparison("CVAR").query("model == 'TVAR' and variable == 'rate' and horizon == 2").iloc[0]
    assert (str(line.x[0]), line.y[-1]) == ("2005Q3", pytest.approx(gain["n"] * gain["log_score_gain"]))


def test_a_past_fan_opens_from_the_data_at_its_origin(example, two_models):
    second = fans.past_fans_chart(two_models, "CVAR", "rate", None).panels[0].of(Bands)[1]
    medians = two_models.forecasts().query("model == 'CVAR' and variable == 'rate' and origin == '2006Q1'")["q50"]
    assert str(second.x[0]) == "2006Q1"
    assert second.fan.median == pytest.approx([example["FEDFUNDS"]["2006Q1"], *medians])


def test_the_lag_table_turns_evidence_into_probabilities():
    table = ranking.lag_evidence_table({"cvar": [-900.0, -10 - np.log(3)], "tvar": [-10.0, -900.0]}, "")
    assert [row[3:] for row in table.rows] == [pytest.approx([0, 0.75]), pytest.approx([0.25, 0])]
    assert "TVAR(1), by 1.1 log points over the CVAR(2): positive evidence" in table.sentence


def test_settings_that_do_not_fit_are_named(two_models):
    with pytest.raises(InputError, match="from 1 to 4"):
        fans.width_chart(two_models, "rate", 9)
    with pytest.raises(InputError, match="no model 'TVSS'"):
        ranking.ranking_table(two_models, "TVSS")
