"""A backtest says what it leaves out, and learns nothing from a finished run."""

import numpy as np
import pytest
from click.testing import CliRunner

from bvar_core import backtest, load_spec, run
from bvar_core.cli.backtest import command
from tests.support import EXAMPLE_FILE, US_VARIABLES, small_spec

ORIGINS = {"first": "1990Q1", "last": "1994Q1", "every": 16}
MODELS = {
    "steady states": {"kind": "tvss"},
    "the paper's steady states": {"kind": "tvss", "k": 0},
    "tightness": {"kind": "cvar", "prior": {"own": "auto", "cross": "auto"}},
    "lags and tightness": {"kind": "cvar", "lags": "auto", "prior": {"own": "auto"}},
    "members": {"kind": "ensemble", "members": [{"kind": "tvss"}, {"kind": "cvar", "prior": {"own": "auto"}}]},
}


def spec_of(model, **data):
    return small_spec("cvar", US_VARIABLES[1:3], model=model, data=data, forecast={"horizon": 2, "paths": 2000})


@pytest.mark.long
@pytest.mark.parametrize("model", MODELS)
def test_a_finished_runs_spec_scores_as_the_one_asked_for(model, example, tmp_path):
    finished = run(spec_of(MODELS[model], end="2015Q4"), example)
    finished.save(tmp_path)
    want = backtest({"m": finished.asked}, example, **ORIGINS)
    assert not any("finished" in each for each in want.warnings)
    for spec, data in ((finished.spec, example), (load_spec(tmp_path / "spec.toml"), None)):
        found = backtest({"m": spec}, data, **ORIGINS)
        np.testing.assert_allclose(found.scores().crps, want.scores().crps)
        assert "worked out afresh" in found.remarks[0]


def test_what_only_looks_found_is_kept_and_warned_of(example):
    older = run(spec_of({"kind": "tvss"}), example[:"2010"]).spec
    record = backtest({"m": older}, example, **ORIGINS)
    assert record.specs["m"] == older and "may see the future: its 'steady_state'" in record.remarks[0]
    chosen = run(spec_of({"lags": "auto"}), example).spec
    assert chosen.model.lags != 4 and "its 'lags'" in backtest(chosen, example, **ORIGINS).remarks[0]
    typed = spec_of({"kind": "tvss"}).replace(
        variables=[each | {"steady_state": [2.5, 0.5]} for each in US_VARIABLES[1:3]]
    )
    assert not any("finished" in each for each in backtest(typed, example, **ORIGINS).warnings)


@pytest.mark.long
def test_excluded_outturns_are_named_and_can_be_scored(example, tmp_path):
    spec = small_spec("cvar", data={"file": str(EXAMPLE_FILE)}, forecast={"horizon": 2})
    specs, origins = [spec, spec.replace(model={"lags": 1})], {"first": "2019Q2", "last": "2019Q4"}
    left, scored = (backtest(specs, example, **origins, score_excluded=flag) for flag in (False, True))
    assert "2020Q1 to 2020Q2 are not scored" in left.warnings[-1] and scored.warnings == left.warnings[:-1]
    assert (left.scores().n.tolist(), scored.scores().n.tolist()) == ([2, 1] * 4, [3, 3] * 4)
    rows = scored.forecasts().query("origin == '2019Q4' and variable == 'gdp' and horizon == 2")
    assert rows.outturn.tolist() == pytest.approx([400 * np.log(example.GDPC1["2020Q2"] / example.GDPC1["2020Q1"])] * 4)
    counted = left.forecasts().crps.notna()
    np.testing.assert_allclose(scored.forecasts().log_score[counted], left.forecasts().log_score[counted])

    (tmp_path / "spec.toml").write_text(spec.to_toml())
    line = [str(tmp_path / "spec.toml"), "--first", "2019Q3", "--last", "2019Q4", "--out", str(tmp_path)]
    assert "--score-excluded" in CliRunner().invoke(command, line).stderr
    assert "gdp,2,2," in CliRunner().invoke(command, [*line, "--score-excluded"]).stdout
