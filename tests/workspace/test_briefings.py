from concurrent.futures import ThreadPoolExecutor

import pytest

from bvar_core import InputError
from bvar_core.charts.description.style import HouseStyle
from bvar_core.workspace import Workspace
from bvar_core.workspace.items import briefings
from bvar_core.workspace.items.house_style import load_style, logo_from, save_style


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path)


def exhibits(briefing):
    return [pin.exhibit for pin in briefings.pins_of(briefing)]


def test_pins_are_added_moved_edited_and_removed(workspace):
    for exhibit in "abc":
        briefing = briefings.pin(workspace, exhibit, {"period": None})
    first, second, third = (pin.key for pin in briefings.pins_of(briefing))
    assert exhibits(briefings.move_pin(workspace, briefing.id, third, -1)) == ["a", "c", "b"]
    assert exhibits(briefings.move_pin(workspace, briefing.id, first, -1)) == ["a", "c", "b"]
    briefings.edit_pin(workspace, briefing.id, third, title="Mine")
    kept = briefings.pins_of(briefings.remove_pin(workspace, briefing.id, second))
    assert [(pin.title, pin.parameters) for pin in kept] == [("", {"period": None}), ("Mine", {"period": None})]


def test_pins_made_at_the_same_time_are_all_kept(workspace):
    briefing = briefings.new_briefing(workspace)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda exhibit: briefings.pin(workspace, exhibit, {}, briefing.id), "abcdefgh"))
    assert sorted(exhibits(workspace.get(briefing.id))) == list("abcdefgh")


def test_pointing_at_a_newer_run_makes_a_copy_that_depends_on_it(workspace):
    old, other, new = (workspace.add("run", name, {}).id for name in ("old", "other", "new"))
    briefing = briefings.pin(workspace, "a", {"run": old, "runs": [other, old], "variable": "cpi-core"})
    copy = briefings.point_at(workspace, briefing.id, old, new, "Next")
    assert briefings.pins_of(copy)[0].parameters == {"run": new, "runs": [other, new], "variable": "cpi-core"}
    assert (copy.depends_on, workspace.get(briefing.id).depends_on) == ((new, other), (old, other))


@pytest.mark.parametrize("content", [{}, {"pins": 3}, {"pins": [{"view": "a"}]}])
def test_a_damaged_briefing_is_named(workspace, content):
    with pytest.raises(InputError, match="'Broken' is damaged"):
        briefings.pins_of(workspace.add("briefing", "Broken", content))


def test_the_house_style_is_stored_once(workspace):
    assert load_style(workspace) == HouseStyle()
    for marking in ("First", "Second"):
        save_style(workspace, HouseStyle(marking=marking, decimal_comma=True))
    assert (load_style(workspace).marking, len(workspace.items())) == ("Second", 1)


@pytest.mark.parametrize(
    "settings", [{"colours": {"cvar": "red"}}, {"colours": {"x": "#000000"}}, {"bands": "0"}, {"logo": '"><b>'}]
)
def test_a_faulty_style_is_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        HouseStyle.parse(settings)


def test_a_logo_must_be_a_picture():
    with pytest.raises(InputError, match="PNG or JPEG"):
        logo_from(b"<svg/>")
