"""A page is a function of its address. It is drawn again, in place, whenever a setting changes."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any
from urllib.parse import parse_qs

import dash
import dash_mantine_components as dmc
from dash import MATCH, ClientsideFunction, Input, Output, State
from dash.development.base_component import Component

from bvar_core.errors import InputError
from bvar_core.forecast.run import Run
from bvar_core.formatting import percent
from bvar_core.ui.callbacks import clientside_callback
from bvar_core.ui.kit import fields
from bvar_core.ui.kit.fields import Options, labels
from bvar_core.ui.kit.runs import marked
from bvar_core.workspace import Item, Job, Workspace
from bvar_core.workspace.items.runs import open_run

Layout = Callable[["Page"], Sequence[Any]]

_ALL = "(all)"
_MOST_PANELS = 9


class RunNotReady(Exception):
    """The page needs a run, and there is none yet. `job` is the one making it, if any."""

    def __init__(self, job: Job | None) -> None:
        self.job = job


def setting(name: str, holds: str = "value", *, resets: Iterable[str] = ()) -> dict[str, str]:
    """The id of a control whose property `holds`, "value" or "checked", is kept in the address under `name`.

    Changing it removes the settings whose names start with one of `resets`.
    """
    return {"setting": holds, "name": name, "resets": " ".join(resets)}


for _holds in ("value", "checked"):
    _control = {"setting": _holds, "name": MATCH, "resets": MATCH}
    clientside_callback(
        ClientsideFunction("fanlight", "set"),
        # Never written. An output in the control itself keeps Dash from calling this when the control is drawn.
        Output(_control, "name"),
        Input(_control, _holds),
        State(_control, "id"),
        prevent_initial_call=True,
    )


class Page:
    """One drawing of a page. A method that adds a control returns its value: the address's, or else the default."""

    def __init__(self, workspace: Workspace, query: Mapping[str, Sequence[str]]) -> None:
        self.workspace = workspace
        self.panel: list[Any] = []
        """The settings beside the results."""
        self.is_wide = False
        """The results need the whole width, so the settings go in a row above them."""
        self.tools: list[Any] = []
        """Buttons beside the title."""
        self.tab_bar: Component | None = None
        self.shown: Item | None = None
        """The selected run, once the page has asked for it."""
        self.pinned: dict[str, str] = {}
        """Defaults to write into the address, such as the newest run, which a colleague's work could change."""
        self.member: str | None = None
        """The member in sight, once the page has offered the choice. None for a plain run, or for all members."""
        self.unreadable: dict[str, InputError] = {}
        """The settings that were asked for as numbers and are none."""
        self._query = query

    @classmethod
    def at(cls, workspace: Workspace, address: Mapping[str, Any]) -> "Page":
        return cls(workspace, parse_qs(address["search"].removeprefix("?"), keep_blank_values=True))

    def get(self, name: str, default: str | None = None) -> str | None:
        return self._query[name][-1] if self._query.get(name) else default

    def get_all(self, name: str) -> list[str]:
        return [value for value in self._query.get(name, ()) if value]

    def get_number(self, name: str) -> float | None:
        value = self.as_typed(name)
        return None if value is None or isinstance(value, str) else float(value)

    def as_typed(self, name: str) -> float | str | None:
        """The number, or else the text that stands in its place, which is noted in `unreadable`."""
        try:
            return fields.read_number(self.get(name), "One box")
        except InputError as error:
            self.unreadable[name] = error
            return self.get(name)

    @cached_property
    def runs(self) -> list[Item]:
        return self.workspace.items("run")

    @property
    def selected(self) -> str | None:
        """The id in the address, or else the newest run's. It may name a run that is still being made."""
        return self.get("run") or (self.runs[0].id if self.runs else None)

    @cached_property
    def run_id(self) -> str:
        if self.selected is None:
            making = [job for job in self.workspace.jobs.recent("run") if job.active]
            raise RunNotReady(making[-1] if making else None)
        # A run's job has the id that the run will have. It is read first, since it may end at any moment.
        job = self.workspace.jobs.get(self.selected)
        if job and job.state != "done" and not self.workspace.has(self.selected):
            raise RunNotReady(job)
        self.shown = self.workspace.get(self.selected, "run")
        self.pinned["run"] = self.shown.id
        return self.shown.id

    @cached_property
    def run(self) -> Run:
        return open_run(self.workspace, self.run_id)

    @property
    def is_open(self) -> bool:
        """Whether there is a selected run that can be read."""
        try:
            return bool(self.run)
        except (InputError, RunNotReady):
            return False

    @property
    def part(self) -> Run:
        """The member in sight as a plain run, or else the whole run."""
        return self.run.part(self.member) if self.member else self.run

    @property
    def subject(self) -> dict[str, Any]:
        """The parameters that tell an exhibit which run, and which of its members."""
        return {"run": self.run_id} | ({"member": self.member} if self.member else {})

    def choose_member(
        self, *, among: Iterable[str] | None = None, default: str | None = None, or_all: bool = False
    ) -> None:
        """Sets `member`. A plain run has nothing to choose."""
        if not self.run.is_mixture:
            return
        shown = {
            member.name: marked(
                f"{member.name} ({percent(member.weight)})", any(each.level == "serious" for each in part.notices)
            )
            for member, part in zip(self.run.members, self.run.parts, strict=True)
        }
        options = shown if among is None else {name: shown[name] for name in among}
        help = "With its weight." if or_all else "With its weight. This page shows one at a time."
        chosen = self.choice(
            "member", "Member", ({_ALL: "All, by their weights"} if or_all else {}) | options, default, help=help
        )
        self.member = chosen if chosen in options else None

    def group(self, heading: str) -> None:
        self.panel.append(dash.html.H2(heading))

    def tabs(self, options: Options, name: str = "tab") -> str:
        value = self._one_of(name, options, None)
        tabs = [dmc.TabsTab(label, value=key) for key, label in labels(options).items()]
        panels = [dmc.TabsPanel([], value=key) for key in labels(options)]
        self.tab_bar = dmc.Tabs([dmc.TabsList(tabs), *panels], id=setting(name), value=value)
        return value

    def choice(
        self, name: str, label: str, options: Options, default: str | None = None, *, help: str | None = None
    ) -> str:
        """The default, unless given, is the first option."""
        options = labels(options)
        value = self._one_of(name, options, default)
        self.panel.append(fields.select(setting(name), label, options, value, help=help))
        return value

    def segments(
        self, name: str, label: str, options: Options, default: str | None = None, *, help: str | None = None
    ) -> str:
        options = labels(options)
        value = self._one_of(name, options, default)
        self.panel.append(fields.segments(setting(name), label, options, value, help=help))
        return value

    def several(
        self, name: str, label: str, options: Options, default: Iterable[str] = (), *, help: str | None = None
    ) -> list[str]:
        options = labels(options)
        given = self.get_all(name)
        values = [value for value in dict.fromkeys(given) if value in options]
        if name not in self._query or (given and not values):
            values = list(default)
        self.panel.append(fields.multiselect(setting(name), label, options, values, help=help))
        return values

    def variable(
        self, name: str = "variable", label: str = "Variable", default: str | None = None, *, help: str | None = None
    ) -> str:
        titles = {variable.name: variable.title for variable in self.run.spec.variables}
        return self.choice(name, label, titles, default, help=help)

    def variable_or_all(self) -> str | None:
        """None for all of them, which is the default while they fit on one screen."""
        titles = {variable.name: variable.title for variable in self.run.spec.variables}
        options = {_ALL: "All variables", **titles} if len(titles) > 1 else titles
        chosen = self.choice(
            "variable", "Variable", options, None if len(titles) <= _MOST_PANELS else self.run.variables[0]
        )
        return chosen if chosen in titles else None

    def flag(self, name: str, label: str, default: bool = False, *, help: str | None = None) -> bool:
        value = {"yes": True, "no": False}.get(self.get(name) or "", default)
        self.panel.append(fields.checkbox(setting(name, "checked"), label, value, help=help))
        return value

    def text(self, name: str, label: str, default: str = "", *, help: str | None = None, placeholder: str = "") -> str:
        value = (self.get(name, default) or "").strip()
        self.panel.append(fields.text(setting(name), label, value, help=help, placeholder=placeholder))
        return value

    def number(
        self,
        name: str,
        label: str,
        default: float | None = None,
        *,
        low: float | None = None,
        high: float | None = None,
        whole: bool = False,
        help: str | None = None,
        **props: Any,
    ) -> Any:
        """An int if `whole`, else a float; None only if there is no default and the field is empty."""
        try:
            fields.read_number(self.get(name), f"'{label}'", whole=whole)
        except InputError:
            self.panel.append(fields.number(setting(name), label, self.get(name), whole=whole, help=help, **props))
            raise
        value = self._number(name, default, low, high)
        value = round(value) if whole and value is not None else value
        self.panel.append(fields.number(setting(name), label, value, help=help, **props))
        return value

    def slider(
        self, name: str, label: str, default: float, *, low: float, high: float, step: float, help: str | None = None
    ) -> float:
        value = self._number(name, default, low, high)
        self.panel.append(fields.slider(setting(name), label, value, low=low, high=high, step=step, help=help))
        return value

    def _one_of(self, name: str, options: Options, default: str | None) -> str:
        known = labels(options)
        if not known:
            raise InputError(f"There is nothing to choose as '{name}' in this run. Select another run.")
        return next(value for value in (self.get(name), default, *known) if value is not None and value in known)

    def _number(self, name: str, default: float | None, low: float | None, high: float | None) -> Any:
        if (value := self.get_number(name)) is None:
            return default
        return min(max(value, -math.inf if low is None else low), math.inf if high is None else high)
