"""Averaging saved runs."""

from contextlib import suppress
from typing import Any

from dash import ALL, State, html

from bvar_core.errors import InputError
from bvar_core.forecast.averaging import obstacle
from bvar_core.models.registry import MODELS
from bvar_core.ui import kit
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.items.averages import store_average
from bvar_core.workspace.items.runs import open_run

_NAME = "average-name"
_ALIKE = "Runs can be averaged if they have the same variables and data, and their forecasts start together."


def partners(workspace: Workspace, chosen: Item) -> list[Item]:
    """The saved runs that can be averaged with this one, the newest first."""

    def outline(item: Item) -> tuple[Any, ...]:
        return set(item.content.get("variables", ())), item.content.get("end")

    run, found = open_run(workspace, chosen.id), []
    for item in workspace.items("run"):
        # A damaged run is not offered.
        with suppress(InputError):
            alike = item.id != chosen.id and outline(item) == outline(chosen)
            if alike and not obstacle(run, open_run(workspace, item.id)):
                found.append(item)
    return found


def _proposed(chosen: Item, others: list[Item]) -> set[str]:
    """The chosen run, and the newest of each other model that is unjudged and free of serious notices."""
    newest = {chosen.content.get("model"): chosen.id}
    if chosen.content.get("model") in MODELS:
        for item in others:
            if item.content.get("model") in MODELS and not item.content.get("judged") and not kit.serious_texts(item):
                newest.setdefault(item.content.get("model"), item.id)
    return set(newest.values())


def _field(part: str, place: Any) -> dict[str, Any]:
    return {"average": part, "row": place}


@kit.action()
def ask_average(workspace: Workspace, *, run: str, key: str = "") -> None:
    """`key` tells apart two buttons for one run."""
    chosen = workspace.get(run, "run")
    if not (others := partners(workspace, chosen)):
        kit.dialog("Average runs", html.P(f"No saved run can be averaged with '{chosen.name}'. {_ALIKE}"), buttons=[])
        return
    ticked = _proposed(chosen, others)
    items = [chosen, *sorted(others, key=lambda item: (item.id not in ticked, "asked" not in item.content))]
    rows = [
        [
            kit.fields.checkbox(_field("in", place), kit.run_name(item), item.id in ticked),
            kit.fields.number(
                _field("weight", place), f"Weight of {item.name}", 1, bare=True, w=72, size="xs", debounce=False
            ),
        ]
        for place, item in enumerate(items)
    ]
    kit.dialog(
        "Average runs",
        html.P("The result is a run of its own, whose paths come from each in proportion to its weight."),
        html.Div(kit.plain_table(["Run", "Weight"], rows, label="Runs to average"), className="to-average"),
        kit.hint(f"{_ALIKE} Only those that fit the first are listed."),
        kit.fields.text(_NAME, "Name", None, placeholder="Named after its members", debounce=False),
        buttons=[_average.button("Save the average", look="primary", runs=[item.id for item in items])],
    )


@kit.action(
    State(_field("in", ALL), "checked"),
    State(_field("weight", ALL), "value"),
    State(_NAME, "value"),
    errors=kit.DIALOG_ERRORS,
)
def _average(workspace: Workspace, ticks: list[bool], weights: list[Any], name: str | None, *, runs: list[str]) -> None:
    asked = {run: _weight(weight) for run, ticked, weight in zip(runs, ticks, weights, strict=True) if ticked}
    used = {run: weight for run, weight in asked.items() if weight}
    if len(used) < 2:
        raise InputError("Tick two runs or more, each with a weight above zero.")
    item = store_average(workspace, list(used), list(used.values()), (name or "").strip() or None)
    kit.close_dialog()
    kit.toast(f"Saved '{item.name}'.")
    kit.go("/fans", run=item.id)


def _weight(typed: Any) -> float:
    weight = kit.fields.read_number(typed, "A weight")
    if weight is None or weight < 0:
        raise InputError("A ticked run has no weight. Give it a number, such as 1.")
    return float(weight)
