"""How first_format.zip was made: `python -m tests.workspace.make_first_format`.

The file stands for what users have stored. If a later release cannot open it, change the release, not the file.
"""

import io
import json
import tempfile
import zipfile
from pathlib import Path

import pandas as pd
import pptx

from bvar_core.analysis.judgement import Judgement
from bvar_core.analysis.responses.shock import Shock
from bvar_core.charts.description.style import HouseStyle
from bvar_core.reading.reader import Source
from bvar_core.workspace import Workspace
from bvar_core.workspace.bundles import save_bundle
from bvar_core.workspace.items import backtests, briefings, house_style, scenarios, threshold_tests
from bvar_core.workspace.items.datasets import add_dataset, load_dataset
from bvar_core.workspace.items.judged_runs import store_judged
from bvar_core.workspace.items.lag_tables import submit_lag_table
from bvar_core.workspace.items.official_fans import add_official
from bvar_core.workspace.items.responses import store_responses
from bvar_core.workspace.items.runs import open_run, submit_run
from bvar_core.workspace.queue.worker import drain
from tests.servers import running
from tests.support import KINDS, US_VARIABLES, example_frame, small_spec
from tests.workspace.analyst import Analyst

ARCHIVE = Path(__file__).with_name("first_format.zip")
OFFICIAL = "period,mode,uncertainty,skew\n2020Q1,2.0,1.0,0.1\n2020Q2,2.1,1.2,0.2\n"


def numbers_of(workspace):
    """What the stored files must go on meaning."""
    runs = {item.name: open_run(workspace, item.id) for item in workspace.items("run")}
    [backtest] = workspace.items("backtest")
    return {
        "data": load_dataset(workspace, backtest.content["dataset"]).frame.iloc[-1].tolist(),
        "scores": backtests.open_backtest(workspace, backtest.id).scores()["crps"].tolist(),
        **{f"{name}: paths": run.paths.mean(axis=0).ravel().tolist() for name, run in runs.items()},
        **{f"{name}: lags": run.posterior.dynamics().lags.mean(axis=0).ravel().tolist() for name, run in runs.items()},
        **{f"{name}: shocks": run.posterior.dynamics().impact.mean(0).ravel().tolist() for name, run in runs.items()},
    }


def add_runs(workspace):
    table = example_frame().loc["2000":"2019", ["CPIAUCSL", "FEDFUNDS"]]
    data = add_dataset(workspace, [Source("us.csv", table.to_csv().encode())], "US example, 2000–2019")
    small = {"forecast": {"horizon": 2, "paths": 200}, "sampler": {"draws": 10}, "model": {"lags": 1}}
    specs = {kind.upper(): small_spec(kind, US_VARIABLES[1:3], **small) for kind in KINDS}
    runs = {
        name: submit_run(workspace, spec, data.frame, name, depends_on=[data.id]).id for name, spec in specs.items()
    }
    backtests.submit_backtest(
        workspace, {"CVAR": specs["CVAR"]}, data.frame, "Backtest", first="2016Q1", last="2018Q4", dataset=data.id
    )
    drain(workspace)
    judgement = Judgement.parse({"condition": [{"variable": "rate", "period": "2020Q1", "value": 1.5}]})
    store_judged(workspace, runs["CVAR"], judgement)
    store_responses(workspace, runs["TVAR"], Shock(1), 2)
    submit_lag_table(workspace, runs["CVAR"], 2)
    threshold_tests.submit_test(workspace, runs["TVAR"])
    drain(workspace)
    return runs


def add_the_rest(workspace, runs):
    path = pd.DataFrame({"rate": [3.0, 4.0]}, pd.period_range("2020Q1", periods=2, freq="Q", name="period"))
    scenario = scenarios.add_scenario(workspace, "Illustrative scenario", path, scenarios.Settings()).id
    fan = add_official(workspace, "Illustrative official fan", Source("fan.csv", OFFICIAL.encode())).id
    house_style.save_style(workspace, HouseStyle(marking="Illustrative", bands="68/95"))
    pptx.Presentation().save(template := io.BytesIO())
    house_style.save_template(workspace, "Template", template.getvalue())
    briefing = briefings.new_briefing(workspace, "Briefing").id
    for view, parameters in {
        "fans.fan": {"run": runs["TTVP"], "overlay": runs["CVAR"]},
        "regimes.probability": {"run": runs["TVAR"]},
        "regimes.steady_states": {"run": runs["TVSS"]},
        "stress.paths": {"run": runs["CVAR"], "scenario": scenario},
        "combine.fans": {"run": runs["CVAR"], "fan": fan, "variable": "inflation", "weight": 0.5},
        "track_record.ranking": {"backtest": workspace.items("backtest")[0].id, "benchmark": "Random walk"},
    }.items():
        briefings.pin(workspace, view, parameters, briefing)
    with running(workspace.home, workers=1) as server:
        Analyst(server).press("_save", "/stress", run=runs["CVAR"], scenario=scenario)
        Analyst(server).press("_save", "/combine", run=runs["CVAR"], fan=fan, variable="inflation")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, zipfile.ZipFile(ARCHIVE, "w", zipfile.ZIP_DEFLATED) as archive:
        made = Workspace(Path(home))
        add_the_rest(made, run_ids := add_runs(made))
        for file in sorted(made.home.glob("items/**/*")):
            archive.write(file, file.relative_to(made.home))
        archive.writestr("numbers.json", json.dumps(numbers_of(made)))
        with archive.open("run.fanlight", "w") as saved:
            save_bundle(made, run_ids["TVAR"], saved)
