"""What do the official fan and the model say together?"""

from typing import Any

from dash import dcc

from bvar_core.analysis.official import OfficialFan
from bvar_core.analysis.pooling import Combination
from bvar_core.analysis.pooling.pools import POOLS
from bvar_core.charts.exhibits.pools import weighted_names
from bvar_core.errors import InputError
from bvar_core.ui import kit
from bvar_core.ui.combine import new_fan, official
from bvar_core.ui.combine.exhibits import pooled
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.saving import results
from bvar_core.ui.round import keeping
from bvar_core.workspace import Workspace, digest
from bvar_core.workspace.items.backtests import past_weights
from bvar_core.workspace.items.runs import open_run, store_run

_TABS = {"pool": "Pool", "numbers": "Numbers and scores", "new": "New official fan", "saved": "Saved"}
_WEIGHTS = {"hand": "By hand", "equal": "Equal", "past": "Past scores"}
Mix = dict[str, Any]


def layout(page: Page) -> list[Any]:

    run, tab = page.run_id, page.tabs(_TABS)
    if tab == "new":
        return new_fan.layout(page)
    if tab == "saved":
        fans = results.stored_list(
            page, "official_fan", "Official fans", lambda item: kit.href("/combine", run=run, fan=item.id)
        )
        return [*results.saved_list(page, results.POOL), *fans]
    choice = official.choose(page)
    mix, reports = {"run": run, **choice.settings}, choice.reports
    mix["others"] = _other_runs(page, mix["variable"])
    if not reports and not mix["others"]:
        return [
            kit.empty(
                "Nothing to pool the run with",
                "Choose an official fan or another run in the settings.",
                picture="combine",
            )
        ]
    # The weights come first, so that the slider is in sight beside the fans.
    components, page.panel = page.panel, []
    try:
        notice = _weights(page, mix, reports)
        pool = pooled(page.workspace, mix)[0]  # type: ignore[arg-type]
        period = _period(page, pool)
    except InputError as error:
        return [choice.said, kit.problem(error)]
    finally:
        page.group("What is pooled")
        page.panel += components
    shown = _shown(mix, pool, period)
    _offer(page, mix, pool, shown, period)
    on_tab = ("combine.fans", "combine.densities") if tab == "pool" else ("combine.numbers", "combine.scores")
    exhibits = [
        (kit.low_exhibit if name == "combine.densities" else kit.exhibit)(name, **parameters)
        for name, parameters in shown
        if name in on_tab
    ]
    notes = [each.text for each in pool.notices if each.level == "note"]
    return [choice.said, notice, *exhibits, results.notes_card(notes)]


def _other_runs(page: Page, variable: str) -> list[str]:
    fitting = {
        item.id: kit.run_name(item)
        for item in page.runs
        if item.id != page.run_id and variable in item.content.get("variables", ())
    }
    return page.several(
        "others",
        "Other runs",
        fitting,
        help="They share the model's weight." if fitting else "No other run has this variable.",
    )


def _weights(page: Page, mix: Mix, reports: list[OfficialFan]) -> Any:
    """Adds the weights and the kind of pool to `mix`. Returns what there is to say about them."""

    ids, notice = [mix["run"], *mix["others"]], None
    how = page.segments("weights", "Weights", _WEIGHTS)
    mix |= {"weight": 1 / (len(ids) + 1), "run_weights": None}
    if how == "past":
        notice = _from_backtest(page, mix, ids, reports)
    elif how == "hand" and not reports and len(ids) == 2:
        weight = page.slider("weight", "Weight of the other run", 0.5, low=0, high=1, step=0.05)
        mix["run_weights"] = [1 - weight, weight]
    elif how == "hand":
        if reports:
            mix["weight"] = page.slider("weight", "Weight of the official fan", 0.5, low=0, high=1, step=0.05)
        if len(ids) > 1:
            mix["run_weights"] = [
                page.number(f"share.{place}", f"Share of {page.workspace.get(run).name}", 1, low=0)
                for place, run in enumerate(ids)
            ]
    mix["pool"] = page.segments(
        "pool", "Pool", POOLS, help="Linear keeps every member's risks; logarithmic, what they agree on."
    )
    return notice


def _from_backtest(page: Page, mix: Mix, ids: list[str], reports: list[OfficialFan]) -> Any:

    runs = [open_run(page.workspace, run) for run in ids]
    try:
        past = past_weights(page.workspace, runs, mix["variable"], view=mix["shown_as"], official=reports)
    except InputError as error:
        link = dcc.Link("Open the track record", href=kit.href("/track-record", run=page.run_id))
        return kit.notice(f"{error} Until then the weights are equal.", tone="warning", action=link)
    shares = past.weights[: len(ids)]
    mix |= {"weight": past.weights[-1], "run_weights": shares if any(shares) else None}
    return kit.notice(past.sentence)


def _period(page: Page, pool: Combination) -> str | None:
    """None for the last period, so that a pinned chart moves on with a newer run."""
    periods = list(pool.periods.astype(str))
    period = page.choice("period", "Densities in", periods, periods[-1])
    return None if period == periods[-1] else period


def _shown(mix: Mix, pool: Combination, period: str | None) -> results.Shown:
    charts = [(name, mix | {"period": period}) for name in ("combine.fans", "combine.densities")]
    return [*charts, ("combine.numbers", mix), *[("combine.scores", mix)] * bool(pool.outturns.notna().any())]


def _offer(page: Page, mix: Mix, pool: Combination, shown: results.Shown, period: str | None) -> None:

    # As weights by hand, which a later backtest cannot change.
    shares = mix["run_weights"] or [1] * (1 + len(mix["others"]))
    settings = {key: mix.get(key) for key in ("run", "others", "sheet", "report", "pool")} | {"about": mix["variable"]}
    settings |= {"fan": mix["fan"] or official.NO_FAN, f"units.{mix['variable']}": mix["shown_as"], "period": period}
    settings |= {"weight": pool.weights[0 if mix["fan"] else 1]} | {
        f"share.{place}": share for place, share in enumerate(shares)
    }
    summary = f"{mix['pool'].capitalize()} pool of {', '.join(weighted_names(pool))}"
    keeping.offer_official(page, mix)
    page.tools.append(_make_run.button("Make it a run", look="primary", mix=mix))
    results.offer(
        page, results.POOL, f"{pool.forecast.title} from {pool.periods[0]}, combined", summary, settings, shown
    )


@kit.action()
def _make_run(workspace: Workspace, *, mix: Mix) -> None:
    pool = pooled(workspace, mix)[0]  # type: ignore[arg-type]
    run, sources = pool.to_run(), [mix["run"], *mix["others"], mix["fan"]]
    name = f"{workspace.get(mix['run']).name}, {pool.forecast.title} combined: {', '.join(weighted_names(pool))}"
    key = digest(mix, run.pools, run.warnings)
    item = store_run(workspace, run, name, depends_on=filter(workspace.has, sources), key=key)
    kit.toast("The combined run is saved and selected.")
    kit.go("/fans", run=item.id)
