"""Setting up a backtest on the Track record page."""

import math
from dataclasses import dataclass
from itertools import count
from typing import Any

import pandas as pd

from bvar_core import limits
from bvar_core.errors import InputError
from bvar_core.models.ensemble import each_alone
from bvar_core.models.registry import KINDS, SIMPLEST
from bvar_core.reading.months import without_months
from bvar_core.reading.periods import PERIOD_NOUNS, periods_per_year
from bvar_core.spec import Spec, Variable
from bvar_core.spec.kinds import ENSEMBLE
from bvar_core.ui import kit
from bvar_core.ui.kit import Page
from bvar_core.ui.track_record.real_time import choose_sources
from bvar_core.workspace import Item, Job, Workspace
from bvar_core.workspace.items.backtests.record import submit_backtest
from bvar_core.workspace.items.backtests.sources import Sources
from bvar_core.workspace.items.datasets import EXAMPLE_ID, StoredDataset, list_datasets, load_dataset
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.repeats import ancestors, asked_spec

MEMBERS = "members"
"""Among the models: each member of the selected run by itself."""

_OWN_DATA = "run"
_EFFORTS = {"quick": "Quick", "full": "Usual", "long": "Longer"}
_CHAINS: dict[str, dict[str, Any]] = {
    "quick": {"sampler": {"chains": 2, "draws": 500, "burn": 200, "thin": 1}, "forecast": {"paths": 4000}},
    "full": {},
    "long": {"sampler": {"chains": 4, "draws": 1000, "burn": 4000, "thin": 20}},
}
_YEARS_AHEAD = 2
_YEARS_TESTED = 25
_ORIGINS_AT_FIRST = 40
_LONGEST_WINDOW = 9999


@dataclass(frozen=True)
class Ground:
    """The data, and the spec that lends its variables and sample to the models with default settings."""

    name: str
    frame: pd.DataFrame
    spec: Spec
    dataset: StoredDataset | None
    run: Item | None
    """The run that the spec is of."""

    def variable(self, column: str) -> list[Variable]:
        own = [variable for variable in self.spec.variables if variable.column == column]
        return own or [self.dataset.variable(column) if self.dataset else Variable(column=column, name=column)]


@dataclass(frozen=True)
class Request:
    ground: Ground
    models: list[str]
    """Kinds of model, ids of saved runs, and `MEMBERS`."""
    columns: list[str]
    first: str
    last: str
    every: int
    window: int | None
    horizon: int
    effort: str
    sources: Sources

    def submit(self, workspace: Workspace) -> Job:
        ground, specs = self.ground, dict[str, Spec]()
        for model in self.models:
            for name, spec in self.specs_of(workspace, model).items():
                spec = spec.replace(forecast={"horizon": self.horizon}).replace(**_CHAINS[self.effort])
                specs[f"{name} ({len(specs) + 1})" if name in specs else name] = spec
        subject = f"Members of {ground.run.name}" if ground.run and self.models == [MEMBERS] else ground.name
        name = f"{subject}, {self.first} to {self.last}" + (f", rolling {self.window}" if self.window else "")
        origins: dict[str, Any] = {"first": self.first, "last": self.last, "every": self.every, "window": self.window}
        dataset = ground.dataset.id if ground.dataset else None
        name += ", in real time" * bool(self.sources.vintages) + ", told a nowcast" * self.sources.take_nowcast
        name += ("", ", one month known", ", two months known")[self.sources.months_known or 0]
        read_for = [
            spec.replace(nowcast=spec.nowcast or {}) if self.sources.months_known else spec for spec in specs.values()
        ]
        frame = ground.dataset.frame_for(*read_for) if ground.dataset else ground.frame
        return submit_backtest(workspace, specs, frame, name, dataset=dataset, sources=self.sources, **origins)

    def specs_of(self, workspace: Workspace, model: str) -> dict[str, Spec]:
        ground = self.ground
        if model == MEMBERS:
            return each_alone(ground.spec, ground.frame)
        if model not in KINDS:
            return {workspace.get(model, "run").name: asked_spec(workspace, model)}
        if not self.columns:
            raise InputError("The models need variables. Choose at least one.")
        variables = [variable for column in self.columns for variable in ground.variable(column)]
        given = [each for each in ground.spec.exogenous or () if each.column not in self.columns]
        settings = {"kind": model, "deterministic": ground.spec.model.deterministic}
        spec = {"data": ground.spec.data, "variables": variables, "exogenous": given or None, "model": settings}
        nowcast = ground.spec.nowcast
        if nowcast:
            nowcast = nowcast.replace(
                indicators=[each for each in nowcast.indicators if each.column not in self.columns]
            )
        return {KINDS[model].label: Spec.parse(spec | {"nowcast": nowcast})}


