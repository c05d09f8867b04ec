import pandas as pd
import pytest
from click.testing import CliRunner

from bvar_core.analysis.backtest import backtest
from bvar_core.cli import main
from tests.analysis.backtest.specs import quick
from tests.support import EXAMPLE_FILE

ORIGINS = ["--first", "2006Q1", "--last", "2007Q4"]


def spec_file(folder, kind="cvar"):
    (file := folder / f"{kind}.toml").write_text(
        quick(kind, data={"file": str(EXAMPLE_FILE), "end": "2001Q1"}).to_toml()
    )
    return str(file)


def invoke(*arguments):
    return CliRunner().invoke(main, ["backtest", *map(str, arguments)])


def test_one_spec_gives_scores_csv(tmp_path, example):
    result = invoke(spec_file(tmp_path), *ORIGINS, "--out", tmp_path / "new" / "out")
    text = (tmp_path / "new" / "out" / "scores.csv").read_text()
    assert (result.exit_code, result.stdout) == (0, text)
    assert text.startswith("variable,horizon,n,rmse,crps,log_score,coverage_90\ninflation,1,8,")
    expected = backtest(quick(), example, first="2006Q1", last="2007Q4").scores()
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "new" / "out" / "scores.csv"), expected)


def test_several_specs_and_official_fans(tmp_path):
    (tmp_path / "fans.csv").write_text(
        "report,target,mode,uncertainty,skew\n2007Q1,2007Q1,5,1,0\n2007Q2,2007Q2,5,1,0\n"
    )
    specs, official = [spec_file(tmp_path), spec_file(tmp_path, "tvar")], f"rate={tmp_path / 'fans.csv'}"
    assert (
        invoke(*specs, *ORIGINS, "--every", 1, "--window", 60, "--official", official, "--out", tmp_path).exit_code == 0
    )
    comparison, scores = pd.read_csv(tmp_path / "comparison.csv"), pd.read_csv(tmp_path / "scores.csv")
    assert comparison["model"].unique().tolist() == ["cvar", "tvar", "Model average", "Random walk"]
    assert comparison.query("model == 'Model average'")["crps"].tolist() == scores["crps"].tolist()
    assert pd.read_csv(tmp_path / "official.csv").iloc[0].tolist()[:4] == ["Official fans", "rate", 1, 2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--first", "2030Q1", "--last", "2031Q1"], "inside the data"),
        ([*ORIGINS, "--window", "5"], "too short"),
        ([*ORIGINS, "--official", "fans.csv"], "names no variable"),
        ([*ORIGINS, "--official", "rates=fans.csv"], "Did you mean 'rate'"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, arguments, message):
    result = invoke(spec_file(tmp_path), *arguments, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.long
def test_a_cluster_gives_the_local_result_even_if_a_worker_is_killed(tmp_path, monkeypatch):
    pytest.importorskip("distributed", reason="needs the dask extra")
    from bvar_core.cli import backtest as module
    from tests.workspace.test_cluster import started_cluster

    arguments = [spec_file(tmp_path), "--first", "2003Q1", "--last", "2007Q4", "--out"]
    assert invoke(*arguments, tmp_path / "here").exit_code == 0
    with started_cluster(tmp_path) as dask:
        killed_at = []

        def kill_a_worker(share, stage):
            if share > 0 and not killed_at:
                dask.workers[0].kill()
                killed_at.append(stage)

        monkeypatch.setattr(module, "show_progress", kill_a_worker)
        assert invoke(*arguments, tmp_path / "there", "--cluster", dask.address).exit_code == 0
    assert killed_at == ["Working on the cluster"]
    for name in ("scores.csv", "forecasts.csv"):
        assert (tmp_path / "there" / name).read_bytes() == (tmp_path / "here" / name).read_bytes()
