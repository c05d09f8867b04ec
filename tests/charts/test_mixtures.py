"""Every exhibit takes a mixture, and carries its notices."""

import numpy as np
import pandas as pd
import pytest

import bvar_core
from bvar_core.analysis.responses.shock import Shock
from bvar_core.charts.description.chart import Bands, Bars, Chart
from bvar_core.charts.description.style import HouseStyle, hue, use_style
from bvar_core.charts.exhibits import (
    decompositions,
    diagnostics,
    events,
    judgement,
    numbers,
    pools,
    responses,
    stress,
    stress_tables,
)
from bvar_core.charts.exhibits.fan import fan_chart
from bvar_core.charts.exhibits.models import own_exhibits, ttvp, tvar, tvss
from bvar_core.charts.exhibits.provenance import about
from bvar_core.charts.render.plotly import to_plotly
from bvar_core.forecast.runner import run as estimate
from bvar_core.forecast.summaries.events import Event
from bvar_core.notices import Notice
from tests.mixtures import WEIGHTS, mixture
from tests.support import KINDS, US_VARIABLES, example_frame, small_run, small_spec

MARK = Notice("made_up", "serious", "Something is wrong with the whole run.")
MEMBERS = "Ensemble of CVAR(2) 40%, TVAR(2) 30%, TVSS(2) 20%, TTVP(2) 10%"


def every_exhibit(run):
    event, shock = Event(variable="gdp", kind="below"), Shock.of(run, "rate")
    vetted = bvar_core.stress(run, pd.DataFrame({"gdp": [-3.0, -4.0], "spread": [3.0, 4.0]}, run.periods[:2]))
    pool, said = bvar_core.combine([small_run(), run], variable="gdp"), about(small_run(), run)
    quantity = next(iter(run.parts[0].posterior.traces()))
    yield from (fan_chart(run), fan_chart(small_run(), ["gdp"], overlay=run), numbers.numbers_table(run, "gdp"))
    yield from (numbers.density_chart(run, "gdp"), events.events_table(run, [event]), events.event_chart(run, event))
    yield from (draw(vetted, "Slump") for draw in (stress.scenario_chart, stress.filled_chart, stress.residual_chart))
    yield from (stress.implied_regime_chart(vetted, "Slump"), stress.percentile_chart(vetted, "Slump", "nearest"))
    for name in ("verdict", "severity", "misfit", "numbers", "members", "episodes", "basis"):
        yield getattr(stress_tables, f"{name}_table")(vetted, "Slump")
    yield stress.draft_chart(run, vetted.filled_in())
    yield stress_tables.joint_table(vetted, "Slump", {"gdp": "below"})
    yield from (draw([("Slump", vetted)]) for draw in (stress.comparison_chart, stress_tables.comparison_table))
    yield from (draw(pool, said) for draw in (pools.fans_chart, pools.densities_chart))
    yield from (draw(pool, said) for draw in (pools.scores_table, pools.quantiles_table))
    yield from (responses.response_chart(run, shock, 2, "model"), responses.through_time_chart(run, shock, 2, "level"))
    yield from (decompositions.variance_chart(run, 4), decompositions.history_chart(run, "gdp"))
    yield from (tvar.regime_chart(run), tvar.threshold_chart(run), tvar.threshold_posterior_chart(run))
    yield from (tvar.delay_chart(run), tvss.steady_state_chart(run), ttvp.break_chart(run))
    yield from (ttvp.coefficient_chart(run, "gdp"), ttvp.volatility_chart(run), diagnostics.measures_table(run))
    yield from (diagnostics.trace_chart(run, quantity), diagnostics.prior_chart(run, quantity))
    if "judgement" in run.summary:
        for draw in (judgement.before_after_chart, judgement.statements_table, judgement.changes_table):
            yield draw(mixture(), run)


@pytest.mark.long
@pytest.mark.parametrize("judged", [False, True])
def test_every_exhibit_states_the_members_and_carries_the_notices(judged):
    for exhibit in every_exhibit(mixture(judged).noticing([MARK])):
        assert MEMBERS + ", with judgement" * judged in exhibit.source, exhibit.title
        assert any(warning.endswith(MARK.text) for warning in exhibit.serious), exhibit.title
        assert to_plotly(exhibit)["data"] if isinstance(exhibit, Chart) else exhibit.rows


def test_a_members_own_exhibits_bear_its_name_and_only_its_notices():
    parts = [small_run(kind).noticing([Notice("made_up", "serious", f"A fault of {kind}'s own.")]) for kind in KINDS]
    shown = own_exhibits(bvar_core.average(dict(zip("ABCD", parts, strict=True))))
    assert [exhibit.title[:3] for exhibit in shown] == ["B: ", "B: ", "C: ", "D: ", "D: "]
    faults = [[text for text in exhibit.serious if "A fault" in text] for exhibit in shown]
    assert faults == [[f"A fault of {kind}'s own."] for kind in ("tvar", "tvar", "tvss", "ttvp", "ttvp")]
    assert shown[0].source.startswith("Of the member B alone. Model Ensemble of A [CVAR(2)] 25%, B [TVAR(2)] 25%")


def shares_of(run):
    panels = decompositions.variance_chart(run, 3).panels
    return {(panel.title, bars.name): np.asarray(bars.y) for panel in panels for bars in panel.of(Bars)}


def test_variance_shares_are_the_members_weighted_mean():
    each, mixed = [shares_of(small_run(kind)) for kind in KINDS], shares_of(mixture())
    for cell, found in mixed.items():
        np.testing.assert_allclose(found, np.average([own[cell] for own in each], axis=0, weights=WEIGHTS))


def test_members_in_another_order_are_matched_by_name():
    spec = small_spec(variables=US_VARIABLES[::-1], data={"start": "1985Q1", "end": "2019Q4"})
    backwards = estimate(spec, example_frame())
    mixed = bvar_core.average({"Forwards": small_run(), "Backwards": backwards})
    first, second = shares_of(small_run()), shares_of(backwards)
    for cell, found in shares_of(mixed).items():
        np.testing.assert_allclose(found, (first[cell] + second[cell]) / 2)
    chart = responses.response_chart(mixed, Shock.of(mixed, "rate", 0.25), 2, "model")
    assert chart.panels[2].of(Bands)[0].fan.median[0] == pytest.approx(0.25)
    assert "gdp, inflation, rate, spread in Forwards; spread, rate, inflation, gdp in Backwards" in chart.source


def test_hues_come_from_the_models_and_the_house_style_replaces_them():
    runs = [*map(small_run, KINDS), mixture()]
    assert [hue(run.colour) for run in runs] == [run.model.hue for run in runs]
    with use_style(HouseStyle(colours={"tvar": "#112233", "ensemble": "#445566"})):
        assert [hue(run.colour) for run in (runs[1], runs[-1])] == ["#112233", "#445566"]
