"""The Track record page's controls for vintages, months and outside forecasts, and its tab for the last of these."""

from typing import Any

import pandas as pd
from dash import Input, State, html, set_props
from dash.development.base_component import Component

from bvar_core.charts.exhibits.backtest.outside import verdict
from bvar_core.errors import InputError
from bvar_core.reading.months import has_months
from bvar_core.reading.periods import periods_per_year
from bvar_core.spec import Spec
from bvar_core.ui import kit
from bvar_core.ui.callbacks import callback
from bvar_core.ui.kit import Page
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.backtests.record import open_record, sources_of
from bvar_core.workspace.items.backtests.sources import KIND, ROUNDS, Sources, add_files, past_rounds, vintages_of
from bvar_core.workspace.items.datasets import StoredDataset

_UPLOAD, _NONE, _OWN = "backtest-outside", "none", "own"
_OF_THE_OLD_DATA = ("new_variables", "new_models", "new_known", "new_time_first", "new_time_last", "new_time_every")
_MONTHS = {_NONE: "None", "1": "One", "2": "Two"}


def choose_sources(
    page: Page, dataset: StoredDataset | None, spec: Spec, frame: pd.DataFrame
) -> tuple[Sources, pd.PeriodIndex | None]:
    """Adds only the controls that these data leave a choice in. Also gives the origins that have a vintage."""
    rounds = pd.PeriodIndex(list(dict(past_rounds(page.workspace, spec, frame.index))), freq=frame.index.freq)
    held = vintages_of(dataset) if dataset else {}
    options = {"dataset": "As published then"} if held else {}
    options |= {_NONE: "Today's figures"} | ({ROUNDS: f"As in our {len(rounds)} rounds"} if len(rounds) > 1 else {})
    vintages, origins = _NONE, None
    if len(options) > 1:
        vintages = page.get("new_known") or ""
        vintages = vintages if vintages in options else next(iter(options))
        control, help = kit.setting("new_known", resets=["new_time"]), "Today's figures have been revised since."
        page.panel.append(kit.fields.select(control, "Data at each origin", options, vintages, help=help))
    if vintages == ROUNDS:
        origins = rounds - 1
    elif vintages != _NONE:
        used = [held[column] for column in spec.columns if column in held] or list(held.values())
        days = [max(each.dates[0] for each in used), max(each.dates[-1] for each in used)]
        origins = pd.PeriodIndex.from_ordinals(days, freq="D").asfreq(frame.index.freq) - 1

    months = _NONE
    came_monthly = dataset.record.folded if dataset else [name for name in frame if has_months(frame, name)]
    if periods_per_year(frame.index) == 4 and (came_monthly or spec.nowcast):
        help = "Of the quarter after each origin. The models nowcast from them."
        months = page.segments("new_known_months", "Months known", _MONTHS, "1" if spec.nowcast else _NONE, help=help)

    outside, told = _NONE, False
    stored = {item.id: item.name for item in page.workspace.items(KIND)}
    if stored := stored | ({ROUNDS: "Our past baselines"} if len(rounds) > 1 else {}):
        help = "Scored beside the models."
        outside = page.choice("new_outside", "Outside forecasts", {_NONE: "None", **stored}, help=help)
    if outside != _NONE:
        told = page.flag("new_told", "Tell the models its nowcast", help="Both then start from the same quarter.")
    chosen = {"vintages": vintages, "outside": outside, "months_known": months if months == _NONE else int(months)}
    return Sources.parse(
        {key: value for key, value in chosen.items() if value != _NONE} | {"take_nowcast": told}
    ), origins


def outside_tab(page: Page, record: dict[str, Any]) -> list[Any]:
    """`record` has the keywords of `open_record`."""
    workspace = page.workspace
    backtest, item = open_record(workspace, **record), workspace.get(record["backtest"])
    stored = {each.id: each for each in workspace.items(KIND) if each.id != sources_of(item).outside}
    options = {_OWN: ", ".join(backtest.outside)} if backtest.outside else {}
    options |= {key: each.name for key, each in stored.items()}
    if not options:
        text = "Score the bank's own past forecasts, or a survey's, beside the models. No model is fitted again."
        return [
            kit.empty("How do the models compare with forecasters?", text, add_button(look="primary"), picture="upload")
        ]
    chosen, names = page.choice("outside", "Outside forecasts", options), list(backtest.outside)
    page.panel.append(add_button("Add others", "subtle"))
    if chosen in stored:
        record = record | {"outside": chosen}
        try:
            backtest = open_record(workspace, **record)
        except InputError as error:
            return [kit.problem(error), kit.row(kit.ask_delete.button("Delete these forecasts", item=chosen))]
        names = [name for name in backtest.outside if name not in names]
    forecaster = page.choice("forecaster", "Forecaster", names) if names[1:] else names[0]
    model = page.choice("model", "Model", backtest.models, backtest.headline, help="Its median is compared.")
    counts = backtest.duel(model, forecaster).counts
    titles = {name: each.title for name, each in backtest.variables.items() if counts[:, backtest.column(name)].any()}
    shown = record | {"model": model, "forecaster": forecaster}
    sentences = verdict(backtest, model, forecaster)
    if not titles:
        return [kit.notice(*sentences, tone="warning")]
    variable = page.choice("variable", "Variable", titles, help="For the tests of accuracy and bias.")
    return [
        kit.card(sentences[0], html.P(" ".join(sentences[1:]), className="sentence"), id="verdict"),
        kit.exhibit("track_record.outside", **shown),
        kit.exhibit("track_record.outside_by_horizon", **record, forecaster=forecaster),
        kit.exhibit("track_record.outside_tests", **shown, variable=variable),
    ]


def add_button(label: str = "Add outside forecasts", look: str = "default") -> Component:
    return _ask_for_files.button(label, picture="upload", look=look)


@kit.action()
def _ask_for_files(workspace: Workspace) -> None:
    kit.dialog(
        "Add outside forecasts or vintages",
        html.P(
            "Outside forecasts: a table with a column for when each was made, one for the period that it is about, "
            "and one for each variable, named and measured as in the model."
        ),
        html.P(
            "Vintages: a table with a column 'vintage', or files with a column for each vintage, as the Philadelphia "
            "Fed and ALFRED give them. They become a dataset."
        ),
        kit.upload(_UPLOAD, "Drop or choose the files", help="CSV, spreadsheets or zip.", multiple=True),
        buttons=[],
    )


@callback(Input(_UPLOAD, "contents"), State(_UPLOAD, "filename"), prevent_initial_call=True)
def _arrived(contents: list[str] | None, names: list[str] | None) -> None:
    if not contents:
        return
    # Cleared, so that choosing the same file again counts as a change.
    set_props(_UPLOAD, {"contents": None})
    try:
        dataset, outside = add_files(kit.current_workspace(), kit.uploaded(contents, names))
    except InputError as error:
        set_props(kit.DIALOG_ERRORS, {"children": kit.problem(error)})
        return
    changes: dict[str, Any] = dict.fromkeys(["outside", "new_outside"], outside) if outside else {}
    if dataset:
        changes |= dict.fromkeys(_OF_THE_OLD_DATA) | {"tab": "new", "new_dataset": dataset}
    kit.close_dialog()
    kit.change(**changes)
