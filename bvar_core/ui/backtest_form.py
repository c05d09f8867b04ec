"""Setting up a backtest on the Track record page."""

from dataclasses import dataclass
from typing import Any

from bvar_core import limits
from bvar_core.data.periods import PERIOD_NOUNS, periods_per_year
from bvar_core.errors import InputError
from bvar_core.models.registry import MODELS
from bvar_core.spec import Spec
from bvar_core.ui.kit import Page
from bvar_core.workspace import Item, Job, Workspace
from bvar_core.workspace.backtests import submit_backtest
from bvar_core.workspace.datasets import EXAMPLE_ID, StoredDataset, list_datasets, load_dataset

_EFFORTS = {"quick": "Quick", "full": "Full length"}
_QUICK = {"sampler": {"chains": 2, "draws": 500, "burn": 200, "thin": 1}, "forecast": {"paths": 4000}}
_YEARS_AHEAD = 2
_YEARS_TESTED = 25
_ORIGINS_AT_FIRST = 60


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
            name, spec = self._spec(workspace, model)
            spec = spec.replace(forecast={"horizon": self.horizon})
            specs[f"{name} ({len(specs) + 1})" if name in specs else name] = (
                spec.replace(**_QUICK) if self.quick else spec
            )
        name = f"{self.dataset.name}, {self.first}–{self.last}" + (f", rolling {self.window}" if self.window else "")
        origins: dict[str, Any] = {"first": self.first, "last": self.last, "every": self.every, "window": self.window}
        return submit_backtest(workspace, specs, self.dataset.frame, name, dataset=self.dataset.id, **origins)

    def _spec(self, workspace: Workspace, model: str) -> tuple[str, Spec]:
        if model not in MODELS:
            run = workspace.get(model, "run")
            return run.name, Spec.parse(run.content["asked"])
        if not self.columns:
            raise InputError("The models need variables. Choose at least one.")
        variables = [self.dataset.variable(column).to_dict() for column in self.columns]
        return model.upper(), self.dataset.default_spec(model).replace(variables=variables)


def read_request(page: Page) -> Request:
    """Adds the form's controls to the page's panel. An empty address asks for the four models on the newest data."""
    datasets = {item.id: item.name for item in list_datasets(page.workspace)}
    dataset = load_dataset(page.workspace, page.choice("new_dataset", "Data", datasets, help="From the Data page."))
    options = {kind: f"{kind.upper()}, default settings" for kind in MODELS}
    options |= {run.id: f"As in the run '{run.name}'" for run in page.runs if _repeatable(run, dataset)}
    models = page.several(
        "new_models", "Models", options, MODELS, help="A saved run brings its own variables and priors."
    )
    titles = {column: dataset.variable(column).title for column in dataset.frame}
    default = [variable.column for variable in dataset.default_spec().variables]
    columns = page.several(
        "new_variables", "Variables", titles, default, help="The last is the TVAR's threshold variable."
    )

    complete = dataset.frame[columns or default].dropna().index
    periods = complete if len(complete) else dataset.frame.index
    per_year = periods_per_year(periods)
    noun, tested = PERIOD_NOUNS[per_year], max(1, min(len(periods) // 2, _YEARS_TESTED * per_year))
    first = page.text(
        "new_first", "First origin", str(periods[-1] - tested), help="The last period of data a fit sees."
    )
    last = page.text("new_last", "Last origin", str(periods[-1]), help="Outturns that arrive later are scored then.")
    every = page.number(
        "new_every",
        f"{noun.capitalize()}s between origins",
        -(-tested // _ORIGINS_AT_FIRST),
        low=1,
        high=limits.HORIZON,
        whole=True,
        help="1 uses every origin, and takes longest.",
    )
    window = page.number(
        "new_window", f"Rolling window, {noun}s", low=1, high=limits.ROWS, whole=True, help="Empty: all earlier data."
    )
    horizon = page.number(
        "new_horizon",
        f"Horizon, {noun}s",
        _YEARS_AHEAD * per_year,
        low=1,
        high=limits.HORIZON,
        whole=True,
        help="How far ahead to score.",
    )
    effort = page.segments(
        "new_effort", "Chains", _EFFORTS, help="Quick: short chains and 4,000 paths for every model."
    )
    return Request(dataset, models, columns, first, last, every, window, horizon, effort == "quick")


def example_request(workspace: Workspace) -> Request:
    return read_request(Page(workspace, {"new_dataset": [EXAMPLE_ID]}))


def _repeatable(run: Item, dataset: StoredDataset) -> bool:
    """Only the spec as it was asked for will do: the completed one holds settings found on the whole sample."""
    return dataset.id in run.depends_on and "asked" in run.content
