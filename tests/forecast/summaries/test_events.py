import numpy as np
import pytest
from scipy import stats

from bvar_core import InputError
from bvar_core.charts.exhibits.events import event_chart, events_table
from bvar_core.data.transforms import transformed
from bvar_core.forecast.summaries.events import Event, describe, happens, probability
from tests.charts.runs import index_series, normal_run, run_with

RUN = normal_run((100_000, 4, 2), mean=0.5, unit="%")
BELOW = stats.norm.cdf(-0.5)
ONCE = {"first": "2020Q2", "last": "2020Q2"}


def no_two_in_a_row(p, n):
    ends_false, ends_true = 1.0, 0.0
    for _ in range(n):
        ends_false, ends_true = (ends_false + ends_true) * (1 - p), ends_false * p
    return ends_false + ends_true


@pytest.mark.parametrize(
    ("settings", "truth", "words"),
    [
        ({"kind": "above", "value": 1.5, **ONCE}, stats.norm.sf(1), "a above 1.5% in 2020Q2"),
        ({"kind": "within", "value": -0.5, "upper": 1.5, **ONCE}, 0.6827, "a between −0.5% and 1.5% in 2020Q2"),
        ({"kind": "above"}, (1 - BELOW) ** 4, "a above 0% in every quarter from 2020Q1 to 2020Q4"),
        (
            {"kind": "at_or_under", "at_least": 2, "first": "2020", "last": "2020"},
            stats.binom.sf(1, 4, BELOW),
            "a at or under 0% in at least 2 quarters from 2020Q1 to 2020Q4",
        ),
        (
            {"kind": "below", "at_least": 2, "consecutive": True},
            1 - no_two_in_a_row(BELOW, 4),
            "a below 0% in at least 2 quarters in a row from 2020Q1 to 2020Q4",
        ),
        (
            {"kind": "two_negative", "first": "2020Q2"},
            1 - no_two_in_a_row(BELOW, 3),
            "a negative for two quarters in a row at some time from 2020Q2 to 2020Q4",
        ),
        ({"kind": "two_negative", **ONCE}, BELOW**2, "a negative for two quarters in a row in 2020Q2"),
        ({"kind": "below", "view": "annual"}, stats.norm.cdf(-1), "a (annual average) below 0% in 2020"),
    ],
)
def test_probabilities_match_closed_forms(settings, truth, words):
    event = Event(variable="a", **settings)
    assert probability(RUN, [event]) == pytest.approx(truth, abs=0.005)
    assert describe(RUN, event) == words


def test_joint_events_are_counted_in_the_same_path():
    shocks = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], (100_000, 1))
    run = run_with(shocks, {"a": index_series(), "b": index_series(seed=1)})
    table = events_table(run, [Event(variable=name, kind="above") for name in "ab"])
    np.testing.assert_allclose([row[1] for row in table.rows], [0.5, 0.5, 1 / 3, 2 / 3], atol=0.005)


def test_the_mass_on_a_floor_is_at_the_bound_but_not_below_it():
    run = normal_run((50_000, 4, 1), mean=0.1, floor=0.1)
    shares = {kind: event_chart(run, Event(variable="a", kind=kind, value=0.1)) for kind in ("at_or_under", "below")}
    np.testing.assert_allclose(shares["at_or_under"].panels[0].marks[0].y, 0.5, atol=0.01)
    assert not shares["below"].panels[0].marks[0].y.any()
    whole_year = Event(variable="a", kind="at_or_under", value=0.1, view="annual")
    assert probability(run, [whole_year]) == pytest.approx(1 / 16, abs=0.005)


@pytest.mark.parametrize("transform", ["log", "diff", "log_diff_annualised", "growth", "growth_yoy"])
@pytest.mark.parametrize("last_fell", [False, True])
def test_negative_quarters_are_falls_in_the_level_and_the_last_quarter_of_data_counts(transform, last_fell):
    futures = {"down up down": [-1, 1, -1], "up down down": [1, -1, -1], "up down up": [1, -1, 1]}
    paths = []
    for steps in futures.values():
        level = index_series()
        level.iloc[-4:] = level.iloc[-5] + np.cumsum([-1 if last_fell else 1, *steps])
        paths.append(transformed(level, transform).iloc[-3:])
    run = run_with(paths, {"x": level.iloc[:-3]}, transform=transform)
    assert happens(run, Event(variable="x", kind="two_negative")).tolist() == [last_fell, True, False]


def test_months_are_averaged_to_quarters():
    level = index_series("M", end="2019-04")
    level.iloc[-7:] = level.iloc[-8] * 1.01 ** np.array([1, 2, 3, 4, 5, 6, 6])
    two_bad_months, two_bad_quarters = [1, -0.1, -0.1, 1, 1, 1], [-3, -3, -1, -1, -1, 9]
    run = run_with([two_bad_months, two_bad_quarters], {"x": level}, transform="growth")
    event = Event(variable="x", kind="two_negative")
    assert happens(run, event).tolist() == [False, True]
    assert describe(run, event).endswith("from 2019Q2 to 2019Q3")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kind": "above", "last": "2031Q1"}, "reaches 2031Q1, but the forecast runs from 2020Q1 to 2020Q4"),
        ({"kind": "above", "first": "2020Q3", "last": "2020Q2"}, "Swap"),
        ({"kind": "above", "at_least": 5}, "has 4 quarters"),
        ({"kind": "within", "value": 3, "upper": 1}, "upper end"),
        ({"kind": "above", "variable": "z"}, "no variable 'z'"),
    ],
)
def test_an_impossible_question_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        happens(RUN, Event.parse({"variable": "a"} | settings))
