"""Whether the months so far are used, and with which indicators."""

from typing import TYPE_CHECKING

from dash import html
from dash.development.base_component import Component

from bvar_core import limits
from bvar_core.data.advice import suggest_transform
from bvar_core.data.nowcast.proposing import proposed_indicators
from bvar_core.errors import InputError
from bvar_core.reading.months import has_months
from bvar_core.spec import Indicator, Nowcast
from bvar_core.ui import kit
from bvar_core.ui.estimate import exogenous

if TYPE_CHECKING:
    from bvar_core.ui.estimate.draft import Draft

_ON, _LIST = "var.nowcast", "var.indicators"


def _monthly(draft: "Draft") -> dict[str, str]:
    return {key: column for key, column in draft.columns.items() if has_months(draft.with_months, column)}


def _on_offer(draft: "Draft") -> dict[str, str]:
    own = {variable.column for variable in draft.variables.values()}
    return {key: column for key, column in _monthly(draft).items() if column not in own}


def _is_on(draft: "Draft") -> bool:
    """A copy starts as its run was."""
    usual = draft.base.nowcast is not None if draft.origin else True
    return bool(_monthly(draft)) and {"yes": True, "no": False}.get(draft.page.get(_ON) or "", usual)


def _indicators(draft: "Draft") -> list[Indicator]:
    offered = _on_offer(draft)
    copied = {each.column: each for each in draft.base.nowcast.indicators} if draft.base.nowcast else {}
    if draft.page.get(_LIST) is not None:
        columns = [offered[key] for key in draft.page.get_all(_LIST) if key in offered]
    elif draft.base.nowcast:
        columns = list(copied)
    else:
        given = exogenous.chosen(draft)
        free = [column for key, column in offered.items() if key not in given]
        columns = proposed_indicators(draft.with_months, list(draft.variables.values()), free)
    return [copied.get(column) or _indicator(draft, column) for column in columns if column in offered.values()]


def _indicator(draft: "Draft", column: str) -> Indicator:
    """As the Data page has it."""
    if not draft.dataset:
        return Indicator(column=column, transform=suggest_transform(draft.frame[column]))
    variable = draft.dataset.variable(column)
    return Indicator(
        column=column, transform=variable.transform, label=None if variable.title == column else variable.title
    )


def chosen(draft: "Draft") -> Nowcast | None:
    return Nowcast.parse({"indicators": _indicators(draft)}) if _is_on(draft) else None


def card(draft: "Draft") -> Component | None:
    """None for data without months."""
    if not _monthly(draft):
        return None
    switch = kit.fields.checkbox(
        kit.setting(_ON, "checked"),
        "Use the months so far",
        _is_on(draft),
        help="They give a nowcast of the quarter that is still open, and the forecast goes on from it.",
    )
    if draft.nowcast is None:
        return kit.card("Nowcast", switch)
    offered = _on_offer(draft)
    named = {each.column: each.title for each in (draft.dataset.record.variables if draft.dataset else ())}
    indicators = kit.fields.multiselect(
        kit.setting(_LIST),
        "Indicators",
        {key: named.get(column, column) for key, column in offered.items()},
        [key for each in draft.nowcast.indicators for key, column in offered.items() if column == each.column],
        help="Series that tell of the quarter and are not forecast, such as production, payrolls or surveys.",
        maxValues=limits.INDICATORS,
        searchable=True,
        limit=100,
    )
    nowcaster = None if isinstance(draft.outcome, InputError) else draft.outcome[1].nowcast
    said = nowcaster.notices() if nowcaster else []
    doubts = [each.text for each in said if each.level != "note"]
    return kit.card(
        "Nowcast",
        switch,
        html.Div(indicators, className="form-grid halves") if offered else None,
        kit.stack(
            *(kit.notice(each.text) for each in said if each.level == "note"),
            *(kit.notice(text, tone="warning") for text in doubts),
        ),
    )
