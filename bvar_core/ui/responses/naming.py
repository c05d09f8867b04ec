"""The grid of named shocks: shocks by variables."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import Input, State, dcc, html, set_props

from bvar_core.analysis.identification.identified import notices_for
from bvar_core.analysis.identification.instruments import read_instrument
from bvar_core.analysis.identification.schemes import RATE_ROLES, domestic, inline_scheme
from bvar_core.analysis.identification.shocks import NamedShock, Scheme, ShockFile, identified_with
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.reading.reader import Source, read_dataset
from bvar_core.spec import Reading
from bvar_core.ui import kit
from bvar_core.ui.callbacks import callback
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.inputs import GRID_OPTIONS, GRID_ROW
from bvar_core.ui.navigation import ADDRESS
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.items.shocks.named import fits, save_shocks, saved_shocks, shocks_for

_GRID, _ERRORS, _UPLOAD, _FILE = "shocks", "shocks-errors", "shocks-file", "shocks-instrument-file"
_ASKED = {key: f"shocks-instrument-{key}" for key in ("name", "column", "variable", "start")}
_KEYS = ("up", "down", "zero", "then_up", "then_down")
# A cell's text, and the keys of a [[shock]] that its variable is listed under.
_CELLS = {
    "": (),
    "Up": ("up",),
    "Down": ("down",),
    "Zero": ("zero",),
    "Zero, then up": ("zero", "then_up"),
    "Zero, then down": ("zero", "then_down"),
    "Up later": ("then_up",),
    "Down later": ("then_down",),
}
_BY_INSTRUMENT = "Instrument"
_COLUMNS_IN_SIGHT = 5
_HELP = (
    "Say what each shock does. A zero holds on impact, and a sign up to the horizon given. Fill in the last row to add "
    "a shock, and clear a name to remove one. Saved shocks serve every run and round with these variables."
)
_TERMS = (
    "Until: the last horizon at which the signs hold. 0 is the impact.",
    "Measured by: the variable in whose units the shock's size is given.",
    "Share: the least part of that variable's surprises that the shock must account for, in percent.",
    "An instrument is a series that moves with one shock alone, such as market surprises at policy meetings.",
)


def layout(page: Page) -> list[Any]:
    try:
        saved, scheme, fault = saved_shocks(page.workspace), shocks_for(page.workspace, page.run), None
    except InputError as error:
        saved, scheme, fault = (), (), kit.problem(error)
    own = any(fits(shock, page.run) for shock in saved)
    load = dmc.Button("Load an instrument or a shock file", variant="default", leftSection=kit.icon("upload"))
    buttons = kit.row(
        _save.button("Save the shocks", look="primary", run=page.run_id),
        dcc.Upload(load, id=_UPLOAD, className="upload-button"),
        _reset.button("Back to the ready-made ones", run=page.run_id) if own else None,
    )
    page.tools += [_download.button("Shock file", picture="download", run=page.run_id)] * bool(scheme)
    page.panel += [kit.hint(text) for text in _TERMS]
    errors = html.Div(fault, id=_ERRORS)
    title = "Named shocks" if own or not scheme else "Named shocks: the ready-made ones"
    card = kit.card(title, _grid(page.run, scheme), buttons, errors, dcc.Store(_FILE), help=_HELP)
    shocks = [each.to_dict() for each in scheme]
    return [card, kit.exhibit("responses.identification", run=page.run_id, shocks=shocks) if shocks else None]


def _grid(run: Run, scheme: Scheme) -> Any:
    def choice(values: list[str]) -> dict[str, Any]:
        return {"cellEditor": "agSelectCellEditor", "cellEditorParams": {"values": values}, "cellClass": "choice"}

    records = [*(_record(run, shock) for shock in scheme), {}]
    cells = {place: [record.get(f"v{place}", "") for record in records] for place in range(len(run.variables))}
    # Where the grid scrolls, what is restricted stays in sight.
    scrolls = len(cells) > _COLUMNS_IN_SIGHT
    places = sorted(cells, key=lambda place: scrolls and not any(cells[place]))
    last = {"pinned": "right"} if scrolls else {}
    columns: list[Any] = [
        {"field": "name", "headerName": "Shock", "pinned": "left", "width": 100},
        *(
            {"field": f"v{place}", "headerName": run.spec.variables[place].title, "flex": 1}
            | {"minWidth": 135 if any("then" in cell for cell in cells[place]) else 100}
            | choice(list(_CELLS))
            for place in places
        ),
        {"field": "until", "headerName": "Until", "width": 60} | last,
        {"field": "variable", "headerName": "Measured by", "width": 120} | last | choice(["", *_titles(run).values()]),
        {"field": "share", "headerName": "Share", "width": 65} | last,
    ]
    grid = dag.AgGrid(
        id=_GRID,
        columnDefs=columns,
        rowData=records,
        defaultColDef={"sortable": False, "cellDataType": False, "editable": True, "wrapHeaderText": True},
        dashGridOptions=GRID_OPTIONS | {"headerHeight": 44, "enterNavigatesVerticallyAfterEdit": False},
        className="shocks",
        style={"height": 64 + GRID_ROW * max(len(records), 4)},
    )
    return html.Div(grid, className="cells")


def _titles(run: Run) -> dict[str, str]:
    """By name. Variables with one title are told apart by their names."""
    titles = [variable.title for variable in run.spec.variables]
    return {each.name: each.title if titles.count(each.title) == 1 else each.name for each in run.spec.variables}


def _record(run: Run, shock: NamedShock) -> dict[str, str]:
    record = {"name": shock.name, "variable": _titles(run)[shock.own]}
    if shock.instrument:
        return record | {"instrument": shock.name, f"v{run.index_of(shock.own)}": _BY_INSTRUMENT}
    texts = {keys: text for text, keys in _CELLS.items()}
    for place, name in enumerate(run.variables):
        keys = tuple(key for key in _KEYS if name in getattr(shock, key))
        record[f"v{place}"] = texts.get(keys) or texts[keys[:1]]
    return record | {"until": str(shock.until), "share": f"{100 * shock.share:g}" if shock.share else ""}


def _typed(workspace: Workspace, run: Run, records: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    names, shocks = {title: name for name, title in _titles(run).items()}, []
    for record in records:
        cells = {name: _CELLS.get(record.get(f"v{place}") or "", ()) for place, name in enumerate(run.variables)}
        if not (name := " ".join(str(record.get("name") or "").split())):
            if any(cells.values()) and "variable" not in record:
                raise InputError("The new shock has no name. Type one in its first cell.")
            continue
        shock: dict[str, Any] = {key: [each for each, keys in cells.items() if key in keys] for key in _KEYS}
        until, share = (
            kit.fields.read_number(record.get(key), f"'{key.capitalize()}' of '{name}'") for key in ("until", "share")
        )
        shock |= {"name": name, "variable": names.get(record.get("variable", "")), "until": until or 0}
        if share and not 0 < float(share) < 100:
            raise InputError(f"The share of '{name}' is {share:g}. Give a percentage under 100, or leave it empty.")
        earlier = (each.instrument for each in shocks_for(workspace, run) if each.name == record.get("instrument"))
        shocks.append(shock | {"share": share / 100 if share else None, "instrument": next(earlier, None)})
    return shocks


def _store(workspace: Workspace, run: Run, shocks: Sequence[Any]) -> None:
    """Unless the run does not have such shocks."""
    try:
        scheme = inline_scheme(run, shocks) if shocks else ()
    except InputError as error:
        reason = str(error).partition("]: ")[2] or str(error)
        raise InputError(reason[0].upper() + reason[1:]) from None
    for shock in scheme:
        notices_for(run, identified_with(scheme, [shock.name]))
    save_shocks(workspace, run, scheme)
    kit.redraw()


@kit.action(State(_GRID, "rowData"), errors=_ERRORS)
def _save(workspace: Workspace, records: list[dict[str, Any]], *, run: str) -> None:
    opened = open_run(workspace, run)
    _store(workspace, opened, _typed(workspace, opened, records))
    kit.toast("The shocks are saved.")


@kit.action(errors=_ERRORS)
def _reset(workspace: Workspace, *, run: str) -> None:
    _store(workspace, open_run(workspace, run), ())


@kit.action()
def _download(workspace: Workspace, *, run: str) -> None:
    kit.download(ShockFile(shock=shocks_for(workspace, open_run(workspace, run))).to_toml().encode(), "shocks.toml")


@callback(Input(_UPLOAD, "contents"), State(_UPLOAD, "filename"), State(ADDRESS, "data"), prevent_initial_call=True)
def _load(contents: str | None, name: str, address: dict[str, Any]) -> None:
    if contents:
        # Cleared, so that choosing the same file again counts as a change.
        set_props(_UPLOAD, {"contents": None})
        set_props(_FILE, {"data": [contents, name]})
        page = Page.at(kit.current_workspace(), address)
        set_props(_ERRORS, {"children": kit.guarded(lambda: _take(page, kit.uploaded(contents, name)[0]))})


def _take(page: Page, file: Source) -> None:
    if file.name.lower().endswith(".toml"):
        _store(page.workspace, page.run, ShockFile.from_toml_bytes(file.content, file.name).shock)
        return
    columns = [str(column) for column in read_dataset([file], Reading()).frame]
    rate = next(iter(domestic(page.run, RATE_ROLES)), page.run.variables[-1])
    kit.dialog(
        "A shock from an instrument",
        kit.fields.text(_ASKED["name"], "Name", "surprise", debounce=False),
        kit.fields.select(_ASKED["column"], "The instrument", {each: each for each in columns}, columns[-1]),
        kit.fields.select(_ASKED["variable"], "It stands for shocks to", _titles(page.run), rate),
        kit.fields.text(_ASKED["start"], "Use it from", "", debounce=False, placeholder="Its first period"),
        buttons=[_add_instrument.button("Add the shock", look="primary", run=page.run_id)],
    )


@kit.action(
    State(_GRID, "rowData"),
    State(_FILE, "data"),
    *(State(each, "value") for each in _ASKED.values()),
    errors=kit.DIALOG_ERRORS,
)
def _add_instrument(
    workspace: Workspace, records: list[dict[str, Any]], file: list[str], *answers: str, run: str
) -> None:
    opened, (name, column, variable, start) = open_run(workspace, run), answers
    instrument = read_instrument(kit.uploaded(file[0], file[1])[0], column).replace(start=start.strip() or None)
    # The same name again brings the instrument up to date. Coming first, it is what a policy decision means.
    others = [each for each in _typed(workspace, opened, records) if each["name"] != name.strip()]
    _store(workspace, opened, [{"name": name.strip(), "variable": variable, "instrument": instrument}, *others])
    kit.close_dialog()
