import json
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bvar_core import InputError
from bvar_core.analysis.responses.shock import Shock
from bvar_core.charts.description.chart import Bands, Bars, Chart, Line, Markers, Panel, Rule
from bvar_core.charts.description.style import HouseStyle, use_style
from bvar_core.charts.exhibits.fan import fan_chart
from bvar_core.charts.exhibits.models.tvar import delay_chart, regime_chart, threshold_chart, threshold_posterior_chart
from bvar_core.charts.exhibits.models.tvss import steady_state_chart, steady_states_by_k
from bvar_core.charts.exhibits.numbers import density_chart, numbers_table
from bvar_core.charts.exhibits.responses import response_chart
from bvar_core.charts.render.axes import Horizontal, axes_of
from bvar_core.charts.render.labels import labels_of
from bvar_core.charts.render.layout import Grid
from bvar_core.charts.render.legend import legend_of
from bvar_core.charts.render.plotly import to_plotly
from bvar_core.charts.render.text import length, wrap
from bvar_core.forecast.runner import run as estimate
from bvar_core.formatting import chance, number
from bvar_core.models.common.parameters import titled
from tests.charts.gallery import gallery
from tests.charts.runs import index_series, normal_run, run_with
from tests.support import example_frame, small_run, small_spec


def only(chart, kind):
    (mark,) = chart.panels[0].of(kind)
    return mark


def test_five_years_of_history_join_the_fan():
    run = normal_run()
    chart = fan_chart(run)
    history, bands = only(chart, Line), only(chart, Bands)
    assert (str(history.x[0]), history.x[-1]) == ("2014Q4", bands.x[0])
    starts = {bands.fan.median[0], *(edge[0] for band in bands.fan.bands for edge in (band.low, band.high))}
    assert starts == {run.data["a"].iloc[-1]}
    assert [key.text for key in legend_of(chart)] == ["Data", "Median", "30%", "50%", "70%", "90%"]


def test_the_sentence_is_computed_from_the_paths():
    paths = stats.norm(2.5).ppf(np.linspace(0, 1, 10_001)[1:-1, None])
    chart = fan_chart(run_with(paths, {"a": index_series()}, unit="%"), targets={"a": 3}, bands="95")
    assert chart.sentence == "a in 2019Q3: median 2.5%, 95% between 0.5% and 4.5%; 31% chance of being above 3%."


def test_a_value_that_every_path_shares_is_not_given_a_band():
    assert (
        fan_chart(run_with(np.full((10, 2), 4.0), {"x": index_series()})).sentence
        == "x in 2019Q4 is 4.0 in every path."
    )


def test_a_spike_is_marked_and_does_not_flatten_the_fan():
    history = normal_run().data["a"].copy()
    history.iloc[[-10, -9]] = -33, 30
    (cell,) = Grid(fan_chart(run_with(normal_run().paths, {"a": history})), 900, 13).cells(0, 0, 400)
    assert -2 < cell.axes.y.low < 0.3 and 3.7 < cell.axes.y.high < 6
    assert {"▲ 30.0", "▼ −33.0"} <= {label.text for label in labels_of(cell)}


def test_a_trend_is_not_taken_for_a_spike():
    level = index_series()
    paths = level.iloc[-1] + np.random.default_rng(0).normal(size=(100, 4))
    (axes,) = axes_of(fan_chart(run_with(paths, {"x": level}), history_years=None))
    assert axes.y.low < level.min()


def test_published_values_continue_the_data_line():
    early, late = index_series(end="2019Q4"), index_series(end="2019Q3", seed=1)
    run = run_with(np.random.default_rng(0).normal(200, 1, (100, 3, 2)), {"early": early, "late": late})
    chart = fan_chart(run, ["early"], period="2019Q4")
    assert (only(chart, Markers).name, only(chart, Line).y[-1]) == ("Already published", early.iloc[-1])
    assert "already published" in chart.sentence
    assert numbers_table(run, "early").rows[0][0] == "2019Q4 (published)"
    assert only(density_chart(run, "early", "2019Q4"), Rule).name.startswith("100% at exactly")


