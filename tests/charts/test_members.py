"""Usual units, the target line, and a mixture's members side by side."""

from dataclasses import replace

import numpy as np
import pytest

from bvar_core.charts.description.chart import Bands, Line, Rule
from bvar_core.charts.exhibits.fan import fan_chart
from bvar_core.charts.exhibits.models.ensemble import members_chart, members_table
from bvar_core.errors import InputError
from bvar_core.forecast.summaries.views import USUAL, long_run_in, series_forecast
from bvar_core.reports.standard import run_report
from tests.mixtures import small_ensemble
from tests.support import small_run


def test_each_variable_is_drawn_in_its_usual_units():
    run = small_ensemble()
    gdp, inflation, rate = (panel.of(Bands)[0].fan.median[-1] for panel in fan_chart(run, view=USUAL).panels)
    yearly = 100 * np.expm1(run.paths[:, -4:, 1].sum(axis=1) / 400)
    expected = [np.median(values) for values in (run.paths[:, -1, 0], yearly, run.paths[:, -1, 2])]
    assert [gdp, inflation, rate] == pytest.approx(expected, abs=2e-3)


def test_a_long_run_is_the_target_line_wherever_it_is_one_number():
    run = small_ensemble()

    def lines(**settings):
        return [(rule.name, rule.at) for panel in fan_chart(run, **settings).panels for rule in panel.of(Rule)]

    assert lines() == lines(view=USUAL) == [("Target 2%", 2)]
    assert lines(view="level") == []
    assert lines(targets={"inflation": 3}) == [("Target 3%", 3)]
    exported = [slide.exhibit for slide in run_report([("Run", run)]).slides]
    assert any(panel.of(Rule) for chart in exported[:4] for panel in getattr(chart, "panels", ()))
    assert members_chart(run, view="model").title in [each.title for each in exported]


def test_a_quarterly_rate_settles_at_four_times_as_much_year_on_year():
    run = small_run()
    quarterly = run.spec.variables[1].replace(transform="log_diff", long_run=[0.5, 0.1], view="yoy")
    run = replace(run, spec=run.spec.replace(variables=[run.spec.variables[0], quarterly, *run.spec.variables[2:]]))
    assert [long_run_in(run, "inflation", view) for view in ("model", "yoy", "level")] == [0.5, 2, None]


def test_the_members_lines_and_cells_are_their_own_medians():
    run = small_ensemble()
    lines = members_chart(run, ["inflation"]).panels[0].of(Line)
    rows = members_table(run, ["rate"]).rows
    for member, part, line, row in zip(run.members, run.parts, lines, rows, strict=False):
        assert line.name == f"{member.name} ({member.weight:.0%})"
        np.testing.assert_allclose(line.y[1:], np.median(series_forecast(part, "inflation", "yoy").paths, axis=0))
        assert row[1:5] == pytest.approx([member.weight, *np.quantile(part.paths[:, -1, 2], [0.05, 0.5, 0.95])])
    assert len(rows) == len(run.members) + 1
    with pytest.raises(InputError, match="no members"):
        members_chart(small_run())


@pytest.mark.parametrize(("shift", "said"), [(1.0, False), (1.7, True)])
def test_members_disagree_when_their_central_halves_do_not_overlap(shift, said):
    # The quartiles of a standard normal are 1.35 apart.
    run = small_ensemble()
    paths = np.random.default_rng(1).normal(size=run.paths.shape)
    paths[run.owners == 1, 3, 2] += shift
    sentence = members_chart(replace(run, paths=paths), view="model").sentence
    assert ("disagree" in sentence) == said
    assert (f"rate in {run.periods[3]}" in sentence and f"({run.members[1].name})." in sentence) == said
