"""An official fan and runs, pooled period by period."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bvar_core.analysis.marginals import Marginal, Point
from bvar_core.analysis.official import OfficialFan
from bvar_core.analysis.official.reading import read_sheets
from bvar_core.analysis.pooling import notices
from bvar_core.analysis.pooling.as_run import carrier, combined_run
from bvar_core.analysis.pooling.components import Component, components_of
from bvar_core.analysis.pooling.matching import Use, chosen_report, chosen_sheet, match_notices, view_for
from bvar_core.analysis.pooling.pools import POOLS, pooled
from bvar_core.errors import InputError, listing, suggestion
from bvar_core.forecast.run import QUANTILE_LEVELS, Run, quantile_name
from bvar_core.forecast.summaries.views import SeriesForecast
from bvar_core.formatting import percent
from bvar_core.notices import Notice, ranked
from bvar_core.spec import Reading


class _Unsaid(str):
    """Tells a view that was left out from the same view asked for."""


UNSAID_VIEW = _Unsaid("model")


@dataclass(frozen=True, repr=False, eq=False)
class Combination:
    """The pooled density of one variable: what `combine` returns.

    Attributes
    ----------
    periods : PeriodIndex
        Those that the fan and every run cover.
    notes : tuple of str
        What was assumed, left out or doubted, the gravest first.
    notices : tuple
        The same, each with its `code`, `level` and `text`. Do not use a pool that has a "serious" one as it stands.

    Examples
    --------
    >>> import pathlib
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> run = fl.run(spec.replace(data={"start": "1985Q1", "end": "2018Q4"}), fl.read(EXAMPLE_FILE))
    >>> _ = pathlib.Path("fan.csv").write_text("period,mode,uncertainty,skew\\n2019Q1,3.9,0.2,0\\n2019Q2,3.8,0.3,0.1")
    >>> pool = fl.combine(run, "fan.csv", variable="UNRATE", weight=0.3)
    >>> len(pool.periods)
    2
    """

    variable: str
    forecast: SeriesForecast
    """The first run, in the pool's units and at its frequency."""
    periods: pd.PeriodIndex
    components: tuple[Component, ...]
    """The official fan first, if there is one."""
    weights: tuple[float, ...]
    pool: Component
    notices: tuple[Notice, ...]
    view: str
    runs: tuple[Run, ...]
    run_shares: tuple[float, ...]
    """Among themselves."""
    made_of: str
    """The kind of pool and its members, in words."""

    def __repr__(self) -> str:
        return f"<Combination: {self.variable}, {self.periods[0]} to {self.periods[-1]}>"

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(notice.text for notice in self.notices)

    @property
    def outturns(self) -> pd.Series:
        return pd.Series(self.forecast.outturns, self.forecast.periods).reindex(self.periods)

    def quantiles(self) -> pd.DataFrame:
        """The pool, laid out like a run's quantiles.csv.

        Returns
        -------
        DataFrame
            A row for each period.

        Examples
        --------
        >>> pool.quantiles()["period"].tolist()
        ['2019Q1', '2019Q2']
        """
        table = pd.DataFrame({"variable": self.variable, "period": self.periods.astype(str)})
        table["mean"] = [marginal.mean for marginal in self.pool.marginals]
        table[[quantile_name(level) for level in QUANTILE_LEVELS]] = self.pool.quantiles(np.array(QUANTILE_LEVELS))
        return table

    def log_scores(self) -> pd.DataFrame:
        """The log density of each outturn. One on or under the floor is scored by the probability of that.

        Returns
        -------
        DataFrame
            A row for each period whose outturn is known, and a column for each component and the pool.

        Examples
        --------
        >>> pool.log_scores().shape
        (2, 3)
        """
        outturns, everyone = self.outturns, (*self.components, self.pool)
        floor = -np.inf if self.forecast.floor is None else self.forecast.floor
        known = np.flatnonzero(outturns.notna())
        scores = [
            [component.marginals[at].log_score(outturns.iloc[at], floor) for component in everyone] for at in known
        ]
        return pd.DataFrame(scores, self.periods[known], [component.name for component in everyone], dtype=float)

    def to_run(self) -> Run:
        """A run in which the pooled variable has the pool's density, and the other variables move with it.

        Returns
        -------
        Run
            It can be asked joint questions, stressed, judged, saved and exported. It carries the pool's notices.

        Examples
        --------
        >>> combined = pool.to_run()
        >>> gap = combined.quantiles()["q50"][:2] - pool.quantiles()["q50"]
        >>> combined.label, bool(gap.abs().max() < 0.01)
        ('Combined CVAR', True)
        """
        run, said = carrier(self.runs, self.run_shares)
        wanted = self.runs[0].spec.variables[self.runs[0].index_of(self.variable)]
        # The paths take their density from every run in the pool, so a serious fault of any is theirs too.
        faults = [each.about(other.label) for other in self.runs if said and other is not run for each in other.notices]
        said += [*self.notices, *(each for each in faults if each.level == "serious")]
        return combined_run(run.noticing(said), wanted, self.view, self.periods, self.pool, self.made_of)


