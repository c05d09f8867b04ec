"""A finished run."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.arrays import Bools, Floats, Ints
from bvar_core.data.nowcast.releases import mean_releases
from bvar_core.errors import InputError, listing, suggestion
from bvar_core.forecast.conditioning.conditions import Conditions
from bvar_core.forecast.folder import Contents, read_contents, run_folder, write_contents
from bvar_core.forecast.member import Member
from bvar_core.limits import FEWEST_PATHS
from bvar_core.models.common.model import Ability, Kind
from bvar_core.models.common.posterior import Posterior
from bvar_core.models.ensemble import member_specs
from bvar_core.models.registry import KINDS
from bvar_core.notices import Notice, as_entries, from_entries
from bvar_core.quantiles import in_order, sorted_quantile
from bvar_core.spec import Spec

QUANTILE_LEVELS = (0.05, 0.16, 0.5, 0.84, 0.95, 0.025, 0.25, 0.75, 0.975)


@dataclass(frozen=True, repr=False, eq=False)
class Run(Contents):
    """Simulated paths, with the spec, the data and the weighted members they came from.

    Attributes
    ----------
    spec : Spec
        Completed: every default and every "auto" is spelled out.
    asked : Spec
        As it was given.
    paths : ndarray
        Equally weighted: path × horizon × variable.
    variables : list of str
    periods : PeriodIndex
        Those of the forecast.
    summary : dict
        The content of summary.json. Its ``notices`` give each warning a code and a level.
    warnings : list of str
        What the user must be told, the gravest first.

    Examples
    --------
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> run = fl.run(spec, fl.read(EXAMPLE_FILE).loc["1985":"2019"])
    >>> run.variables, str(run.periods[0])
    (['UNRATE', 'FEDFUNDS'], '2020Q1')
    """

    @classmethod
    def of(cls, member: Member, asked: Spec, data: pd.DataFrame, paths: Floats, draws: Ints) -> "Run":
        """A plain run: that of one model."""
        alone, owners = replace(member, weight=1.0), np.zeros(len(paths), dtype=np.int64)
        return cls(member.spec, asked, data, member.sample, (alone,), paths, owners, draws, member.summary)

    def __repr__(self) -> str:
        return f"<Run: {self.label} of {self.variables}, {self.periods[0]} to {self.periods[-1]}>"

    @property
    def model(self) -> Kind:
        return KINDS[self.spec.model.kind]

    @property
    def label(self) -> str:
        return "Combined " * bool(self.pools) + self.model.label

    @property
    def colour(self) -> str:
        """Its role in a chart's style."""
        return "pool" if self.pools else self.model.kind

    @property
    def pools(self) -> list[dict[str, Any]]:
        """The combined densities that its paths were moved to, which paths simulated afresh would lack."""
        return list(self.summary.get("pools", ()))

    @property
    def is_mixture(self) -> bool:
        return self.spec.model.members is not None

    @cached_property
    def parts(self) -> tuple["Run", ...]:
        """Each member's paths as a plain run. Whatever is about one model is asked of these."""
        if not self.is_mixture:
            return (self,)
        asked = {each.name: each.spec for each in member_specs(self.asked, self.data)}
        parts = []
        for place, member in enumerate(self.members):
            own, order = self.owners == place, [self.index_of(name) for name in member.spec.names]
            paths = np.ascontiguousarray(self.paths[own][:, :, order])
            parts.append(Run.of(member, asked.get(member.name, member.spec), self.data, paths, self.draws[own]))
        return tuple(parts)

    def part(self, name: str | None = None, supporting: Ability | None = None) -> "Run":
        """The member of this name; by default the first that supports something, or else the first of all."""
        names = [member.name for member in self.members]
        if name is not None and self.is_mixture:
            if name not in names:
                raise InputError(f"The run has no member '{name}'. {suggestion(name, names)}")
            return self.parts[names.index(name)]
        return self.parts[next((at for at, each in enumerate(self.members) if supporting in each.model.supports), 0)]

    @property
    def posterior(self) -> Posterior:
        if self.is_mixture:
            names = listing(member.name for member in self.members)
            raise InputError(f"This is about one model, and the run has several. Choose one of its members: {names}.")
        return self.members[0].posterior

    @cached_property
    def conditions(self) -> Conditions:
        """What every path was made to meet: the published figures, and any judgement."""
        if not self.is_mixture:
            return self.members[0].conditions
        each = [
            one.conditions.reordered([one.spec.names.index(name) for name in self.variables]) for one in self.members
        ]
        low, high = np.min([one.low for one in each], axis=0), np.max([one.high for one in each], axis=0)
        sums = tuple(one for one in each[0].sums if all(one in other.sums for other in each))
        return Conditions(low, high, np.full(len(low), -1), sums)

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        """The gravest first."""
        return from_entries(self.summary)

    @property
    def variables(self) -> list[str]:
        return self.spec.names

    @cached_property
    def periods(self) -> pd.PeriodIndex:
        return self.sample.future(self.paths.shape[1])

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    @property
    def convergence_warning(self) -> str | None:
        return self.summary.get("convergence_warning")

    @property
    def observed(self) -> Bools:
        """horizon × variable: the cells of the ragged edge that are data, not forecasts."""
        return Conditions.published(self.sample, len(self.periods)).fixed

    @property
    def nowcast_cells(self) -> Bools:
        """horizon × variable: the cells that come from the months so far, or from a judgement in their place."""
        return self.sample.nowcast_cells(len(self.periods))

    def releases(self) -> pd.DataFrame:
        """What each figure of the open quarters did to the nowcast: the content of releases.csv.

        Returns
        -------
        DataFrame
            For each `variable` and `period` that is nowcast, as modelled: a row ``before``, a row for each `release`
            with the month or quarter that it is `of`, as `published` and as `expected`, and a row ``nowcast``. The
            `value` of the last is the sum of the others'. It is the model's, before any floor or judgement.

        Examples
        --------
        >>> run.releases().empty  # This run has no nowcast.
        True
        """
        own = [(each.weight, each.sample.nowcast) for each in self.members if each.sample.nowcast]
        table = mean_releases([(weight, nowcaster) for weight, nowcaster in own if nowcaster.open.any()])
        return table[table["period"].isin(self.periods.astype(str))].reset_index(drop=True)

    @property
    def outturns(self) -> Floats:
        """horizon × variable: what happened, where the dataset goes on after the sample; otherwise NaN."""
        return np.where(self.observed, np.nan, self.sample.history.reindex(self.periods).to_numpy())

    def index_of(self, variable: str) -> int:
        if variable not in self.variables:
            raise InputError(f"The run has no variable '{variable}'. {suggestion(variable, self.variables)}")
        return self.variables.index(variable)

    def quantiles(self) -> pd.DataFrame:
        """The content of quantiles.csv.

        Returns
        -------
        DataFrame
            A row for each variable and period, with the mean and the quantiles q02.5 to q97.5.

        Examples
        --------
        >>> table = run.quantiles()
        >>> len(table), bool((table["q05"] < table["q95"]).all())
        (24, True)
        """
        cells = in_order(self.paths.swapaxes(1, 2)).reshape(-1, len(self.paths))
        table = pd.MultiIndex.from_product(
            [self.variables, self.periods.astype(str)], names=["variable", "period"]
        ).to_frame(index=False)
        table["mean"] = cells.mean(axis=1)
        for level in QUANTILE_LEVELS:
            table[quantile_name(level)] = sorted_quantile(cells, level)
        return table

    def tables(self) -> dict[str, pd.DataFrame]:
        """The model's own tables, such as `regimes` or `steady_states`.

        Returns
        -------
        dict of str to DataFrame
            By the stem of their CSV files. A mixture's have a first column `member`.

        Examples
        --------
        >>> run.tables()  # This model has none.
        {}
        """
        if not self.is_mixture:
            return self.posterior.tables(self.paths, self.draws)
        by_stem: dict[str, dict[str, pd.DataFrame]] = {}
        for member, part in zip(self.members, self.parts, strict=True):
            for stem, table in part.tables().items():
                by_stem.setdefault(stem, {})[member.name] = table
        return {
            stem: pd.concat(tables, names=["member"]).reset_index(0).reset_index(drop=True)
            for stem, tables in by_stem.items()
        }

    def save(self, folder: str | Path) -> None:
        """Write a self-contained run folder.

        Parameters
        ----------
        folder : str or path
            A run that is already there is replaced, and other files are left alone.

        Examples
        --------
        >>> run.save("baseline")
        >>> fl.load_run("baseline").variables
        ['UNRATE', 'FEDFUNDS']
        """
        with run_folder(Path(folder)) as scratch:
            self.write(scratch)

    def write(self, folder: Path) -> None:
        """The run's files, into a folder that exists."""
        nowcast = {"releases": self.releases()} if self.nowcast_cells.any() else {}
        write_contents(self, {"quantiles": self.quantiles(), **self.tables(), **nowcast}, folder)

    def with_paths(self, paths: Floats, draws: Ints, conditions: Conditions) -> "Run":
        """A plain run's estimate with other paths."""
        (member,) = self.members
        spec = self.spec.replace(forecast={"horizon": paths.shape[1], "paths": max(len(paths), FEWEST_PATHS)})
        summary = self.summary | {"periods": [str(period) for period in self.sample.future(paths.shape[1])]}
        changed = replace(member, spec=spec, conditions=conditions, summary=summary)
        return Run.of(changed, self.asked, self.data, paths, draws)

    def with_rows(self, rows: Ints) -> "Run":
        """Some of its paths, or some more than once."""
        return replace(self, paths=self.paths[rows], owners=self.owners[rows], draws=self.draws[rows])

    def with_summary(self, summary: dict[str, Any]) -> "Run":
        members = self.members if self.is_mixture else (replace(self.members[0], summary=summary),)
        return replace(self, members=members, summary=summary)

    def noticing(self, notices: Iterable[Notice]) -> "Run":
        """With these notices besides its own."""
        return self.with_summary(self.summary | as_entries([*self.notices, *notices]))


@dataclass(frozen=True)
class Outline:
    """As much of a run as tells what it can be compared with."""

    spec: Spec
    periods: pd.PeriodIndex


def load_run(folder: str | Path) -> Run:
    """Open a run folder. The posterior is read only when something needs it.

    Parameters
    ----------
    folder : str or path
        As written by `Run.save` or by a command.

    Returns
    -------
    Run

    Examples
    --------
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> run = fl.run(spec, fl.read(EXAMPLE_FILE).loc["1985":"2019"])
    >>> run.save("baseline")
    >>> bool((fl.load_run("baseline").paths == run.paths).all())
    True
    """
    return Run(**vars(read_contents(Path(folder))))


def quantile_name(level: float) -> str:
    """q05, q50, q97.5."""
    return f"q{100 * level:02g}" if level >= 0.1 else f"q0{100 * level:g}"
