"""One series: its transformation with a preview, its names, and series derived from it."""

from typing import Any

from dash import State, html
from dash.development.base_component import Component

from bvar_core.data.advice import series_cautions, suggest_transform
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.errors import InputError, listing
from bvar_core.reading.derived import describe
from bvar_core.reading.periods import periods_per_year
from bvar_core.spec import Derived
from bvar_core.ui import kit
from bvar_core.ui.data.settings import FOLDS
from bvar_core.ui.kit import Page, fields
from bvar_core.workspace import Workspace
from bvar_core.workspace.items.datasets import StoredDataset, load_dataset, reread, set_variable

_SAVE_ERRORS, _DERIVE_ERRORS = "data-series-errors", "data-derive-errors"
_OPERATIONS = {
    "minus": "Difference of two series",
    "moving_average": "Moving average",
    "seasonally_adjusted": "Seasonally adjusted",
}
# Settings that belong to the series in sight, and go when another is chosen.
_OWN = "its-"


def transformation(page: Page, dataset: StoredDataset) -> list[Any]:

    columns = list(dataset.frame)
    column = chosen if (chosen := page.get("series") or "") in columns else columns[0]
    page.panel.append(fields.select(kit.setting("series", resets=[_OWN]), "Series", columns, column))
    series, variable = dataset.frame[column], dataset.variable(column)
    suggested = suggest_transform(series)
    options = {
        key: rule.description + (" (suggested)" if key == suggested else "") for key, rule in TRANSFORMATIONS.items()
    }
    transform = page.choice(
        f"{_OWN}transform", "Transformation", options, variable.transform, help="How the series enters a model."
    )
    page.text(f"{_OWN}label", "Title in charts", variable.label or "", placeholder="Such as GDP growth")
    unit = variable.unit if transform == variable.transform else None
    page.text(f"{_OWN}unit", "Unit", unit or "", placeholder=TRANSFORMATIONS[transform].unit or "Such as %")
    page.text(f"{_OWN}name", "Short name", variable.name, help="What specs, scenarios and exports call it.")
    if column in dataset.record.folded:
        method = dataset.record.reading.fold_of(column)
        page.choice(f"{_OWN}fold", "Folded by", FOLDS, method, help="The sum suits flows; the last value, stocks.")
    page.panel += [_save.button("Save", look="primary", dataset=dataset.id, column=column), html.Div(id=_SAVE_ERRORS)]

    cautions = series_cautions(series, transform)
    if TRANSFORMATIONS[transform].needs_positive and (series <= 0).any():
        period = series.index[series <= 0][0]
        cautions.append(
            f"'{column}' is {series[period]:g} in {period}, and logs and growth rates need positive values."
        )
    return [
        kit.notice("This is a preview. Save to use it in new runs.") if transform != variable.transform else None,
        *(kit.notice(caution, tone="warning", action=_remedy(dataset, column, caution)) for caution in cautions),
        kit.exhibit("data.series", dataset=dataset.id, column=column, transform=transform),
    ]


def _remedy(dataset: StoredDataset, column: str, caution: str) -> Component | None:
    if "plainly seasonal" not in caution:
        return None
    recipe = {"column": column, "seasonally_adjusted": True}
    return _derive_at_once.button("Adjust it", look="subtle", dataset=dataset.id, recipe=recipe)


@kit.page_action(errors=_SAVE_ERRORS)
def _save(page: Page, *, dataset: str, column: str) -> None:

    stored = load_dataset(page.workspace, dataset)
    variable, reading = stored.variable(column), stored.record.reading
    given = {
        key: value.strip() or None
        for key in ("transform", "label", "unit", "name")
        if (value := page.get(_OWN + key)) is not None
    }
    if given.get("transform", variable.transform) != variable.transform:
        given.setdefault("unit", None)
    set_variable(page.workspace, dataset, variable.replace(**given))
    if (method := page.get(f"{_OWN}fold")) and method != reading.fold_of(column):
        methods = {name: reading.fold_of(name) for name in stored.record.folded} | {column: method}
        reread(page.workspace, dataset, reading.replace(fold=methods))
    kit.toast(f"Saved '{column}'.")
    kit.change(**dict.fromkeys(_OWN + key for key in (*given, "fold")))


