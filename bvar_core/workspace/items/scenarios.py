"""Stored scenarios: the numbers as they were given, and what the user has said about their columns."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from bvar_core.analysis.stress import Scenario
from bvar_core.analysis.stress.building import replay
from bvar_core.analysis.stress.scenario import likely_match, likely_unit, overlaps
from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.spec.base import Section
from bvar_core.workspace import Item, Workspace
from bvar_core.workspace.queue import frames

KIND = "scenario"
BUILT_IN = "2008"
_BUILT_IN_NAME = "The 2008 crisis, replayed"
_BUILT_IN_START = "2008"


class Settings(Section):
    """As in `Scenario`, but the baseline is the id of another stored scenario."""

    mapping: dict[str, str] = {}  # noqa: RUF012
    unmatched: tuple[str, ...] = ()
    units: dict[str, str] = {}  # noqa: RUF012
    adverse: dict[str, str] = {}  # noqa: RUF012
    baseline: str | None = None
    notes: tuple[str, ...] = ()
    projected_from: str | None = None


def add_scenario(
    workspace: Workspace, name: str, frame: pd.DataFrame, settings: Settings, *, depends_on: Iterable[str] = ()
) -> Item:
    content = {"table": frames.encode(frame), "settings": settings.to_dict()}
    return workspace.add(KIND, name, content, depends_on=[*depends_on, *filter(None, [settings.baseline])])


def change_settings(workspace: Workspace, scenario_id: str, **changes: Any) -> None:
    def changed(item: Item) -> Item:
        settings = Settings.parse(stored(item)[1].to_dict() | changes)
        others = (needed for needed in item.depends_on if not needed.startswith(f"{KIND}-"))
        needed = (*others, *filter(None, [settings.baseline]))
        return replace(item, content=item.content | {"settings": settings.to_dict()}, depends_on=needed)

    workspace.update(workspace.get(scenario_id, KIND).id, changed)


def stored_id(workspace: Workspace, scenario_id: str, run: Run) -> str:
    """The built-in scenario has no settings to change, so this stores a copy of it."""
    if scenario_id != BUILT_IN:
        return scenario_id
    frame, notes = replay(run, _BUILT_IN_START)
    settings = Settings(units=dict.fromkeys(frame, "model"), notes=tuple(notes))
    return add_scenario(workspace, f"{_BUILT_IN_NAME} from {run.periods[0]}", frame, settings).id


def stored(item: Item) -> tuple[pd.DataFrame, Settings]:
    try:
        return frames.decode(item.content["table"]), Settings.parse(item.content["settings"])
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(f"The scenario '{item.name}' is damaged. Delete it and add it again.") from None


def scenario_names(workspace: Workspace, run: Run) -> dict[str, str]:
    """By id: the stored ones, the newest first, then the replay of 2008 if the run's data cover that year."""
    years = run.sample.history.dropna().index.year
    covered = len(years) and years[0] < int(_BUILT_IN_START) <= years[-1]
    return {item.id: item.name for item in workspace.items(KIND)} | ({BUILT_IN: _BUILT_IN_NAME} if covered else {})


def fitting_scenario(workspace: Workspace, run: Run) -> str:
    """The newest scenario that has a period of this run's forecast."""
    for item in workspace.items(KIND):
        with suppress(InputError):
            if overlaps(run, stored(item)[0].index):
                return item.id
    return BUILT_IN


def scenario_name(workspace: Workspace, scenario_id: str) -> str:
    return _BUILT_IN_NAME if scenario_id == BUILT_IN else workspace.get(scenario_id, KIND).name


def open_scenario(workspace: Workspace, scenario_id: str, run: Run, *, as_baseline: bool = False) -> Scenario:
    """Matched to this run: as the user said where they did, and otherwise as the names and numbers suggest."""
    if scenario_id == BUILT_IN:
        frame, notes = replay(run, _BUILT_IN_START)
        settings = Settings(units=dict.fromkeys(frame, "model"), notes=tuple(notes))
    else:
        frame, settings = stored(workspace.get(scenario_id, KIND))
    said = {column: name for column, name in settings.mapping.items() if name in run.variables}
    scenario = Scenario(
        frame, said, unmatched=settings.unmatched, notes=settings.notes, projected_from=settings.projected_from
    )
    mapping = likely_match(run, scenario)
    guessed = {column: likely_unit(run, scenario, column, name) for column, name in mapping.items()}
    deviates = not as_baseline and any(unit.endswith("deviation") for unit in settings.units.values())
    baseline = settings.baseline if deviates else None
    return replace(
        scenario,
        mapping=mapping,
        units={column: unit for column, unit in guessed.items() if unit != "model"} | settings.units,
        adverse={name: side for name, side in settings.adverse.items() if name in run.variables},
        baseline=open_scenario(workspace, baseline, run, as_baseline=True) if baseline else None,
    )
