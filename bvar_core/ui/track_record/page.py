"""Which model deserves trust?"""

import json
from typing import Any

from dash import Input, State, html, set_props

from bvar_core import limits
from bvar_core.analysis.backtest import Backtest
from bvar_core.analysis.backtest.past import are_members
from bvar_core.analysis.backtest.plan import RANDOM_WALK
from bvar_core.analysis.backtest.real_time.setting import RELEASES
from bvar_core.analysis.backtest.result import MEASURES
from bvar_core.charts.exhibits.backtest.common import capital
from bvar_core.charts.exhibits.backtest.ranking import verdict
from bvar_core.data.roles import role_of
from bvar_core.errors import InputError, listing
from bvar_core.formatting import percent
from bvar_core.models.registry import MODELS
from bvar_core.ui import kit
from bvar_core.ui.callbacks import callback
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.remedies import COPY_CHANGES
from bvar_core.ui.track_record import real_time
from bvar_core.ui.track_record.form import read_request, starting_run, usual_request
from bvar_core.workspace import Item, Job, Workspace
from bvar_core.workspace.items.backtests import extend_backtest, open_backtest, open_record
from bvar_core.workspace.items.lag_tables import lag_table_id, submit_lag_table
from bvar_core.workspace.items.official_fans import add_official
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.repeats import asked_spec

_TABS = {
    "ranking": "Ranking",
    "scores": "Scores",
    "outside": "Outside forecasts",
    "calibration": "Calibration",
    "time": "Over time",
    "fans": "Past fans",
    "lags": "Lags",
    "new": "New backtest",
}
_BANDS = {"0.5": "50%", "0.68": "68%", "0.9": "90%", "0.95": "95%"}
_ERRORS, _UPLOAD, _NO_FANS = "backtest-errors", "backtest-fans", "none"
_WHILE_RUNNING = "Each origin is stored as it ends. You can leave this page; after a restart the backtest carries on."


def layout(page: Page) -> list[Any]:
    tab = page.tabs(_TABS)
    if tab == "lags":
        return _lags(page)
    # A backtest's job has the id that the backtest will have.
    jobs = [job for job in page.workspace.jobs.recent("backtest") if job.active or job.id == page.get("backtest")]
    running = [kit.card(None, kit.job_progress(job)) for job in jobs if job.state != "done"]
    above = [*running, *kit.damaged_items(page.workspace, "backtest")]
    if tab == "new":
        return [*above, _form(page)]
    saved = {item.id: item.name for item in page.workspace.items("backtest")}
    if any(job.active and job.id == page.get("backtest") for job in jobs) or (running and not saved and jobs[0].active):
        return [*above, kit.compiling_notice(page.workspace), kit.hint(_WHILE_RUNNING)]
    if not saved:
        return [*above, _empty(starting_run(page))]
    return [*above, *_results(page, tab, saved)]


def _empty(run: Item | None) -> Any:
    subject = f"'{run.name}'" if run else "the ensemble on the example"
    return kit.empty(
        "No backtest yet",
        "A backtest refits each model at past dates, on the data up to then, and scores its fans against what "
        "happened. It takes about as long as one run for each date: a few minutes for an ensemble.",
        _run_usual.button(f"Backtest {subject}", look="primary", picture="play", run=run and run.id),
        kit.changing.button("Set up my own", to={"tab": "new"}),
        picture="track-record",
    )


def _form(page: Page) -> Any:
    read_request(page)
    controls, page.panel = page.panel, []
    return kit.card(
        "New backtest",
        kit.stack(
            kit.columns(*controls[:3], least=280),
            kit.columns(*controls[3:9], least=280),
            kit.columns(*controls[9:], least=280) if controls[9:] else None,
            html.Div(id=_ERRORS),
            kit.row(
                _run.button("Run the backtest", look="primary", picture="play"),
                real_time.add_button("Add vintages or outside forecasts"),
            ),
        ),
        help="Fits that an earlier backtest has made are not made again.",
    )


def _results(page: Page, tab: str, saved: dict[str, str]) -> list[Any]:
    record = _record(page, saved)
    backtest = open_record(page.workspace, **record)
    # What is changed most often goes on top.
    scored, page.panel = page.panel, []
    exhibits = real_time.outside_tab(page, record) if tab == "outside" else _exhibits(page, tab, backtest, record)
    page.group("What is scored")
    page.panel += scored
    return exhibits


