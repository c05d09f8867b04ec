"""Which series, in what shape, over which periods."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from bvar_core import limits
from bvar_core.data.advice import cautions, suggest_transform
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.ui import kit
from bvar_core.ui.estimate.draft import LIST, Draft
from bvar_core.ui.estimate.form import Form, grid

_OF_THE_DATASET = ("var.", "sample.", "terms.", "threshold.variable", "prior.sigma", "copy", "name")
_IN_ITS_UNITS = ("settles", "give_or_take", "floor", "long_run", "view")


def variables_card(form: Form) -> Component:
    draft = form.draft
    header = ["", "Name in charts", "Transformation", "Foreign", ""]
    rows = [_row(form, key, place) for place, key in enumerate(draft.variables)]
    table = kit.plain_table(header, rows, label="Variables") if rows else None
    advice = cautions(form.sample) if form.sample else []
    nowcasting = bool(form.sample and form.sample.nowcast)
    warnings = [*(draft.dataset.warnings_for(nowcasting) if draft.dataset else ()), *(each.text for each in advice)]
    return kit.card(
        "Variables",
        html.Div([_dataset(draft), _adder(draft)], className="form-grid halves"),
        table,
        kit.hint(
            "A shock moves the variables below it at once, and those above it with a lag (the Cholesky order). "
            "Foreign variables do not react to domestic ones."
        ),
        kit.stack(*(kit.notice(warning, tone="warning") for warning in warnings)),
        look="variables",
    )


def sample_card(form: Form) -> Component:
    periods = form.sample.periods if form.sample else form.draft.frame.index
    example = f"{periods[len(periods) // 2]} to {periods[min(len(periods) // 2 + 3, len(periods) - 1)]}"
    last = form.sample.end if form.sample else str(periods[-1])
    return kit.card(
        "Sample",
        grid(
            form.text(
                "sample.start",
                "First period",
                "The initial lags come from inside the sample.",
                placeholder=str(periods[0]),
            ),
            form.text(
                "sample.end", "Last period", "End early to compare the fan with what happened.", placeholder=last
            ),
            form.text(
                "sample.exclude",
                "Excluded periods",
                f"Such as {example}; separate several by commas.",
                placeholder="None",
            ),
        ),
        form.flag(
            "sample.pandemic",
            "Exclude 2020 if the pandemic distorts it",
            "Applies when a series moved by more than five robust standard deviations that year.",
        ),
        kit.bullets([each.text for each in form.sample.notices]) if form.sample and form.sample.notices else None,
    )


def _dataset(draft: Draft) -> Component:
    options = {item.id: item.name for item in draft.datasets}
    index = draft.frame.index
    return kit.fields.select(
        kit.setting("dataset", resets=_OF_THE_DATASET),
        "Dataset",
        options,
        draft.dataset.id if draft.dataset else None,
        placeholder="The copied run's own data",
        help=f"{len(draft.columns)} series, {index[0]} to {index[-1]}.",
    )


def _adder(draft: Draft) -> Component:
    """Each option's value is the list that choosing it makes."""
    named = draft.dataset.record.variables if draft.dataset else ()
    titles = {v.column: f"{v.title} ({v.column})" for v in named if v.title != v.column}
    options = {
        ".".join([*draft.variables, key]): titles.get(column, column)
        for key, column in draft.columns.items()
        if key not in draft.variables
    }
    full = not options or len(draft.variables) >= limits.VARIABLES
    placeholder = "No more can be added" if full else "Type to search"
    return kit.fields.select(
        kit.setting(LIST),
        "Add a series",
        options,
        None,
        searchable=True,
        searchValue="",
        limit=100,
        disabled=full,
        placeholder=placeholder,
    )


def _row(form: Form, key: str, place: int) -> list[Any]:
    draft, keys = form.draft, list(form.draft.variables)
    variable = draft.variables[key]
    title = form.values[f"var.label.{key}"] or variable.name
    others = [other for other in keys if other != key]

    def button(label: str, picture: str, listed: list[str], disabled: bool = False) -> Component:
        return kit.changing.icon_button(
            label, picture, disabled=disabled, to={LIST: ".".join(listed)}, key=picture + key
        )

    def moved(step: int) -> list[str]:
        return [*others[: max(place + step, 0)], key, *others[max(place + step, 0) :]]

    arrows = [
        button(f"Move {title} up", "up", moved(-1), place == 0),
        button(f"Move {title} down", "down", moved(1), place == len(others)),
    ]
    name = form.text(f"var.label.{key}", f"Name of {variable.column}", bare=True, placeholder=variable.name)
    return [
        html.Div(arrows, className="arrows"),
        [
            name,
            html.P(variable.column, title=variable.column, className="help source-column")
            if title != variable.column
            else None,
        ],
        _transformation(draft, key, title),
        form.flag(f"var.foreign.{key}", f"{title} is foreign", bare=True),
        button(f"Remove {title}", "close", others),
    ]


def _transformation(draft: Draft, key: str, title: str) -> list[Any]:
    variable = draft.variables[key]
    options = {name: rule.description for name, rule in TRANSFORMATIONS.items()}
    setting = kit.setting(f"var.transform.{key}", resets=[f"var.{name}.{key}" for name in _IN_ITS_UNITS])
    control = kit.fields.select(setting, f"Transformation of {title}", options, variable.transform, bare=True)
    suggested = (
        suggest_transform(draft.frame[variable.column]) if variable.column in draft.frame else variable.transform
    )
    return [control, kit.hint(f"Suggested: {options[suggested].lower()}") if suggested != variable.transform else None]
