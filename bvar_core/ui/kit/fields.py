"""Labelled controls, each with its line of help. They take any further property of the Mantine component."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from bvar_core.errors import InputError
from bvar_core.ui.kit.blocks import aria, hint

Id = str | dict[str, Any]
Options = Mapping[str, str] | Iterable[str]
"""Labels by value, or values that are their own labels."""

_SEARCH_FROM = 12
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def labels(options: Options) -> dict[str, str]:
    return dict(options) if isinstance(options, Mapping) else {value: value for value in options}


def _data(options: Options) -> list[Any]:
    return [{"value": value, "label": label} for value, label in labels(options).items()]


def _labelled(label: str, help: str | None, props: dict[str, Any]) -> dict[str, Any]:
    """`bare=True` is for a cell of a table, whose column heading is the visible label."""
    if props.pop("bare", False):
        return aria(label) | props
    return {
        "label": label,
        "description": help,
        "inputWrapperOrder": ["label", "input", "description", "error"],
    } | props


def _dropdown(options: Options, label: str) -> dict[str, Any]:
    data = _data(options)
    return {
        "data": data,
        "searchable": len(data) >= _SEARCH_FROM,
        "nothingFoundMessage": "Nothing matches",
        "clearButtonProps": aria(f"Clear {label}"),
        "comboboxProps": {"shadow": "md", "keepMounted": False},
    }


def select(
    id: Id, label: str, options: Options, value: str | None, *, help: str | None = None, **props: Any
) -> Component:
    defaults = _dropdown(options, label) | {"allowDeselect": False, "checkIconPosition": "right"}
    return dmc.Select(id=id, value=value, **defaults | _labelled(label, help, props))


def multiselect(
    id: Id, label: str, options: Options, value: Iterable[str], *, help: str | None = None, **props: Any
) -> Component:
    defaults = _dropdown(options, label) | {"hidePickedOptions": True}
    return dmc.MultiSelect(id=id, value=list(value), **defaults | _labelled(label, help, props))


def segments(id: Id, label: str, options: Options, value: str, *, help: str | None = None) -> Component:
    """Two to four short choices, all in sight."""
    control = dmc.SegmentedControl(id=id, data=_data(options), value=value, fullWidth=True, size="xs", **aria(label))
    return _field(label, control, help)


def number(
    id: Id, label: str, value: float | str | None, *, whole: bool = False, help: str | None = None, **props: Any
) -> Component:
    """Reports its text, for `read_number`, on Enter or on leaving the field. Text that is no number is marked.

    Mantine's own number field drops spaces and second commas as they are typed, and so reads "4 5" as 45.
    """
    shown: Any = "" if value is None else str(value) if isinstance(value, int) and abs(value) > 2**53 else value
    defaults: dict[str, Any] = {"debounce": True, "autoComplete": "off", "spellCheck": False}
    try:
        read_number(shown, label, whole=whole)
    except InputError:
        defaults["error"] = True if props.get("bare") else f"Type one {'whole ' * whole}number."
    return dmc.TextInput(id=id, value=shown, **{"error": None} | defaults | _labelled(label, help, props))


def read_number(typed: Any, label: str, *, whole: bool = False) -> Any:
    """An int if it has no decimals, else a float; None for an empty field."""
    text = str("" if typed is None else typed).strip()
    plain = text.replace("−", "-").removesuffix("%").rstrip()
    if not text:
        return None
    if _MAYBE_THOUSANDS.fullmatch(plain):
        either = f"{plain.replace(',', '')} or {plain.replace(',', '.')}"
        raise InputError(f"{label} is '{text}'. Write {either}, whichever you mean.")
    if not _NUMBER.fullmatch(plain) or not math.isfinite(value := float(plain.replace(",", "."))):
        what = "several numbers" if len(_NUMBER.findall(plain)) > 1 else "no number"
        raise InputError(
            f"{label} is '{text:.60}', which is {what}. Type one, with no spaces, such as {2 if whole else 2.5}."
        )
    if whole and not value.is_integer():
        raise InputError(f"{label} is '{text}'. Type one whole number.")
    return int(plain) if plain.lstrip("+-").isdigit() and len(plain) < 22 else round(value) if whole else value


def text(id: Id, label: str, value: str | None, *, help: str | None = None, **props: Any) -> Component:
    """Reports on Enter or on leaving the field."""
    return dmc.TextInput(id=id, value=value or "", **{"debounce": True} | _labelled(label, help, props))


def checkbox(
    id: Id, label: str, checked: bool, *, help: str | None = None, bare: bool = False, **props: Any
) -> Component:
    """Its state is the property `checked`."""
    naming = aria(label) if bare else {"label": label, "description": help}
    return dmc.Checkbox(id=id, checked=checked, **naming | props)


def slider(
    id: Id, label: str, value: float, *, low: float, high: float, step: float, help: str | None = None
) -> Component:
    marks: Any = [{"value": end, "label": f"{end:g}"} for end in (low, (low + high) / 2, high)]
    scale: dict[str, Any] = {"min": low, "max": high, "step": step, "marks": marks}
    control = dmc.Slider(id=id, value=value, updatemode="drag", thumbLabel=label, mb=20, mx=6, **scale)
    return _field(f"{label}: {value:g}", control, help)


def _field(label: str, control: Component, help: str | None) -> Component:
    return html.Div(
        [html.Div(label, className="field-label"), control, hint(help) if help else None], className="field"
    )
