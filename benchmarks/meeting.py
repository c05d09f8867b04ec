"""What a policy meeting waits for, on 100,000 paths of 4 variables and 13 quarters.

Each figure is the processor time of the server's part: the analysis, and the charts that the page then draws.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

from bvar_core.analysis.judgement import Judgement
from bvar_core.analysis.stress.building import replay
from bvar_core.charts.description.chart import Chart
from bvar_core.charts.render.plotly import to_plotly
from bvar_core.data.example import example_spec
from bvar_core.forecast.runner import run
from bvar_core.ui import catalogue
from bvar_core.ui.combine.exhibits import Mix, pooled
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.judged_runs import store_judged
from bvar_core.workspace.items.official_fans import ILLUSTRATIVE
from bvar_core.workspace.items.runs import store_run
from bvar_core.workspace.items.scenarios import Settings, add_scenario

REPEATS = 5


def seconds() -> dict[str, float]:
    """The median of several tries, each with other numbers so that none is answered from memory."""
    forecast = run(example_spec().replace(forecast={"horizon": 13, "paths": 100_000}))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        workspace = Workspace(Path(home))
        run_id = store_run(workspace, forecast, "Benchmark").id
        ensemble_id = store_run(workspace, run(example_spec("ensemble")), "Ensemble").id

        def show(*names: str, **parameters: Any) -> None:
            for name in names:
                if isinstance(drawn := catalogue.draw(workspace, name, parameters), Chart):
                    to_plotly(drawn)

        def vet(turn: int) -> None:
            scenario = add_scenario(workspace, "Replay", replay(forecast, f"{2008 - turn}")[0], Settings()).id
            show("stress.verdict", "stress.paths", run=run_id, scenario=scenario)

        def tilt(turn: int) -> None:
            said = {"variable": "inflation", "period": str(forecast.periods[7]), "mean": 2 + turn / 10}
            judged = store_judged(workspace, run_id, Judgement.parse({"tilt": [said]})).id
            show("judgement.fans", "judgement.statements", "judgement.changes", run=judged)

        def condition(turn: int, variable: str, first: int, last: int, value: float) -> None:
            periods = {"period": str(forecast.periods[first]), "until": str(forecast.periods[last])}
            said = {"variable": variable, **periods, "value": value + turn / 100}
            judged = store_judged(workspace, ensemble_id, Judgement.parse({"condition": [said]})).id
            show("judgement.fans", "judgement.statements", "judgement.changes", run=judged)

        def slide(turn: int, pool: str) -> None:
            mix = Mix(
                run=run_id, fan=ILLUSTRATIVE, variable="inflation", shown_as="yoy", weight=0.2 + turn / 10, pool=pool
            )
            pooled(workspace, mix)
            show("combine.fans", "combine.densities", **mix)

        return {
            "Vetting a scenario": _timed(vet),
            "A tilt, saved as a run": _timed(tilt),
            "The rate held for eight quarters, in the ensemble": _timed(
                lambda turn: condition(turn, "rate", 0, 7, 3.5)
            ),
            "The spread at 5 in a year, in the ensemble": _timed(lambda turn: condition(turn, "spread", 3, 3, 5.0)),
            "The weight slider, linear pool": _timed(lambda turn: slide(turn, "linear")),
            "The weight slider, logarithmic pool": _timed(lambda turn: slide(turn, "log")),
        }


def _timed(step: Callable[[int], None]) -> float:
    times = []
    for turn in range(REPEATS):
        start = time.process_time()
        step(turn)
        times.append(time.process_time() - start)
    return median(times)
