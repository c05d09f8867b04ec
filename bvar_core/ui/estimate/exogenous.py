"""The series that the model takes as given."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import pandas as pd
from dash import html
from dash.development.base_component import Component

from bvar_core.analysis.judgement.grid import typed_numbers
from bvar_core.data.advice import suggest_transform
from bvar_core.data.exogenous import neutral_value, values_of
from bvar_core.data.selection import select_sample
from bvar_core.data.transforms import TRANSFORMATIONS
from bvar_core.errors import InputError
from bvar_core.forecast.preparation import horizon_of
from bvar_core.reading.periods import periods_per_year, spans_of
from bvar_core.spec import Exogenous, Spec
from bvar_core.ui import kit

if TYPE_CHECKING:
    from bvar_core.ui.estimate.draft import Draft

_LIST = "var.given"
_LAGS = {"0": "None", **{str(lags): str(lags) for lags in range(1, 13)}}


def chosen(draft: "Draft") -> dict[str, Exogenous]:
    """By key, with the address's changes but without the values typed there."""
    keys = {column: key for key, column in draft.columns.items()}
    copied = {keys[each.column]: each for each in draft.base.exogenous or () if each.column in keys}
    listed, found = draft.page.get(_LIST), {}
    for key in copied if listed is None else listed.split("."):
        if key in draft.columns and key not in draft.variables:
            column = draft.columns[key]
            settings = copied.get(key) or Exogenous(
                column=column, name=column, transform=suggest_transform(draft.frame[column])
            )
            if (
                transform := draft.page.get(f"{_LIST}.transform.{key}")
            ) in TRANSFORMATIONS and transform != settings.transform:
                settings = settings.replace(transform=transform, assumed=None)
            if (lags := draft.page.get(f"{_LIST}.lags.{key}")) in _LAGS:
                settings = settings.replace(lags=int(str(lags)))
            found[key] = settings
    return found


def with_given(spec: Spec, draft: "Draft") -> Spec:
    """One typed number stands for all of a series' missing periods."""
    series = chosen(draft)
    spec = spec.replace(exogenous=list(series.values()) or None)
    filled = []
    for (key, settings), missing in zip(series.items(), _missing(spec, draft.frame), strict=True):
        values = typed_numbers(draft.page.get(f"{_LIST}.values.{key}") or "", f"The future of '{settings.title}'")
        if len(missing) and len(values) > len(missing):
            raise InputError(
                f"'{settings.title}' lacks {len(missing)} values, for {spans_of(missing)}, and "
                f"{len(values)} are typed. Remove some."
            )
        typed = dict(zip(missing.astype(str), values * len(missing) if len(values) == 1 else values, strict=False))
        filled.append(settings.replace(assumed=typed) if typed else settings)
    return spec.replace(exogenous=filled or None)


def card(draft: "Draft") -> Component:
    series, missing = chosen(draft), None
    with suppress(InputError):
        missing = _missing(draft.spec_without_given(draft.kind).replace(exogenous=list(series.values())), draft.frame)
    options = {
        ".".join([*series, key]): column
        for key, column in draft.columns.items()
        if key not in series and key not in draft.variables
    }
    adder = kit.fields.select(
        kit.setting(_LIST),
        "Add an exogenous series",
        options,
        None,
        searchable=True,
        searchValue="",
        limit=100,
        placeholder="Type to search",
        help="Such as oil or foreign demand. It enters every equation, and is not forecast.",
    )
    rows = [_row(draft, series, key, missing[place] if missing else None) for place, key in enumerate(series)]
    header = ["Series", "Transformation", "Lags", "Values that the data lack", ""]
    table = kit.plain_table(header, rows, label="Exogenous series") if rows else None
    return kit.card("Taken as given", html.Div(adder, className="form-grid halves"), table)


def _missing(spec: Spec, frame: pd.DataFrame) -> list[pd.PeriodIndex]:
    if not spec.exogenous:
        return []
    sample = select_sample(spec, frame)
    needed = sample.periods[~sample.excluded].append(sample.future(horizon_of(spec, sample)))
    return [given.missing(needed) for given in sample.terms.given]


def _row(draft: "Draft", series: dict[str, Exogenous], key: str, missing: pd.PeriodIndex | None) -> list[Any]:
    settings, name = series[key], f"{_LIST}.values.{key}"
    title, transforms = settings.title, {option: rule.description for option, rule in TRANSFORMATIONS.items()}
    values: Any = "None"
    if missing is None or len(missing):
        values = [kit.fields.text(kit.setting(name), f"Values of {title}", draft.page.get(name), bare=True)]
    if missing is not None and len(missing):
        neutral = neutral_value(settings, values_of(settings, draft.frame), periods_per_year(missing))
        values.append(
            kit.hint(f"For {spans_of(missing)}, transformed: one each, or one for all, such as {neutral:.4g}.")
        )
    transform = kit.setting(f"{_LIST}.transform.{key}", resets=[name])
    others = ".".join(other for other in series if other != key)
    return [
        title,
        kit.fields.select(transform, f"Transformation of {title}", transforms, settings.transform, bare=True),
        kit.fields.select(
            kit.setting(f"{_LIST}.lags.{key}"), f"Lags of {title}", _LAGS, str(settings.lags), bare=True, w=90
        ),
        values,
        kit.changing.icon_button(f"Remove {title}", "close", to={_LIST: others}, key=key),
    ]
