import subprocess
import sys

import pytest
from click.testing import CliRunner

from bvar_core.cli import main
from bvar_core.data.example import EXAMPLE_FILE
from bvar_core.forecast.runner import read_data
from bvar_core.reading.reader import read
from bvar_core.spec import load_spec

MONTHLY = "Datum;Sazba\n31.5.2020;0,25\n30.4.2020;1\n31.3.2020;1,5\n29.2.2020;2,25\n31.1.2020;2,25\n"


@pytest.fixture
def files(tmp_path):
    (tmp_path / "rate.csv").write_text(MONTHLY)
    (tmp_path / "gdp.csv").write_text("period,gdp\n2019Q4,0.1\n2020Q1,\n2020Q2,-0.30000000000000004\n")
    return [str(tmp_path / "gdp.csv"), str(tmp_path / "rate.csv")]


def fanlight_read(*arguments):
    return CliRunner().invoke(main, ["read", *map(str, arguments)])


def test_the_table_goes_to_standard_output_and_the_rest_to_standard_error(files):
    result = fanlight_read(*files)
    assert result.stdout == "period,gdp,Sazba\n2019Q4,0.1,\n2020Q1,,2.0\n2020Q2,-0.30000000000000004,0.625\n"
    assert "Note: The files differ in frequency" in result.stderr
    assert "Warning: The last period of 'Sazba' is incomplete: 2020Q2" in result.stderr


def test_options(files):
    result = fanlight_read(files[1], "--frequency", "Q", "--fold", "Sazba=last", "--incomplete", "drop")
    assert result.stdout == "period,Sazba\n2020Q1,1.5\n"
    assert fanlight_read(files[1]).stdout.split()[1] == "2020-01,2.25"
    assert fanlight_read(EXAMPLE_FILE, "--frequency", "A").stdout.split()[1].startswith("1959,")


def test_bad_input_exits_with_2(tmp_path):
    (tmp_path / "open.csv").write_text("date,x\n01/02/2024,1\n01/03/2024,2\n")
    for name, said in (("open.csv", "--date-order"), ("absent.csv", "Cannot open"), ("", "Cannot open")):
        result = fanlight_read(tmp_path / name)
        assert (result.exit_code, result.stdout) == (2, "")
        assert said in result.stderr


def test_a_spec_and_the_api_take_the_same_options(files, tmp_path):
    (tmp_path / "spec.toml").write_text(
        '[data]\nfile = ["gdp.csv", "rate.csv"]\nfold = {Sazba = "last"}\n[data.per_file."rate.csv"]\ndecimal = ","\n'
        '[[data.derived]]\nname = "half"\ncolumn = "Sazba"\nminus = "Sazba"\n'
        '[[variables]]\ncolumn = "half"\n[model]\nkind = "cvar"\n'
    )
    frame, warnings = read_data(load_spec(tmp_path / "spec.toml"))
    assert frame.loc["2020Q1", ["Sazba", "half"]].tolist() == [1.5, 0]
    assert "incomplete" in warnings[0]
    with pytest.warns(UserWarning, match="incomplete"):
        assert read(*files, fold={"Sazba": "last"}).equals(frame[["gdp", "Sazba"]])


def test_a_plain_file_imports_nothing_heavy():
    heavy = "{'scipy', 'numba', 'statsmodels', 'python_calamine'}"
    code = f"import sys; from bvar_core import read; read(sys.argv[1]); print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code, EXAMPLE_FILE], text=True).strip() == "set()"