def derivation(page: Page, dataset: StoredDataset) -> list[Any]:

    columns = list(dataset.frame)
    operation = page.choice("operation", "New series", _OPERATIONS)
    controls = [fields.select("data-from", "Series", columns, columns[0])]
    if operation == "minus":
        explanation = "A spread, or inflation less its target."
        controls.append(
            fields.select("data-with", "Minus", columns, columns[min(1, len(columns) - 1)], help=explanation)
        )
    elif operation == "moving_average":
        length = max(periods_per_year(dataset.frame.index), 3)
        explanation = "The period itself and those before it."
        controls.append(fields.number("data-with", "Periods", length, help=explanation, debounce=False))
    else:
        controls += [
            kit.hint("By STL, in logs if the series is positive. Prefer the publisher's own adjustment."),
            html.Data(id="data-with", value=""),
        ]
    page.panel += [
        *controls,
        fields.text("data-new-name", "Name", "", placeholder="Optional", debounce=False),
        _derive.button("Add the series", look="primary", dataset=dataset.id, operation=operation),
        html.Div(id=_DERIVE_ERRORS),
    ]
    recipes = dataset.record.reading.derived
    if not recipes:
        text = "Make a spread, a moving average or a seasonally adjusted series with the settings beside this."
        return [kit.empty("No derived series yet", text, picture="data")]
    rows = [
        [
            html.A(
                recipe.name,
                href=kit.href("/data", run=page.selected, dataset=dataset.id, tab="series", series=recipe.name),
            ),
            describe(recipe),
            _remove.icon_button(f"Remove {recipe.name}", "trash", dataset=dataset.id, name=recipe.name),
        ]
        for recipe in recipes
    ]
    listed = kit.plain_table(["Name", "Made as", ""], rows, label="Derived series")
    return [kit.card("Derived series", listed, help="They are made again from each new vintage.")]


@kit.action(
    State("data-from", "value"), State("data-with", "value"), State("data-new-name", "value"), errors=_DERIVE_ERRORS
)
def _derive(workspace: Workspace, column: str, other: Any, name: str | None, *, dataset: str, operation: str) -> None:
    setting = True if operation == "seasonally_adjusted" else other
    if operation == "moving_average":
        setting = fields.read_number(other, "'Periods'", whole=True)
    _add_derived(workspace, dataset, {"column": column, operation: setting}, (name or "").strip())


@kit.action()
def _derive_at_once(workspace: Workspace, *, dataset: str, recipe: dict[str, Any]) -> None:
    _add_derived(workspace, dataset, recipe, "")


def _add_derived(workspace: Workspace, dataset: str, recipe: dict[str, Any], name: str) -> None:

    derived = Derived.parse({**recipe, "name": name or "new"})
    derived = derived.replace(name=name or describe(derived))
    reading = load_dataset(workspace, dataset).record.reading
    if derived not in reading.derived:
        reread(workspace, dataset, reading.model_copy(update={"derived": (*reading.derived, derived)}))
    kit.go("/data", dataset=dataset, tab="series", series=derived.name)


@kit.action()
def _remove(workspace: Workspace, *, dataset: str, name: str) -> None:

    reading = load_dataset(workspace, dataset).record.reading
    if needing := [recipe.name for recipe in reading.derived if name in (recipe.column, recipe.minus)]:
        raise InputError(f"'{name}' goes into {listing(needing)}. Remove that first.")
    kept = tuple(recipe for recipe in reading.derived if recipe.name != name)
    reread(workspace, dataset, reading.model_copy(update={"derived": kept}))
    kit.redraw()
