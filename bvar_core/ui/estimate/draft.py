"""The run being set up: a dataset's or a saved run's spec, then a preset, then whatever the address changes."""

import json
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.data.roles import proposed_floor, proposed_unit, role_of, usual_view
from bvar_core.data.sample import Sample
from bvar_core.data.transforms import TRANSFORMATIONS, transformed
from bvar_core.errors import InputError
from bvar_core.forecast.preparation import prepare
from bvar_core.models.presets import PRESETS
from bvar_core.models.registry import KINDS, MODELS, SIMPLEST
from bvar_core.reading.months import without_months
from bvar_core.spec import Data, Nowcast, Spec, Variable
from bvar_core.spec.kinds import ENSEMBLE
from bvar_core.spec.roles import ROLES
from bvar_core.ui.estimate import long_run, nowcast
from bvar_core.ui.estimate.exogenous import with_given
from bvar_core.ui.estimate.settings import flattened, parsed, periods_in, tables
from bvar_core.ui.kit import Page
from bvar_core.ui.kit.remedies import COPIED_MEMBER, COPY_CHANGES
from bvar_core.ui.models import pages_of
from bvar_core.workspace import Item, digest
from bvar_core.workspace.items.datasets import StoredDataset, list_datasets, load_dataset
from bvar_core.workspace.items.runs import open_run
from bvar_core.workspace.repeats import ancestors, asked_spec

LIST = "var.list"
"""The setting that holds the keys of the chosen variables, in order, joined by dots."""
_IN_ITS_UNITS = ("unit", "first_lag", "steady_state", "floor", "long_run", "view")
_VIEWS = ("model", "level", "yoy")


def key_of(column: str, repeat: int = 0) -> str:
    """Short, since a column's name can be too long for an address."""
    return digest(column, repeat)[:8]


