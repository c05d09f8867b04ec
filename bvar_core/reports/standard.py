"""The report on one or more runs that nobody has to put together."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bvar_core.analysis.judgement.scenarios.effects import SCENARIO
from bvar_core.analysis.stress import Assessment
from bvar_core.charts.description.chart import Bands, Chart, Mark, Table
from bvar_core.charts.exhibits import stress_tables
from bvar_core.charts.exhibits.fan import counterpart, fan_chart
from bvar_core.charts.exhibits.headline import column_lengths, headline_table
from bvar_core.charts.exhibits.models import own_exhibits
from bvar_core.charts.exhibits.models.ensemble import members_chart
from bvar_core.charts.exhibits.nowcast import releases_chart, releases_table
from bvar_core.charts.exhibits.numbers import numbers_table
from bvar_core.charts.exhibits.provenance import about, is_judged
from bvar_core.charts.exhibits.scenarios import alternatives_chart, alternatives_table, effects_chart, fit_side_by_side
from bvar_core.charts.exhibits.stress import scenario_chart
from bvar_core.forecast.run import Run
from bvar_core.reading.periods import span_of
from bvar_core.reports.report import Report, Slide

Named = Sequence[tuple[str, Run]]


def run_report(runs: Named, scenarios: Sequence[tuple[str, Assessment]] = (), view: str = "model") -> Report:
    """The first run's headline tables and its fans against the others', each run's own exhibits, then the scenarios."""
    exhibits: list[Chart | Table] = [*_headlines(runs), *_alternatives(runs, view), *_comparisons(runs, view)]
    for name, run in runs:
        exhibits += [_of(name, exhibit) if len(runs) > 1 else exhibit for exhibit in _exhibits(run, view)]
    for name, vetted in scenarios:
        exhibits += [stress_tables.verdict_table(vetted, name), scenario_chart(vetted, name)]
        exhibits += [stress_tables.numbers_table(vetted, name), stress_tables.severity_table(vetted, name)]
    return Report(f"Forecast for {span_of(runs[0][1].periods)}", [Slide(exhibit) for exhibit in exhibits], runs)


def fans_of(runs: Named) -> Chart:
    """Every fan of every run, for a single picture."""
    charts = [fan_chart(run) for _, run in runs]
    if len(charts) == 1:
        return charts[0]
    panels = [
        replace(
            panel, title=f"{name}: {panel.title or chart.title}", marks=[_named(mark, name) for mark in panel.marks]
        )
        for (name, _), chart in zip(runs, charts, strict=True)
        for panel in chart.panels
    ]
    return Chart(title="Forecasts", panels=panels, **about(*(run for _, run in runs)))


def _named(mark: Mark, name: str) -> Mark:
    return replace(mark, name=name) if isinstance(mark, Bands) else mark


def _of(name: str, exhibit: Chart | Table) -> Chart | Table:
    return replace(exhibit, title=exhibit.title if exhibit.title.startswith(name) else f"{name}: {exhibit.title}")


def _headlines(runs: Named) -> Iterator[Table]:
    """By year and by quarter, with the second run in brackets."""
    (name, first), (other_name, other) = runs[0], runs[1] if len(runs) > 1 else (None, None)
    for by in list(column_lengths(first))[:2]:
        table = headline_table(first, by, compared=other, name=other_name)
        yield replace(table, title=f"{name}: {table.title}") if other else table


def _alternatives(runs: Named, view: str) -> Iterator[Chart | Table]:
    """Several judged runs side by side with the first, and what each scenario's named shocks do."""
    names, every = [name for name, _ in runs], [run for _, run in runs]
    if len(every) > 2 and all(map(is_judged, every[1:])) and fit_side_by_side(every):
        yield from (alternatives_chart(every, names, view), alternatives_table(every, names))
    for name, run in runs:
        if SCENARIO in run.summary:
            yield effects_chart(run, view, name if len(runs) > 1 else "The scenario")


def _comparisons(runs: Named, view: str) -> Iterator[Chart]:
    name, first = runs[0]
    for other_name, other in runs[1:]:
        if shared := [variable for variable in first.variables if counterpart(first, variable, other, view)]:
            chart = fan_chart(first, shared, view=view, overlay=other, names=(name, other_name))
            subject = f"{chart.title}: " if len(shared) == 1 else ""
            yield replace(chart, title=f"{subject}{name} and {other_name} compared")


def _exhibits(run: Run, view: str) -> Iterator[Chart | Table]:
    if len(run.variables) > 1:
        yield fan_chart(run, view=view)
    for variable in run.variables:
        yield fan_chart(run, [variable], view=view)
    if run.nowcast_cells.any():
        yield from (releases_chart(run), releases_table(run))
    if run.is_mixture:
        yield members_chart(run, view=view)
    yield from own_exhibits(run)
    for variable in run.variables:
        yield numbers_table(run, variable, view=view)
