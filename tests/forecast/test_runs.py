"""`fanlight run`, its folder, and what it refuses."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import bvar_core
from bvar_core import InputError, load_run, load_spec, run
from bvar_core.analysis.judgement import extend
from bvar_core.cli import main
from bvar_core.forecast.preparation import prepare
from tests.known import simulate_var
from tests.support import EXAMPLE_FILE, KINDS, US_VARIABLES, as_they_are, frame_of, small_run, small_spec


def command(spec, folder):
    (folder / "spec.toml").write_text(spec if isinstance(spec, str) else spec.to_toml(), encoding="utf-8-sig")
    return CliRunner().invoke(main, ["run", str(folder / "spec.toml"), "--out", str(folder / "out")])


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
def test_a_run_folder_opens_whole_and_repeats_itself(kind, tmp_path):
    result = command(small_spec(kind, data={"file": str(EXAMPLE_FILE), "start": "2000Q1"}), tmp_path)
    assert result.exit_code == 0, result.output
    assert "2020 is excluded" in result.stderr
    folder = (tmp_path / "out").rename(tmp_path / "moved")
    opened, table = load_run(folder), pd.read_csv(folder / "quantiles.csv")
    assert list(table)[:8] == ["variable", "period", "mean", "q05", "q16", "q50", "q84", "q95"]
    assert table.loc[9, ["variable", "period"]].tolist() == ["inflation", "2026Q4"]
    np.testing.assert_allclose(table.q05, np.quantile(np.load(folder / "paths.npy"), 0.05, axis=0).T.ravel())
    again = run(load_spec(folder / "spec.toml"))
    np.testing.assert_array_equal(again.paths, opened.paths)
    np.testing.assert_array_equal(extend(opened, 10).paths, extend(again, 10).paths)
    assert opened.posterior.summary() == again.posterior.summary()


def test_saving_replaces_a_run_but_nothing_of_the_users(tmp_path):
    (tmp_path / "data.csv").write_text("mine")
    with pytest.raises(InputError, match="csv would be overwritten"):
        small_run().save(tmp_path)
    small_run("tvar").save(tmp_path / "run")
    (tmp_path / "data.csv").rename(tmp_path / "run" / "notes.txt")
    small_run().save(tmp_path / "run")
    assert (tmp_path / "run" / "notes.txt").read_text() == "mine"
    assert not (tmp_path / "run" / "regimes.csv").exists()


@pytest.mark.parametrize(
    "file", ["summary.json", "spec.toml", "data.csv", "paths.npy", "paths_meta.npz", "posterior.npz"]
)
def test_a_damaged_run_is_named(file, tmp_path):
    small_run().save(tmp_path / "spring")
    path = tmp_path / "spring" / file
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="'spring' is damaged"):
        load_run(tmp_path / "spring").tables()


def test_a_newer_format_is_refused(tmp_path):
    small_run().save(tmp_path)
    (tmp_path / "summary.json").write_text(json.dumps({"format": 3}))
    with pytest.raises(InputError, match="newer Fanlight"):
        load_run(tmp_path)


def test_the_pandemic_rule(example):
    def excluded(frame, variables=US_VARIABLES, **data):
        sample = prepare(small_spec("cvar", variables, data=data), frame)[1]
        return [str(period) for period in sample.periods[sample.excluded]]

    assert excluded(example) == ["2020Q1", "2020Q2", "2020Q3", "2020Q4"]
    assert excluded(example, exclude=[]) == excluded(example, end="2019Q4") == []
    assert excluded(example, exclude=["2009", "2020Q2:2020Q3"])[3:] == ["2009Q4", "2020Q2", "2020Q3"]
    calm = frame_of(simulate_var(180))
    assert excluded(calm, as_they_are(calm)) == []


def test_a_gap_just_before_the_end_is_filled_by_the_model():
    frame = spoiled(lambda f: f.y1.mask(f.index == "1994Q2"))
    result = run(small_spec("cvar", as_they_are(frame)), frame)
    assert str(result.periods[0]) == "1994Q2"
    assert result.observed[:4].tolist() == [[True, False], [True, True], [True, True], [False, False]]
    np.testing.assert_array_equal(result.paths[0, 2], frame.iloc[-1])


def spoiled(change):
    frame = frame_of(simulate_var(60))
    return frame.assign(y1=change(frame))


@pytest.mark.parametrize(
    ("frame", "changes", "message"),
    [
        (spoiled(lambda f: 3.0), {}, "'y1' is constant from 1980Q1 to 1994Q4. Remove"),
        (spoiled(lambda f: 2 * f.y0 + 1), {}, "'y1' is a duplicate of 'y0'"),
        (spoiled(lambda f: np.arange(60)), {}, "'y1' follows an exact trend"),
        (spoiled(lambda f: f.y1.mask(f.index.year == 1985)), {}, "gap from 1985Q1 to 1985Q4.*exclude 1985Q1:1985Q4"),
        (spoiled(lambda f: np.nan), {}, "'y1' has no values"),
        (spoiled(lambda f: f.y1), {"data": {"end": "1983Q4"}, "model": {"lags": 12}}, "Too few rows for the lags"),
        (spoiled(lambda f: f.y1), {"data": {"start": "2001Q1"}}, "'y0' runs from 1980Q1 to 1994Q4"),
        (spoiled(lambda f: f.y1), {"data": {"start": "soon"}}, "'soon' is not a period"),
        (spoiled(lambda f: f.y1), {"variables": [{"column": "y1", "transform": "log"}]}, r"is -\d.* in 19.*positive"),
        (spoiled(lambda f: f.y1), {"variables": [{"column": "Y1"}]}, "no column 'Y1'. Did you mean 'y1'"),
        (spoiled(lambda f: 1.0 * (f.index.year == 1985)), {"model": {"kind": "tvar"}}, "too few distinct values"),
        (
            spoiled(lambda f: f.y1),
            {"model": {"kind": "tvar", "threshold": {"quantiles": [0.5, 1]}}},
            "high regime would be",
        ),
        (spoiled(lambda f: f.y1), {"forecast": {"paths": 10**8}}, "above the limit"),
        (spoiled(lambda f: f.y1), {"sampler": {"draws": 10**7, "chains": 9}}, "GB of memory"),
    ],
)
def test_bad_input_is_refused_by_name(frame, changes, message):
    with pytest.raises(InputError, match=message):
        prepare(small_spec("cvar", as_they_are(frame)).replace(**changes), frame)


def test_the_command_exits_with_2_and_writes_nothing(tmp_path):
    result = command('[[variables]]\ncolumn = "a"\n[model]\nkind = "cvar"\nlag = 2', tmp_path)
    assert result.exit_code == 2
    assert "model: unknown key 'lag'. Did you mean 'lags'?" in result.stderr
    assert not (tmp_path / "out").exists()


def test_help_loads_nothing_heavy():
    code = "import sys; from bvar_core.cli import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pandas", "numba", "dash", "pydantic"} & set(loaded)


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(bvar_core, name).__doc__ for name in bvar_core.__all__)