def combine(
    runs: Run | Sequence[Run],
    fan: str | Path | OfficialFan | None = None,
    *,
    variable: str,
    weight: float = 0.5,
    run_weights: Sequence[float] | None = None,
    pool: str = "linear",
    view: str = UNSAID_VIEW,
    report: str | None = None,
    confirm: bool = False,
    **options: Any,
) -> Combination:
    """Pool runs with an official fan, or with each other, over the periods that all of them cover.

    Parameters
    ----------
    runs : Run or sequence of Run
    fan : str or path, optional
        The official fan's file. Without it, the runs are pooled with each other.
    variable : str
        The variable that is pooled.
    weight : float
        The official fan's share. The runs share the rest.
    run_weights : sequence of float, optional
        In what proportion they do. Equally by default.
    pool : {"linear", "log"}
        The weighted mean of the densities, or their weighted geometric mean.
    view : {"model", "yoy", "level"}
        What the fan measures. If left out, what its titles or its history say, and otherwise "model".
    report : str, optional
        One of several reports in the file. By default the one published as the first run's forecast starts. After a
        comma, one of that report's fans: "2010Q1, market".
    confirm : bool
        The fan is of this variable in this view, whatever its file suggests. A serious notice becomes a caution.
    **options
        How to read the file, as for `read`: `sheet`, `decimal`, `date_order` and so on.

    Returns
    -------
    Combination
        With `periods`, `notes`, `notices`, `quantiles`, `log_scores` and `to_run`.

    Examples
    --------
    >>> import pathlib
    >>> import bvar_core as fl
    >>> from bvar_core.data.example import EXAMPLE_FILE
    >>> spec = fl.Spec.parse({"variables": [{"column": "UNRATE"}, {"column": "FEDFUNDS"}], "model": {"kind": "cvar"}})
    >>> run = fl.run(spec.replace(data={"start": "1985Q1", "end": "2018Q4"}), fl.read(EXAMPLE_FILE))
    >>> _ = pathlib.Path("fan.csv").write_text("period,mode,uncertainty,skew\\n2019Q1,3.9,0.2,0\\n2019Q2,3.8,0.3,0.1")
    >>> pool = fl.combine(run, "fan.csv", variable="UNRATE", weight=0.3)
    >>> pool
    <Combination: UNRATE, 2019Q1 to 2019Q2>
    """
    runs = [runs] if isinstance(runs, Run) else list(runs)
    if pool not in POOLS:
        raise InputError(f"There is no pool '{pool}'. {suggestion(pool, POOLS)}")
    if len(runs) < (1 if fan is not None else 2):
        raise InputError("There is nothing to pool. Give a run and an official fan, or two runs.")
    shares = _shares(run_weights, len(runs))
    if fan is not None and not 0 <= weight <= 1:
        raise InputError(f"The official fan's weight is {weight:g}. Give a share between 0 and 1, such as 0.5.")
    weights = shares if fan is None else (float(weight), *((1 - weight) * share for share in shares))
    runs[0].index_of(variable)
    reading = Reading.parse(options)
    if isinstance(fan, str | Path):
        sheets = read_sheets(fan, variable, runs[0].sample.per_year, reading)
        sheet, said = chosen_sheet(sheets, runs[0], variable)
        fan = chosen_report(sheets[sheet], runs[0], report, variable).noticing(said)
    if view is UNSAID_VIEW:
        view = (fan and view_for(fan, runs[0], variable)) or "model"
    forecast, periods, components, said = components_of(runs, fan, variable, view)
    if fan:
        said += match_notices(fan, runs[0], Use(variable, view), confirm)

    published = pd.Series(forecast.observed, forecast.periods)[periods].to_numpy() & (weights[-len(runs)] > 0)
    marginals: list[Marginal] = []
    for at, period in enumerate(periods):
        parts = [component.marginals[at] for component in components]
        marginals.append(parts[-len(runs)] if published[at] else pooled(parts, weights, pool))
        if published[at]:
            said.append(notices.pool_is_published(str(period)))
        elif pool == "log" and any(isinstance(part, Point) for part in parts):
            said.append(notices.pool_follows_certainty(str(period)))
    names = [f"the {component.name}" for component in components]
    if fan:
        names[0] = f"the official fan of {fan.name}" + f" [{fan.source}]" * bool(fan.source)
    members = (f"{name} at {percent(share)}" for name, share in zip(names, weights, strict=True))
    return Combination(
        variable,
        forecast,
        periods,
        tuple(components),
        weights,
        Component("Combined", "pool", tuple(marginals)),
        ranked(said),
        view,
        tuple(runs),
        shares,
        f"{POOLS[pool].lower()} pool of {listing(members, len(names), quote='')}",
    )


def _shares(of_runs: Sequence[float] | None, count: int) -> tuple[float, ...]:
    shares = np.ones(count) if of_runs is None else np.asarray(of_runs, dtype=float)
    if shares.shape != (count,) or not np.isfinite(shares).all() or shares.min() < 0 or shares.sum() == 0:
        raise InputError(
            f"Give each of the {count} runs a weight of zero or more, and at least one a weight above zero."
        )
    return tuple(map(float, shares / shares.sum()))
