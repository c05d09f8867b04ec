"""Setting up a backtest on the Track record page."""

import math
from dataclasses import dataclass
from itertools import count
from typing import Any

import pandas as pd

from bvar_core import limits
from bvar_core.errors import InputError
from bvar_core.models.registry import MODELS
from bvar_core.reading.periods import PERIOD_NOUNS, periods_per_year
from bvar_core.spec import Spec
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.workspace import Item, Job, Workspace
from bvar_core.workspace.items.backtests import submit_backtest
from bvar_core.workspace.items.datasets import EXAMPLE_ID, StoredDataset, list_datasets, load_dataset
from bvar_core.workspace.items.repeats import asked_spec

_EFFORTS = {"quick": "Quick", "full": "Full length"}
_QUICK = {"sampler": {"chains": 2, "draws": 500, "burn": 200, "thin": 1}, "forecast": {"paths": 4000}}
_YEARS_AHEAD = 2
_YEARS_TESTED = 25
_ORIGINS_AT_FIRST = 60
_LONGEST_WINDOW = 9999


@dataclass(frozen=True)
class Request:
    dataset: StoredDataset
    models: list[str]
    """Kinds of model, and ids of saved runs."""
    columns: list[str]
    first: str
    last: str
    every: int
    window: int | None
    horizon: int
    quick: bool

    def submit(self, workspace: Workspace) -> Job:
        specs: dict[str, Spec] = {}
        for model in self.models:
            name, spec = self.spec_of(workspace, model)
            spec = spec.replace(forecast={"horizon": self.horizon})
            specs[f"{name} ({len(specs) + 1})" if name in specs else name] = (
                spec.replace(**_QUICK) if self.quick else spec
            )
        name = f"{self.dataset.name}, {self.first} to {self.last}" + (f", rolling {self.window}" if self.window else "")
        origins: dict[str, Any] = {"first": self.first, "last": self.last, "every": self.every, "window": self.window}
        return submit_backtest(workspace, specs, self.dataset.frame, name, dataset=self.dataset.id, **origins)

    def spec_of(self, workspace: Workspace, model: str) -> tuple[str, Spec]:
        if model not in MODELS:
            run = workspace.get(model, "run")
            return run.name, asked_spec(workspace, run.id)
        if not self.columns:
            raise InputError("The models need variables. Choose at least one.")
        variables = [self.dataset.variable(column).to_dict() for column in self.columns]
        return MODELS[model].label, self.dataset.default_spec(model).replace(variables=variables)


def read_request(page: Page) -> Request:
    """Adds the form's controls to the page's panel. An empty address asks for every model on the newest data."""
    datasets, asked = {item.id: item.name for item in list_datasets(page.workspace)}, page.get("new_dataset") or ""
    dataset = load_dataset(page.workspace, asked if asked in datasets else next(iter(datasets)))
    control = kit.setting("new_dataset", resets=["new_variables", "new_time"])
    page.panel.append(kit.fields.select(control, "Data", datasets, dataset.id, help="From the Data page."))

    options = {kind: f"{model.label}, default settings" for kind, model in MODELS.items()}
    options |= {run.id: f"As in the run '{run.name}'" for run in page.runs if _repeatable(page.workspace, run, dataset)}
    models = page.several("new_models", "Models", options, MODELS, help="A saved run brings its own variables.")
    titles = {column: dataset.variable(column).title for column in dataset.frame}
    usual = [variable.column for variable in dataset.default_spec().variables]
    columns = page.several("new_variables", "Variables", titles, usual, help="Any threshold is on the last.")

    complete = dataset.frame[columns or usual].dropna().index
    timing = _timing(page, complete if len(complete) else dataset.frame.index)
    effort = page.segments("new_effort", "Chains", _EFFORTS, help="Quick: short chains and 4,000 paths.")
    return Request(dataset, models, columns, quick=effort == "quick", **timing)


def _timing(page: Page, periods: pd.PeriodIndex) -> dict[str, Any]:
    per_year = periods_per_year(periods)
    nouns, tested = f"{PERIOD_NOUNS[per_year]}s", max(1, min(len(periods) // 2, _YEARS_TESTED * per_year))
    # A step that shares a factor with the year would keep to a few seasons.
    step = next(n for n in count(math.ceil(tested / _ORIGINS_AT_FIRST)) if math.gcd(n, per_year) == 1)

    def origin(end: str, default: pd.Period, help: str) -> str:
        return page.text(f"new_time_{end}", f"{end.capitalize()} origin", str(default), help=help)

    def length(name: str, label: str, default: int | None, most: int, help: str) -> int | None:
        return page.number(f"new_time_{name}", f"{label}, {nouns}", default, low=1, high=most, whole=True, help=help)

    return {
        "first": origin("first", periods[-1] - tested, "The last period of data that a fit sees."),
        "last": origin("last", periods[-1], "Outturns that arrive later are scored then."),
        "every": length("every", "Step between origins", step, limits.HORIZON, "1 uses every origin."),
        "window": length("window", "Rolling window", None, _LONGEST_WINDOW, "Empty: all earlier data."),
        "horizon": length("horizon", "Horizon", _YEARS_AHEAD * per_year, limits.HORIZON, "How far ahead to score."),
    }


def example_request(workspace: Workspace) -> Request:
    return read_request(Page(workspace, {"new_dataset": [EXAMPLE_ID]}))


def _repeatable(workspace: Workspace, run: Item, dataset: StoredDataset) -> bool:
    """Only the spec as it was asked for will do: the completed one holds settings found on the whole sample."""
    if "asked" in run.content:
        return dataset.id in run.depends_on
    # An average will do if all its runs will. A judgement is about one forecast, and cannot be made at past origins.
    return len(run.depends_on) > 1 and all(
        workspace.has(source, "run") and _repeatable(workspace, workspace.get(source), dataset)
        for source in run.depends_on
    )
