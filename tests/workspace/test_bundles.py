import io
import json
import zipfile
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bvar_core import limits
from bvar_core.errors import InputError
from bvar_core.workspace import Workspace
from bvar_core.workspace.bundles import open_bundle, save_bundle
from bvar_core.workspace.items.runs import open_run, store_run
from tests.support import small_run


@pytest.fixture
def colleague(tmp_path):
    return Workspace(tmp_path / "colleague")


def saved(workspace, item_id):
    save_bundle(workspace, item_id, file := io.BytesIO())
    return file


def altered(file, changes, packing=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file) as source, zipfile.ZipFile(copy := io.BytesIO(), "w", packing) as target:
        for name, content in ({name: source.read(name) for name in source.namelist()} | changes).items():
            target.writestr(name, content)
    return copy


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def npz(**arrays):
    np.savez_compressed(file := io.BytesIO(), **arrays)
    return file.getvalue()


def test_an_item_travels_with_all_it_depends_on(workspace, colleague):
    data = workspace.add("source", "Data", {}, files={"original.csv": b"1,2"})
    run = store_run(workspace, small_run("tvar"), "Jaro", depends_on=[data.id, "source-deleted"])
    slides = workspace.add("slides", "Board", {"pins": [{"run": run.id}]}, depends_on=[run.id])
    workspace.add("source", "Unrelated and secret", {})

    opened = open_bundle(colleague, saved(workspace, slides.id), "board.fanlight")
    assert {item.name for item in colleague.items()} == {"Data", "Jaro", "Board"}
    [run_id] = opened.depends_on
    assert opened.content == {"pins": [{"run": run_id}]} and opened.created == slides.created
    assert run_id != run.id, "only a run made here may answer for the hash of its data and spec"
    np.testing.assert_array_equal(open_run(colleague, run_id).paths, small_run("tvar").paths)
    assert colleague.get(*colleague.get(run_id).depends_on).file("original.csv").read_bytes() == b"1,2"

    assert open_bundle(colleague, saved(workspace, slides.id), "again") == opened and len(colleague.items()) == 3
    assert open_bundle(workspace, saved(colleague, opened.id), "back") == slides and len(workspace.items()) == 4


def test_an_edited_item_arrives_beside_the_original(workspace):
    original = workspace.add("note", "Note", {"text": "old"})
    file = saved(workspace, original.id)
    workspace.update(original.id, lambda item: replace(item, content={"text": "new"}))
    assert open_bundle(workspace, file, "note").content == {"text": "old"}
    assert workspace.get(original.id).content == {"text": "new"}


def record(**changes):
    fields = {"format": 1, "name": "Note", "created": "2026-01-01T00:00:00+00:00", "depends_on": [], "content": {}}
    return {"items/note-a/item.json": json.dumps(fields | changes)}


REFUSED = {
    "parent folder": ({"items/note-a/../../../escaped": b"x"}, "cannot be the name"),
    "absolute": ({"/escaped": b"x"}, "cannot be the name"),
    "backslash": ({"items/note-a/..\\..\\escaped": b"x"}, "cannot be the name"),
    "drive": ({"C:escaped": b"x"}, "cannot be the name"),
    "file and folder": ({"items/note-a/item.json/x": b"x"}, "damaged"),
    "large": ({"items/note-a/zeros": bytes(2_000_000)}, "unpacks to more than"),
    "large inside": ({"items/note-a/a.npz": npz(zeros=np.zeros(250_000))}, "unpacks to more than"),
    "many": ({f"items/note-a/{n}": b"" for n in range(60)}, "more than the limit of 50 files"),
    "pickle": ({"items/note-a/a.npy": npy(np.array([{}], dtype=object))}, "damaged"),
    "pickle inside": ({"items/note-a/a.npz": npz(a=np.array([{}], dtype=object))}, "damaged"),
    "array cut short": ({"items/note-a/a.npy": npy(np.zeros(1000))[:200]}, "damaged"),
    "newer file": ({"fanlight.json": '{"format": 7}'}, r"'sent.fanlight' was saved by a newer Fanlight \(format 7"),
    "newer item": (record(format=2), "The note 'Note' was saved by a newer Fanlight"),
    "no main item": ({"fanlight.json": '{"format": 1, "item": "note-b"}'}, "do not fit together"),
    "circle": (record(depends_on=["note-a"]), "do not fit together"),
    "not a number": (record(content={"x": float("nan")}), "do not fit together"),
    "empty run": ({"items/run-a/item.json": record(name="Hollow")["items/note-a/item.json"]}, "'Hollow' is damaged"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_bad_file_is_refused_and_leaves_nothing(workspace, colleague, tmp_path, monkeypatch, case):
    monkeypatch.setattr(limits, "BUNDLE_UNPACKED_BYTES", 1_000_000)
    monkeypatch.setattr(limits, "BUNDLE_FILES", 50)
    changes, message = REFUSED[case]
    file = altered(saved(workspace, workspace.add("note", "Note", {}, key="a").id), changes)
    with pytest.raises(InputError, match=message):
        open_bundle(colleague, file, "sent.fanlight")
    assert not any((colleague.home / "items").iterdir()) and not any(tmp_path.rglob("*escaped"))


def test_other_files_are_told_apart(colleague):
    with zipfile.ZipFile(spreadsheet := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "")
    for file in (spreadsheet, io.BytesIO(b"period,gdp\n"), io.BytesIO()):
        with pytest.raises(InputError, match="not saved by Fanlight"):
            open_bundle(colleague, file, "data")


def test_a_spoilt_list_of_contents_hides_no_file(workspace, colleague):
    note = workspace.add("note", "Note", {"x": 1}, files={"a.npy": npy(np.arange(5.0))}, key="a")
    sound = saved(workspace, note.id).getvalue()
    for place in range(sound.index(b"PK\x01\x02"), len(sound)):
        with suppress(InputError):
            opened = open_bundle(colleague, io.BytesIO(sound[:place] + b"\x85" + sound[place + 1 :]), "sent")
            assert opened.file("a.npy").read_bytes() == npy(np.arange(5.0))


@settings(max_examples=150, suppress_health_check=list(HealthCheck))
@given(st.lists(st.tuples(st.floats(0, 1, exclude_max=True), st.integers(0, 255)), min_size=1, max_size=3))
def test_a_corrupted_file_is_refused_or_read_right(workspace, colleague, damage):
    note = workspace.add("note", "Note", {"x": 1}, files={"a.npy": npy(np.arange(5.0))}, key="a")
    content = bytearray(saved(workspace, note.id).getvalue())
    for place, byte in damage:
        content[int(place * len(content))] = byte
    try:
        opened = open_bundle(colleague, io.BytesIO(content), "sent")
    except InputError:
        return
    assert opened.content == {"x": 1} and opened.file("a.npy").read_bytes() == npy(np.arange(5.0))
