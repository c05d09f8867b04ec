"""From the Estimate page's address to the spec that is run."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bvar_core.data.example import example_spec
from bvar_core.data.exclusions import window_of
from bvar_core.errors import InputError
from bvar_core.forecast.preparation import prepare
from bvar_core.models.presets import PRESETS
from bvar_core.reading.reader import Source
from bvar_core.spec import Spec, load_spec
from bvar_core.ui.estimate.draft import LIST, Draft, key_of
from bvar_core.ui.estimate.launch import submit
from bvar_core.ui.estimate.settings import flattened, periods_in, tables
from bvar_core.ui.kit import Page
from bvar_core.workspace.items.datasets import EXAMPLE_ID, add_dataset
from bvar_core.workspace.items.runs import store_run
from bvar_core.workspace.queue.worker import drain
from tests.support import KINDS, REFERENCE, small_run, small_spec

GDP, RATE, SPREAD, JOBLESS = map(key_of, ("GDPC1", "FEDFUNDS", "BAA10YM", "UNRATE"))


def draft(workspace, settings=()):
    return Draft(Page(workspace, {name: [str(value)] for name, value in dict(settings).items()}))


def completed(spec, frame):
    return prepare(spec, frame)[0].replace(data={"file": []}).to_dict()


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("preset", PRESETS)
def test_an_untouched_form_runs_the_preset_as_it_is(workspace, example, kind, preset):
    spec = draft(workspace, {"preset": preset, f"var.floor.{RATE}": ""}).spec(kind)
    expected = PRESETS[preset].apply(example_spec(kind))
    if kind == "ttvp":
        # Stochastic volatility takes the place of the inverse Wishart.
        expected = expected.replace(model={"prior": {"sigma_df": None, "sigma_scale": None}})
    assert completed(spec, example) == completed(expected, example)


@pytest.mark.parametrize(
    "spec",
    [
        *(load_spec(path) for path in sorted(REFERENCE.glob("*.toml"))),
        small_spec("tvar", model={"lags": [3, 1], "threshold": {"quantiles": [0.07, 0.57], "beta": [2, 3.5]}}),
        small_spec(model={"lags": "auto", "prior": {"own": "auto", "cross": "auto", "sigma_scale": [1e-7, 2, 3, 4]}}),
        small_spec(model={"stable": True, "deterministic": {"trend": True, "steps": ["2001Q1", "2009Q2"]}}),
        small_spec("ttvp", model={"breaks": "threshold", "threshold_grid": "largest_change", "drift": False}),
        small_spec("tvss", model={"k": 0.1, "k_df": 20, "volatility": "stochastic", "errors": "t"}),
        small_spec("tvss", model={"k": 0, "drift": True, "stable": False}, sampler={"seed": 0, "burn": 0}),
    ],
)
def test_a_spec_survives_the_trip_through_the_form(spec):
    back = Spec.parse({"data": spec.data, "variables": spec.variables, **tables(flattened(spec), spec.model.kind)})
    assert back.replace(model={"covariance": spec.model.covariance}) == spec
    assert back.model.covariance == (spec.model.covariance or ("sampled" if spec.model.kind == "cvar" else None))


def test_each_setting_reaches_the_spec(workspace):
    asked = {
        LIST: f"{RATE}.{JOBLESS}.{GDP}",
        f"var.transform.{GDP}": "log",
        f"var.label.{GDP}": "Output",
        f"var.floor.{RATE}": "0",
        f"var.first_lag.{RATE}": "0.9",
        f"var.foreign.{JOBLESS}": "yes",
        "sample.start": "1984Q1",
        "model.lags": "3",
        "model.high_lags": "1",
        "threshold.variable": "rate",
        "threshold.lowest": "30",
        "prior.own": "0.5",
        "terms.pulses": "2008Q4; 2009Q1",
        "forecast.horizon": "5",
        "sampler.draws.tvar": "77",
    }
    spec = draft(workspace, asked).spec("tvar")
    rate, jobless, gdp = spec.variables
    assert (rate.name, rate.floor, rate.first_lag, jobless.name, jobless.foreign) == (
        "rate",
        0,
        0.9,
        "unemployment",
        True,
    )
    assert (gdp.transform, gdp.title, gdp.unit) == ("log", "Output", None)
    assert (spec.data.start, spec.data.exclude, spec.forecast.horizon, spec.sampler.draws) == ("1984Q1", None, 5, 77)
    assert (spec.model.lags, spec.model.prior.own, spec.model.deterministic.pulses) == (
        (3, 1),
        0.5,
        ("2008Q4", "2009Q1"),
    )
    assert (spec.model.threshold.variable, spec.model.threshold.quantiles) == ("rate", (0.3, 0.85))
    other = draft(workspace, asked).spec("cvar")
    assert (other.model.lags, other.model.threshold, other.sampler.draws) == (3, None, None)


def test_removing_the_threshold_variable_falls_back_to_the_next_by_role(workspace):
    form = draft(workspace, {"model": "tvar", "threshold.variable": "spread", LIST: f"{GDP}.{RATE}"})
    assert form.outcome[0].model.threshold.variable == "gdp"


@pytest.mark.long
@pytest.mark.parametrize(
    ("asked", "years"),
    [
        ({}, {2020}),
        ({"sample.pandemic": "no"}, set()),
        ({"sample.exclude": "2009Q1 to 2009Q2"}, {2009, 2020}),
        ({"sample.exclude": "2009", "sample.pandemic": "no"}, {2009}),
    ],
)
def test_own_windows_come_on_top_of_the_pandemic_rule(workspace, asked, years):
    sample = draft(workspace, asked).outcome[1]
    assert set(sample.periods[sample.excluded].year) == years


def test_windows_are_read_as_people_write_them():
    assert periods_in(" 2009Q1, 2011-01 to 2011-06;2020Q1–2020Q4,") == ["2009Q1", "2011-01:2011-06", "2020Q1:2020Q4"]


def test_typing_the_default_k_changes_nothing(workspace):
    usual = draft(workspace, {"model": "tvss"}).outcome[0]
    assert draft(workspace, {"model": "tvss", "model.k": usual.model.k}).outcome[0] == usual


def test_half_a_steady_state_is_completed_from_the_data(workspace):
    usual = draft(workspace, {"model": "tvss"}).outcome[0].variables
    own = draft(workspace, {"model": "tvss", f"var.settles.{RATE}": "0"}).outcome[0].variables
    assert own[2].steady_state == (0, usual[2].steady_state[1])
    assert own[:2] == usual[:2]


def test_excluding_the_gaps_makes_the_data_usable(workspace, example):
    frame = example[["GDPC1", "FEDFUNDS"]].copy()
    frame.loc["1990Q2", "GDPC1"] = frame.loc["2001Q1":"2001Q3", "FEDFUNDS"] = np.nan
    add_dataset(workspace, [Source("holes.csv", frame.to_csv().encode())])
    form = draft(workspace)
    assert "gap" in str(form.outcome)
    # A growth rate also needs the period before.
    windows = [window_of(gap) for gap in form.gaps()]
    assert windows == ["1990Q2:1990Q3", "2001Q1:2001Q3"]
    sample = draft(workspace, {"sample.exclude": ", ".join(windows)}).outcome[1]
    assert sample.excluded.sum() == 2 + 3 + 4


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sources", [[], [EXAMPLE_ID]], ids=["its data are gone", "its dataset is there"])
def test_a_copied_run_has_the_same_settings(workspace, example, kind, sources):
    run = small_run(kind)
    form = draft(workspace, {"copy": store_run(workspace, run, "Old", depends_on=sources).id})
    spec, sample = form.outcome
    assert (spec.variables, spec.model, spec.forecast, spec.sampler) == (
        run.spec.variables,
        run.spec.model,
        run.spec.forecast,
        run.spec.sampler,
    )
    np.testing.assert_array_equal(sample.values, run.sample.values)
    assert all(prepare(form.spec(other), example)[0].model.kind == other for other in KINDS)


def test_a_copy_keeps_what_was_left_to_the_data(workspace):
    asked = {"model.lags": "auto", "prior.auto": "yes", "forecast.paths": 100, "sampler.draws.cvar": 20, LIST: RATE}
    job = submit(draft(workspace, asked), ["cvar"])[0][0]
    drain(workspace)
    assert draft(workspace, {"copy": job.id}).spec("cvar") == draft(workspace, asked).spec("cvar")


def test_one_refused_model_does_not_hold_up_the_others(workspace):
    jobs, refusals = submit(draft(workspace, {"threshold.lowest": "90", "name": "May"}), KINDS)
    assert [job.name for job in jobs] == ["May, CVAR", "May, TVSS", "May, TTVP"]
    assert len(refusals) == 1
    assert refusals[0].startswith("The TVAR was not started.")


def test_runs_with_other_settings_get_other_names(workspace):
    names = [submit(draft(workspace, {"model.lags": lags}), ["cvar"])[0][0].name for lags in (1, 2)]
    assert names == ["CVAR, US economy (example)", "CVAR, US economy (example) (2)"]


@pytest.mark.long
def test_no_address_gives_anything_but_a_spec_or_a_refusal(workspace):
    names = sorted(
        {name for kind in KINDS for name in draft(workspace).values(kind)} | {LIST, "preset", "copy", "dataset"}
    )
    texts = st.sampled_from(
        ["", "0", "-1", "2", "1.5", "1e999", "nan", "yes", "auto", "default", "2020", "x:y", "²", "9" * 30, GDP]
    )

    @settings(max_examples=150)
    @given(st.dictionaries(st.sampled_from(names), texts, max_size=4), st.sampled_from([*KINDS, "ensemble"]))
    def check(asked, kind):
        outcome = draft(workspace, asked | {"model": kind}).outcome
        assert isinstance(outcome, InputError) or outcome[0].model.kind == kind

    check()
