import copy
import tomllib
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bvar_core import InputError, Spec, load_spec
from bvar_core.forecast.preparation import prepare
from tests.support import KINDS, example_frame, small_spec

FRAME = example_frame()["2000Q1":]
SCALARS = (
    st.booleans()
    | st.integers(-3, 40)
    | st.integers()
    | st.floats()
    | st.dates()
    | st.text(max_size=8)
    | st.text("0129Q:-M/. ", max_size=14)
    | st.sampled_from(["auto", "rate", "log", "2020Q1", "2020Q1:2021Q1", *KINDS])
)
VALUES = SCALARS | st.lists(SCALARS, max_size=4) | st.dictionaries(st.text(max_size=4), SCALARS, max_size=2)


def places(section, path=()):
    for key in type(section).model_fields:
        value = getattr(section, key)
        yield (*path, key)
        if key == "variables":
            yield from places(value[2], (key, 2))
        elif hasattr(value, "to_dict"):
            yield from places(value, (*path, key))


def check_mutation(kind, data):
    spec = prepare(small_spec(kind), FRAME)[0]
    given = copy.deepcopy(spec.to_dict())
    *path, key = data.draw(st.sampled_from(list(places(spec))))
    table = given
    for step in path:
        table = table[step]
    table[key] = data.draw(VALUES)
    with suppress(InputError):
        completed = prepare(Spec.parse(given), FRAME)[0]
        assert Spec.parse(tomllib.loads(completed.to_toml())) == completed


@pytest.mark.long
@given(st.sampled_from(KINDS), st.data())
def test_any_value_of_any_key_is_taken_or_refused_in_words(kind, data):
    check_mutation(kind, data)


@pytest.mark.long
@settings(max_examples=10_000)
@given(st.sampled_from(KINDS), st.data())
def test_the_same_at_length(kind, data):
    check_mutation(kind, data)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": {"prior": {"onw": 1}}}, "model.prior: unknown key 'onw'. Did you mean 'own'"),
        ({"model": {"lags": 0}}, "model.lags: the value should be greater than or equal to 1"),
        ({"model": {"k": 0.4}}, "'k' is a setting of tvss"),
        ({"variables": [{"name": "a"}]}, r"variables\[1\].column: a required value is missing"),
        ({"variables": [{"column": "a"}] * 2}, "Two variables are named 'a'"),
        ({"model": {"kind": "tvar", "threshold": {"variable": "sprad"}}}, "Did you mean 'spread'"),
        ({"model": {"prior": {"sigma_scale": [1, 2]}}}, "one number per variable"),
    ],
)
def test_faults_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        small_spec().replace(**changes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_minimal_spec_as_editors_save_it(encoding, tmp_path):
    text = (
        '[data]\r\nfile = "údaje.csv"\r\nstart = 1990\r\n[[variables]]\r\ncolumn = "Míra"\r\n[model]\r\nkind = "tvar"'
    )
    (tmp_path / "spec.toml").write_bytes(text.encode(encoding))
    spec = load_spec(tmp_path / "spec.toml")
    assert (spec.names, spec.data.start, spec.data.file) == (["Míra"], "1990", (str(tmp_path / "údaje.csv"),))
