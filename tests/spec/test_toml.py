"""Specs and judgement files as people type them."""

import tomllib
import tracemalloc

import click
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from bvar_core import InputError, Spec, limits, load_spec
from bvar_core.analysis.judgement.statements import Judgement
from bvar_core.cli import main
from bvar_core.forecast.runner import read_data
from bvar_core.spec.toml import parse_toml

REST = '\n[[variables]]\ncolumn = "a"\n[model]\nkind = "cvar"\n'


@pytest.mark.parametrize(
    "path",
    [
        r"C:\Users\Anna\Documents\data.csv",
        r"C:\users\x\data",
        r"C:\temp\new\rates.xlsx",
        r"\\nas\team\rates.csv",
        r"..\data\gdp.csv",
        r"data\file.CSV",
    ],
)
def test_a_windows_path_is_taken_as_written(path):
    for written in (f'"{path}"', f"'{path}'", '"{}"'.format(path.replace("\\", "\\\\"))):
        spec = Spec.from_toml_bytes(f'[data]\nfile = [{written}, "b.csv"]  # "C:\\Users{REST}'.encode(), "spec.toml")
        assert spec.data.file == (path, "b.csv")


def test_a_relative_windows_path_opens_anywhere(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "new.csv").write_text("year,a\n2020,1\n2021,2\n")
    (tmp_path / "spec.toml").write_text(f'[data]\nfile = "in\\new.csv"{REST}')
    assert read_data(load_spec(tmp_path / "spec.toml"))[0]["a"].tolist() == [1, 2]


@given(st.text("ab\\\"'\n\t.#:CU=é", max_size=12), st.booleans())
def test_sound_toml_keeps_its_meaning(text, multiline):
    written = tomli_w.dumps({"label": text, text: [text, 1.5]}, multiline_strings=multiline)
    assert parse_toml(written.encode(), "spec.toml") == tomllib.loads(written)


@pytest.mark.parametrize("line", [r'label = "GDP\CPI"', 'file = "folder\\"'])
def test_any_other_backslash_gets_its_remedy(line):
    with pytest.raises(InputError, match="in single quotes"):
        Judgement.from_toml_bytes(f"{line}\n".encode(), "judgement.toml")


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "x = {{ {} = 1 }}"])
@pytest.mark.parametrize("part", ["a", '"a" '])
def test_a_key_of_endless_parts_is_refused_lightly(form, part):
    content = ("# One.\n" + form.format(".".join([part] * 4000))).encode()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="more than 10 parts in line 2"):
            Spec.from_toml_bytes(content, "spec.toml")
        assert tracemalloc.get_traced_memory()[1] < 2**21
    finally:
        tracemalloc.stop()


def test_a_file_too_large_to_be_a_spec(tmp_path):
    (tmp_path / "spec.toml").write_bytes(b"#" * (limits.TOML_BYTES + 1))
    with pytest.raises(InputError, match="over the limit of 2 MB"):
        load_spec(tmp_path / "spec.toml")


def test_choices_may_have_any_capitals_and_are_stored_alike():
    def spec(case):
        return Spec.parse(
            {
                "data": {"frequency": case("Q"), "fold": {"Sum": case("sum")}, "separator": case("tab")},
                "variables": [{"column": "Log", "transform": case("log_diff"), "role": case("output")}],
                "model": {"kind": case("cvar"), "lags": case("auto"), "prior": {"own": case("auto")}},
            }
        )

    assert spec(str.swapcase).to_toml() == spec(str.title).to_toml() == spec(str).to_toml()
    assert spec(str.upper).variables[0].column == "Log" and spec(str.upper).data.fold == {"Sum": "sum"}
    condition = {"variable": "Level", "period": "2030Q1", "value": 1.0}
    assert Judgement.parse({"condition": [condition | {"view": "YoY"}]}) == Judgement.parse(
        {"condition": [condition | {"view": "yoy"}]}
    )


def test_so_may_the_choices_of_every_command():
    context = click.Context(main)
    options = [option for name in main.list_commands(context) for option in main.get_command(context, name).params]
    choices = [(option, choice) for option in options for choice in getattr(option.type, "choices", ())]
    assert len(choices) > 20
    assert all(option.type.convert(choice.swapcase(), option, context) == choice for option, choice in choices)
