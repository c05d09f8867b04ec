"""Stored items on a disk that spoils files, or for a while does not answer."""

import io
import os
import stat
from dataclasses import replace

import numpy as np
import pytest

from bvar_core.analysis.judgement import Judgement
from bvar_core.analysis.responses.shock import Shock
from bvar_core.errors import InputError
from bvar_core.reading.reader import Source
from bvar_core.workspace import Workspace
from bvar_core.workspace.bundles import open_bundle, save_bundle
from bvar_core.workspace.items import briefings, judged_runs
from bvar_core.workspace.items.backtests import open_backtest, submit_backtest
from bvar_core.workspace.items.datasets import add_dataset, load_dataset
from bvar_core.workspace.items.official_fans import add_official, open_official
from bvar_core.workspace.items.runs import open_run, outline_of, store_run, submit_run
from bvar_core.workspace.items.shocks.responses import open_responses, store_responses
from bvar_core.workspace.queue.worker import drain
from tests.mishaps import change_a_digit, files_in, for_a_moment, unreadable, windows_renames, zero_second_half
from tests.support import small_run, small_spec


@pytest.fixture
def stored(workspace, example):
    submit_run(workspace, small_spec(), example, "Spring round")
    drain(workspace)
    return workspace.items("run")[0]


@pytest.mark.parametrize("first_release", [False, True])
def test_a_rerun_repairs_a_half_zeroed_run_and_deletes_nothing(workspace, example, stored, first_release):
    paths = np.load(stored.file("paths.npy"))
    if first_release:
        stored.file("crc32.json").unlink(missing_ok=True)
    zero_second_half(stored.file("paths.npy"))
    spoilt = files_in(stored.folder)
    workspace.add("round", "Closed", {"closed": "2026-01-01"}, depends_on=[stored.id])
    with pytest.raises(InputError, match="'Spring round' is damaged"):
        open_run(workspace, stored.id)

    assert submit_run(workspace, small_spec(), example, "Again").active and files_in(stored.folder) == spoilt
    drain(workspace)
    np.testing.assert_array_equal(open_run(workspace, stored.id).paths, paths)
    assert workspace.get(stored.id).name == "Spring round"
    assert [files_in(folder) for folder in (workspace.home / "damaged").iterdir()] == [spoilt]


def test_a_rerun_repairs_a_judged_run_and_a_longer_one(workspace, stored):
    period = str(open_run(workspace, stored.id).periods[3])
    said = Judgement.parse({"tilt": [{"variable": "rate", "period": period, "mean": 4.0}]})
    for again in (False, True):
        judged_runs.request_judged(workspace, stored.id, said)
        judged_runs.request_extended(workspace, stored.id, 9)
        drain(workspace)
        made = workspace.dependants(stored.id)
        for item in made:
            if again:
                assert np.load(item.file("paths.npy")).all()
            else:
                zero_second_half(item.file("paths.npy"))
    assert len(made) == 2


def test_a_rerun_repairs_a_backtest_and_its_kept_parts(workspace, example):
    def backtest():
        job = submit_backtest(workspace, {"CVAR": small_spec()}, example, "Record", first="2015Q1", last="2015Q2")
        drain(workspace)
        assert workspace.jobs.get(job.id).error is None
        return workspace.get(job.id)

    sound = files_in((item := backtest()).folder)
    for path in [item.file("backtest.json"), next(workspace.home.glob("queue/parts/*/forecast.npz"))]:
        change_a_digit(path)
    with pytest.raises(InputError, match="'Record' is damaged"):
        open_backtest(workspace, item.id)
    assert backtest().file("backtest.json").read_bytes() == sound["backtest.json"]


@pytest.mark.parametrize("name", ["item.json", "summary.json", "spec.toml", "paths.npy", "posterior.npz"])
def test_a_read_error_neither_deletes_a_run_nor_is_remembered(workspace, example, stored, name):
    before = files_in(stored.folder)
    with unreadable(stored.file(name), times=1):
        assert submit_run(workspace, small_spec(), example, "Again").state == "done"
    with unreadable(stored.file(name)):
        outline_of(stored)
        for act in (
            lambda: submit_run(workspace, small_spec(), example, "Again"),
            lambda: store_run(workspace, small_run(), "Another", key=stored.id.partition("-")[2]),
            lambda: open_run(workspace, stored.id).posterior,
        ):
            with pytest.raises(InputError, match="cannot be read just now: Input/output error"):
                act()
    assert files_in(stored.folder) == before and workspace.items("run") == [stored]
    assert open_run(workspace, stored.id).posterior.n_draws == 400 and outline_of(stored)