def test_an_older_run_is_overlaid_from_its_own_origin_and_vintage():
    level, paths = index_series(), np.random.default_rng(0).normal(200, 1, (100, 40))
    older = run_with(paths, {"x": 0.9 * level[:"2011Q2"]})
    chart = fan_chart(run_with(paths, {"x": level}), overlay=older)
    new, old = chart.panels[0].of(Bands)
    assert (str(old.x[0]), old.fan.median[0]) == ("2011Q2", 0.9 * level["2011Q2"])
    assert only(chart, Line).x[0] == old.x[0]
    assert old.colour != new.colour


def test_a_run_in_other_units_is_overlaid_only_where_the_units_agree():
    paths = np.random.default_rng(0).normal(1, 1, (100, 4))
    quarterly, annualised = (
        run_with(paths, {"x": index_series()}, transform=name) for name in ("log_diff", "log_diff_annualised")
    )
    with pytest.raises(InputError, match="same units"):
        fan_chart(quarterly, overlay=annualised)
    assert len(fan_chart(quarterly, overlay=annualised, view="yoy").panels[0].of(Bands)) == 2


def test_the_numbers_table_matches_a_gamma_distribution():
    law, level = stats.gamma(4), index_series()
    level.iloc[-1] = law.ppf(0.8)
    run = run_with(law.rvs((200_000, 2), random_state=1), {"x": level}, end=level.index[-2])
    table = numbers_table(run, "x", bands="90")
    first, second = (dict(zip([column.name for column in table.columns], row, strict=True)) for row in table.rows)
    truth = {"5%": law.ppf(0.05), "Median": law.median(), "95%": law.ppf(0.95), "Mean": 4, "Std. dev.": 2}
    for name, value in (truth | {"Skewness": 1, "Its percentile": 0.8}).items():
        assert first[name] == pytest.approx(value, rel=0.02)
    assert np.isnan(second["Its percentile"])


def test_the_regime_charts_show_the_run_s_own_numbers():
    run = small_run("tvar")
    past, future = regime_chart(run).panels[0].of(Line)
    np.testing.assert_allclose(np.r_[past.y, future.y[1:]], run.tables()["regimes"]["p_high"])
    np.testing.assert_allclose(only(delay_chart(run), Bars).y, run.summary["delay_probabilities"])
    histogram = only(threshold_posterior_chart(run), Bars)
    assert histogram.x @ histogram.y == pytest.approx(run.summary["threshold_mean"], abs=np.diff(histogram.x)[0] / 2)
    first = (run.sample.values[-1, 3] + np.median(run.paths[:, 0, 3])) / 2
    assert only(threshold_chart(run), Bands).fan.median[1] == pytest.approx(first)
    with pytest.raises(InputError, match="Choose a TVAR run"):
        regime_chart(small_run("cvar"))


def test_steady_states_are_the_run_s_table_and_line_up_by_k():
    run = small_run("tvss")
    rows = run.tables()["steady_states"].query("variable == 'rate'").set_index("period")
    bands = only(steady_state_chart(run, ["rate"]), Bands)
    np.testing.assert_array_equal(bands.fan.bands[0].high, rows.loc[bands.x.astype(str), "q84"])
    constant = replace(run, spec=run.spec.replace(model={"k": 0}))
    assert steady_states_by_k([run, constant], "rate").panels[0].title == "k = 0, constant"


@given(st.sampled_from(["Y-DEC", "Q-DEC", "M"]), st.integers(-900, 900), st.integers(1, 900), st.integers(12, 250))
def test_period_ticks_never_collide(freq, start, span, characters):
    positions, labels = Horizontal(start, start + span, freq).ticks(characters)
    assert len(set(labels)) == len(labels) > 0
    assert (np.diff(positions) / span * characters >= len(labels[0]) + 1).all()
    assert all(
        str(pd.Period(ordinal=int(at), freq=freq)).startswith(text) for at, text in zip(positions, labels, strict=True)
    )


