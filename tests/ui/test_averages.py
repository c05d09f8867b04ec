"""Every page takes an average."""

import io
import re

import pytest

from bvar_core.forecast.runner import run
from bvar_core.models.tvss.notices import restless_steady_state
from bvar_core.ui import catalogue
from bvar_core.ui.estimate.averaging import partners
from bvar_core.ui.estimate.draft import Draft
from bvar_core.ui.kit import Page
from bvar_core.ui.navigation import PAGES
from bvar_core.ui.track_record.form import read_request
from bvar_core.workspace import Workspace
from bvar_core.workspace.bundles import open_bundle, save_bundle
from bvar_core.workspace.items.averages import store_average
from bvar_core.workspace.items.datasets import EXAMPLE_ID, ensure_example
from bvar_core.workspace.items.runs import open_run, store_run, submit_run
from bvar_core.workspace.queue.worker import drain
from bvar_core.workspace.repeats import runs_by_k, submit_with_k
from tests.support import KINDS, small_run, small_spec


@pytest.fixture
def runs(workspace):
    return {kind: store_run(workspace, small_run(kind), f"Small {kind}").id for kind in KINDS}


@pytest.fixture
def average(workspace, runs):
    return store_average(workspace, list(runs.values())).id


def tabs_of(text):
    return re.findall(r'"value": "(\w+)"}, "type": "TabsTab"', text)


@pytest.mark.long
def test_every_tab_of_every_page_is_drawn_for_every_member(shown, average):
    charts = 0
    for path in PAGES:
        members = ["", *map(str.upper, KINDS)] if path in ("/regimes", "/diagnostics", "/responses") else [""]
        for member in members:
            for tab in tabs_of(shown(path, run=average, member=member)) or [""]:
                text = shown(path, run=average, member=member, tab=tab)
                assert "notice error" not in text, (path, member, tab, re.findall(r'"([^"]{60,400})"', text)[:3])
                charts += '"Graph"' in text
    assert charts > 25


def test_only_runs_that_fit_are_offered(workspace, runs, example):
    spec = small_run().spec
    store_run(workspace, run(spec, example * 1.01), "Revised data")
    store_run(workspace, run(spec.replace(data={"end": "2018Q4"}), example), "Earlier")
    store_run(workspace, run(spec.replace(variables=spec.variables[:2]), example), "Smaller")
    assert {item.id for item in partners(workspace, workspace.get(runs["cvar"]))} == {runs[kind] for kind in KINDS[1:]}


def test_a_pin_of_one_model_finds_that_member_when_pointed_at_an_average(workspace, runs, average):
    for name, kind, more in (
        ("regimes.threshold", "tvar", {}),
        ("regimes.steady_states", "tvss", {}),
        ("breaks.volatilities", "ttvp", {"variable": None}),
    ):
        alone, within = (catalogue.draw(workspace, name, {"run": each, **more}) for each in (runs[kind], average))
        assert (within.title, within.sentence) == (f"{kind.upper()}: {alone.title}", alone.sentence)


def test_a_member_is_repeated_with_another_k(workspace, average):
    constant = submit_with_k(workspace, average, 0, "TVSS")
    drain(workspace)
    own = small_run("tvss").spec.model.k
    assert runs_by_k(workspace, average, "TVSS") == {0: constant.id, own: average}
    assert len(open_run(workspace, constant.id).paths) == len(small_run("tvss").paths)
    chart = catalogue.draw(workspace, "regimes.by_k", {"run": average, "variable": "rate", "ks": [0, own]})
    assert len(chart.panels) == 2


def test_a_members_remedy_edits_that_member(workspace, shown, runs):
    restless = store_run(workspace, small_run("tvss").noticing([restless_steady_state(["rate"])]), "Restless").id
    average = store_average(workspace, [runs["cvar"], restless]).id
    [search] = re.findall(r'"/estimate(\?copy=[^"]*)"', shown("/fans", run=average))
    draft = Draft(Page.at(workspace, {"search": search}))
    assert (draft.kind, draft.outcome[0].model.k) == ("tvss", 0)


def test_a_page_about_one_member_leaves_out_the_others_serious_notices(workspace, shown, runs):
    restless = store_run(workspace, small_run("tvss").noticing([restless_steady_state(["rate"])]), "Restless").id
    average = store_average(workspace, [runs["tvar"], restless]).id
    assert "is no long-run level" in shown("/regimes", run=average, member="TVSS")
    other = shown("/regimes", run=average, member="TVAR")
    assert "is no long-run level" not in other and "⚠ TVSS" in other


def test_an_average_opens_in_another_fanlight(workspace, average, tmp_path):
    elsewhere, file = Workspace(tmp_path / "elsewhere"), io.BytesIO()
    save_bundle(workspace, average, file)
    opened = open_bundle(elsewhere, file, "average.fanlight").id
    here, there = (
        catalogue.draw(home, "regimes.delay", {"run": each})
        for home, each in [(workspace, average), (elsewhere, opened)]
    )
    assert there.sentence == here.sentence


@pytest.mark.long
def test_a_copy_and_a_backtest_of_an_average_find_lags_and_the_pandemic_afresh(workspace, shown, example):
    ensure_example(workspace)
    specs = [small_spec(model={"lags": lags}) for lags in ("auto", 1)]
    jobs = [submit_run(workspace, spec, example, f"Lags {spec.model.lags}", depends_on=[EXAMPLE_ID]) for spec in specs]
    drain(workspace)
    average = store_average(workspace, [job.id for job in jobs]).id
    assert Draft(Page(workspace, {"copy": [average]})).spec("ensemble").model.members[0].lags == "auto"
    draft = Draft(Page(workspace, {"copy": [average], "model": ["cvar"]}))
    assert (draft.dataset.id, draft.spec("cvar").model.lags, draft.spec("cvar").data.exclude) == (
        EXAMPLE_ID,
        "auto",
        None,
    )
    request = read_request(
        Page(workspace, {"new_models": [average], "new_time_first": ["2018Q1"], "new_time_last": ["2018Q4"]})
    )
    assert request.models == [average]
    (spec,) = request.specs_of(workspace, average).values()
    assert ([member.lags for member in spec.model.members], spec.data.exclude) == (["auto", 1], None)
    backtest = request.submit(workspace).id
    drain(workspace)
    for tab in ("ranking", "scores", "calibration", "time", "fans"):
        text = shown("/track-record", backtest=backtest, tab=tab)
        assert "card exhibit" in text and "notice error" not in text, tab
    assert "notice error" not in shown("/combine", run=average, others=jobs[1].id, weights="past", fan="none")