def read_request(page: Page) -> Request:
    """Adds the form's controls to the page's panel. An empty address asks for the selected run and a rival."""
    ground = _ground(page)
    own = {ground.run.id: ground.run} if ground.run else {}
    runs = own | {run.id: run for run in page.runs if _repeatable(page.workspace, run) and _is_on(page, run, ground)}
    options = {run.id: f"As in the run '{run.name}'" for run in runs.values()}
    if ground.run and ground.spec.model.kind == ENSEMBLE:
        options[MEMBERS] = "Each of its members, to weigh them"
    options |= {kind: f"{model.label}, default settings" for kind, model in KINDS.items()}
    rival = ENSEMBLE if ground.run and ground.spec.model.kind == SIMPLEST.kind else SIMPLEST.kind
    help = "A saved run brings its own variables and settings."
    models = page.several("new_models", "Models", options, [*(own or [ENSEMBLE]), rival], help=help)

    titles = {column: ground.variable(column)[0].title for column in without_months(ground.frame)}
    usual = list(dict.fromkeys(variable.column for variable in ground.spec.variables))
    columns = page.several("new_variables", "Variables", titles, usual, help="For the models with default settings.")
    complete = ground.frame[columns or usual].dropna().index
    sampled = open_run(page.workspace, ground.run.id).sample.periods if ground.run else complete
    controls, page.panel = page.panel, []
    sources, vintages = choose_sources(page, ground.dataset, ground.spec, ground.frame)
    chosen, page.panel = page.panel, controls
    timing = _timing(page, sampled if len(sampled) else ground.frame.index, vintages)
    help = "Quick chains are often too short to converge, and then no winner is named."
    effort = page.segments("new_effort", "Chains", _EFFORTS, "full", help=help)
    page.panel += chosen
    return Request(ground, models, columns, effort=effort, sources=sources, **timing)


def _ground(page: Page) -> Ground:
    """The selected run's, unless the address names other data."""
    workspace, run = page.workspace, starting_run(page)
    options = {item.id: item.name for item in list_datasets(workspace)}
    own = next((source for source in ancestors(workspace, run) if source in options), _OWN_DATA) if run else None
    if own == _OWN_DATA:
        options = {_OWN_DATA: "The selected run's own data", **options}
    chosen = next(each for each in (page.get("new_dataset"), own, *options) if each and each in options)
    control = kit.setting("new_dataset", resets=["new_variables", "new_time", "new_models", "new_known"])
    page.panel.append(kit.fields.select(control, "Data", options, chosen, help="At first, the selected run's."))
    if run and chosen == _OWN_DATA:
        return Ground(run.name, open_run(workspace, run.id).data, asked_spec(workspace, run.id), None, run)
    dataset = load_dataset(workspace, chosen)
    if run and chosen == own:
        return Ground(dataset.name, dataset.frame, asked_spec(workspace, run.id), dataset, run)
    return Ground(dataset.name, dataset.frame, dataset.default_spec(), dataset, None)


def starting_run(page: Page) -> Item | None:
    """The selected run. A judgement is about one forecast, so a judged run gives way to the one it was made from."""
    workspace = page.workspace
    if not workspace.has(page.selected, "run"):
        return None
    run = workspace.get(str(page.selected))
    while not _repeatable(workspace, run):
        sources = [source for source in run.depends_on if workspace.has(source, "run")]
        if len(sources) != 1:
            return None
        run = workspace.get(sources[0])
    try:
        open_run(workspace, run.id)
    except InputError:
        return None
    return run


def _timing(page: Page, periods: pd.PeriodIndex, vintages: pd.PeriodIndex | None) -> dict[str, Any]:
    """`vintages` are the origins that have one."""
    per_year = periods_per_year(periods)
    nouns, tested = f"{PERIOD_NOUNS[per_year]}s", max(1, min(len(periods) // 2, _YEARS_TESTED * per_year))
    first, last = periods[-1] - tested, periods[-1]
    if vintages is not None:
        last = min(last, vintages[-1])
        first = min(max(vintages[0], last - tested), last)
        tested = max((last - first).n, 1)
    # A step that shares a factor with the year would keep to a few seasons.
    step = next(n for n in count(math.ceil(tested / _ORIGINS_AT_FIRST)) if math.gcd(n, per_year) == 1)

    def origin(end: str, default: pd.Period, help: str) -> str:
        return page.text(f"new_time_{end}", f"{end.capitalize()} origin", str(default), help=help)

    def length(name: str, label: str, default: int | None, most: int, help: str) -> int | None:
        return page.number(f"new_time_{name}", f"{label}, {nouns}", default, low=1, high=most, whole=True, help=help)

    return {
        "first": origin("first", first, "The last period of data that a fit sees."),
        "last": origin("last", last, "Outturns that arrive later are scored then."),
        "every": length("every", "Step between origins", step, limits.HORIZON, "1 uses every origin."),
        "window": length("window", "Rolling window", None, _LONGEST_WINDOW, "Empty: all earlier data."),
        "horizon": length("horizon", "Horizon", _YEARS_AHEAD * per_year, limits.HORIZON, "How far ahead to score."),
    }


def usual_request(workspace: Workspace, run: str | None) -> Request:
    """What the untouched form asks for: of this run, or with none of the example."""
    return read_request(Page(workspace, {"run": [run]} if run else {"run": ["none"], "new_dataset": [EXAMPLE_ID]}))


def _is_on(page: Page, run: Item, ground: Ground) -> bool:
    return ground.dataset is not None and ground.dataset.id in ancestors(page.workspace, run)


def _repeatable(workspace: Workspace, run: Item) -> bool:
    """Only the spec as it was asked for will do: the completed one holds settings found on the whole sample."""
    if "asked" in run.content:
        return True
    # An average will do if all its runs will. A judgement cannot be made at past origins.
    return len(run.depends_on) > 1 and all(
        workspace.has(source, "run") and _repeatable(workspace, workspace.get(source)) for source in run.depends_on
    )
