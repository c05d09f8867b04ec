"""What each variable is, and what follows: how it is shown, its floor, and where it settles."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from bvar_core.forecast.summaries.views import VIEWS
from bvar_core.spec.roles import ROLES
from bvar_core.ui import kit
from bvar_core.ui.estimate.form import Form

_COLUMNS = "long-run-columns"
_WIDE_LIST = {"shadow": "md", "keepMounted": False, "width": 230, "position": "bottom-start"}


def roles_card(form: Form) -> Component | None:
    rows = [_row(form, key, place) for place, key in enumerate(form.draft.variables)]
    if not rows:
        return None
    return kit.card(
        "Roles, floors and targets",
        kit.plain_table(["Variable", "Role", "Shown as", "Floor", "Long run"], rows, label="Roles"),
        html.Datalist([html.Option(value=column) for column in form.draft.columns.values()], id=_COLUMNS),
        kit.hint(
            "Roles are guessed: correct any that is wrong. A floor is a lower bound in the forecast. The long run is "
            "where a variable settles: a target such as 2 or 2 ± 0.5, or a series of targets or survey expectations."
        ),
        look="roles",
    )


def _row(form: Form, key: str, place: int) -> list[Any]:
    variable, values = form.draft.variables[key], form.values
    title = values[f"var.label.{key}"] or variable.name
    role, view = form.draft.role_and_view(key, values)
    roles = {name: each.words for name, each in ROLES.items()}
    # For a column that enters as it is, the level is what is modelled.
    same = {"level": "level", "growth_yoy": "yoy"}.get(variable.transform)
    views = {name: VIEWS[name] for name in ("model", "level", "yoy") if name != same}
    settles = form.text(
        f"var.long_run.{key}", f"Long run of {title}", placeholder="None", bare=True, inputProps={"list": _COLUMNS}
    )
    return [
        title,
        kit.fields.select(
            kit.setting(f"var.role.{key}"), f"Role of {title}", roles, role, bare=True, comboboxProps=_WIDE_LIST
        ),
        kit.fields.select(
            kit.setting(f"var.view.{key}"), f"{title} is shown as", views, view if view in views else "model", bare=True
        ),
        form.number(f"var.floor.{key}", f"Floor of {title}", usual="None", bare=True),
        [settles, _reading(form, place)],
    ]


def _reading(form: Form, place: int) -> Component | None:
    """How the long run was understood."""
    if not form.sample or not (anchor := form.sample.variables[place].long_run):
        return None
    read = "A series" if isinstance(anchor, str) else f"{anchor[0]:g} ± {anchor[1]:g}"
    unit = form.sample.units[place]
    return kit.hint(f"{read} ({unit})" if unit else read)
