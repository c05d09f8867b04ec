"""The exhibits of the Track record page."""

from typing import Any

from bvar_core.analysis.backtest.forecaster import Measure
from bvar_core.charts.description.chart import Chart, Table
from bvar_core.charts.exhibits.backtest import accuracy, calibration, fans, outside
from bvar_core.charts.exhibits.backtest.ranking import lag_evidence_table, ranking_table, sub_period_table
from bvar_core.charts.exhibits.provenance import vintage
from bvar_core.reading.periods import span_of
from bvar_core.ui.catalogue import pinnable
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.backtests import open_record
from bvar_core.workspace.items.lag_tables import stored_evidence
from bvar_core.workspace.items.runs import open_run

# Every exhibit of a backtest also takes the keywords of `open_record`, which say what is scored.


@pinnable("track_record.ranking")
def ranking(workspace: Workspace, *, benchmark: str, **record: Any) -> Table:
    return ranking_table(open_record(workspace, **record), benchmark)


@pinnable("track_record.sub_periods")
def sub_periods(workspace: Workspace, *, benchmark: str, **record: Any) -> Table:
    return sub_period_table(open_record(workspace, **record), benchmark)


@pinnable("track_record.relative")
def relative(workspace: Workspace, *, measure: Measure, benchmark: str, **record: Any) -> Chart:
    return accuracy.relative_chart(open_record(workspace, **record), measure, benchmark)


@pinnable("track_record.scores")
def scores(workspace: Workspace, *, variable: str, measure: Measure, benchmark: str, **record: Any) -> Table:
    return accuracy.score_table(open_record(workspace, **record), variable, measure, benchmark)


@pinnable("track_record.cumulative")
def cumulative(
    workspace: Workspace, *, variable: str, horizon: int, measure: Measure, benchmark: str, **record: Any
) -> Chart:
    return accuracy.cumulative_chart(open_record(workspace, **record), variable, horizon, measure, benchmark)


@pinnable("track_record.weights")
def weights(workspace: Workspace, *, variable: str, **record: Any) -> Chart:
    return accuracy.weights_chart(open_record(workspace, **record), variable)


@pinnable("track_record.coverage")
def coverage(workspace: Workspace, *, share: float, **record: Any) -> Chart:
    return calibration.coverage_chart(open_record(workspace, **record), share)


@pinnable("track_record.pits")
def pits(workspace: Workspace, *, variable: str, horizon: int, **record: Any) -> Chart:
    return calibration.pit_chart(open_record(workspace, **record), variable, horizon)


@pinnable("track_record.past_fans")
def past_fans(workspace: Workspace, *, model: str, variable: str, horizon: int | None, **record: Any) -> Chart:
    return fans.past_fans_chart(open_record(workspace, **record), model, variable, horizon)


@pinnable("track_record.widths")
def widths(workspace: Workspace, *, variable: str, horizon: int, **record: Any) -> Chart:
    return fans.width_chart(open_record(workspace, **record), variable, horizon)


@pinnable("track_record.outside")
def outside_summary(workspace: Workspace, *, model: str, forecaster: str, **record: Any) -> Table:
    return outside.summary_table(open_record(workspace, **record), model, forecaster)


@pinnable("track_record.outside_by_horizon")
def outside_by_horizon(workspace: Workspace, *, forecaster: str, **record: Any) -> Chart:
    return outside.ratio_chart(open_record(workspace, **record), forecaster)


@pinnable("track_record.outside_tests")
def outside_tests(workspace: Workspace, *, model: str, forecaster: str, variable: str, **record: Any) -> Table:
    return outside.tests_table(open_record(workspace, **record), model, forecaster, variable)


@pinnable("track_record.lags")
def lags(workspace: Workspace, *, run: str, most: int) -> Table:
    opened = open_run(workspace, run)
    sample = span_of(opened.sample.periods)
    source = f"Sample {sample}; data vintage {vintage(opened)}; seed {opened.spec.sampler.seed}."
    return lag_evidence_table(stored_evidence(workspace, run, most), source)
