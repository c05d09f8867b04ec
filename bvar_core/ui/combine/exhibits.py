"""The exhibits of the Combine page."""

import json
from typing import TypedDict, Unpack

import flask

from bvar_core.analysis.pooling import Combination, combine
from bvar_core.analysis.pooling.matching import Use
from bvar_core.analysis.pooling.pools import POOLS
from bvar_core.charts.description.chart import Chart, Table
from bvar_core.charts.exhibits import pools as charts
from bvar_core.charts.exhibits.provenance import About, about
from bvar_core.notices import ranked
from bvar_core.ui.catalogue import pinnable
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.official_fans import fan_for
from bvar_core.workspace.items.runs import open_run


class Mix(TypedDict, total=False):
    """As in `analysis.pooling.combine`. With no `report`, a pin that is pointed at a newer run finds that run's."""

    run: str
    others: list[str]
    fan: str | None
    sheet: str | None
    report: str | None
    variable: str
    shown_as: str
    weight: float
    run_weights: list[float] | None
    pool: str


def pooled(workspace: Workspace, mix: Mix) -> tuple[Combination, About]:
    """Computed once in a request, though the page and each of its exhibits ask for it at every move of the slider."""
    known = flask.g.setdefault("pools", {}) if flask.has_request_context() else {}
    if (key := json.dumps(mix, sort_keys=True)) not in known:
        known[key] = _pooled(workspace, mix)
    return known[key]


def _pooled(workspace: Workspace, mix: Mix) -> tuple[Combination, About]:
    runs = [open_run(workspace, run) for run in [mix.get("run", ""), *mix.get("others", [])]]
    variable, shown_as, pool = mix.get("variable", ""), mix.get("shown_as", "model"), mix.get("pool", "linear")
    official, credit, confirm = None, "", False
    if fan := mix.get("fan"):
        use = Use(variable, shown_as)
        official, confirm = fan_for(workspace, fan, runs[0], use, mix.get("sheet"), mix.get("report"))
        credit = f" Official fan: {official.source}, {official.name}."
    result = combine(
        runs,
        official,
        variable=variable,
        weight=mix.get("weight", 0.5),
        run_weights=mix.get("run_weights"),
        pool=pool,
        view=shown_as,
        confirm=confirm,
    )
    said = about(*runs)
    source = f"{POOLS[pool]} pool.{credit} {said['source']}"
    return result, {"source": source, "notices": ranked([*result.notices, *said["notices"]])}


@pinnable("combine.fans")
def fans(workspace: Workspace, *, period: str | None = None, bands: str | None = None, **mix: Unpack[Mix]) -> Chart:
    return charts.fans_chart(*pooled(workspace, mix), period=period, bands=bands)


@pinnable("combine.densities")
def densities(workspace: Workspace, *, period: str | None = None, **mix: Unpack[Mix]) -> Chart:
    return charts.densities_chart(*pooled(workspace, mix), period=period)


@pinnable("combine.scores")
def scores(workspace: Workspace, **mix: Unpack[Mix]) -> Table:
    return charts.scores_table(*pooled(workspace, mix))


@pinnable("combine.numbers")
def numbers(workspace: Workspace, **mix: Unpack[Mix]) -> Table:
    return charts.quantiles_table(*pooled(workspace, mix))
