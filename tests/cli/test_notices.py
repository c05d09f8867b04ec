"""Every command that uses a run says what is wrong with it, the gravest first."""

import subprocess
import sys
from contextlib import chdir

import pytest
from click.testing import CliRunner

from bvar_core.cli import main
from bvar_core.notices import SERIOUS, Notice, as_entries
from tests.support import EXAMPLE_FILE, small_run, small_spec

NOTICES = [Notice("a", "note", "A note."), Notice("b", "caution", "A caution."), Notice("c", "serious", "A fault.")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notices")
    for name, notices in {"bad": NOTICES, "good": []}.items():
        small_run().with_summary(small_run().summary | as_entries(notices)).save(folder / name)
    (folder / "scenario.csv").write_text("period,gdp\n2020Q1,-3\n2020Q2,-4\n")
    (folder / "fan.csv").write_text("period,mode,uncertainty,skew\n2020Q1,2,1,0\n2020Q2,2,1,0\n")
    (folder / "tilt.toml").write_text('[[tilt]]\nvariable = "gdp"\nperiod = "2020Q2"\nmean = 2.5\n')
    short = small_spec(data={"file": str(EXAMPLE_FILE)}, sampler={"draws": 10, "burn": 0}, forecast={"horizon": 1})
    (folder / "short.toml").write_text(short.to_toml())
    return folder


def told(folder, line):
    with chdir(folder):
        result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert result.exit_code == 0 and "SERIOUS" not in result.stdout, result.output
    return result.stderr.splitlines()


@pytest.mark.long
@pytest.mark.parametrize(
    "line",
    [
        "average good bad --out mixed",
        "stress bad scenario.csv",
        "judge bad tilt.toml --out judged",
        "combine bad fan.csv --variable inflation --view yoy",
        "combine good bad --variable gdp",
        "responses bad --shock rate",
        "export good bad --to both.xlsx",
    ],
)
def test_a_runs_notices_come_by_level(folder, line, monkeypatch):
    monkeypatch.setenv("FANLIGHT_HOME", str(folder / "none"))
    serious, caution, note = told(folder, line)[:3]
    assert serious.startswith(f"SERIOUS. {SERIOUS}") and serious.endswith("A fault.")
    assert caution.startswith("Caution: ") and caution.endswith("A caution.")
    assert note.startswith("Note: ") and note.endswith("A note.")


def test_estimating_tells_them_too(folder):
    assert told(folder, "run short.toml --out short")[0].startswith(f"SERIOUS. {SERIOUS} This run has not converged")
    lines = told(folder, "backtest short.toml --first 2015Q1 --last 2015Q4 --out scores")
    assert lines[0].startswith(f"SERIOUS. {SERIOUS} No winner can be named: the chains had not converged")


def test_help_imports_no_engine():
    program = "import sys; from bvar_core.cli import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert "bvar_core.cli.export" in loaded and not {"numpy", "pydantic", "dash"} & set(loaded)
