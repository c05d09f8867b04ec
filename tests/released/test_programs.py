"""A program written against the release keeps working. Anything may be added; nothing may go or move."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest

import bvar_core
from tests.released import surface, uses
from tests.released.record import RELEASED

_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


def broken_calls(old, new):
    """The released arguments that have gone, moved or changed their default, and new ones that are required."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    broken = []
    for place, (name, kind, default) in enumerate(old):
        new_place, new_kind, new_default = now.pop(name, (None, None, None))
        reachable = new_kind == kind or (kind, new_kind) == ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD")
        if not reachable or (kind in _POSITIONAL and new_place != place) or default not in ("required", new_default):
            broken.append(name)
    return broken + [name for name, (_, kind, default) in now.items() if default == "required" and "VAR_" not in kind]


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        (lambda a, b=1, more=0, *, d=3, c=2: None, []),
        (lambda a=0, b=1, c=2, **rest: None, []),
        (lambda a, more=0, b=1, *, c=2: None, ["b"]),
        (lambda a, *, b=1, c=2: None, ["b"]),
        (lambda a, b=1, *, c=3: None, ["c"]),
        (lambda a, b=1, *, d: None, ["c", "d"]),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(changed, broken):
    assert broken_calls(surface.arguments(lambda a, b=1, *, c=2: None), surface.arguments(changed)) == broken


def test_functions_take_their_arguments():
    assert set(RELEASED["names"]) <= set(bvar_core.__all__) and issubclass(bvar_core.InputError, ValueError)
    now = surface.functions()
    for name, arguments in RELEASED["functions"].items():
        assert broken_calls(arguments, now[name]) == [], name


def test_results_have_their_members(stored):
    now = uses.use_the_api(stored)
    for name, old in RELEASED["members"].items():
        assert old["type"] in (now[name]["type"], "other") and set(old["names"]) <= set(now[name]["names"]), name
        assert broken_calls(old.get("arguments", []), now[name].get("arguments", [])) == [], name


def test_commands_take_their_flags():
    now = surface.commands()
    for command, parameters in RELEASED["commands"].items():
        for name, old in parameters.items():
            new, place = now[command][name], f"{command} {name}"
            assert all(set(old[key]) <= set(new[key]) for key in ("spellings", "choices") if new[key]), place
            assert old["choices"] or not new["choices"], place
            assert new["required"] <= old["required"] and new["repeats"] >= old["repeats"], place
            assert new["switch"] == old["switch"] and old["default"] in (None, new["default"]), place
        assert not [name for name, new in now[command].items() if new["required"] and name not in parameters], command


def test_every_flag_is_used_below():
    used = {(line.split()[0], word) for line in RELEASED["outputs"] for word in line.split()}
    flags = {(command, flag) for command, parameters in RELEASED["commands"].items() for flag in parameters}
    unused = {flag for command, flag in flags - used if command not in ("fanlight", "serve") and flag[0] == "-"}
    assert unused == {"--cluster"}


def test_files_take_their_keys_and_words():
    now = surface.input_keys()
    for key, words in RELEASED["input_keys"].items():
        assert key in now and (set(words) <= set(now[key]) or not now[key]), key


@pytest.mark.parametrize("line", RELEASED["outputs"])
def test_a_command_gives_what_it_gave(line, stored):
    _, now = uses.run_command(line, stored)
    for output, names in RELEASED["outputs"][line].items():
        assert set(names) <= set(now[output]), (output, set(names) - set(now[output]))
        if output.endswith(".csv") or (output == "printed" and not line.startswith("stress")):
            assert now[output][: len(names)] == names, output


def is_within(old, new):
    if isinstance(old, dict):
        return all(key in new and is_within(value, new[key]) for key, value in old.items())
    return len(old) == len(new) and all(map(is_within, old, new)) if isinstance(old, list) else old == new


@pytest.mark.parametrize("name", [*uses.KINDS, "judged"])
def test_a_run_folder_opens_whole(name, stored):
    folder = stored / "runs" / name
    bvar_core.load_run(folder).save(stored / "again")
    summary = json.loads((folder / "summary.json").read_bytes())
    spec = tomllib.loads((folder / "spec.toml").read_text(encoding="utf-8"))
    for run in (bvar_core.load_run(folder), bvar_core.load_run(stored / "again")):
        np.testing.assert_array_equal(run.paths, np.load(folder / "paths.npy"))
        assert run.warnings == summary["warnings"] and run.summary["max_rhat"] == summary["max_rhat"]
        assert all(is_within(spec[table], run.spec.to_dict()[table]) for table in spec if table != "data")
        # Computed afresh from the stored draws.
        tables = {"quantiles": run.quantiles(), **run.tables()}
        for stem in ("quantiles", *summary["tables"]):
            table = pd.read_csv(folder / f"{stem}.csv").select_dtypes(float)
            np.testing.assert_allclose(tables[stem][table.columns], table, rtol=1e-9, atol=1e-12, err_msg=stem)


@pytest.mark.parametrize("kind", ["cvar", "tvss", "ttvp"])
def test_stored_draws_give_the_same_responses(kind, stored):
    """A TVAR's are simulated, so its draws are checked through its tables."""
    table = bvar_core.responses(bvar_core.load_run(stored / "runs" / kind), shock="gdp", horizon=3)
    for column, numbers in RELEASED["numbers"][kind].items():
        np.testing.assert_allclose(table[column], numbers, rtol=1e-8, atol=1e-10, err_msg=column)