def _shown(page: Page, tab: str, backtest: Backtest) -> dict[str, Any]:
    shown: dict[str, Any] = {}
    if tab != "ranking":
        titles = {name: variable.title for name, variable in backtest.variables.items()}
        one = "For the exhibits that show one."
        shown["variable"] = backtest.official_variable or page.choice("variable", "Variable", titles, help=one)
    if tab in ("ranking", "scores", "time"):
        shown["benchmark"] = page.choice("benchmark", "Against", backtest.models, RANDOM_WALK, help="The benchmark.")
    if tab in ("scores", "time"):
        meaning = "CRPS and the log score judge the whole fan, RMSE only its mean."
        shown["measure"] = page.segments("measure", "Score", {str(k): v for k, v in MEASURES.items()}, help=meaning)
    if tab in ("calibration", "time", "fans"):
        # A figure that the models were told at every origin is no forecast of theirs.
        told = backtest.outturns.told_at(backtest.origins)[:, backtest.column(shown["variable"])].all()
        horizons = map(str, range(min(1 + int(told), backtest.horizon), backtest.horizon + 1))
        shown["horizon"] = int(page.choice("horizon", "Horizon", horizons, help="Periods after the origin."))
    return shown


def _exhibits(page: Page, tab: str, backtest: Backtest, record: dict[str, Any]) -> list[Any]:
    shown = _shown(page, tab, backtest)

    def exhibit(name: str, *settings: str, **more: Any) -> Any:
        return kit.exhibit(f"track_record.{name}", **record, **{key: shown[key] for key in settings}, **more)

    if tab == "ranking":
        return [
            _verdict(backtest, shown["benchmark"]),
            _weights(page, backtest),
            exhibit("ranking", "benchmark"),
            exhibit("sub_periods", "benchmark"),
        ]
    if tab == "scores":
        return [exhibit("relative", "measure", "benchmark"), exhibit("scores", "variable", "measure", "benchmark")]
    if tab == "calibration":
        share = float(page.segments("band", "Band", _BANDS, "0.9", help="The share of outturns it should hold."))
        return [exhibit("coverage", share=share), exhibit("pits", "variable", "horizon")]
    if tab == "time":
        pooled = exhibit("weights", "variable") if len(backtest.specs) > 1 else None
        return [exhibit("cumulative", *shown), exhibit("widths", "variable", "horizon"), pooled]
    model = page.choice("model", "Model", backtest.models, backtest.headline, help="Whose fans to draw.")
    return [exhibit("past_fans", "variable", model=model, horizon=None), exhibit("past_fans", *shown, model=model)]


def _record(page: Page, saved: dict[str, str]) -> dict[str, Any]:
    """The controls that say what is scored, and their values as the keywords of `open_record`."""
    asked = page.get("backtest") or ""
    chosen = page.pinned["backtest"] = asked if asked in saved else next(iter(saved))
    control = kit.setting("backtest", resets=["first", "last", "official", "outturns", "outside"])
    page.panel.append(kit.fields.select(control, "Backtest", saved, chosen, help="The newest first."))
    item = page.workspace.get(chosen)
    if item.content.get("dataset"):
        page.tools.append(_extend.button("Bring up to date", picture="repeat", backtest=chosen))
    page.tools.append(kit.item_menu(item))
    backtest = open_backtest(page.workspace, chosen)
    origins = list(backtest.origins.astype(str))
    first = page.choice("first", "From origin", origins, help="Narrow both ends to score a sub-period.")
    later = origins[origins.index(first) :]
    record: dict[str, Any] = {
        "backtest": chosen,
        "first": first,
        "last": page.choice("last", "To origin", later, later[-1]),
    }
    if backtest.releases:
        releases = {key: capital(words) for key, words in RELEASES.items()}
        record["outturns"] = page.choice(
            "outturns", "Outturns", releases, backtest.release, help="What counts as right."
        )
    if len(backtest.outturns.left_out(backtest.origins, backtest.horizon, backtest.modelled)):
        help = "Such as 2020. One such outturn can outweigh all the others."
        record["score_excluded"] = page.flag("score_excluded", "Score the excluded periods too", help=help)
    return record | _official(page, backtest)


def _official(page: Page, backtest: Backtest) -> dict[str, str]:
    page.tools.insert(0, _ask_for_fans.button("Add official fans", picture="upload"))
    stored = {item.id: item.name for item in page.workspace.items("official_fan")}
    if not stored:
        return {}
    official = page.choice("official", "Official fans", {_NO_FANS: "None", **stored}, help="Scored beside the models.")
    if official == _NO_FANS:
        return {}
    titles = {name: variable.title for name, variable in backtest.variables.items()}
    # Most banks' fans are of year-on-year inflation.
    yearly = [name for name, variable in backtest.variables.items() if variable.transform == "growth_yoy"]
    guess = next((name for name in yearly if role_of(backtest.variables[name]) == "inflation"), None)
    variable = page.choice(
        "official_variable", "They forecast", titles, guess, help="All exhibits then show only this."
    )
    return {"official": official, "official_variable": variable}


