"""A run folder on a disk that fails, and beside a spreadsheet program."""

import csv
import io
import json
import os
import shutil
import subprocess
import sys
from functools import cache

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from bvar_core import InputError, load_run, load_spec, run
from bvar_core.cli import main
from bvar_core.forecast.folder import check_destination, run_folder
from tests.mishaps import change_a_digit, files_in, for_a_moment, windows_renames, zero_second_half
from tests.support import as_they_are, example_frame, small_run, small_spec

NAMES = ["=1+1", "'=1+1", "@SUM(A1)", "-x"]


@pytest.fixture
def folder(tmp_path):
    small_run("tvar").save(tmp_path / "spring")
    return tmp_path / "spring"


def without_checksums(folder):
    (folder / "crc32.json").unlink(missing_ok=True)


@pytest.mark.parametrize("spoil", [zero_second_half, change_a_digit])
def test_no_file_that_a_run_is_read_from_can_change_unnoticed(folder, spoil):
    tables = {"quantiles.csv", "regimes.csv", "threshold_variable.csv", "crc32.json"}
    for name, content in files_in(folder).items():
        spoil(folder / name)
        if name in tables:
            np.testing.assert_array_equal(load_run(folder).paths, small_run("tvar").paths)
        else:
            with pytest.raises(InputError, match="'spring' is damaged"):
                load_run(folder).tables()
        (folder / name).write_bytes(content)


def test_the_checksums_cover_any_file_that_is_saved_with_a_run(tmp_path):
    with run_folder(tmp_path) as scratch:
        small_run().write(scratch)
        (scratch / "more.npy").write_bytes(b"12345678")
    change_a_digit(tmp_path / "more.npy")
    with pytest.raises(InputError, match=r"more\.npy has changed"):
        load_run(tmp_path)
    small_run().save(tmp_path)
    assert not (tmp_path / "more.npy").exists()


def test_other_line_ends_are_no_damage(folder):
    for name, content in files_in(folder).items():
        if name.endswith((".csv", ".toml", ".json")):
            (folder / name).write_bytes(content.replace(b"\n", b"\r\n"))
    assert load_run(folder).summary["max_rhat"] == small_run("tvar").summary["max_rhat"]
    change_a_digit(folder / "data.csv")
    with pytest.raises(InputError, match=r"data\.csv has changed"):
        load_run(folder)


def test_without_checksums_lost_paths_are_told_from_true_zeros(folder):
    without_checksums(folder)
    zero_second_half(folder / "paths.npy")
    with pytest.raises(InputError, match="turned to zeros"):
        load_run(folder)

    whole = small_run()
    at_the_floor = whole.with_paths(
        whole.paths * (np.arange(4000) < 2000)[:, None, None], whole.draws, whole.conditions
    )
    at_the_floor.save(folder)
    without_checksums(folder)
    for table in (at_the_floor.quantiles(), at_the_floor.quantiles().round(1)[::-1], at_the_floor.quantiles()[:8]):
        table.to_csv(folder / "quantiles.csv", index=False)
        np.testing.assert_array_equal(load_run(folder).paths, at_the_floor.paths)


@pytest.mark.long
def test_a_run_that_is_open_outlives_its_files(folder):
    script = "import sys, bvar_core; run = bvar_core.load_run(sys.argv[1])\n"
    script += "open(sys.argv[1] + '/paths.npy', 'wb').close(); print(run.paths.sum())"
    ended = subprocess.run([sys.executable, "-c", script, folder], capture_output=True, check=True)
    assert float(ended.stdout) == pytest.approx(small_run("tvar").paths.sum())


@pytest.mark.parametrize("name", ["quantiles.csv", "regimes.csv", "data.csv", "summary.json"])
@pytest.mark.parametrize("opened_late", [False, True])
def test_a_file_that_is_open_in_excel_stops_the_save_and_spoils_nothing(folder, name, opened_late):
    before, is_open = files_in(folder), [not opened_late]
    with (
        windows_renames(lambda path: is_open[0] and path == folder / name),
        pytest.raises(InputError, match=f"{name}' is open in another program"),
        run_folder(folder) as scratch,
    ):
        small_run().write(scratch)
        is_open[0] = True
    assert files_in(folder) == before and len(list(folder.iterdir())) == len(before)
    small_run().save(folder)
    assert load_run(folder).label == "CVAR"