@given(st.text(), st.floats(2, 60))
def test_wrapping_keeps_every_letter_within_the_room(text, room):
    lines = wrap(text, room)
    assert all(length(line) <= room + 1e-9 for line in lines)
    assert list(filter(str.isalnum, "".join(lines))) == list(filter(str.isalnum, text))


@pytest.mark.parametrize(
    "exhibit", [each for each in gallery() if isinstance(each, Chart)], ids=lambda each: each.title
)
def test_every_kind_of_chart_is_a_valid_plotly_figure(exhibit):
    figure = json.loads(json.dumps(to_plotly(exhibit), allow_nan=False))
    assert len(go.Figure(figure).data) > len(legend_of(exhibit))


def test_one_hover_lists_the_median_and_every_band_of_its_own_period():
    figure = to_plotly(fan_chart(normal_run((200_000, 2, 1), mean=10), bands="68/95"))
    (hover,) = (trace for trace in figure["data"] if "hovertemplate" in trace)
    texts = dict(zip(hover["x"], hover["text"], strict=True))
    assert "Median" not in texts["2019-10-01"]
    assert all(part in texts["2020-01-01"] for part in ("Median: <b>10.0", "68%: 9.0 to 11.0", "95%: 8.0 to 12.0"))


def test_stacked_bars_grow_away_from_zero():
    marks = [Bars(["a", "b"], values) for values in ([1, -2], [3, 4], [-5, -1])]
    (axes,) = axes_of(Chart(title="", panels=[Panel(marks, stacked=True)]))
    assert [base.tolist() for *_, base in axes.bar_slots()] == [[0, 0], [1, 0], [0, -2]]
    assert axes.y.low < -5 and axes.y.high > 4


def test_the_house_style_sets_bands_colours_and_the_decimal_mark_only_inside_its_block():
    run = normal_run()
    with use_style(HouseStyle(bands="97.5", decimal_comma=True, colours={"cvar": "#112233"})):
        chart = fan_chart(run)
        assert "median 2,0, 97,5% between −0,2" in chart.sentence
        assert "#112233" in json.dumps(to_plotly(chart))
        assert number(-1234.5, 1) == "−1\u00a0234,5"
    assert "median 2.0, 90% between" in fan_chart(run).sentence


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [(-0.04, 1, "0.0"), (2.0, None, "2"), (1200.0, None, "1,200"), (0.000123456, None, "0.0001235"), (np.nan, 1, "–")],
)
def test_numbers_read_as_an_economist_writes_them(value, digits, text):
    assert number(value, digits) == text


def test_a_simulated_chance_is_never_nil_or_certain():
    assert [chance(share) for share in (0, 0.004, 0.41, 0.996, 1)] == [
        "under 0.1%",
        "0.4%",
        "41%",
        "99.6%",
        "over 99.9%",
    ]


def test_diagnostics_call_variables_by_their_labels():
    run = small_run("tvar")
    labels = {"gdp": "rate", "inflation": "Ceny: úhrn", "rate": r"Sazba \1", "spread": "Spread"}
    variables = [variable | {"label": labels[variable["name"]]} for variable in run.spec.to_dict()["variables"]]
    spec = run.spec.replace(variables=variables)
    assert titled(spec, "high regime, gdp: rate, lag 2") == r"high regime, rate: Sazba \1, lag 2"
    assert titled(spec, "spread: shock correlation with inflation") == "Spread: shock correlation with Ceny: úhrn"
    assert titled(spec, "the spread of gdp: shock sd") == "the spread of rate: shock sd"
    assert titled(spec, "Inflation: shock sd rests on") == "Ceny: úhrn: shock sd rests on"


def test_the_sentence_on_a_lone_variable_s_response_names_its_peak():
    run = estimate(small_spec(variables=[{"column": "FEDFUNDS"}]), example_frame())
    chart = response_chart(run, Shock.of(run, "FEDFUNDS"), 12, "model")
    peak = chart.panels[0].of(Bands)[0].fan.median.argmax()
    assert peak > 0
    assert f"responds most after {peak} quarter" in chart.sentence
