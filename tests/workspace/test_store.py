import errno
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bvar_core.errors import InputError
from bvar_core.workspace import Workspace
from bvar_core.workspace.queue import supervisor
from bvar_core.workspace.storage.item import inside


def test_items_are_listed_renamed_copied_and_deleted(workspace):
    first = workspace.add("note", "  Příliš\n žluťoučký ", {"a": [1.5, None]}, files={"x/y.csv": b"1,2"})
    second = workspace.copy(first.id)
    workspace.add("note_pad", "Another kind", {})
    workspace.rename(first.id, "<b>=1+1</b>")

    reopened = Workspace(workspace.home)
    assert [item.name for item in reopened.items("note")] == ["Příliš žluťoučký (copy)", "<b>=1+1</b>"]
    workspace.delete(first.id)
    assert not workspace.has(first.id)
    assert reopened.get(second.id).content == {"a": [1.5, None]}
    assert reopened.get(second.id).file("x/y.csv").read_bytes() == b"1,2"


def test_an_empty_name_is_refused(workspace):
    item = workspace.add("note", "Kept", {})
    with pytest.raises(InputError, match="name is empty"):
        workspace.rename(item.id, " \t")
    assert workspace.get(item.id).name == "Kept"


def test_dependants_include_indirect_ones(workspace):
    data = workspace.add("dataset", "Data", {})
    run = workspace.add("run", "Run", {}, depends_on=[data.id])
    workspace.add("briefing", "Briefing", {}, depends_on=[run.id])
    workspace.add("run", "Unrelated", {})
    assert {item.name for item in workspace.dependants(data.id)} == {"Run", "Briefing"}


def test_racing_writers_store_a_key_once_and_lose_no_change(workspace):
    def add_and_count(number):
        own = Workspace(workspace.home)
        item = own.add("tally", f"Writer {number}", {"count": 0}, key="one")
        own.update(item.id, lambda item: replace(item, content={"count": item.content["count"] + 1}))

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(add_and_count, range(24)))
    assert [item.content for item in workspace.items()] == [{"count": 24}]


@pytest.mark.parametrize("record", ["", "{", "[]", '{"format": 1}', '{"format": 1, "name": 3}', "[" * 100_000])
def test_a_damaged_item_is_reported_beside_the_rest(workspace, record):
    sound, broken = workspace.add("note", "Sound", {}), workspace.add("note", "Broken", {})
    (broken.folder / "item.json").write_text(record)
    assert workspace.items("note") == [sound]
    [damaged] = workspace.damaged("note")
    assert damaged.id == broken.id and "damaged" in damaged.problem
    workspace.delete(broken.id)
    assert workspace.damaged() == []


def test_a_newer_format_is_refused_by_name_and_never_overwritten(workspace):
    path = workspace.add("note", "From next year", {}, key="a").folder / "item.json"
    path.write_text(newer := json.dumps(json.loads(path.read_text()) | {"format": 2}))
    with pytest.raises(InputError, match=r"'From next year' was saved by a newer Fanlight \(format 2"):
        workspace.get("note-a")
    with pytest.raises(InputError, match="newer Fanlight"):
        workspace.add("note", "Older", {}, key="a")
    assert path.read_text() == newer


@pytest.mark.parametrize("given_id", ["..", "../items", "/tmp", "run-a/../..", "run-a\n", "RUN-A", "", None, ["run-a"]])
def test_an_id_cannot_reach_outside(workspace, given_id):
    kept = workspace.add("run", "Kept", {}, key="a")
    for act in (workspace.get, workspace.delete, workspace.copy, lambda item_id: workspace.rename(item_id, "x")):
        with pytest.raises(InputError, match="does not name"):
            act(given_id)
    assert workspace.items() == [kept]


@given(
    st.lists(st.sampled_from(["..", ".", "/", "\\", "a", "C:", "nul", " ", "\0", ".csv", "é"]), max_size=6).map("".join)
)
def test_a_file_name_stays_inside_its_folder(tmp_path_factory, name):
    folder = tmp_path_factory.getbasetemp().resolve()
    try:
        path = inside(folder, name)
    except InputError:
        return
    assert folder in path.resolve().parents and not set(name) & set("\\:\0")


@pytest.mark.parametrize("failing_write", range(4))
def test_a_full_disk_stores_nothing_and_spoils_nothing(workspace, monkeypatch, failing_write):
    kept, writes = workspace.add("note", "Kept", {}), iter(range(100))

    def fsync(descriptor):
        if next(writes) >= failing_write:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match="Could not save 'New': No space left"):
        workspace.add("note", "New", {}, files={"a": b"1", "b": b"2"})
    with pytest.raises(InputError, match="No space left"):
        workspace.rename(kept.id, "Renamed")
    assert workspace.items() == [kept]
    assert [path.name for path in (workspace.home / "items").rglob("*")] == [kept.id, "item.json"]


def test_a_process_killed_in_mid_write_leaves_no_item(workspace, monkeypatch):
    script = (
        "import os, pathlib, sys; from bvar_core.workspace import Workspace\n"
        "def write(folder): (folder / 'half').write_text('x'); os._exit(9)\n"
        "Workspace(pathlib.Path(sys.argv[1])).add('note', 'Half', {}, files=write)"
    )
    assert subprocess.run([sys.executable, "-c", script, workspace.home], check=False).returncode == 9
    assert workspace.items() == workspace.damaged() == []

    supervisor.tidy(workspace)
    assert any((workspace.home / "items").iterdir()), "it could still be a colleague's write in progress"
    monkeypatch.setattr(supervisor, "_ABANDONED_SECONDS", -60)
    supervisor.tidy(workspace)
    assert not any((workspace.home / "items").iterdir())