def test_an_open_file_is_noticed_before_the_sampling(folder):
    with windows_renames(lambda path: path.name == "quantiles.csv"), pytest.raises(InputError, match="Excel"):
        check_destination(folder)


def test_saving_waits_for_a_virus_scanner(tmp_path):
    with windows_renames(for_a_moment()):
        small_run("tvar").save(tmp_path / "run")
        small_run().save(tmp_path / "run")
    assert load_run(tmp_path / "run").label == "CVAR"


@pytest.mark.parametrize("renames", [1, 5, 13])
def test_a_power_cut_in_mid_save_leaves_no_mixture_and_blocks_nothing(folder, monkeypatch, renames):
    real, done, cut = os.replace, [], folder.with_name("cut")

    def rename(source, target):
        real(source, target)
        done.extend([source] * (source != target and (source.parent == folder) != (target.parent == folder)))
        if len(done) == renames and not cut.exists():
            shutil.copytree(folder, cut)

    for name in ("rename", "replace"):
        monkeypatch.setattr(os, name, rename)
    small_run().save(folder)
    assert (cut / "paths.npy").exists() or list(cut.glob(".*/paths.npy"))
    with pytest.raises(InputError, match=r"damaged|not a run"):
        load_run(cut)
    small_run().save(cut)
    assert load_run(cut).label == "CVAR"


def test_a_folder_that_the_first_release_left_blocked_can_be_saved_to(folder):
    without_checksums(folder)
    (folder / "summary.json").unlink()
    (folder / ".partial-run").mkdir()
    small_run().save(folder)
    assert load_run(folder).label == "CVAR" and not list(folder.glob(".*"))


@cache
def run_of_formulas():
    frame = example_frame().loc["1985":"2019", ["UNRATE", "FEDFUNDS", "BAA10YM", "GDPC1"]].set_axis(NAMES, axis=1)
    return run(small_spec("cvar", as_they_are(frame), forecast={"paths": 200}), frame)


def formulas_in(text):
    cells = {cell for row in csv.reader(io.StringIO(text)) for cell in row}
    return [cell for cell in cells if cell.startswith(tuple("=+-@")) and not cell[1].isdigit()] + list(cells & {"=1+1"})


def test_no_csv_holds_a_formula_and_the_names_come_back(tmp_path):
    run_of_formulas().save(tmp_path)
    assert [formulas_in(path.read_text()) for path in tmp_path.glob("*.csv")] == [[], []]
    pd.testing.assert_frame_equal(load_run(tmp_path).data, run_of_formulas().data)
    (tmp_path / "spec.toml").rename(tmp_path / "As downloaded.toml")
    np.testing.assert_array_equal(run(load_spec(tmp_path / "As downloaded.toml")).paths, run_of_formulas().paths)


def test_names_that_the_first_release_wrote_come_back(tmp_path):
    run_of_formulas().save(tmp_path)
    without_checksums(tmp_path)
    run_of_formulas().data.to_csv(tmp_path / "data.csv")
    pd.testing.assert_frame_equal(load_run(tmp_path).data, run_of_formulas().data)


def test_no_command_prints_a_formula(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_of_formulas().save("run")
    (tmp_path / "in.csv").write_text("period,=1+1,- of which: goods (net)\n2020Q1,1,2\n2020Q2,2,3\n2020Q3,2,4\n")
    lines = [
        "responses run --shock =1+1 --horizon 2",
        "backtest run/spec.toml --first 2017Q1 --last 2017Q1 --out scores",
    ]
    for line in lines:
        ended = CliRunner().invoke(main, line.split())
        assert ended.exit_code == 0 and "'=1+1" in ended.stdout and not formulas_in(ended.stdout), ended.output
    assert not any(formulas_in(path.read_text()) for path in tmp_path.glob("scores/*.csv"))
    assert CliRunner().invoke(main, ["read", "in.csv"]).stdout.startswith("period,'=1+1,- of which: goods (net)\n")
    assert json.loads((tmp_path / "run" / "summary.json").read_bytes())["variables"] == NAMES
