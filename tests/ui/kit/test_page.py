"""Settings read from the address."""

import pytest

from bvar_core.errors import InputError
from bvar_core.ui.kit.fields import read_number
from bvar_core.ui.kit.jobs import time_left
from bvar_core.ui.kit.page import Page, RunNotReady
from bvar_core.workspace.items.runs import store_run, submit_run
from tests.support import small_run, small_spec


def at(workspace, search):
    return Page.at(workspace, {"search": search})


@pytest.mark.parametrize(("search", "value"), [("", 4), ("?n=", 4), ("?n=6,0", 6), ("?n=-3", 1), ("?n=99", 10)])
def test_a_number_is_kept_within_its_limits(workspace, search, value):
    assert at(workspace, search).number("n", "N", 4, low=1, high=10, whole=True) == value


@pytest.mark.parametrize(
    ("typed", "value"), [("2,5", 2.5), (" −.5 ", -0.5), ("4.25%", 4.25), ("1e-3", 0.001), ("0,125", 0.125)]
)
def test_a_number_is_read_as_people_write_it(typed, value):
    assert read_number(typed, "N") == value


@pytest.mark.parametrize(
    "typed", ["4 5", "4.5 4.25", "4.5, 4", "1,2,3", "1;2", "4\t5", "3-4", "10,000", "x", "inf", "1e999", "6.7"]
)
def test_what_is_not_one_number_is_refused_and_stays_in_its_box(workspace, typed):
    page = Page(workspace, {"n": [typed]})
    with pytest.raises(InputError, match="'N' is"):
        page.number("n", "N", 4, whole=typed == "6.7")
    assert page.panel[-1].value == typed and page.panel[-1].error


def test_a_choice_that_no_longer_exists_gives_the_default(workspace):
    page = at(workspace, "?one=gone&many=gone&none=&some=b&some=gone")
    assert page.choice("one", "One", ["a", "b"], "b") == "b"
    assert [page.several(name, name, ["a", "b"], ["a"]) for name in ("many", "none", "some")] == [["a"], [], ["b"]]


def test_the_run_is_the_one_in_the_address_or_else_the_newest(workspace):
    older, newer = (store_run(workspace, small_run(), name).id for name in ("Older", "Newer"))
    assert at(workspace, f"?run={older}").run_id == older
    page = at(workspace, "")
    assert (page.run_id, page.pinned) == (newer, {"run": newer})
    with pytest.raises(InputError, match="may have been deleted"):
        _ = at(workspace, "?run=run-gone").run


def test_a_run_that_is_still_being_made_gives_its_job(workspace, example):
    job = submit_run(workspace, small_spec(), example, "Coming")
    for search in ("", f"?run={job.id}"):
        with pytest.raises(RunNotReady) as waiting:
            _ = at(workspace, search).run
        assert waiting.value.job.id == job.id


def test_time_left_is_rounded():
    assert [time_left(s) for s in (0.1, 20.4, 170, 7200)] == [
        f"about {t} left" for t in ("1 s", "20 s", "3 min", "2.0 h")
    ]
