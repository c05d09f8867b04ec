"""A workspace as the first release wrote it. Every later release must open it."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from bvar_core.analysis.responses.shock import Shock
from bvar_core.ui import catalogue
from bvar_core.ui.navigation import PAGES
from bvar_core.workspace import Workspace
from bvar_core.workspace.bundles import open_bundle, save_bundle
from bvar_core.workspace.items import briefings, house_style, lag_tables, responses, scenarios, threshold_tests
from bvar_core.workspace.items.official_fans import open_official
from bvar_core.workspace.items.runs import open_run
from tests.servers import running
from tests.workspace.analyst import Analyst
from tests.workspace.make_first_format import ARCHIVE, numbers_of


@pytest.fixture
def old(tmp_path):
    shutil.unpack_archive(ARCHIVE, tmp_path / "old")
    return Workspace(tmp_path / "old")


def named(workspace, name):
    [item] = [item for item in workspace.items() if item.name == name]
    return item


def test_the_numbers_are_as_they_were(old):
    expected, found = json.loads((old.home / "numbers.json").read_text()), numbers_of(old)
    assert old.damaged() == [] and found.keys() == expected.keys() and len(old.items("run")) == 5
    for name, numbers in expected.items():
        np.testing.assert_allclose(found[name], numbers, rtol=1e-9, atol=1e-12, err_msg=name)


def test_each_runs_tables_follow_from_its_stored_posterior(old):
    for item in old.items("run"):
        run = open_run(old, item.id)
        for stem, table in {"quantiles": run.quantiles(), **run.tables()}.items():
            stored = pd.read_csv(item.file(f"{stem}.csv")).select_dtypes(float)
            np.testing.assert_allclose(table[stored.columns], stored, rtol=1e-9, atol=1e-12, err_msg=stem)


def test_the_other_items_open(old):
    cvar, tvar, before = named(old, "CVAR").id, named(old, "TVAR").id, old.items()
    assert scenarios.stored(named(old, "Illustrative scenario"))[0]["rate"].tolist() == [3, 4]
    [fan] = open_official(old, named(old, "Illustrative official fan").id)
    assert list(map(str, fan.periods)) == ["2020Q1", "2020Q2"]
    assert house_style.load_style(old).marking == "Illustrative" and house_style.stored_template(old).is_file()
    assert len(lag_tables.stored_evidence(old, cvar, 2)["cvar"]) == 2
    assert threshold_tests.stored_test(old, tvar).ranking
    assert responses.open_responses(old, tvar, Shock(1), 2) and old.items() == before


def test_saved_files_old_and_new_open_in_another_copy(old, workspace, tmp_path):
    with (old.home / "run.fanlight").open("rb") as file:
        arrived = open_bundle(workspace, file, "run.fanlight")
    np.testing.assert_array_equal(open_run(workspace, arrived.id).paths, open_run(old, named(old, "TVAR").id).paths)

    with (tmp_path / "briefing.fanlight").open("w+b") as file:
        save_bundle(old, named(old, "Briefing").id, file)
        open_bundle(workspace, file, "briefing.fanlight")
    here, there = (
        [catalogue.draw(copy, pin.view, pin.parameters).sentence for pin in briefings.pins_of(named(copy, "Briefing"))]
        for copy in (old, workspace)
    )
    assert len(here) == 6 and here == there


def addresses(workspace):
    """Every page, and the lists of saved things."""
    cvar = named(workspace, "CVAR").id
    yield from ((path, {"run": cvar}) for path in PAGES)
    yield from ((path, {"run": cvar, "tab": "saved"}) for path in ("/estimate", "/stress", "/combine"))


def spoil_record(folder):
    (folder / "item.json").write_text("{")


def spoil_content(folder):
    record = json.loads((folder / "item.json").read_bytes())
    (folder / "item.json").write_text(json.dumps(record | {"content": dict.fromkeys(record["content"], 7)}))


def empty_content(folder):
    record = json.loads((folder / "item.json").read_bytes())
    (folder / "item.json").write_text(json.dumps(record | {"content": {}}))


def spoil_files(folder):
    for path in folder.iterdir():
        if path.name != "item.json":
            path.write_bytes(path.read_bytes()[:50])


@pytest.mark.parametrize(
    "spoilers",
    [[spoil_record], pytest.param([spoil_content, empty_content, spoil_files], marks=pytest.mark.long)],
    ids=["records", "contents"],
)
def test_every_page_opens_and_damaged_items_break_none(old, spoilers):
    pages, kinds = list(addresses(old)), {item.kind: item for item in old.items()}
    with running(old.home, workers=1) as server:
        analyst = Analyst(server)
        for path, settings in pages:
            assert "notice error" not in analyst.view(path, **settings)[0], path
        for spoil in spoilers:
            for item in kinds.values():
                spoil(old.copy(item.id, "Spoilt").folder)
            for path, settings in pages:
                page, _ = analyst.view(path, **settings)
                assert "went wrong" not in page, (spoil.__name__, path, server.log.read_text()[-1500:])
                assert path != "/fans" or "notice error" not in page
    assert "Traceback" not in server.log.read_text()
