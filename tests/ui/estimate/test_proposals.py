"""What the Estimate page starts from and proposes, and the ensemble's own form."""

import pytest

from bvar_core.errors import InputError
from bvar_core.forecast.runner import run
from bvar_core.models.ensemble import member_specs
from bvar_core.reading.reader import Source
from bvar_core.ui.estimate.draft import Draft, key_of
from bvar_core.ui.kit import Page
from bvar_core.ui.models.ensemble import weight_setting
from bvar_core.workspace.items.datasets import EXAMPLE_ID, add_dataset
from bvar_core.workspace.items.runs import store_run
from tests.mixtures import small_ensemble
from tests.support import small_run, small_spec

CPI, RATE, SPREAD = map(key_of, ("CPIAUCSL", "FEDFUNDS", "BAA10YM"))


def draft(workspace, settings=()):
    return Draft(Page(workspace, {name: [str(value)] for name, value in dict(settings).items()}))


def floors(form):
    return [variable.floor for variable in form.outcome[0].variables]


def test_the_untouched_form_is_the_default_ensemble_with_a_floor_under_the_policy_rate(workspace):
    form = draft(workspace)
    assert form.spec(form.kind).model == small_spec("ensemble", model={"lags": None}).model
    assert floors(form) == [None, None, 0, None]


@pytest.mark.long
def test_the_floor_follows_the_role_and_gives_way_to_the_user(workspace):
    assert floors(draft(workspace, {f"var.floor.{RATE}": ""})) == [None] * 4
    assert floors(draft(workspace, {f"var.floor.{RATE}": "-0.5"}))[2] == -0.5
    assert floors(draft(workspace, {f"var.role.{RATE}": "other", f"var.role.{SPREAD}": "policy_rate"}))[2:] == [None, 0]
    assert floors(draft(workspace, {f"var.transform.{RATE}": "diff"})) == [None] * 4
    assert floors(draft(workspace, {"copy": store_run(workspace, small_run(), "Old").id})) == [None] * 4


def test_a_corrected_role_moves_the_view_and_the_threshold_variable(workspace):
    form = draft(workspace, {"model": "tvar", f"var.role.{SPREAD}": "other", f"var.role.{CPI}": "exchange_rate"})
    assert form.outcome[0].model.threshold.variable == "gdp"
    assert form.role_and_view(CPI, form.values("tvar")) == ("exchange_rate", "level")


@pytest.mark.long
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 ± 0.5", (2, 0.5)),
        ("2,5% +- 1", (2.5, 1)),
        ("−1 0.25", (-1, 0.25)),
        ("2, 0.5", (2, 0.5)),
        ("UNRATE", "UNRATE"),
    ],
)
def test_a_long_run_is_read_as_people_write_it(workspace, text, expected):
    assert draft(workspace, {f"var.long_run.{CPI}": text}).outcome[0].variables[1].long_run == expected


def test_a_target_alone_gets_a_precision_in_the_variables_own_units(workspace, example):
    def anchor(factor):
        table = (example[["FEDFUNDS", "UNRATE"]] * factor).to_csv().encode()
        dataset = add_dataset(workspace, [Source("scaled.csv", table)])
        return draft(workspace, {"dataset": dataset.id, f"var.long_run.{RATE}": 3}).outcome[0].variables[0].long_run

    assert anchor(1)[0] == 3
    assert anchor(0.01)[1] == pytest.approx(anchor(1)[1] / 100)


@pytest.mark.parametrize("text", ["two", "2 ± 0", "1 2 3", "1e999"])
def test_a_long_run_that_cannot_be_read_is_refused(workspace, text):
    assert isinstance(draft(workspace, {f"var.long_run.{CPI}": text}).outcome, InputError)


def test_typed_weights_keep_the_default_members_open(workspace, example):
    usual = {each.name: each.weight for each in member_specs(draft(workspace).spec("ensemble"), example)}
    first, second, *others = usual
    spec = draft(workspace, {weight_setting(first): 0, weight_setting(second): 50}).spec("ensemble")
    assert spec.model.members is None
    expected = {second: 50} | {name: 100 * usual[name] / sum(usual.values()) for name in others}
    assert {each.name: each.weight for each in member_specs(spec, example)} == pytest.approx(expected)


def test_a_copied_ensemble_keeps_its_members_and_all_else(workspace, example):
    members = [{"kind": "cvar", "weight": 3}, {"kind": "tvar", "lags": 1}]
    own = {
        "members": members,
        "weights": {"CVAR": 1, "TVAR": 2},
        "k": 0.1,
        "errors": "t",
        "threshold": {"smoothing": 1},
    }
    asked = small_spec("ensemble", model=own, sampler={"draws": 20, "burn": 5}, forecast={"paths": 300})
    changed = asked.variables[1].replace(long_run=[2, 0.123456789], role="wages", view="level", steady_state=[2, 1])
    asked = asked.replace(variables=[asked.variables[0], changed])
    copy = {"copy": store_run(workspace, run(asked, example), "Mine", depends_on=[EXAMPLE_ID]).id}
    spec = draft(workspace, copy).spec("ensemble")
    assert (spec.model, spec.variables, spec.sampler) == (asked.model, asked.variables, asked.sampler)
    assert draft(workspace, copy | {"model.members": "no"}).spec("ensemble").model.members is None


def test_a_model_chosen_on_a_copy_of_the_default_ensemble_is_the_plain_model(workspace):
    copy = store_run(workspace, small_ensemble(), "Default").id
    assert draft(workspace, {"copy": copy}).kind == "ensemble"
    spec = draft(workspace, {"copy": copy, "model": "cvar"}).outcome[0]
    assert (spec.model.volatility, spec.data.start) == (None, small_ensemble().asked.data.start)


def test_every_model_with_moving_shocks_shows_them(workspace, shown):
    for name, tabs in {"moving cvar": 2, "moving tvss": 2, "ttvp": 1, "cvar": 0}.items():
        stored = store_run(workspace, small_run(name), name).id
        titles = {"volatility": "How large the shocks were", "outliers": "Which shocks were exceptional"}
        assert sum(title in shown("/regimes", run=stored, tab=tab) for tab, title in titles.items()) == tabs, name