def _verdict(backtest: Backtest, benchmark: str) -> Any:
    try:
        headline, *rest = verdict(backtest, benchmark)
    except InputError:
        return None
    if backtest.undecided:
        again = kit.changing.button("Set up a backtest with longer chains", to={"tab": "new", "new_effort": "long"})
        return kit.card(headline, kit.row(again), id="verdict")
    return kit.card(headline, html.P(" ".join(rest), className="sentence"), id="verdict")


def _weights(page: Page, backtest: Backtest) -> Any:
    """Where the backtest is of the selected run's members, the way to run it with the weights that they earned."""
    run = starting_run(page)
    if run is None or not are_members(backtest, asked_spec(page.workspace, run.id)):
        return None
    known_to = str(open_run(page.workspace, run.id).sample.periods[-1])
    try:
        weights = backtest.overall_weights(known_to)
    except InputError:
        return None
    changes = {COPY_CHANGES: json.dumps({"model": {"weights": weights}})}
    return kit.card(
        "Weights from this record",
        kit.facts(*((name, percent(weight)) for name, weight in weights.items())),
        kit.row(kit.link_button("Set up the run with these weights", kit.href("/estimate", copy=run.id, **changes))),
        help=f"They maximise the log score of '{run.name}' over all variables and horizons, on outturns up to "
        f"{known_to}. A short record gives noisy weights.",
    )


def _lags(page: Page) -> list[Any]:
    default = 6 if page.run.sample.per_year == 12 else 4
    help = "Every model is fitted to the periods that the longest lag leaves."
    most = page.number("most", "Most lags", default, low=2, high=limits.LAGS, whole=True, help=help)
    table = lag_table_id(page.run_id, most)
    if page.workspace.has(table):
        return [kit.exhibit("track_record.lags", run=page.run_id, most=most)]
    job = page.workspace.jobs.get(table)
    if job and job.active:
        return [kit.card(None, kit.job_progress(job))]
    compared = [f"a {model.label}" for model in MODELS.values() if "marginal_likelihood" in model.supports]
    models = listing(compared, quote="")
    offer = kit.empty(
        "How many lags, and is there a threshold?",
        f"Fit {models} with 1 to {most} lags to the selected run's data, all on the same rows, and compare "
        "their marginal likelihoods.",
        _compare_lags.button("Compare lags", look="primary", picture="play", run=page.run_id, most=most),
        picture="track-record",
    )
    return [kit.job_progress(job) if job and job.state == "failed" else None, offer]


def _follow(job: Job, tab: str | None = None) -> None:
    kit.change(backtest=job.id, tab=tab, first=None, last=None, official=None, outside=None)


@kit.action()
def _run_usual(workspace: Workspace, *, run: str | None) -> None:
    _follow(usual_request(workspace, run).submit(workspace))


@kit.page_action(errors=_ERRORS)
def _run(page: Page) -> None:
    request = read_request(page)
    _follow(request.submit(page.workspace), "outside" if request.sources.outside else None)


@kit.action()
def _extend(workspace: Workspace, *, backtest: str) -> None:
    job = extend_backtest(workspace, backtest)
    if job.id == backtest:
        kit.toast("The backtest already reaches the latest data.")
    _follow(job)


@kit.action()
def _ask_for_fans(workspace: Workspace) -> None:
    kit.dialog(
        "Score a history of official fans",
        html.P(
            "One table with a row for each report and target period: the two periods, and then the mode, uncertainty "
            "and skew, or the published bands. Each report is compared with the models' origin one period before it."
        ),
        kit.upload(_UPLOAD, "Drop or choose the file", help="CSV or a spreadsheet."),
        buttons=[],
    )


@callback(Input(_UPLOAD, "contents"), State(_UPLOAD, "filename"), prevent_initial_call=True)
def _fans_arrived(contents: str | None, name: str | None) -> None:
    try:
        for source in kit.uploaded(contents, name):
            item = add_official(kit.current_workspace(), source.name, source)
            kit.close_dialog()
            kit.change(official=item.id)
    except InputError as error:
        set_props(kit.DIALOG_ERRORS, {"children": kit.problem(error)})


@kit.action()
def _compare_lags(workspace: Workspace, *, run: str, most: int) -> None:
    submit_lag_table(workspace, run, most)
    kit.redraw()