class Draft:
    def __init__(self, page: Page) -> None:
        self.page = page
        asked = page.get("model")
        self.kind = asked if asked in KINDS else self.base.model.kind if self.origin else ENSEMBLE

    @cached_property
    def origin(self) -> Item | None:
        """The saved run whose settings the form starts from."""
        run = self.page.get("copy")
        return self.page.workspace.get(run, "run") if run and self.page.workspace.has(run, "run") else None

    @cached_property
    def member(self) -> str | None:
        """The member that is copied, if one is named, or if a model is chosen that the origin lists."""
        if not self.origin or not (run := open_run(self.page.workspace, self.origin.id)).is_mixture:
            return None
        by_name = {each.name: each.name for each in run.members}
        # A default member is tuned to its place among the others, and is no start for a model by itself.
        by_kind = {each.model.kind: each.name for each in reversed(run.members) if run.asked.model.members}
        named = by_name.get(self.page.get(COPIED_MEMBER) or "")
        return named or by_kind.get(self.page.get("model") or "")

    @cached_property
    def datasets(self) -> list[Item]:
        return list_datasets(self.page.workspace)

    @cached_property
    def dataset(self) -> StoredDataset | None:
        """None for a copied run whose dataset is gone: it has its own columns."""
        known = [item.id for item in self.datasets]
        wanted = ancestors(self.page.workspace, self.origin) if self.origin else [self.page.get("dataset"), *known]
        found = next((item for item in wanted if item in known), None)
        if found is None and not self.origin:
            raise InputError("There are no data yet. Add some on the Data page.")
        return load_dataset(self.page.workspace, found) if found else None

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.dataset.frame if self.dataset else without_months(self.with_months)

    @cached_property
    def with_months(self) -> pd.DataFrame:
        if self.dataset:
            return self.dataset.with_months.frame
        return open_run(self.page.workspace, self.page.get("copy") or "").data

    def frame_for(self, spec: Spec) -> pd.DataFrame:
        return self.with_months if spec.nowcast else self.frame

    @cached_property
    def base(self) -> Spec:
        if self.dataset and not self.origin:
            return self.dataset.default_spec(SIMPLEST.kind)
        spec = self._copied()
        if not self.dataset:
            return spec
        span = {key: getattr(spec.data, key) for key in ("start", "end", "exclude", "pandemic")}
        return spec.replace(data=Data.parse(self.dataset.data_settings() | span))

    @cached_property
    def preset(self) -> str | None:
        return name if (name := self.page.get("preset")) in PRESETS else None

    @cached_property
    def columns(self) -> dict[str, str]:
        """The series on offer, by key."""
        return {key_of(column): column for column in self.frame.columns}

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """The chosen ones by key, with their transformations but none of their other changes."""
        known: dict[str, Variable] = {}
        for variable in self.base.variables:
            known[key_of(variable.column, sum(v.column == variable.column for v in known.values()))] = variable
        listed = self.page.get(LIST)
        chosen = {}
        for key in known if listed is None else listed.split("."):
            if key in known or key in self.columns:
                variable = known.get(key) or self._offered(self.columns[key])
                transform = self.page.get(f"var.transform.{key}")
                if transform in TRANSFORMATIONS and transform != variable.transform:
                    variable = variable.replace(transform=transform, **dict.fromkeys(_IN_ITS_UNITS))
                chosen[key] = variable
        return chosen

    def _copied(self) -> Spec:
        """As it was asked, with the change that a notice's remedy makes."""
        spec = asked_spec(self.page.workspace, self.page.get("copy") or "", self.member)
        with suppress(InputError, ValueError, TypeError, RecursionError):
            return spec.replace(**json.loads(self.page.get(COPY_CHANGES) or "{}"))
        return spec

    def _offered(self, column: str) -> Variable:
        return self.dataset.variable(column) if self.dataset else Variable(column=column, name=column)

    def values(self, kind: str) -> dict[str, Any]:
        """Every setting of the form for one model."""
        start = self._starting_point(kind)
        values = flattened(start)
        for key, variable in zip(self.variables, start.variables, strict=False):
            settles, give_or_take = variable.steady_state or (None, None)
            own = {"label": variable.title, "settles": settles, "give_or_take": give_or_take}
            own |= {name: getattr(variable, name) for name in ("floor", "first_lag", "foreign", "role", "view")}
            own["long_run"] = long_run.as_text(variable.long_run)
            values |= {f"var.{name}.{key}": value for name, value in own.items()}
        values |= {name: parsed(name, self.page, kind) for name in values if self.page.get(name) is not None}
        if values.get("threshold.variable") not in [None, *(variable.name for variable in self.variables.values())]:
            values["threshold.variable"] = None
        for key, variable in self.variables.items():
            if values[name := f"var.floor.{key}"] is None and self.page.get(name) is None and not self._as_copied(key):
                values[name] = proposed_floor(self._variable(key, values), self._series(variable))
        return values

    def role_and_view(self, key: str, values: dict[str, Any]) -> tuple[str, str]:
        """As chosen, or else as guessed."""
        variable = self._variable(key, values)
        return role_of(variable, self._series(variable)), usual_view(variable, self._series(variable))

    def _series(self, variable: Variable) -> pd.Series:
        return self.frame.reindex(columns=[variable.column])[variable.column]

    def _as_copied(self, key: str) -> bool:
        """Then nothing is proposed for it: a copy starts as its run was."""
        return bool(self.origin) and self.variables[key] in self.base.variables and not self.page.get(f"var.role.{key}")

    @cached_property
    def nowcast(self) -> Nowcast | None:
        return nowcast.chosen(self)

    def spec(self, kind: str) -> Spec:
        spec = with_given(self.spec_without_given(kind), self)
        for refusal in self.page.unreadable.values():
            raise refusal
        return spec

    def spec_without_given(self, kind: str) -> Spec:
        return pages_of(kind).finished(self.shared_spec(kind), self, self.values(kind))

    def shared_spec(self, kind: str) -> Spec:
        """Before the model's own page has finished it."""
        if not self.variables:
            raise InputError("The model has no variables yet. Add a series.")
        values = self.values(kind)
        span = {"start": values["sample.start"], "end": values["sample.end"], **self._exclusions(values)}
        variables = [dict(self._variable(key, values)) for key in self.variables]
        spec = Spec.parse({"data": self.base.data.to_dict() | span, "variables": variables, **tables(values, kind)})
        spec = spec.replace(nowcast=self.nowcast)
        return long_run.anchored(spec, self.frame, [values[f"var.long_run.{key}"] for key in self.variables])

    @cached_property
    def outcome(self) -> tuple[Spec, Sample] | InputError:
        """The selected model's completed spec and sample, or why it would be refused."""
        try:
            return prepare(spec := self.spec(self.kind), self.frame_for(spec))
        except InputError as error:
            return error

    def gaps(self) -> list[pd.Index]:
        """The stretches in which a chosen series is missing between two complete periods."""
        series = [
            transformed(self.frame[v.column], v.transform) for v in self.variables.values() if v.column in self.frame
        ]
        complete = np.flatnonzero(np.isfinite(series).all(axis=0)).tolist() if series else []
        return [self.frame.index[a + 1 : b] for a, b in pairwise(complete) if b > a + 1]

    def _starting_point(self, kind: str) -> Spec:
        base = self.base
        changes: dict[str, Any] = {"variables": tuple(self.variables.values()) or base.variables}
        if kind != base.model.kind:
            changes |= {"model": base.model.as_kind(kind), "sampler": type(base.sampler)(seed=base.sampler.seed)}
        # Not validated: the form must show settings that clash, so that they can be put right.
        start = base.model_copy(update=changes)
        if self.preset and kind in MODELS:
            bare = {"variables": start.variables, "model": {"kind": kind, "deterministic": base.model.deterministic}}
            with suppress(InputError):
                preset = PRESETS[self.preset].apply(Spec.parse(bare))
                start = start.model_copy(update={"variables": preset.variables, "model": preset.model})
        return start

    def _variable(self, key: str, values: dict[str, Any]) -> Variable:
        """Not validated, and without its long run."""
        variable = self.variables[key]
        label = values[f"var.label.{key}"]
        changes = {name: values[f"var.{name}.{key}"] for name in ("floor", "first_lag", "foreign")}
        for name, known in (("role", ROLES), ("view", _VIEWS)):
            changes[name] = chosen if (chosen := values[f"var.{name}.{key}"]) in known else None
        changes["label"] = variable.label if label == variable.title else label
        if not variable.unit and not self._as_copied(key):
            changes["unit"] = proposed_unit(variable.model_copy(update=changes), self._series(variable))
        return variable.model_copy(update=changes | {"steady_state": None, "long_run": None})

    def _exclusions(self, values: dict[str, Any]) -> dict[str, Any]:
        windows, data = periods_in(values["sample.exclude"]), self.base.data
        if values["sample.pandemic"]:
            return {"exclude": windows or None, "pandemic": True if windows else data.pandemic or None}
        # A copied run may have 2020 in it by accident. It keeps its warning until the user decides.
        undecided = data.pandemic is None and self.page.get("sample.pandemic") is None
        return {"exclude": windows, "pandemic": None if undecided else False}