def test_an_unreadable_round_still_protects_its_runs(workspace):
    held = workspace.add("note", "Held", {})
    closed = workspace.add("round", "Closed", {"closed": "2026-01-01"}, depends_on=[held.id])
    with unreadable(closed.file("item.json")):
        for act in (workspace.delete, workspace.dependants):
            with pytest.raises(InputError, match="cannot be read just now"):
                act(held.id)
    assert workspace.has(held.id)


def test_what_pages_compute_is_made_again_only_if_it_is_damaged(workspace):
    run_id, shock = store_run(workspace, small_run("tvar"), "Run").id, Shock(0)
    item = store_responses(workspace, run_id, shock, 2)
    with unreadable(item.file("responses.npz")), pytest.raises(InputError, match="just now"):
        open_responses(workspace, run_id, shock, 2)
    assert workspace.get(item.id) == item
    change_a_digit(item.file("responses.npz"))
    with pytest.raises(InputError, match="Reload the page"):
        open_responses(workspace, run_id, shock, 2)
    assert open_responses(workspace, run_id, shock, 2)


def test_a_changed_figure_is_noticed_in_records_uploads_and_slides(workspace):
    scenario = workspace.add("scenario", "Severe", {"values": [-4.5]})
    change_a_digit(scenario.file("item.json"))
    assert [entry.id for entry in workspace.damaged()] == [scenario.id]

    dataset = add_dataset(workspace, [Source("a.csv", b"period,a\n2020Q1,1\n2020Q2,2\n2020Q3,4\n")])
    fan = add_official(workspace, "Fan", Source("f.csv", b"period,mode,uncertainty,skew\n2019Q1,3.9,0.2,0\n"))
    for path in [*dataset.item.folder.glob("original*"), fan.file("original")]:
        path.write_bytes(path.read_bytes().replace(b"3.9", b"3.8").replace(b",4", b",5"))
    for act in (load_dataset(workspace, dataset.id).sources, lambda: open_official(workspace, fan.id)):
        with pytest.raises(InputError, match=r"is damaged \(original.* has changed"):
            act()

    pin = briefings.exhibit_pin("fans.fan", {})
    briefing = briefings.new_briefing(workspace, "Board", [pin])
    for copy in (b'{"value": 1}', b'{"value": 2}'):
        briefings.keep_copy(workspace, briefing.id, pin, copy, label="")
        assert briefings.kept_copy(briefing, pin) == copy
    change_a_digit(next(briefing.folder.glob("slide*")))
    assert briefings.kept_copy(briefing, pin) == b"damaged"
    briefings.remove_pin(workspace, briefing.id, pin.key)
    assert workspace.is_sound(briefing.id)


def test_neither_a_copy_nor_a_saved_file_hides_damage(workspace):
    item = workspace.add("note", "Note", {}, files={"a.csv": b"1,2"})
    save_bundle(workspace, item.id, sound := io.BytesIO())
    change_a_digit(item.file("a.csv"))
    with pytest.raises(InputError, match=r"a\.csv has changed"):
        save_bundle(workspace, workspace.copy(item.id).id, io.BytesIO())
    assert open_bundle(workspace, sound, "backup").bytes_of("a.csv") == b"1,2"


def test_every_rename_waits_for_a_virus_scanner(workspace, example):
    with windows_renames(for_a_moment()):
        job = submit_run(workspace, small_spec(), example, "Run")
        drain(workspace)
        assert workspace.jobs.get(job.id).error is None
        workspace.update(job.id, lambda item: replace(item, name="Renamed"), files={"notes.txt": b"1"})
        workspace.delete(workspace.copy(job.id).id)
    assert [item.name for item in workspace.items()] == ["Renamed"]


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such modes")
@pytest.mark.parametrize(("holds", "mode"), [(".gitignore", 0o700), ("letters.txt", 0o755)])
def test_a_folder_that_was_there_before_keeps_the_work_private(tmp_path, holds, mode):
    (tmp_path / "items").mkdir()
    (tmp_path / holds).touch()
    for folder in (tmp_path, tmp_path / "items"):
        folder.chmod(0o755)
    Workspace(tmp_path).jobs.recent()
    modes = [stat.S_IMODE((tmp_path / name).stat().st_mode) for name in ("", "items", "queue")]
    assert modes == [mode, 0o700, 0o700]
